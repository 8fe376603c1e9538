"""CCFs from arrays of times, velocities and fluxes, whatever file they came in."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from canstar.arrays import Floats, Labels
from canstar.errors import InputError
from canstar.observations.pipelines.exposure import Exposure
from canstar.observations.pipelines.stacking import stack
from canstar.observations.series import MIN_VELOCITIES, CCFSeries
from canstar.observations.sizes import require_size
from canstar.observations.tables.units import velocity_factor

log = logging.getLogger(__name__)

Profile = tuple[
    float, Floats, Floats, Floats | None, str
]  # time, velocity, flux, error, instrument


def from_arrays(
    time: Floats,
    velocity: Floats,
    flux: Floats,
    flux_err: Floats | None = None,
    *,
    unit: str | None = None,
    instrument: Labels | None = None,
    sources: Sequence[str] | None = None,
) -> CCFSeries:
    """`flux` is (epochs, points), and `velocity` either that or (points,). NaN marks a gap."""
    if time.ndim != 1 or flux.ndim != 2 or velocity.shape not in (flux.shape, flux.shape[1:]):
        raise InputError(
            "expected time (epochs,), velocity (points,) and flux (epochs, points), got "
            f"{time.shape}, {velocity.shape} and {flux.shape}"
        )
    for name, array, shape in (
        ("time", time, flux.shape[:1]),
        ("instrument", instrument, time.shape),
        ("flux_err", flux_err, flux.shape),
    ):
        if array is not None and array.shape != shape:
            raise InputError(f"{name}: expected shape {shape}, got {array.shape}")
    require_size(*flux.shape)
    grids = np.broadcast_to(velocity, flux.shape)
    profiles = {
        f"row {i + 1}" if sources is None else sources[i]: (
            float(time[i]),
            grids[i],
            flux[i],
            None if flux_err is None else flux_err[i],
            "" if instrument is None else str(instrument[i]),
        )
        for i in range(time.size)
    }
    return from_profiles(profiles, unit)


def from_profiles(profiles: Mapping[str, Profile], unit: str | None) -> CCFSeries:
    """Gaps at a CCF's ends shorten the grid. A CCF with gaps inside is left out, and reported."""
    exposures, factor = {}, None
    for source, (time, velocity, flux, error, instrument) in profiles.items():
        order = np.argsort(velocity)
        good = np.isfinite(velocity + flux) & (True if error is None else error > 0)
        kept = np.flatnonzero(good[order])
        whole = kept.size >= max(MIN_VELOCITIES, 0.75 * flux.size) and np.ptp(kept) < kept.size
        rows = order[kept]
        if not (whole and np.isfinite(time) and flux[rows].any()):
            continue
        if factor is None:
            step = float(np.median(np.diff(velocity[rows])))
            factor = velocity_factor("velocity", unit, step, km_below=10, m_above=30)
        exposures[source] = Exposure(
            time=time,
            velocity=factor * velocity[rows],
            flux=flux[rows],
            flux_err=None if error is None else error[rows],
            instrument=instrument,
            pipeline="",
            mask="",
            position=None,
        )
    if not exposures:
        raise InputError(f"found no CCF of {MIN_VELOCITIES} or more velocity points without gaps")
    if left_out := [source for source in profiles if source not in exposures]:
        listed = ", ".join(left_out[:10])
        log.warning("Left out %d CCFs with missing values (%s).", len(left_out), listed)
    return stack(exposures)
