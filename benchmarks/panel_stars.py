"""The panel's stars, read as its `stars.csv` describes them, with their known planets removed."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.correction.subtraction import less_terms
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, read
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.planets.periodograms.eccentric import refine, scan_eccentric
from canstar.planets.periodograms.sinusoids import Background
from canstar.planets.signals import Signals
from canstar.profiles import Decomposition, decompose
from canstar.profiles.rotation import Rotation
from canstar.search.protection import find_protection
from canstar.star.star import Star

SAME_PLANET = 0.01  # relative difference of two periods that the catalogue lists twice
GIANT = 5.0  # times the rest, in RMS: a companion that the catalogue of planets lacks
ECCENTRIC_GAIN = 14.0  # N ln(chi2 before / after), which noise passes 0.1% of times
ANY_ROTATION = Rotation.given(25.0)  # beside a giant it does not matter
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
        terms = fit_periods(series, self.periods).terms(series.time)
        left = less_terms(series, rv, terms)
        if left.std() > GIANT * np.median(series.errors["rv"]):
            alone = Star(title=self.name, series=series.only(["rv"]), rotation=ANY_ROTATION)
            found = find_protection(alone, terms).signals.terms(series.time)
            rest = less_terms(series, rv, np.vstack([terms, found]))
            left = rest if rest.std() < left.std() / GIANT else left
        return replace(self.star, series=replace(series, values={**series.values, "rv": left}))


def fit_periods(series: IndicatorSeries, periods: list[float]) -> Signals:
    """The least-squares orbits near known `periods` (days), eccentric where that is significant.

    A period that the baseline holds only a few times may be far off, and is tried at multiples.
    """
    reference, baseline = float(series.time.mean()), float(np.ptp(series.time))
    days, rv = series.time - reference, series.values["rv"]
    white = Background.of(series.time, np.ones(days.size), series.membership)

    def cost(fit: tuple[list[Orbit], Floats]) -> float:
        orbits, left = fit
        return days.size * np.log(left @ left) + ECCENTRIC_GAIN * sum(x.e > 0 for x in orbits)

    best = refine(days, rv, list(map(Orbit, periods)), white)
    for i in 2 * list(range(len(periods))):
        before, (own, *after) = best[0][:i], best[0][i:]
        left = less_terms(series, rv, orbit_terms(days, [*before, *after]))
        near = 1 / own.period + np.arange(-0.5, 0.5, 0.03) / baseline
        starts = scan_eccentric(days, left, np.ones(days.size), near[near > 0.1 / baseline], 1)
        starts += [Orbit(x * own.period) for x in (1.4, 2, 3) if own.period > baseline / 4]
        fits = (refine(days, rv, [*before, x, *after], white) for x in starts)
        best = min([best, *fits], key=cost)
    return Signals(reference, best[0])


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
