"""Nights with no neighbours, on which the default correction cannot see the star turn.

Some of its regressors are read from the nights around each one, as a time derivative is. On an
isolated night they are near zero, but the activity that they stand for is not. A few such nights,
years from the rest, can set a planet's period, so an orbit fit gives night i the further variance

    q_i sum_g (s A t_g)^2

The sum is the prior variance of those groups, in the notation of `regressors`. What the jitter
does not already allow for is q_i = max(0, u_i - m) / (1 - m), where u_i is the share of the
derivative's variance that the sampling leaves unknown, and m is the median of u.
"""

import numpy as np

from canstar.arrays import Floats
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.profiles.cadence import Cadence

FROM_NEIGHBOURS = ("rotation", "slopes", "harmonics", "network", "bands")  # the default's groups
USUAL_ROTATION = 25.0  # days, if none is given
LEAST_KNOWN = 0.05  # of 1 - m; where nearly every night is isolated, the jitter covers them all


def isolation(series: IndicatorSeries, rotation_period: float | None) -> Floats:
    """How much less the other nights tell of each epoch than of a usual one.

    Args:
        series: in time order.
        rotation_period: days.

    Returns:
        (epochs,) q, from 0 on a usual night to 1 on one that stands alone.
    """
    nights = Nights.of(series)
    time, rank = np.unique(nights.mean(series.time), return_inverse=True)
    cadence = Cadence(time, np.zeros((1, time.size)), rotation_period or USUAL_ROTATION)
    unknown = cadence.slope_uncertainty()
    usual = np.median(unknown)
    return (np.maximum(unknown - usual, 0) / max(1 - usual, LEAST_KNOWN))[rank][nights.index]
