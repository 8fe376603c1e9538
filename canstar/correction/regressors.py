"""The default method's regressors, from whatever indicators a star has. No RV is looked at.

The activity is a sum over groups g, each a set of series x_gj(t) with weights to be fitted:

    a(t) = sum_g sum_j w_gj x_gj(t),    w_gj ~ N(0, (s A t_g)^2 / sum_j var(x_gj))

s is the RMS of the noise. A is how active the star is as a whole, and t_g how much of that is group
g's. Both are averaged over (`trial_grid`), so on a quiet star every group shrinks away together.

A group that depends on the rotation holds its series for each plausible period P_k, times the root
of that period's probability. Its prior covariance is then the average over the periods.

Nothing here was learned from simulations or from other stars' RVs; `learned` adds what was.
"""

from collections.abc import Callable

import numpy as np

from canstar.arrays import Floats, centred
from canstar.correction.design import Design, Group
from canstar.correction.tracers import Tracers, whitened
from canstar.profiles import shape_names
from canstar.profiles.cadence import Bands
from canstar.profiles.rotation import Rotation

OVERALL = (0.05, 8.0)  # the range of A
USUAL = (0.1, 1.0)  # the ranges of t_g
MINOR = (0.03, 0.7)
MAIN_SHAPES = 3  # c1, g2 and g3 enter in every form
HARMONIC_SHAPES = 5
SLOW_SHAPES = 8
KEPT_VARIANCE = 0.995  # of a group, when it is reduced to its principal components


def default_design(tracers: Tracers, rotation: Rotation) -> Design:
    """The groups of regressors, each with its prior.

    Args:
        tracers: a table's indicators, or the shape coefficients c1, g2, ... in that order.
        rotation: the plausible periods.
    """
    count = len(tracers.names)
    main, harmonic, slow = count, count, count
    if tracers.names[0] in shape_names(1):  # the higher orders are faint, and enter in fewer forms
        main, harmonic, slow = MAIN_SHAPES, HARMONIC_SHAPES, SLOW_SHAPES
    splits = [tracers.split(period, min(main, MAIN_SHAPES)) for period in rotation.periods]
    scaled, _ = splits[0]
    signal = tracers.signal_rms  # a series that is mostly noise is expected to get little weight

    def averaged(series: Callable[[Bands], Floats]) -> Floats:
        shares = np.sqrt(rotation.probabilities)
        return np.vstack([x * series(bands) for x, (_, bands) in zip(shares, splits, strict=True)])

    def harmonics(bands: Bands) -> Floats:
        parts = (bands.first, bands.second + bands.third, bands.lead1, bands.lead2 + bands.lead3)
        return whitened(np.vstack([(signal * part)[:harmonic] for part in parts]))

    candidates = [
        ("shapes", whitened(scaled[:main]), USUAL),
        ("smooth", averaged(lambda x: signal * x.smooth), USUAL),
        ("slow", averaged(lambda x: (signal * x.slow)[:slow]), MINOR),
        ("rotation", averaged(lambda x: whitened(signal * (x.smooth - x.slow))), USUAL),
        ("slopes", averaged(lambda x: whitened((signal * x.rate_of_change)[:main])), USUAL),
        ("harmonics", averaged(harmonics), USUAL),
    ]
    if count > main:
        candidates.append(("higher", whitened((signal * scaled)[main:]), MINOR))
    return Design(tuple(Group(name, reduced(x), scale, OVERALL) for name, x, scale in candidates))


def reduced(regressors: Floats, kept: float = KEPT_VARIANCE) -> Floats:
    """Fewer series with nearly the same prior covariance X' X: the leading principal components."""
    _, sizes, axes = np.linalg.svd(centred(regressors), full_matrices=False)
    variances = np.cumsum(sizes**2)
    count = 1 + int(np.searchsorted(variances, kept * variances[-1]))
    return sizes[:count, None] * axes[:count]
