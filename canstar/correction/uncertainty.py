"""The error of a fitted activity series, from what the fit leaves."""

import numpy as np

from canstar.arrays import Floats, Mask
from canstar.correction.scoring import LinearFit


def held_out_errors(fit: LinearFit, rv_err: Floats, scored: Mask) -> Floats:
    """The activity that the regressors miss, and the error of the weights at each epoch."""
    rest = np.where(scored, np.clip(1 - np.asarray(fit.leverage), 1e-3, 1), 1)
    excess = (rest * fit.held_out**2 - rv_err**2) / fit.unevenness
    missed = max(float(excess[scored].mean()), 0) * fit.unevenness
    return np.sqrt((missed + (1 - rest) * rv_err**2) / rest)


def in_sample_errors(residuals: Floats, rv_err: Floats, leverage: Floats) -> Floats:
    """The activity that the fit misses, and the photon noise that it takes for activity."""
    rest = np.clip(1 - leverage, 0, 1)
    missed = max(float((residuals**2 - rest * rv_err**2).sum() / rest.sum()), 0)
    return np.sqrt(rest * missed + (1 - rest) * rv_err**2)
