"""The two kinds of time series that the later stages take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError

MIN_VELOCITIES = 12


def _require(name: str, array: Floats, shape: tuple[int, ...], *, positive: bool = False) -> None:
    if array.shape != shape:
        raise InputError(f"{name}: expected shape {shape}, got {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name}: expected finite numbers, got NaN or infinity")
    if positive and (array <= 0).any():
        raise InputError(f"{name}: expected values above zero, got {array.min():g}")


@dataclass(frozen=True, kw_only=True, eq=False)
class CCFSeries:
    """Cross-correlation functions of one star, as absorption dips in any flux unit.

    Attributes:
        time: (epochs,) BJD.
        velocity: (points,) ascending and evenly spaced, m/s.
        flux: (epochs, points).
        flux_err: (epochs, points) errors that may be treated as independent, if known.
        rv_err: (epochs,) the pipeline's photon error, m/s. Sets the noise without `flux_err`.
        offset: (epochs,) m/s to add to `velocity` at each epoch, such as minus the drift.
        sources: a file name or line for each epoch, used in messages.
    """

    time: Floats
    velocity: Floats
    flux: Floats
    flux_err: Floats | None = None
    rv_err: Floats | None = None
    offset: Floats | None = None
    sources: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("time", "velocity", "flux", "flux_err", "rv_err", "offset"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        epochs, points = self.time.size, self.velocity.size
        if epochs == 0 or points < MIN_VELOCITIES:
            raise InputError(
                f"expected at least one CCF of {MIN_VELOCITIES} velocity points, "
                f"got {epochs} of {points}"
            )
        _require("time", self.time, (epochs,))
        _require("velocity", self.velocity, (points,))
        _require("flux", self.flux, (epochs, points))
        if self.flux_err is not None:
            _require("flux_err", self.flux_err, (epochs, points), positive=True)
        if self.rv_err is not None:
            _require("rv_err", self.rv_err, (epochs,), positive=True)
        if self.offset is not None:
            _require("offset", self.offset, (epochs,))
        if self.step <= 0 or not np.allclose(np.diff(self.velocity), self.step, rtol=0.02):
            raise InputError("velocity: expected an ascending grid with even steps")

    @property
    def step(self) -> float:
        return float(self.velocity[-1] - self.velocity[0]) / (self.velocity.size - 1)

    def source(self, epoch: int) -> str:
        return self.sources[epoch] if self.sources else f"the CCF at BJD {self.time[epoch]:.5f}"


@dataclass(frozen=True, kw_only=True, eq=False)
class IndicatorSeries:
    """Named measurements at each epoch: `rv`, `fwhm`, `bis` (m/s), `contrast` (%), coefficients.

    Attributes:
        time: (epochs,) BJD.
        values: name to (epochs,).
        errors: name to (epochs,), for the names that have errors.
    """

    time: Floats
    values: Mapping[str, Floats]
    errors: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", np.asarray(self.time, dtype=float))
        for group in ("values", "errors"):
            arrays = {name: np.asarray(x, dtype=float) for name, x in getattr(self, group).items()}
            object.__setattr__(self, group, arrays)
        shape = (self.time.size,)
        _require("time", self.time, shape)
        for name, values in self.values.items():
            _require(name, values, shape)
        for name, errors in self.errors.items():
            _require(f"{name}_err", errors, shape, positive=True)

    def stack(self, names: Sequence[str]) -> tuple[Floats, Floats]:
        """Values and errors of the named series, each (names, epochs)."""
        missing = [name for name in names if name not in self.values or name not in self.errors]
        if missing:
            raise InputError(f"the observations have no {', '.join(missing)} with errors")
        return np.stack([self.values[n] for n in names]), np.stack([self.errors[n] for n in names])

    def sorted(self) -> "IndicatorSeries":
        order = np.argsort(self.time, kind="stable")
        return IndicatorSeries(
            time=self.time[order],
            values={name: x[order] for name, x in self.values.items()},
            errors={name: x[order] for name, x in self.errors.items()},
        )

    def columns(self) -> dict[str, Floats]:
        """The series as table columns: `bjd`, then each name followed by its `_err`."""
        columns = {"bjd": self.time}
        for name, values in self.values.items():
            columns[name] = values
            if name in self.errors:
                columns[f"{name}_err"] = self.errors[name]
        return columns
