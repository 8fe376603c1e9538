"""The panel's stars, read as its `stars.csv` describes them, with their known planets removed."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from canstar.correction import Design
from canstar.correction.subtraction import less_terms
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, read
from canstar.planets.protection.unexplained import find_signals, fit_periods
from canstar.profiles import Decomposition, decompose

SAME_PLANET = 0.01  # relative difference of two periods that the catalogue lists twice
GIANT = 5.0  # times the rest, in RMS: a companion that the catalogue of planets lacks
REFUTED = ("HD 41248",)


@dataclass(frozen=True, eq=False)
class PanelStar:
    """`star` has nightly means, without outlying epochs and with the catalogued planets in it."""

    name: str
    file: str
    star: Decomposition
    periods: list[float]

    def without_planets(self) -> Decomposition:
        """Less the catalogued planets, and any giant companion that is then left.

        The orbits are fitted once, to all nights and with no regressors, so as to favour no method.
        """
        series = self.star.series
        rv = series.values["rv"]
        nothing = Design.plain("none", np.zeros((1, rv.size)))
        terms = fit_periods(series, nothing, self.periods).terms(series.time)
        left = less_terms(series, rv, terms)
        found = find_signals(series, nothing, terms).terms(series.time)
        if (rest := less_terms(series, rv, np.vstack([terms, found]))).std() < left.std() / GIANT:
            left = rest
        return replace(self.star, series=replace(series, values={**series.values, "rv": left}))


class PanelTable(NamedTuple):
    """A star's table as it is read, and the `periods` (days) of its catalogued planets."""

    name: str
    file: str
    table: IndicatorSeries
    periods: list[float]


def panel_tables(folder: Path, fewest_nights: int) -> Iterator[PanelTable]:
    """Of a star with several files, the one with the most nights that has indicators."""
    with (folder / "stars.csv").open(encoding="utf-8") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: -int(row["nights"]))
    seen = set()
    for row in rows:
        if row["star"] in seen or int(row["nights"]) < fewest_nights:
            continue
        named = row["rv"].rpartition(" [")[0]
        columns = {"rv": named} if named.startswith("RV_mlc") else {}  # RVBank's best
        try:
            table = read(folder / row["file"], columns=columns)
            assert isinstance(table, IndicatorSeries)
            decompose(table, binning="none")
        except InputError as error:
            print(f"Left out {row['file']}: {error}")
            continue
        seen.add(row["star"])
        periods = [] if row["star"] in REFUTED else listed_periods(row["planets"])
        yield PanelTable(row["star"], row["file"], table, periods)


def panel_stars(folder: Path, fewest_nights: int) -> Iterator[PanelStar]:
    for name, file, table, periods in panel_tables(folder, fewest_nights):
        exposures = decompose(table, binning="none").series
        assert exposures.outlier is not None
        star = decompose(exposures.take(np.flatnonzero(~exposures.outlier)))
        yield PanelStar(name, file, star, periods)


def listed_periods(cell: str) -> list[float]:
    """Of a cell such as `3.7 5.5; 9.0 5.8`, which gives each planet's period and K."""
    periods: list[float] = []
    for entry in filter(None, cell.split(";")):
        period = float(entry.split()[0])
        if all(abs(period / other - 1) > SAME_PLANET for other in periods):
            periods.append(period)
    return periods
