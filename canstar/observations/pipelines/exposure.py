"""One CCF file's content, and the header access that the pipelines' readers share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations.sizes import require_size

TELLURIC_CORRECTED = "telluric-corrected"


class NotStellarCCF(InputError):
    """An undamaged file that holds something else. It is skipped when found in a folder."""


class EmptyCCF(NotStellarCCF):
    """A CCF file whose reduction failed. It is skipped too, but an epoch is lost."""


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
    target: str = ""
    mode: str = ""  # whatever else changes the line's shape or the zero point
    variant: str = ""  # which of an exposure's CCFs, such as the one corrected for tellurics
    pipeline_rv: float | None = None
    adopt_rv: bool = False  # whether the pipeline's RV is to replace the measured one

    def __post_init__(self) -> None:
        if not np.isfinite(self.flux).all() or not self.flux.any():
            raise EmptyCCF("the combined CCF is empty or holds NaN")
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


def optional_speed(header: Any, key: str, unit: float = 1e3) -> float | None:
    """A card in m/s, or None if it is absent, zero or not a number."""
    value = header.get(key)
    return unit * value if isinstance(value, int | float) and 0 < abs(value) < 1e9 else None


def header_with(hdus: Any, key: str) -> Any:
    """The first header that has the card, or else the primary one."""
    return next((hdu.header for hdu in hdus if key in hdu.header), hdus[0].header)


def velocity_axis(header: Any, start: str, step: str, points: int) -> Floats:
    """The axis (points,) in m/s, from the names of two cards in km/s."""
    require_size(1, points)
    if number(header, step) == 0:
        raise InputError(f"the header's velocity step {step} is zero")
    return 1e3 * (number(header, start) + number(header, step) * np.arange(points))


def image(hdu: Any, *axes: str) -> Floats:
    if hdu.data is None or hdu.data.ndim != len(axes) or hdu.data.dtype.names:
        raise InputError(f"expected an image of {' by '.join(axes)} in HDU {hdu.name}")
    return np.array(hdu.data, dtype=float)


def last_row(hdu: Any) -> Floats:
    """The sum over orders, which ESO's pipelines store after the orders themselves."""
    return image(hdu, "orders", "velocities")[-1].copy()


def position(header: Any) -> tuple[float, float] | None:
    in_radians = "RA-RAD" in header  # HARPS-N, whose RA and DEC are in radians too
    ra, dec = (header.get(key + "-RAD" * in_radians) for key in ("RA", "DEC"))
    if not (isinstance(ra, float) and isinstance(dec, float)):
        return None
    return (float(np.degrees(ra)), float(np.degrees(dec))) if in_radians else (ra, dec)


def target(header: Any) -> str:
    keys = ("OBJECT", "ESO OBS TARG NAME", "TNG OBS TARG NAME", "OHP TARG NAME", "TARGNAME")
    return next((str(header[key]).strip() for key in keys if header.get(key)), "")
