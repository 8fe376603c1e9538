"""Telling an orbit's brief swing in RV, such as a periastron passage, from a bad measurement."""

import numpy as np

from canstar.arrays import Floats, Integers, Mask
from canstar.observations.nights import night_index

SIGNIFICANT = 3.0  # sigmas that a night has to be off, to be part of a swing
STEEPEST = 20.0  # the largest ratio between the deviations of consecutive nights
PLATEAU = 0.8  # the smallest deviation over the largest, above which nights share a mere offset


def nightly_medians(values: Floats, night: Integers) -> Floats:
    """(nights,) from `values` (epochs,), for `night` (epochs,) numbered from 0."""
    ordered = values[np.lexsort((values, night))]
    counts = np.bincount(night)
    first = np.cumsum(counts) - counts
    return (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2


def confirmed_by_other_nights(time: Floats, deviation: Floats) -> Mask:
    """Which RVs are part of a swing that other nights share.

    A swing is a run of consecutive nights that are all off to the same side, by amounts that
    differ but do not jump. Exposures of one night do not confirm one another, as a fault of the
    calibration is common to them.

    Args:
        time: (epochs,) BJD, of one instrument.
        deviation: (epochs,) each RV less the median, in robust sigmas.
    """
    night = night_index(time)
    level = nightly_medians(deviation, night)
    size = np.abs(level)
    smaller = np.minimum(size[:-1], size[1:])
    linked = (
        (np.sign(level[:-1]) == np.sign(level[1:]))
        & (smaller > SIGNIFICANT)
        & (STEEPEST * smaller > np.maximum(size[:-1], size[1:]))
    )
    starts = np.flatnonzero(np.append(True, ~linked))
    graded = np.minimum.reduceat(size, starts) < PLATEAU * np.maximum.reduceat(size, starts)
    in_swing = np.repeat(graded, np.diff(starts, append=size.size))
    like_its_night = np.abs(deviation - level[night]) < size[night] / 2
    return in_swing[night] & like_its_night
