"""Grouping exposures into nights."""

import numpy as np

from canstar.arrays import Floats, Integers
from canstar.observations.series import IndicatorSeries


def night_index(time: Floats) -> Integers:
    """Number the nights of `time` (epochs,) from 0, in order of date.

    Days are cut in the middle of the longest stretch of the clock with no exposure, so the
    observatory's longitude is not needed, and daytime series of the Sun work too.
    """
    clock = np.sort(time % 1)
    gaps = np.diff(clock, append=clock[0] + 1)
    cut = clock[gaps.argmax()] + gaps.max() / 2
    return np.unique(np.floor(time - cut), return_inverse=True)[1]


def bin_nightly(series: IndicatorSeries) -> IndicatorSeries:
    """Average each night. All columns share the RV's weights, so they describe the same CCF."""
    night = night_index(series.time)
    weight = series.errors["rv"] ** -2 if "rv" in series.errors else np.ones(night.size)
    weight = weight / np.bincount(night, weight)[night]

    def mean(values: Floats) -> Floats:
        return values[0] + np.bincount(night, weight * (values - values[0]))

    return IndicatorSeries(
        time=mean(series.time),
        values={name: mean(x) for name, x in series.values.items()},
        errors={
            name: np.sqrt(np.bincount(night, (weight * x) ** 2))
            for name, x in series.errors.items()
        },
    )
