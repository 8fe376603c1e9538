"""Keeping a few bad RVs from making or hiding a signal."""

from dataclasses import replace

import numpy as np

from canstar.arrays import Floats, centred
from canstar.noise.reml import Noise

OUTLIER = 3.5  # standard deviations of a visit's held-out residual
HELD_TO = 2.0  # an outlier's error is raised until it lies this many away
MOST_OUTLIERS = 0.05  # of the visits


def with_outliers_damped(noise: Noise, rv: Floats, rv_err: Floats) -> Noise:
    """`noise` with the errors `rv_err`, raised on the outlying visits, the worst first.

    Visit i's held-out residual is (P y)_i / P_ii, and its variance 1 / P_ii. Adding v to its
    variance lowers P by P_i P_i' v / (1 + v P_ii).
    """
    variance = rv_err**2
    if not np.array_equal(variance, noise.null.variance):
        noise = replace(noise, null=replace(noise.null, variance=variance))
    weight = noise.weights
    weighted = noise.weigh(centred(rv))
    lowered = np.empty((0, rv.size))  # P has fallen by these rows' outer products
    added = np.zeros(rv.size)
    for _ in range(max(1, int(MOST_OUTLIERS * rv.size))):
        weight = np.maximum(weight, 1e-9 * weight.max())
        residual = weighted / weight
        worst = int(np.argmax(residual**2 * weight))
        if residual[worst] ** 2 * weight[worst] < OUTLIER**2:
            break
        extra = (residual[worst] / HELD_TO) ** 2 - 1 / weight[worst]
        row = noise.weigh(np.eye(1, rv.size, worst)[0]) - lowered[:, worst] @ lowered
        row *= np.sqrt(extra / (1 + extra * weight[worst]))
        weight = weight - row**2
        weighted = weighted - row * (row @ centred(rv))
        lowered = np.vstack([lowered, row])
        added[worst] += extra
    if not added.any():
        return noise
    return replace(noise, null=replace(noise.null, variance=variance + added))
