"""Least-squares fits to the RVs, scored on nights that they did not see."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations import night_index

SPARE_NIGHTS = 2


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A fit of regressors beside fixed terms, such as offsets and planets.

    Attributes:
        weights: (regressors,).
        residuals: (epochs,) in sample.
        held_out: (epochs,) from fits that left out the epoch's night.
        fixed: (terms,) the weights of the fixed terms.
        held_out_terms: (terms, epochs) those weights in the fits that left each night out.
        leverage: (epochs,) how far the whole fit follows each epoch's own RV.
        prior: (regressors,) the scatter that each weight was expected to have, if it had a prior.
        unevenness: (epochs,) the variance of the activity that is missed, over its mean.
    """

    weights: Floats
    residuals: Floats
    held_out: Floats
    fixed: Floats | None = None
    held_out_terms: Floats | None = None
    leverage: Floats | None = None
    prior: Floats | None = None
    unevenness: Floats | float = 1.0


def fit_linear(
    time: Floats, rv: Floats, regressors: Floats, fixed: Floats | None = None
) -> LinearFit:
    """Fit `regressors` (regressors, epochs) and the `fixed` terms, by default an offset.

    The fit is unweighted: what it leaves is mostly not photon noise.
    """
    night = night_index(time)
    fixed = np.ones((1, time.size)) if fixed is None else fixed
    terms, needed = len(fixed), len(regressors) + len(fixed) + SPARE_NIGHTS
    if night.max() + 1 < needed:
        raise InputError(
            f"scoring {len(regressors)} weights takes {needed} nights, got {night.max() + 1}"
        )
    centred = regressors.T - regressors.mean(axis=1)
    scale = np.where(centred.any(axis=0), centred.std(axis=0), 1.0)
    design, rv = np.column_stack([fixed.T, centred / scale]), rv - rv.mean()
    normal, moment = design.T @ design, design.T @ rv
    solution, without = np.linalg.lstsq(normal, moment)[0], np.empty_like(design)
    order = np.argsort(night, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(night[order])) + 1):
        part = design[rows]
        without[rows] = np.linalg.lstsq(normal - part.T @ part, moment - part.T @ rv[rows])[0]
    return LinearFit(
        weights=solution[terms:] / scale,
        residuals=rv - design @ solution,
        held_out=rv - (design * without).sum(axis=1),
        fixed=solution[:terms],
        held_out_terms=without[:, :terms].T,
        leverage=(design @ np.linalg.pinv(normal, hermitian=True) * design).sum(axis=1),
    )


def rms(residuals: Floats) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def mad(values: Floats) -> float:
    """The median absolute deviation from the median, with no scale factor."""
    return float(np.median(np.abs(values - np.median(values))))
