"""The result of a search: candidates with verdicts, which can be saved, fitted and reported."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from canstar.pipeline.corrected import CorrectionRun
from canstar.pipeline.fitting import FitRun, fit_velocities
from canstar.pipeline.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.velocities import Velocities
from canstar.planets.kepler import minimum_mass

if TYPE_CHECKING:
    from canstar.search.blind import Search
    from canstar.search.completeness import Completeness

CANDIDATES = "candidates.csv"
COMPLETENESS = "completeness.csv"
VELOCITIES = "searched_rv.csv"  # of a star with no indicators, which has no correction
COLUMNS = (
    *("period", "period_err", "k", "k_err", "e", "omega", "t_periastron", "msini_earth"),
    *("power", "false_alarm", "verdict", "reason"),
)


class Candidates(Run, ABC):
    """What a search offers, whether it has just run or was loaded."""

    @property
    @abstractmethod
    def velocities(self) -> Velocities:
        """The RVs that were searched, with the search's metrics."""

    @property
    def candidates(self) -> list[dict[str, Any]]:
        """Each signal's `period` (days), `k` (m/s), `false_alarm`, `verdict`, `reason` and more."""
        return self.metrics["candidates"]

    @property
    def planets(self) -> list[dict[str, Any]]:
        """The candidates whose verdict is `planet`."""
        return self.velocities.found_planets

    def fit(self, periods: Any = None, **keys: Any) -> FitRun:
        """Fit Keplerian orbits with their posteriors, as `canstar fit rv=DIR` does.

        Args:
            periods: rough periods in days, planets as mappings, or the path of a planets file;
                by default the search's planets.
            keys: other keys of the command, such as `star={"mass": 0.8}`.

        Returns:
            A run whose `planets` hold each one's period (days), K (m/s) and e, with intervals.
        """
        return fit_velocities(self.velocities, Settings.for_verb("fit", planets=periods, **keys))


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchRun(Candidates):
    """A search, with all that its report draws.

    Attributes:
        data: the RVs that were searched.
        correction: that of the star's activity; None for RVs with no indicators.
        search: the stages, and the fit of the signals.
        completeness: which further planets would have been claimed.
    """

    verb: ClassVar[str] = "search"
    products: ClassVar[tuple[str, ...]] = (CANDIDATES, COMPLETENESS, VELOCITIES)

    data: Velocities = field(repr=False)
    correction: CorrectionRun | None = field(repr=False)
    search: "Search" = field(repr=False)
    completeness: "Completeness" = field(repr=False)

    @property
    def velocities(self) -> Velocities:
        return self.data

    @property
    def tables(self) -> dict[str, Table]:
        found = self.completeness
        period, k = (x.ravel() for x in np.meshgrid(found.period, found.k, indexing="ij"))
        cells = {"period": period, "k": k, "share": found.share.ravel()}
        if (mass := self.metrics["stellar_mass"]) is not None:
            cells["msini_earth"] = minimum_mass(period, k, np.zeros(k.size), mass)
        names = [name for name in COLUMNS if mass is not None or name != "msini_earth"]
        tables: dict[str, Table] = {
            CANDIDATES: {name: [x[name] for x in self.candidates] for name in names},
            COMPLETENESS: cells,
        }
        if self.correction is not None:
            return tables | self.correction.tables
        return tables | {VELOCITIES: (self.data.unbinned or self.data.series).columns()}

    def _replaces(self) -> tuple[str, ...]:
        own = CorrectionRun.products if self.correction is None else self.correction._replaces()
        return (*self.products, *own)

    def _write_files(self, folder: Path) -> None:
        if self.correction is not None:
            self.correction._write_files(folder)

    def _write_report(self, folder: Path) -> None:
        from canstar.report.candidates import candidate_parts
        from canstar.report.figures import correction_figure
        from canstar.report.searches import completeness_plate, stages_plate
        from canstar.report.style import Plate

        parts = [
            *candidate_parts(self.search),
            stages_plate(self.search, self.metrics.get("rotation_period")),
            completeness_plate(self.search, self.completeness, self.metrics["stellar_mass"]),
        ]
        if self.correction is not None:
            figure = correction_figure(self.correction.good_epochs(), self.title)
            caption = " ".join(self.correction.summary)
            parts.append(Plate("figures/correction", "The correction", caption, figure))
        self._write_page(folder, self.metrics["verdict"], parts)
