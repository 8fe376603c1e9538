"""The RVs that are searched: single exposures, averaged only where they are close in time."""

from dataclasses import dataclass, replace

import numpy as np

from canstar.arrays import Floats, Integers
from canstar.correction import Design
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights, night_index
from canstar.observations.outliers import outlier_variance

VISITS_PER_CYCLE = 8  # an average over an eighth of a cycle keeps over 97% of the amplitude
SHORTEST_PERIODS = (0.5, 1.0, 2.0, 4.0)  # days; at the last, a visit is a night
MANY_VISITS = 1000  # up to so many, none are averaged further to save time
VISITS_PER_NIGHT = 1.5  # likewise
FEWEST_VISITS = 11  # and one for each instrument
MOST_VISITS = 6000  # which take minutes and over 1 GB; the periodogram grows as their square


@dataclass(frozen=True, kw_only=True, eq=False)
class Visits:
    """RVs in time order.

    Attributes:
        time: (visits,) BJD.
        rv, rv_err: (visits,) m/s.
        instruments: each one's name, and its visits.
        design: the activity's regressors at the visits, if the star has any.
        outlier_variance: (visits,) what the flagged outliers start with beyond `rv_err`, squared.
        known: (terms, visits) those of any planets that are fitted beside whatever is sought.
    """

    time: Floats
    rv: Floats
    rv_err: Floats
    instruments: dict[str, Integers]
    design: Design | None = None
    outlier_variance: Floats | float = 0.0
    known: Floats | None = None

    @classmethod
    def of(
        cls,
        series: IndicatorSeries,
        design: Design | None,
        shortest: float,
        known: Floats | None = None,
    ) -> "Visits":
        """Average one instrument's exposures over at most an eighth of the `shortest` period."""
        index = visit_index(series, shortest)
        bins = Nights.numbered(series, index)
        outlying = bins.error(np.sqrt(outlier_variance(series))) ** 2
        return cls(
            time=bins.mean(series.time),
            rv=bins.mean(series.values["rv"]),
            rv_err=bins.error(series.errors["rv"]),
            instruments={name: np.unique(index[x]) for name, x in series.instruments.items()},
            design=None if design is None else design.map(bins.mean),
            outlier_variance=outlying * bins.all(series.is_outlier),
            known=None if known is None else bins.mean(known),
        )

    def take(self, rows: Integers) -> "Visits":
        """The visits with the ascending indices `rows`."""
        own = {name: np.flatnonzero(np.isin(rows, x)) for name, x in self.instruments.items()}
        return Visits(
            time=self.time[rows],
            rv=self.rv[rows],
            rv_err=self.rv_err[rows],
            instruments={name: x for name, x in own.items() if x.size},
            design=self.design and self.design.take(rows),
            outlier_variance=np.broadcast_to(self.outlier_variance, self.time.shape)[rows],
            known=None if self.known is None else self.known[:, rows],
        )

    @property
    def variance(self) -> Floats:
        """(visits,) that which every fit starts from, in (m/s)^2."""
        return self.rv_err**2 + self.outlier_variance

    def with_rv(self, rv: Floats) -> "Visits":
        return replace(self, rv=rv)

    @property
    def reference(self) -> float:
        """The BJD from which `days` are counted."""
        return float(self.time.mean())

    @property
    def days(self) -> Floats:
        return self.time - self.reference

    def resolves(self, frequency: float, other: float) -> bool:
        """Whether two frequencies (per day) drift half a cycle apart over the baseline."""
        return abs(frequency - other) * self.baseline > 0.5

    @property
    def baseline(self) -> float:
        return float(np.ptp(self.time))

    @property
    def nights(self) -> int:
        return int(night_index(self.time).max()) + 1

    @property
    def night(self) -> Integers:
        """(visits,) a number for each night of each instrument."""
        return night_index(self.time) * len(self.instruments) + self.membership.argmax(axis=0)

    @property
    def membership(self) -> Floats:
        """(instruments, visits): 1 where the visit is that instrument's."""
        matrix = np.zeros((len(self.instruments), self.time.size))
        for line, rows in zip(matrix, self.instruments.values(), strict=True):
            line[rows] = 1
        return matrix

    @property
    def fixed(self) -> Floats:
        """(terms, visits) what every fit has: the offsets, and any `known` terms."""
        return self.membership if self.known is None else np.vstack([self.membership, self.known])


def shortest_period(series: IndicatorSeries) -> float:
    """The first of `SHORTEST_PERIODS` (days) at which the exposures make few enough visits."""
    most = max(MANY_VISITS, VISITS_PER_NIGHT * (Nights.of(series).index.max() + 1))
    few = (x for x in SHORTEST_PERIODS if visit_index(series, x).max() < most)
    return next(few, SHORTEST_PERIODS[-1])


def visit_index(series: IndicatorSeries, shortest: float) -> Integers:
    """Number the visits in the order of their starts. Each is short beside `shortest` days."""
    longest = min(shortest / VISITS_PER_CYCLE, 0.5)
    start = np.empty(series.time.size, dtype=int)  # the rank in time of the visit's first exposure
    rank = np.argsort(np.argsort(series.time, kind="stable"))
    for rows in series.instruments.values():
        in_order = rows[np.argsort(rank[rows])]
        first = in_order[0]
        for row in in_order:
            if series.time[row] - series.time[first] > longest:
                first = row
            start[row] = rank[first]
    return np.unique(start, return_inverse=True)[1]
