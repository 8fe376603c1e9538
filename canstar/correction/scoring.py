"""Least-squares fits to the RVs, scored on nights that they did not see."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats, centred
from canstar.correction.linear_gaussian import NormalEquations
from canstar.errors import InputError
from canstar.observations import night_index

SPARE_NIGHTS = 2  # beyond the number of free weights


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A fit of regressors beside fixed terms, such as offsets and planets.

    Attributes:
        weights: (regressors,) m/s per unit of each regressor.
        residuals: (epochs,) m/s, in sample.
        held_out: (epochs,) m/s, the residuals of fits that left out the epoch's night.
        fixed: (terms,) the weights of the fixed terms.
        held_out_terms: (terms, epochs) those weights in the fits that left each night out.
        leverage: (epochs,) how far the whole fit follows each epoch's own RV.
        prior: (regressors,) the prior standard deviation of each weight, if it had one.
        jitter_factor: (epochs,) the variance of the activity that is missed, over its mean.
    """

    weights: Floats
    residuals: Floats
    held_out: Floats
    fixed: Floats | None = None
    held_out_terms: Floats | None = None
    leverage: Floats | None = None
    prior: Floats | None = None
    jitter_factor: Floats | float = 1.0


def fit_linear(
    time: Floats,
    rv: Floats,
    regressors: Floats,
    fixed: Floats | None = None,
    variance: Floats | float = 1.0,
) -> LinearFit:
    """Ordinary least squares, X X' w = X y, with all nights and with each one left out.

    The RVs' errors are no weights: what the fit leaves is mostly not photon noise.

    Args:
        time: (epochs,) days.
        rv: (epochs,) m/s.
        regressors: (regressors, epochs).
        fixed: (terms, epochs) fitted beside them; by default an offset.
        variance: (epochs,) relative, to take the weight from outliers.
    """
    night = night_index(time)
    if fixed is None:
        fixed = np.ones((1, time.size))
    terms = len(fixed)
    needed = len(regressors) + terms + SPARE_NIGHTS
    if night.max() + 1 < needed:
        raise InputError(
            f"scoring {len(regressors)} weights takes {needed} nights, got {night.max() + 1}"
        )
    regressors = centred(regressors)
    scale = np.where(regressors.any(axis=1), regressors.std(axis=1), 1.0)
    x = np.vstack([fixed, regressors / scale[:, None]])
    y = centred(rv)
    white_x, white_y = x / np.sqrt(variance), y / np.sqrt(variance)
    equations = NormalEquations.of(white_x, white_y)
    weights = equations.free_weights()

    held_out_weights = np.empty_like(x)
    order = np.argsort(night, kind="stable")
    for epochs in np.split(order, np.flatnonzero(np.diff(night[order])) + 1):
        others = equations.without(NormalEquations.of(white_x[:, epochs], white_y[epochs]))
        held_out_weights[:, epochs] = others.free_weights()[:, None]
    return LinearFit(
        weights=weights[terms:] / scale,
        residuals=y - weights @ x,
        held_out=y - (held_out_weights * x).sum(axis=0),
        fixed=weights[:terms],
        held_out_terms=held_out_weights[:terms],
        leverage=equations.free_leverage(white_x),
    )


def rms(residuals: Floats) -> float:
    """The root mean square about zero."""
    return float(np.sqrt(np.mean(residuals**2)))


def mad(values: Floats) -> float:
    """The median absolute deviation from the median, with no scale factor."""
    return float(np.median(np.abs(values - np.median(values))))
