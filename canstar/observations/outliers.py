"""Marking the epochs that stand far from the others, and the weight that they start with.

None is removed. An outlier's RV lies d from its instrument's median, where the robust scatter is s.
Every fit starts by adding to its variance

    v = n [d^2 + (FAR s)^2]

n counts the outliers of its night. They share their fault, so their mean is no surer than one.
"""

import logging
from dataclasses import replace

import numpy as np

from canstar.arrays import Floats, Integers, Mask
from canstar.observations.corruption import NOISY, list_times
from canstar.observations.excursions import confirmed_by_other_nights
from canstar.observations.nights import Nights
from canstar.observations.robust import half_width
from canstar.observations.series import IndicatorSeries

log = logging.getLogger(__name__)

FAR = 6.0  # standard deviations
MIN_EPOCHS = 8


def flag_outliers(series: IndicatorSeries) -> IndicatorSeries:
    """Set `outlier` where the RV, its error or an indicator is far off, or the row is corrupt.

    An RV that the neighbouring nights confirm is not an outlier. Where most of a night's exposures
    are outliers, all of them are.
    """
    flags = ~series.is_good
    for name in {"rv", *series.indicators} & set(series.values):
        for rows in series.measured(name):
            if rows.size >= MIN_EPOCHS:
                flags[rows] |= _far_off(series, name, rows)
    night = Nights.of(series).index
    flags |= (2 * np.bincount(night, flags) > np.bincount(night))[night]
    if flags.any():
        log.info(
            "Outlying epochs: %d (BJD %s). They are kept, with almost no weight.",
            flags.sum(),
            list_times(series.time[flags]),
        )
    return replace(series, outlier=flags)


def outlier_variance(series: IndicatorSeries) -> Floats:
    """v (epochs,), in (m/s)^2. It is zero but on the outliers."""
    variance = np.zeros(series.time.size)
    if not series.is_outlier.any():
        return variance
    for rows in series.measured("rv"):
        deviation, sigma = _deviation(series, "rv", rows)
        variance[rows] = series.is_outlier[rows] * (deviation**2 + (FAR * sigma) ** 2)
    night = Nights.of(series).index
    return variance * np.bincount(night, series.is_outlier)[night]


def relative_variance(series: IndicatorSeries) -> Floats:
    """(epochs,) 1 + v / median(rv_err^2), for a fit that would give all epochs the same weight."""
    if not series.is_outlier.any():
        return np.ones(series.time.size)
    return 1 + outlier_variance(series) / np.median(series.errors["rv"] ** 2)


def _deviation(series: IndicatorSeries, name: str, rows: Integers) -> tuple[Floats, float]:
    """d (rows,) and s, which is at least the usual error."""
    values = series.values[name][rows]
    error = float(np.median(series.errors[name][rows])) if name in series.errors else 0.0
    return values - np.median(values), max(half_width(values), error)


def _far_off(series: IndicatorSeries, name: str, rows: Integers) -> Mask:
    deviation, sigma = _deviation(series, name, rows)
    deviation = deviation / (sigma or np.inf)
    far = np.abs(deviation) > FAR
    if name != "rv":
        return far
    errors = series.errors[name][rows] if name in series.errors else np.zeros(rows.size)
    noisy = errors > NOISY * np.median(errors)
    return noisy | (far & ~confirmed_by_other_nights(series.time[rows], deviation))
