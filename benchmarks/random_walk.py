"""Slow noise as a group of regressors, for comparing the methods' errors of K on equal terms."""

from dataclasses import replace

import numpy as np

from canstar.arrays import Floats
from canstar.correction.design import Design, Group

SCALE = (0.05, 3.0)  # its RMS over the white noise's; the RVs choose within this
MEMORY = 60.0  # days
KNOTS = 24


def with_wander(design: Design, time: Floats) -> Design:
    """Add a damped random walk to a `design` that has priors.

    The walk has the covariance exp(-|t - t'| / MEMORY) at knots that follow the epochs, and is
    linear between them. Its regressors are that covariance's eigenvectors, each of one sigma.

    Args:
        design: one without priors is returned as it is.
        time: (epochs,) its epochs, days.

    Returns:
        The design, with the further group `wander`.
    """
    if not design.has_priors:
        return design
    count = min(KNOTS, max(2, time.size // 2))
    knots = np.unique(np.quantile(time, np.linspace(0, 1, count)))
    variances, axes = np.linalg.eigh(np.exp(-np.abs(knots[:, None] - knots) / MEMORY))
    modes = [np.interp(time, knots, mode) for mode in (axes * np.sqrt(np.abs(variances))).T]
    return replace(design, groups=(*design.groups, Group("wander", np.array(modes), SCALE)))
