"""Moving every CCF to its own line centre, so that a shift cannot leak into the shape."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations import CCFSeries
from canstar.profiles.gaussian import FWHM_PER_SIGMA, GaussianFit, fit_gaussians
from canstar.profiles.splines import Splines

log = logging.getLogger(__name__)

LEAST_REACH = 2.0  # sigmas of the line that the grid must cover on each side
LEAST_DEPTH = 4.0  # times the RMS misfit
# A grid that reaches beyond WIDE from the line is cut to USUAL: the larger of m/s and sigmas.
WIDE, USUAL = (60e3, 16.0), (20e3, 7.0)


@dataclass(frozen=True, eq=False)
class Aligned:
    """`flux` (epochs, points) on `velocity` (points,), m/s from each line's fitted centre."""

    velocity: Floats
    flux: Floats
    fit: GaussianFit


def near_the_line(ccfs: CCFSeries) -> CCFSeries:
    """Cut a very wide grid, whose far continuum would otherwise steer the Gaussian fit."""
    centres = ccfs.velocity[ccfs.flux.argmin(axis=1)]
    sample = ccfs.flux[:: max(1, len(centres) // 50)]
    half = (np.median(sample, axis=1) + sample.min(axis=1)) / 2
    sigma = ccfs.step * np.median((sample < half[:, None]).sum(axis=1)) / FWHM_PER_SIGMA
    low, high = np.percentile(centres, [1, 99], method="nearest")
    distance = np.maximum(low - ccfs.velocity, ccfs.velocity - high)
    if distance.max() < max(WIDE[0], WIDE[1] * sigma):
        return ccfs
    reach = max(USUAL[0], USUAL[1] * sigma, 12 * ccfs.step)
    keep = distance <= reach
    log.info("Cut the velocity grid to %.0f km/s on each side of the line.", reach / 1e3)
    flux_err = None if ccfs.flux_err is None else ccfs.flux_err[:, keep]
    return replace(ccfs, velocity=ccfs.velocity[keep], flux=ccfs.flux[:, keep], flux_err=flux_err)


def with_lines(ccfs: CCFSeries) -> tuple[CCFSeries, GaussianFit]:
    """The CCFs that show a whole line, with their fits. A minority without one is left out."""
    fit = fit_gaussians(ccfs.velocity, ccfs.flux)
    faults = _faults(ccfs, fit)
    if 2 * len(faults) >= ccfs.time.size:
        epoch = min(faults)
        raise InputError(f"{ccfs.source(epoch)}: {faults[epoch]}")
    if not faults:
        return ccfs, fit
    for fault in sorted(set(faults.values())):
        names = [ccfs.source(epoch) for epoch in sorted(faults) if faults[epoch] == fault]
        log.warning("Left out %d CCFs (%s): %s.", len(names), "; ".join(names[:5]), fault)
    return with_lines(ccfs.take(np.delete(np.arange(ccfs.time.size), list(faults))))


def align(ccfs: CCFSeries, fit: GaussianFit | None = None) -> Aligned:
    """Resample onto the widest centred grid that needs no extrapolation."""
    if fit is None:
        ccfs, fit = with_lines(ccfs)
    reach = int(_room(ccfs, fit).min() / ccfs.step)
    starts = (fit.centre - ccfs.velocity[0]) / ccfs.step - reach
    flux = Splines.through(ccfs.flux).runs(starts, 2 * reach + 1)
    flux /= fit.continuum[:, None]
    return Aligned(ccfs.step * np.arange(-reach, reach + 1.0), flux, fit)


def _room(ccfs: CCFSeries, fit: GaussianFit) -> Floats:
    return np.minimum(fit.centre - ccfs.velocity[0], ccfs.velocity[-1] - fit.centre)


def _faults(ccfs: CCFSeries, fit: GaussianFit) -> dict[int, str]:
    found = (
        fit.converged
        & (fit.continuum > 0)
        & (fit.depth > np.maximum(LEAST_DEPTH * fit.misfit, 1e-6))
        & (fit.depth < 1.2)
        & (fit.sigma > 0.7 * ccfs.step)
    )
    whole = _room(ccfs, fit) > np.maximum(LEAST_REACH * fit.sigma, 5 * ccfs.step)
    cut = "the line runs off the velocity grid, or the CCF is a peak and not a dip"
    blank = "the CCF shows no absorption line (expected a resolved dip below a positive continuum)"
    return {int(i): cut if found[i] else blank for i in np.flatnonzero(~(found & whole))}
