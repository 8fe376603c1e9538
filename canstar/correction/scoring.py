"""Least-squares fits to the RVs, scored on nights that they did not see."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations import night_index


@dataclass(frozen=True, eq=False)
class LinearFit:
    """`weights` (regressors,); `residuals` (epochs,) in sample, and with each night `held_out`."""

    weights: Floats
    residuals: Floats
    held_out: Floats


def fit_linear(time: Floats, rv: Floats, regressors: Floats) -> LinearFit:
    """Fit an offset and one weight for each of `regressors` (regressors, epochs).

    The fit is unweighted: what it leaves is mostly not photon noise.
    """
    night = night_index(time)
    if night.max() + 1 < len(regressors) + 3:
        raise InputError(
            f"scoring {len(regressors)} weights takes {len(regressors) + 3} nights, "
            f"got {night.max() + 1}"
        )
    centred = regressors.T - regressors.mean(axis=1)
    scale = np.where(centred.any(axis=0), centred.std(axis=0), 1.0)
    design, rv = np.column_stack([np.ones(time.size), centred / scale]), rv - rv.mean()
    normal, moment = design.T @ design, design.T @ rv
    solution = np.linalg.lstsq(normal, moment)[0]
    held_out = np.empty(time.size)
    for rows in (np.flatnonzero(night == n) for n in range(night.max() + 1)):
        part = design[rows]
        without = np.linalg.lstsq(normal - part.T @ part, moment - part.T @ rv[rows])[0]
        held_out[rows] = rv[rows] - part @ without
    return LinearFit(solution[1:] / scale, rv - design @ solution, held_out)


def rms(residuals: Floats) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def mad(values: Floats) -> float:
    """The median absolute deviation from the median, with no scale factor."""
    return float(np.median(np.abs(values - np.median(values))))
