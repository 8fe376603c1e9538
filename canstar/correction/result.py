"""A corrected series."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from canstar.arrays import Floats, Labels, Mask
from canstar.observations import IndicatorSeries
from canstar.observations.outliers import outlier_variance

PER_EPOCH = (
    *("time", "rv", "rv_err", "activity", "activity_err", "activity_in_sample"),
    *("instrument", "offset", "outlier", "planets", "signals"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Correction:
    """Each array is (epochs,), in m/s but for `time`. `activity` has zero mean.

    Attributes:
        time: BJD.
        rv: with `offset` taken out, if there are several instruments.
        rv_err: its error.
        activity: the part of `rv` that the line shapes predict.
        activity_err: its error.
        instrument: each epoch's, if there are several.
        offset: that instrument's zero point.
        outlier: whether the epoch stands far from the others. It is kept.
        statistics: the scalars of `metrics.json` (docs/commands.md).
        planets: their fitted sum, if any were given. They stay in `rv_corrected`.
        activity_in_sample: with nothing held out, where `activity` holds each night out.
        rivals: the `rre` of other methods, by name.
        activity_rivals: their `rre_activity`.
        signals: the fitted sum of the orbits and the trend that were found. They stay in too.
        found: their periods, eccentricities and phases, and the trend's degree.
        corrupt: the epochs that were set aside from every fit and score, if there are any.
        protected: the periods (days) of signals that were found and kept out of `activity`.
        orbits: from `canstar.correct`, each fitted planet's `period`, `k` and `e`, with intervals.
    """

    time: Floats
    rv: Floats
    rv_err: Floats
    activity: Floats
    activity_err: Floats
    statistics: dict[str, float]
    instrument: Labels | None = None
    offset: Floats | None = None
    outlier: Mask | None = None
    planets: Floats | None = None
    activity_in_sample: Floats | None = None
    rivals: Mapping[str, float] = field(default_factory=dict)
    protected: tuple[float, ...] = ()
    orbits: tuple[dict[str, Any], ...] = ()
    activity_rivals: Mapping[str, float] = field(default_factory=dict)
    signals: Floats | None = None
    found: Mapping[str, Any] = field(default_factory=dict)
    corrupt: Mask | None = None

    @property
    def rv_corrected(self) -> Floats:
        """`rv` less `activity`, m/s. Any planets are still in it."""
        return self.rv - self.activity

    @property
    def rv_corrected_err(self) -> Floats:
        """`rv_err` and `activity_err` in quadrature, m/s."""
        return np.hypot(self.rv_err, self.activity_err)

    @property
    def fitted_err(self) -> Floats:
        """`rv_corrected_err`, with the outliers' raised as in every fit, m/s."""
        series = IndicatorSeries(
            time=self.time,
            values={"rv": self.rv},
            errors={"rv": self.rv_err},
            instrument=self.instrument,
            outlier=self.outlier,
        )
        return np.sqrt(self.rv_corrected_err**2 + outlier_variance(series))

    def columns(self) -> dict[str, Any]:
        """The table `corrected_rv.csv`, by column."""
        names = (
            *("rv", "rv_err", "activity", "activity_err", "rv_corrected", "rv_corrected_err"),
            *("activity_in_sample", "outlier", "planets", "offset", "instrument", "corrupt"),
        )
        present = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return {"bjd": self.time} | present

    def good_epochs(self) -> Self:
        """Without its corrupt epochs."""
        if self.corrupt is None:
            return self
        arrays = {name: getattr(self, name) for name in PER_EPOCH}
        kept = {name: x[~self.corrupt] for name, x in arrays.items() if x is not None}
        return replace(self, corrupt=None, **kept)

    def sound(self) -> Self:
        """The released name of `good_epochs`."""
        return self.good_epochs()

    def with_corrupt_rows(self, series: IndicatorSeries) -> Self:
        """At all epochs of `series`, whose good ones were corrected.

        A corrupt epoch keeps its RV. Its activity is zero, with the activity's whole RMS as error.
        """
        good = series.is_good
        if good.all():
            return self

        def spread(values: Floats | None, fill: float = 0.0) -> Any:
            if values is None:
                return None
            whole = np.full(good.size, fill)
            whole[good] = values
            return whole

        offset = None if series.instrument is None else np.zeros(good.size)
        if offset is not None and self.offset is not None and self.instrument is not None:
            for name, rows in series.instruments.items():
                if (own := self.offset[self.instrument == name]).size:
                    offset[rows] = own[0]
        unknown = float(np.hypot(self.activity.std(), self.activity_err.mean()))
        return replace(
            self,
            time=series.time,
            rv=series.values["rv"] - (0 if offset is None else offset),
            rv_err=series.errors["rv"],
            activity=spread(self.activity),
            activity_err=spread(self.activity_err, unknown),
            activity_in_sample=spread(self.activity_in_sample),
            planets=spread(self.planets),
            signals=spread(self.signals),
            instrument=series.instrument,
            offset=offset,
            outlier=series.outlier,
            corrupt=~good,
        )
