"""One CCF file's content, and the header access that the pipelines' readers share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError


class NotStellarCCF(InputError):
    """A sound file that holds something else. It is skipped when found in a folder."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Exposure:
    """A combined CCF. `velocity` (points,) is m/s and already corrected for drift."""

    time: float
    velocity: Floats
    flux: Floats
    flux_err: Floats | None = None
    rv_err: float | None = None
    instrument: str
    pipeline: str
    mask: str
    position: tuple[float, float] | None  # right ascension and declination, degrees

    def __post_init__(self) -> None:
        if not np.isfinite(self.flux).all() or self.flux.max() <= 0:
            raise InputError("the combined CCF is empty or holds NaN")
        if self.flux_err is not None and not (self.flux_err > 0).all():
            raise InputError("the CCF's errors hold zeros or NaN")
        if self.rv_err is not None and self.rv_err <= 0:
            raise InputError(f"the header's RV error is {self.rv_err:g} m/s")


def number(header: Any, key: str) -> float:
    """A header card that has to be there and has to be a number."""
    if key not in header:
        raise InputError(f"the header has no {key} card")
    value = header[key]
    if not isinstance(value, int | float) or not np.isfinite(value):
        raise InputError(f"the header's {key} is {value!r}, not a number")
    return float(value)


def velocity_axis(header: Any, start: str, step: str, points: int) -> Floats:
    """The axis (points,) in m/s, from the names of two cards in km/s."""
    if number(header, step) <= 0:
        raise InputError(f"the header's velocity step {step} is not above zero")
    return 1e3 * (number(header, start) + number(header, step) * np.arange(points))


def last_row(hdu: Any) -> Floats:
    """The sum over orders, which both pipelines store after the orders themselves."""
    if hdu.data is None or hdu.data.ndim != 2:
        raise InputError(f"expected an image of orders by velocities in HDU {hdu.name}")
    return np.array(hdu.data[-1], dtype=float)


def position(header: Any) -> tuple[float, float] | None:
    ra, dec = header.get("RA"), header.get("DEC")
    return (ra, dec) if isinstance(ra, float) and isinstance(dec, float) else None
