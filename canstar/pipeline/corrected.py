"""The result of `canstar.correct`: corrected RVs that can be saved, fitted and reported."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Correction, Design
from canstar.observations import IndicatorSeries
from canstar.pipeline.fitting import FitRun, fit_velocities, save_chain
from canstar.pipeline.folder import REPORT
from canstar.pipeline.injection import LimitsRun, limits_of
from canstar.pipeline.keys import KEYS
from canstar.pipeline.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.velocities import Velocities
from canstar.planets import OrbitFit
from canstar.pretrained.portable import PortableNetwork
from canstar.profiles import Decomposition
from canstar.storage import write_bytes

if TYPE_CHECKING:
    from canstar.learning import Ensemble
    from canstar.pipeline.searched import SearchRun

TABLE = "corrected_rv.csv"
SERIES = "coefficients.csv"
EXPOSURES = "exposures.csv"
DESIGN = "activity_model.json"
CHAIN = "chain.npz"
ENSEMBLE = "ensemble"


@dataclass(frozen=True, kw_only=True, eq=False)
class CorrectionRun(Correction, Run):
    """A `Correction`, with all that is needed to go on from it.

    Attributes:
        series: the measured RVs, indicators and coefficients.
        design: the regressors, whose weights `fit` and `limits` fit again.
        star: the decomposition behind `series`.
        scatter: by name, the RMS of the simulations that the networks were trained on.
        ensemble: those networks.
        orbit_fit: the chain behind `orbits`.
        stored: for a run that was loaded, which lacks the last four, its other files by name.
        stored_exposures: likewise, the RVs of its single exposures.
    """

    verb: ClassVar[str] = "correct"
    products: ClassVar[tuple[str, ...]] = (TABLE, SERIES, EXPOSURES, DESIGN, CHAIN)
    report_products: ClassVar[tuple[str, ...]] = ("correction.png", "correction.pdf", *REPORT)

    series: IndicatorSeries = field(repr=False)
    design: Design = field(repr=False)
    star: Decomposition | None = field(default=None, repr=False)
    scatter: dict[str, Floats] | None = field(default=None, repr=False)
    ensemble: "Ensemble | PortableNetwork | None" = field(default=None, repr=False)
    orbit_fit: OrbitFit | None = field(default=None, repr=False)
    stored: dict[str, bytes] = field(default_factory=dict, repr=False)
    stored_exposures: IndicatorSeries | None = field(default=None, repr=False)

    def fit(self, periods: Any = None, **keys: Any) -> FitRun:
        """Fit Keplerian orbits together with the activity's weights, as `canstar fit` does.

        Args:
            periods: rough periods in days, planets as mappings, or the path of a planets file;
                by default the star's own planets.
            keys: other keys of the command, such as `trend=True`, `activity="all"`,
                `mcmc={"steps": 5000}` or `star={"mass": 0.8}`.

        Returns:
            A run whose `planets` hold each one's period (days), K (m/s) and e, with intervals.
        """
        return fit_velocities(self.velocities, Settings.for_verb("fit", planets=periods, **keys))

    def limits(self, planets: Any = None, **grid: Any) -> LimitsRun:
        """Inject planets to find the smallest that would be recovered, as `canstar limits` does.

        Args:
            planets: rough periods (days) of known planets; by default those of this run.
            grid: any of `k_min`, `k_max`, `k_step` (m/s), `min_period` (days) and `phases`.

        Returns:
            A run whose `metrics` hold `limit_10` and `limit_30` in m/s.
        """
        return limits_of(self.velocities, Settings.of(planets=planets, limits=grid))

    def search(self, **scope: Any) -> "SearchRun":
        """Find the planets with no period given, as `canstar search` does.

        Args:
            scope: any of `false_alarm` (the threshold), `min_period` and `max_period` (days).

        Returns:
            A run whose `candidates` hold each signal's period (days), K (m/s) and verdict.
        """
        from canstar.pipeline.searching import search_correction

        kept = {key: self.config[key] for key in KEYS["search"] if key in self.config}
        keys = {key: value for key, value in kept.items() if key in Settings.names()}
        return search_correction(self, Settings.of(**keys | {"search": scope}))

    def good_epochs(self) -> Self:
        if self.corrupt is None:
            return self
        rows = np.flatnonzero(~self.corrupt)
        return replace(
            super().good_epochs(),
            series=self.series.take(rows),
            design=self.design.take(rows),
            star=None if self.star is None else self.star.good_epochs(),
        )

    @property
    def exposures(self) -> IndicatorSeries | None:
        """The RVs of the good single exposures, where the epochs are nightly means of several."""
        if self.star is None or self.star.exposures is None:
            return self.stored_exposures
        exposures = self.star.exposures.good_epochs()
        return exposures.without(set(exposures.values) - {"rv"})

    @property
    def velocities(self) -> Velocities:
        """The good RVs as they were measured, with the regressors."""
        run = self.good_epochs()
        series = IndicatorSeries(
            time=run.time,
            values={"rv": run.rv if run.offset is None else run.rv + run.offset},
            errors={"rv": run.rv_err},
            instrument=run.instrument,
            outlier=run.outlier,
        )
        return Velocities(
            title=run.title,
            series=series,
            design=run.design,
            metrics=run.metrics,
            star=run.config.get("star"),
            corrected=(run.rv_corrected, run.rv_corrected_err),
            indicators=run.series,
            unbinned=run.exposures,
        )

    @property
    def tables(self) -> dict[str, Table]:
        label = {"simulated": np.ones(self.time.size)} if self.metrics.get("simulated") else {}
        tables: dict[str, Table] = {
            TABLE: self.columns() | label,
            SERIES: self.series.columns() | label,
        }
        if (exposures := self.exposures) is not None:
            tables[EXPOSURES] = exposures.columns()
        return tables

    def _replaces(self) -> tuple[str, ...]:
        has_networks = self.ensemble or any(name.startswith(ENSEMBLE) for name in self.stored)
        return (*self.products, ENSEMBLE) if has_networks else self.products

    def _write_files(self, folder: Path) -> None:
        self.design.save(folder / DESIGN)
        if self.orbit_fit is not None:
            save_chain(folder / CHAIN, self.orbit_fit)
        if self.ensemble is not None:
            self.ensemble.save(folder / ENSEMBLE)
        for name, content in self.stored.items():
            write_bytes(folder / name, content)

    def _write_report(self, folder: Path) -> None:
        from canstar.pipeline.correction_report import write_correction_report

        write_correction_report(self.good_epochs(), folder)
