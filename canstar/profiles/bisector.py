"""The bisector inverse slope."""

import numpy as np
from scipy.interpolate import make_interp_spline

from canstar.arrays import Floats

TOP = np.linspace(0.1, 0.4, 31)  # fractions of the line's depth, from the continuum down
BOTTOM = np.linspace(0.6, 0.9, 31)
OVERSAMPLING = 16
CHUNK = 512


def bisector_span(velocity: Floats, profiles: Floats) -> Floats:
    """Mean bisector velocity near the continuum minus that near the core, (epochs,) m/s.

    `profiles` (epochs, points) are peaks on a zero continuum.
    """
    fine = np.linspace(velocity[0], velocity[-1], OVERSAMPLING * (velocity.size - 1) + 1)
    spans = []
    for start in range(0, len(profiles), CHUNK):
        lines = make_interp_spline(velocity, profiles[start : start + CHUNK], k=5, axis=1)(fine)
        spans += [_span(fine, line) for line in lines]
    return np.array(spans)


def _span(velocity: Floats, line: Floats) -> float:
    peak = int(line.argmax())
    levels = line[peak] * np.concatenate([TOP, BOTTOM])
    bisector = np.zeros(levels.size)
    for side in (slice(peak, None), slice(peak, None, -1)):
        # The running minimum makes each level's first crossing the one that counts.
        bisector += np.interp(-levels, -np.minimum.accumulate(line[side]), velocity[side]) / 2
    return float(bisector[: TOP.size].mean() - bisector[TOP.size :].mean())
