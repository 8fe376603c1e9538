"""Joining single exposures into one series on one velocity grid."""

import logging
from collections.abc import Mapping

import numpy as np
from scipy.interpolate import make_interp_spline

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations.exposure import Exposure
from canstar.observations.series import MIN_VELOCITIES, CCFSeries

log = logging.getLogger(__name__)

FIBRE_CHANGES = {"HARPS": (2457170.0, "May 2015"), "ESPRESSO": (2458655.0, "June 2019")}
SAME_STAR = 0.2  # degrees; a century of the largest proper motion is 0.3


def stack(exposures: Mapping[str, Exposure]) -> CCFSeries:
    """Join exposures, keyed by file name, over the velocities that all of them cover."""
    _require_one_setup(exposures)
    exposures = _drop_copies(exposures)
    members = list(exposures.values())
    _warn_of_fibre_change(members)

    low = max(exposures, key=lambda name: exposures[name].velocity[0])
    high = min(exposures, key=lambda name: exposures[name].velocity[-1])
    step = max(_step(exposure) for exposure in members)
    start = exposures[low].velocity[0]
    points = round((exposures[high].velocity[-1] - start) / step) + 1
    if points < MIN_VELOCITIES:
        raise InputError(f"{low} and {high} share fewer than {MIN_VELOCITIES} velocity points")
    if not all(np.isclose(_step(exposure), step, rtol=1e-9) for exposure in members):
        log.warning("The files' velocity steps differ; all are resampled to %.0f m/s.", step)
    grid = start + step * np.arange(points)

    flux, flux_err, offset = zip(*(_on_grid(exposure, grid) for exposure in members), strict=True)
    rv_err = [exposure.rv_err for exposure in members]
    return CCFSeries(
        time=np.array([exposure.time for exposure in members]),
        velocity=grid,
        flux=np.array(flux),
        flux_err=None if any(row is None for row in flux_err) else np.array(flux_err),
        rv_err=None if None in rv_err else np.array(rv_err),
        offset=np.array(offset),
        sources=tuple(exposures),
    )


def _step(exposure: Exposure) -> float:
    return float(np.ptp(exposure.velocity)) / max(exposure.velocity.size - 1, 1)


def _on_grid(exposure: Exposure, grid: Floats) -> tuple[Floats, Floats | None, float]:
    """Flux, errors and velocity offset. Equal steps are only cropped, never interpolated."""
    step, error = float(grid[1] - grid[0]), exposure.flux_err
    if np.isclose(_step(exposure), step, rtol=1e-9):
        first = round((grid[0] - exposure.velocity[0]) / step)
        keep = slice(first, first + grid.size)
        if exposure.flux[keep].size == grid.size:
            offset = float(exposure.velocity[first] - grid[0])
            return exposure.flux[keep], None if error is None else error[keep], offset
    inside = np.clip(grid, exposure.velocity[0], exposure.velocity[-1])
    if error is not None:
        error = np.interp(inside, exposure.velocity, error) * np.sqrt(_step(exposure) / step)
    return make_interp_spline(exposure.velocity, exposure.flux, k=5)(inside), error, 0.0


def _require_one_setup(exposures: Mapping[str, Exposure]) -> None:
    (first_name, first), *others = exposures.items()
    for name, other in others:
        if first.position and other.position and _separation(first, other) > SAME_STAR:
            raise InputError(
                f"{first_name} and {name} are {_separation(first, other):.1f} degrees apart on "
                "the sky; give the files of one star"
            )
        for key in ("instrument", "pipeline", "mask"):
            if getattr(first, key) != getattr(other, key):
                raise InputError(
                    f"{first_name} has {key} {getattr(first, key)!r} but {name} has "
                    f"{getattr(other, key)!r}; their line shapes differ, so run them separately"
                )


def _separation(first: Exposure, second: Exposure) -> float:
    (ra1, dec1), (ra2, dec2) = np.radians(np.array([first.position, second.position]))
    cosine = np.sin(dec1) * np.sin(dec2) + np.cos(dec1) * np.cos(dec2) * np.cos(ra1 - ra2)
    return float(np.degrees(np.arccos(min(cosine, 1.0))))


def _drop_copies(exposures: Mapping[str, Exposure]) -> dict[str, Exposure]:
    """Keep one file per time. The shortest name is the plain CCF, before sky or tellurics."""
    kept: dict[float, str] = {}
    for name in sorted(exposures, key=lambda name: (len(name), name)):
        original = kept.setdefault(round(exposures[name].time, 6), name)
        if original != name:
            log.warning("Skipped %s: the same exposure as %s.", name, original)
    return {kept[time]: exposures[kept[time]] for time in sorted(kept)}


def _warn_of_fibre_change(exposures: list[Exposure]) -> None:
    instrument = exposures[0].instrument
    if instrument in FIBRE_CHANGES:
        time, date = FIBRE_CHANGES[instrument]
        if exposures[0].time < time < exposures[-1].time:
            log.warning(
                "The series spans the %s fibre change of %s, which shifts RV and line shape. "
                "No offset is fitted: run the two sides separately.",
                instrument,
                date,
            )
