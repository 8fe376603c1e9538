"""Moving every CCF to its own line centre, so that a shift cannot leak into the shape."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations import CCFSeries
from canstar.profiles.gaussian import GaussianFit, fit_gaussians

LEAST_REACH = 2.0  # sigmas of the line that the grid must cover on each side
LEAST_DEPTH = 4.0  # times the RMS misfit


@dataclass(frozen=True, eq=False)
class Aligned:
    """`flux` (epochs, points) on `velocity` (points,), m/s from each line's fitted centre."""

    velocity: Floats
    flux: Floats
    fit: GaussianFit


def align(ccfs: CCFSeries) -> Aligned:
    """Resample onto the widest centred grid that needs no extrapolation."""
    fit = fit_gaussians(ccfs.velocity, ccfs.flux)
    room = np.minimum(fit.centre - ccfs.velocity[0], ccfs.velocity[-1] - fit.centre)
    _require_lines(ccfs, fit, room)
    reach = int(room.min() / ccfs.step)
    velocity = ccfs.step * np.arange(-reach, reach + 1.0)
    # A cubic spline is not enough: on a 0.82 km/s grid its error shows in g4.
    spline = make_interp_spline(ccfs.velocity, ccfs.flux.T / fit.continuum, k=5)
    flux = [
        BSpline.construct_fast(spline.t, np.ascontiguousarray(column), 5)(velocity + centre)
        for column, centre in zip(spline.c.T, fit.centre, strict=True)
    ]
    return Aligned(velocity, np.array(flux), fit)


def _require_lines(ccfs: CCFSeries, fit: GaussianFit, room: Floats) -> None:
    found = (
        fit.converged
        & (fit.continuum > 0)
        & (fit.depth > np.maximum(LEAST_DEPTH * fit.misfit, 1e-6))
        & (fit.depth < 1.2)
        & (fit.sigma > 0.7 * ccfs.step)
    )
    if not found.all():
        raise InputError(
            f"{ccfs.source(int(found.argmin()))}: the CCF shows no absorption line "
            "(expected a resolved dip below a positive continuum)"
        )
    whole = room > np.maximum(LEAST_REACH * fit.sigma, 5 * ccfs.step)
    if not whole.all():
        raise InputError(
            f"{ccfs.source(int(whole.argmin()))}: the line runs off the velocity grid, "
            "or the CCF is a peak and not a dip"
        )
