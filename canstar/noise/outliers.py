"""Judging each RV against what all the others predict, so that a bad one makes or hides no signal.

With the precision P, the visits of the indicator vector u lie together at the held-out residual

    d = u' P y / u' P u,    var(d) = 1 / u' P u

u is one visit, or all those of a night, whose fault they would hide from one another. Adding v to
visit i's variance lowers P by P_i P_i' v / (1 + v P_ii).
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from canstar.arrays import Floats, Integers, centred
from canstar.noise.reml import ROWS, Noise

OUTLIER = 3.5  # standard deviations of a held-out residual
HELD_TO = 2.0  # an outlier's error is raised until it lies this many away
MOST_OUTLIERS = 0.05  # of the visits, unless more are outliers already
MOST_FAR_OFF = 0.25  # the same under a higher threshold, which heavy tails alone seldom pass


def with_outliers_damped(
    noise: Noise, rv: Floats, rv_err: Floats, night: Integers | None = None, beyond: float = OUTLIER
) -> Noise:
    """`noise` with the errors `rv_err`, raised on the outlying visits, the worst first.

    Those that were outliers so far are judged anew, under the variances that were fitted without
    them. `night` (visits,) numbers the visits that may share a fault, as `Visits.night` does.
    An outlier lies `beyond` so many standard deviations.
    """
    variance = rv_err**2
    share = MOST_OUTLIERS if beyond <= OUTLIER else MOST_FAR_OFF
    most = max(1, int(share * rv.size), int((noise.null.variance > variance).sum()))
    if not np.array_equal(variance, noise.null.variance):
        noise = replace(noise, null=replace(noise.null, variance=variance))
    nights = _shared_nights(np.arange(rv.size) if night is None else night)
    groups = vstack([eye_array(rv.size), nights], format="csr")  # each row is one u
    parts = (nights[start : start + ROWS].toarray() for start in range(0, nights.shape[0], ROWS))
    weight = np.concatenate([noise.weights, *((noise.whiten(x) ** 2).sum(axis=1) for x in parts)])
    weighted = noise.weigh(centred(rv))
    lowered = np.empty((0, rv.size))  # P has fallen by these rows' outer products
    added = np.zeros(rv.size)
    for _ in range(most):
        weight = np.maximum(weight, 1e-9 * weight.max())
        residual = groups @ weighted / weight
        worst = int(np.argmax(residual**2 * weight))
        if residual[worst] ** 2 * weight[worst] < beyond**2:
            break
        members = groups[[worst]].indices
        extra = members.size * ((residual[worst] / HELD_TO) ** 2 - 1 / weight[worst])
        for i in members:
            row = noise.weigh(np.eye(1, rv.size, i)[0]) - lowered[:, i] @ lowered
            row *= np.sqrt(extra / (1 + extra * max(row[i], 0)))
            weight = weight - (groups @ row) ** 2
            weighted = weighted - row * (row @ centred(rv))
            lowered = np.vstack([lowered, row])
        added[members] += extra
    if not added.any():
        return noise
    return replace(noise, null=replace(noise.null, variance=variance + added))


def _shared_nights(night: Integers) -> csr_array:
    """(nights, visits) 1 on the visits of each night that has several."""
    visits = np.flatnonzero(np.bincount(night)[night] > 1)
    names, rows = np.unique(night[visits], return_inverse=True)
    return csr_array((np.ones(rows.size), (rows, visits)), shape=(names.size, night.size))
