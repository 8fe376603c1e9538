"""Grouping exposures into nights."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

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


@dataclass(frozen=True, eq=False)
class Nights:
    """Each epoch's bin, one per night and instrument in order of time, and its weight in it."""

    index: Integers
    weight: Floats

    @classmethod
    def of(cls, series: IndicatorSeries) -> "Nights":
        membership = series.membership
        key = night_index(series.time) * len(membership) + membership.argmax(axis=0)
        index = np.unique(key, return_inverse=True)[1]
        weight = series.errors["rv"] ** -2 if "rv" in series.errors else np.ones(index.size)
        weight = weight / np.bincount(index, weight)[index]
        order = np.argsort(cls(index, weight).mean(series.time), kind="stable")
        return cls(np.argsort(order)[index], weight)

    def mean(self, values: Floats) -> Floats:
        """(epochs,) to (bins,), or (series, epochs) to (series, bins)."""
        averaging = csr_array((self.weight, (self.index, np.arange(self.index.size))))
        return values[..., :1] + (averaging @ (values - values[..., :1]).T).T


def bin_nightly(series: IndicatorSeries) -> IndicatorSeries:
    """Average each night. All columns share the RV's weights, so they describe the same CCF."""
    nights, instrument, outlier = Nights.of(series), series.instrument, series.outlier
    first = np.unique(nights.index, return_index=True)[1]
    return IndicatorSeries(
        time=nights.mean(series.time),
        values={name: nights.mean(x) for name, x in series.values.items()},
        errors={
            name: np.sqrt(np.bincount(nights.index, (nights.weight * x) ** 2))
            for name, x in series.errors.items()
        },
        instrument=None if instrument is None else instrument[first],
        outlier=None if outlier is None else np.bincount(nights.index, outlier) > 0,
    )
