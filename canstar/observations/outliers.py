"""Marking the epochs that stand far from the others. None is removed."""

import logging
from dataclasses import replace

import numpy as np

from canstar.arrays import Integers, Mask
from canstar.observations.corruption import NOISY, list_times
from canstar.observations.excursions import confirmed_by_other_nights
from canstar.observations.indicators import LINE_SHAPE
from canstar.observations.robust import half_width
from canstar.observations.series import IndicatorSeries

log = logging.getLogger(__name__)

FAR = 6.0  # robust standard deviations from the instrument's median
MIN_EPOCHS = 8


def flag_outliers(series: IndicatorSeries) -> IndicatorSeries:
    """Set `outlier` where the RV, its error or the line's shape is far off, or the row is corrupt.

    An RV that the neighbouring nights confirm is not an outlier.
    """
    flags = ~series.is_good
    for name in {"rv", *LINE_SHAPE} & set(series.values):
        for rows in series.measured(name):
            if rows.size >= MIN_EPOCHS:
                flags[rows] |= _far_off(series, name, rows)
    if flags.any():
        log.info(
            "Outlying epochs: %d (BJD %s). They are kept, and marked in the column outlier.",
            flags.sum(),
            list_times(series.time[flags]),
        )
    return replace(series, outlier=flags)


def _far_off(series: IndicatorSeries, name: str, rows: Integers) -> Mask:
    values = series.values[name][rows]
    errors = series.errors[name][rows] if name in series.errors else np.zeros(rows.size)
    sigma = max(half_width(values), float(np.median(errors))) or np.inf
    deviation = (values - np.median(values)) / sigma
    far = np.abs(deviation) > FAR
    if name != "rv":
        return far
    noisy = errors > NOISY * np.median(errors)
    return noisy | (far & ~confirmed_by_other_nights(series.time[rows], deviation))
