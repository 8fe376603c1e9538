"""Joining single exposures into one series on one velocity grid."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from canstar.arrays import Floats, Labels
from canstar.errors import InputError, blaming
from canstar.observations.eras import era, upgrades_of
from canstar.observations.pipelines.exposure import TELLURIC_CORRECTED, Exposure
from canstar.observations.repeats import SAME_EXPOSURE, coinciding
from canstar.observations.series import MIN_VELOCITIES, CCFSeries
from canstar.observations.sizes import require_size
from canstar.observations.targets import one_star, star_name

log = logging.getLogger(__name__)

EVEN = 0.02  # of a step: how far rounding may have moved a velocity from an even grid


def stack(exposures: Mapping[str, Exposure], target: str | None = None) -> CCFSeries:
    """Join exposures, keyed by file name, over the velocities that all of them cover."""
    exposures = _drop_reductions(_drop_copies(one_star(exposures, target)))
    for name, exposure in exposures.items():
        with blaming(name):
            exposures[name] = _regular(exposure)
    members = list(exposures.values())

    low = max(exposures, key=lambda name: exposures[name].velocity[0])
    high = min(exposures, key=lambda name: exposures[name].velocity[-1])
    steps = np.array([_step(exposure) for exposure in members])
    step, start = float(steps.max()), exposures[low].velocity[0]
    points = round((exposures[high].velocity[-1] - start) / step) + 1
    if points < MIN_VELOCITIES:
        raise InputError(f"{low} and {high} share fewer than {MIN_VELOCITIES} velocity points")
    require_size(len(members), points)
    if np.ptp(steps) > 1e-3 * step:
        log.info("The files' velocity steps differ; all are resampled to %.0f m/s.", step)
    grid = start + step * np.arange(points)

    flux, flux_err, offset = zip(*(_on_grid(exposure, grid) for exposure in members), strict=True)
    return CCFSeries(
        time=np.array([exposure.time for exposure in members]),
        velocity=grid,
        flux=np.array(flux),
        flux_err=_if_complete(flux_err),
        rv_err=_if_complete([exposure.rv_err for exposure in members]),
        offset=np.array(offset),
        sources=tuple(exposures),
        instrument=_setups(members),
        pipeline_rv=_if_complete([exposure.pipeline_rv for exposure in members]),
        adopt_rv=np.array([exposure.adopt_rv for exposure in members]),
        target=star_name(exposure.target for exposure in members),
    )


def _setups(members: list[Exposure]) -> Labels:
    """Each exposure's instrument, followed by whatever else differs among that one's exposures."""
    traits = [
        (
            x.instrument,
            x.pipeline,
            x.mask,
            x.mode,
            x.variant,
            era(upgrades_of(x.instrument), x.time),
        )
        for x in members
    ]
    names = {}
    for own in set(traits):
        columns = zip(*(other for other in set(traits) if other[0] == own[0]), strict=True)
        differing = [x for x, column in zip(own, columns, strict=True) if len(set(column)) > 1]
        names[own] = " ".join(filter(None, [own[0], *differing]))
    return np.array([names[own] for own in traits])


def _if_complete(entries: Any) -> Floats | None:
    return None if any(entry is None for entry in entries) else np.array(entries)


def _regular(exposure: Exposure) -> Exposure:
    """On an ascending, even grid."""
    order, points = np.argsort(exposure.velocity), exposure.velocity.size
    velocity, flux = exposure.velocity[order], exposure.flux[order]
    error = None if exposure.flux_err is None else exposure.flux_err[order]
    if points < MIN_VELOCITIES or not (np.diff(velocity) > 0).all():
        raise InputError(f"expected at least {MIN_VELOCITIES} velocities, all different")
    even = np.linspace(velocity[0], velocity[-1], points)
    if np.abs(velocity - even).max() > EVEN * (even[1] - even[0]):
        log.info("A velocity grid has uneven steps; it is resampled.")
        flux = make_interp_spline(velocity, flux, k=5)(even)
        error = None if error is None else np.interp(even, velocity, error)
    return replace(exposure, velocity=even, flux=flux, flux_err=error)


def _step(exposure: Exposure) -> float:
    return float(np.ptp(exposure.velocity)) / max(exposure.velocity.size - 1, 1)


def _on_grid(exposure: Exposure, grid: Floats) -> tuple[Floats, Floats | None, float]:
    """Flux, errors and velocity offset. Equal steps are only cropped, never interpolated."""
    step, error = float(grid[1] - grid[0]), exposure.flux_err
    if abs(_step(exposure) - step) < 1e-9 * step:
        first = round((grid[0] - exposure.velocity[0]) / step)
        keep = slice(first, first + grid.size)
        if exposure.flux[keep].size == grid.size:
            offset = float(exposure.velocity[first] - grid[0])
            return exposure.flux[keep], None if error is None else error[keep], offset
    inside = np.clip(grid, exposure.velocity[0], exposure.velocity[-1])
    if error is not None:
        error = np.interp(inside, exposure.velocity, error) * np.sqrt(_step(exposure) / step)
    return make_interp_spline(exposure.velocity, exposure.flux, k=5)(inside), error, 0.0


def _drop_copies(exposures: Mapping[str, Exposure]) -> dict[str, Exposure]:
    """Keep one file per time.

    Of an exposure's several CCFs, that with the series' commonest mask and variant is kept, so
    that it needs the fewest offsets. Among equals it is the plain one, but for NIRPS, in the
    infrared, the one corrected for tellurics.
    """
    masks = Counter(exposure.mask for exposure in exposures.values())
    variants = Counter((exposure.instrument, exposure.variant) for exposure in exposures.values())

    def preference(name: str) -> tuple[int, int, bool, int, str]:
        own = exposures[name]
        usual = TELLURIC_CORRECTED if own.instrument == "NIRPS" else ""
        commonness = variants[own.instrument, own.variant]
        return -masks[own.mask], -commonness, own.variant != usual, len(name), name

    kept: dict[tuple[float, str, str, int], str] = {}
    for name in sorted(exposures, key=preference):
        own = exposures[name]
        content = 0 if own.pipeline else hash(own.flux.tobytes())  # a table's times may be coarse
        original = kept.setdefault((round(own.time, 6), own.instrument, own.mode, content), name)
        if original != name:
            log.info("Skipped %s: the same exposure as %s.", name, original)
    return {kept[key]: exposures[kept[key]] for key in sorted(kept, key=lambda key: key[:3])}


def _drop_reductions(exposures: Mapping[str, Exposure]) -> dict[str, Exposure]:
    """Of a spectrum that two pipelines reduced, keep the CCF of the one that gave more files."""
    kept = dict(exposures)
    counts = Counter((x.instrument, x.pipeline) for x in exposures.values() if x.pipeline)
    for first, second in combinations([setup for setup, _ in counts.most_common()], 2):
        own, theirs = (
            {name: x.time for name, x in kept.items() if (x.instrument, x.pipeline) == setup}
            for setup in (first, second)
        )
        if first[0] != second[0] or not own:
            continue
        times = np.sort([*own.values()]), np.array([*theirs.values()])
        repeated = np.array([*theirs])[coinciding(*times, within=SAME_EXPOSURE)[1]].tolist()
        if repeated:
            log.warning(
                "%d spectra of %s were reduced by both %s and %s, and count once: those of %s are "
                "kept.",
                *(len(repeated), first[0], first[1], second[1], first[1]),
            )
        for name in repeated:
            del kept[name]
    return kept
