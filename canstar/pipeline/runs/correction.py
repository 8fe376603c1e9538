"""A correction as a run keeps it: its tables, its regressors and its networks.

`activity_model.json` holds the regressors by group, with one value for each row of
`corrected_rv.csv`, so that later verbs can fit their weights again. Its version 2 adds each group's
`overall` scale.

In `ensemble/`, `member-N.pt` is a network's state dict. `ensemble.json` holds the architecture, the
training set's scales, the noise, the rotation period and the setup that made the shards, so
`evaluate` works after the cache has been deleted. For `model=photometric` or `universal`,
`portable.npz` has the same weights as plain arrays. The shipped `ensemble.json` lists the real
stars that it was tuned on, as `tuned_on` among its labels.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Correction, Design
from canstar.observations import IndicatorSeries
from canstar.observations.paths import NETWORKS
from canstar.pipeline.runs.chains import CHAIN, save_chain
from canstar.pipeline.runs.epochs import EXPOSURES, SERIES, TABLE
from canstar.pipeline.runs.folder import REPORT
from canstar.pipeline.runs.run import Run, Table
from canstar.planets import OrbitFit
from canstar.pretrained.portable import PortableNetwork
from canstar.profiles import Decomposition
from canstar.star.star import Star
from canstar.storage import write_bytes

if TYPE_CHECKING:
    from canstar.learning import Ensemble

DESIGN = "activity_model.json"
ENSEMBLE = NETWORKS
ROUNDING = 1e-6  # m/s


@dataclass(frozen=True, kw_only=True, eq=False)
class CorrectionFiles(Correction, Run):
    """A `Correction`, with all that is needed to go on from it.

    Attributes:
        series: the measured RVs, indicators and coefficients.
        design: the regressors, whose weights `fit` and `limits` fit again.
        star: the decomposition behind `series`.
        scatter: by name, the RMS of the simulations that the networks were trained on.
        ensemble: those networks.
        orbit_fit: the chain behind `orbits`.
        stored: for a run that was loaded, which lacks the last four, its other files by name.
        stored_exposures: likewise, its single exposures.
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
        exposures = self._unbinned
        return exposures and exposures.only(["rv"])

    @property
    def _unbinned(self) -> IndicatorSeries | None:
        if self.star is None or self.star.exposures is None:
            return self.stored_exposures
        return self.star.exposures.good_epochs()

    @cached_property
    def host(self) -> Star:
        """The star that the run is of, with what the run found. Any verb can go on from it."""
        run = self.good_epochs()
        # The table's RVs count, as it may have been edited; but not the rounding of its offsets.
        measured = run.series.values["rv"]
        rv = run.rv if run.offset is None else run.rv + run.offset
        series = replace(
            run.series,
            time=run.time,
            values={
                **run.series.values,
                "rv": np.where(abs(rv - measured) < ROUNDING, measured, rv),
            },
            errors={**run.series.errors, "rv": run.rv_err},
            instrument=run.instrument,
            # Every verb starts from the measured flags, and judges the RVs again itself.
            outlier=run.outlier if run.series.outlier is None else run.series.outlier,
        )
        return replace(
            self.data or Star(title=self.title, series=series),
            title=self.title,
            series=series,
            unbinned=run._unbinned,
            design=run.design,
            corrected=(run.rv_corrected, run.rv_corrected_err),
            regressors=None,
        )

    @property
    def tables(self) -> dict[str, Table]:
        is_simulated = self.data is not None and self.data.simulated
        label = {"simulated": np.ones(self.time.size)} if is_simulated else {}
        tables: dict[str, Table] = {
            TABLE: self.columns() | label,
            SERIES: self.series.columns() | label,
        }
        if self.exposures is not None and self._unbinned is not None:
            tables[EXPOSURES] = self.exposures.columns() | self._unbinned.columns()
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
