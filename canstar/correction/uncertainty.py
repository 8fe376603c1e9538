"""The error of a fitted activity series, from what the fit leaves."""

import numpy as np

from canstar.arrays import Floats, Mask
from canstar.correction.scoring import LinearFit

MAX_LEVERAGE = 0.999


def held_out_errors(fit: LinearFit, rv_err: Floats, scored: Mask, clean: Mask) -> Floats:
    """The error (epochs,), m/s, of activity that was predicted without each epoch's night.

    Epoch i has the RV error sigma_i and the leverage h_i, and the regressors miss activity of the
    variance J u_i, where u is the fit's `jitter_factor`. Its held-out residual d_i then has the
    variance (J u_i + sigma_i^2) / (1 - h_i). So, with the mean over the `clean` epochs,
    which are `scored` and no outliers,

        J = mean[((1 - h_i) d_i^2 - sigma_i^2) / u_i]
        error_i^2 = var(d_i) - sigma_i^2 = (J u_i + h_i sigma_i^2) / (1 - h_i)
    """
    leverage = np.where(scored, np.clip(np.asarray(fit.leverage), 0, MAX_LEVERAGE), 0)
    excess = ((1 - leverage) * fit.held_out**2 - rv_err**2) / fit.jitter_factor
    missed = max(float(excess[clean].mean()), 0) * fit.jitter_factor
    return np.sqrt((missed + leverage * rv_err**2) / (1 - leverage))


def in_sample_errors(residuals: Floats, rv_err: Floats, leverage: Floats, clean: Mask) -> Floats:
    """The error (epochs,), m/s, of activity that was fitted to all epochs.

    The fit misses activity of the variance J, and takes some photon noise for activity. With the
    residuals r_i, RV errors sigma_i and leverages h_i of the `clean` epochs,

        J = sum[r_i^2 - (1 - h_i) sigma_i^2] / sum(1 - h_i)
        error_i^2 = (1 - h_i) J + h_i sigma_i^2
    """
    leverage = np.clip(leverage, 0, 1)
    excess = residuals**2 - (1 - leverage) * rv_err**2
    missed = max(float(excess[clean].sum() / (1 - leverage)[clean].sum()), 0)
    return np.sqrt((1 - leverage) * missed + leverage * rv_err**2)
