"""The result of `experiment`: a grid of trainings, beside a linear fit and the paper."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from canstar.learning import Ensemble, ShardDataModule
from canstar.learning.curves import read_curves
from canstar.learning.linear import linear_rre
from canstar.messages import silenced
from canstar.pipeline.runs.correction import ENSEMBLE
from canstar.pipeline.runs.folder import REPORT, read_config, read_metrics
from canstar.pipeline.runs.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.paper import PaperComparison, clauses, compare_with_paper
from canstar.pipeline.train.run import RRE, series_seen, shards_of
from canstar.report.training_grid import Cell, grid_table, rre_plate


@dataclass(frozen=True, kw_only=True, eq=False)
class GridRun(Run):
    """The `cells` of an experiment. `metrics["cells"]` has them as the rows of `rre.csv`."""

    verb: ClassVar[str] = "experiment"
    products: ClassVar[tuple[str, ...]] = ("rre.csv",)
    report_products: ClassVar[tuple[str, ...]] = (*REPORT, "rre.png", "rre.pdf")

    cells: Sequence[Cell] = field(repr=False)

    @classmethod
    def of(cls, trained: Sequence[tuple[dict[str, Any], Path]]) -> "GridRun":
        """From each cell's `star`, `noise`, `model` and `coefficients`, and its run's folder."""
        cells, papers = zip(*(_read_cell(*x) for x in trained), strict=True)
        better = sum(cell.rre_test < cell.rre_test_linear for cell in cells)
        summary = [
            f"{len(cells)} cells of simulated test series.",
            f"The networks do better than a linear fit to the same inputs in {better} of them.",
        ]
        compared = [paper.differences for paper in papers if paper is not None]
        if compared and (shared := [x for x in compared[0] if all(x in y for y in compared)]):
            summary.append(
                "The paper's figures are not like for like: each cell that has one "
                f"{clauses(shared)}."
            )
        return cls(
            cells=cells,
            title="RRE on simulations, against the number of coefficients",
            metrics={"simulated": True, "cells": [cell.row for cell in cells]},
            summary=summary,
        )

    @property
    def tables(self) -> dict[str, Table]:
        rows, nothing = self.metrics["cells"], float("nan")
        columns = {key: [nothing if x[key] is None else x[key] for x in rows] for key in rows[0]}
        return {"rre.csv": columns}

    @property
    def scores(self) -> dict[str, float]:
        """The report's RREs under flat names, for a tracker."""
        return {
            f"{cell.name}/{key}": value
            for cell in self.cells
            for key, value in cell.row.items()
            if key.startswith("rre_") and value is not None
        }

    def _write_report(self, folder: Path) -> None:
        parts = [grid_table(self.cells), rre_plate(self.cells)]
        self._write_page(folder, " ".join([RRE, *self.summary]), parts)


def _read_cell(choices: dict[str, Any], folder: Path) -> tuple[Cell, PaperComparison | None]:
    metrics, keys = read_metrics(folder), read_config(folder)
    ensemble = Ensemble.load(folder / ENSEMBLE)
    shards = shards_of(ensemble, Settings.of(cache=keys["cache"]).shard_folder(folder))
    if "rre_test_linear" not in metrics:  # a cell of release 0.3 or earlier
        data = ShardDataModule(shards, ensemble.noise, batch_size=1, scaling=ensemble.scaling)
        metrics["rre_test_linear"] = linear_rre(data, data.test_dataloader())
    seen = series_seen(ensemble, shards, read_curves(folder, len(ensemble.networks)), keys)
    with silenced():  # the cell's own run has said why it is not compared
        paper = compare_with_paper(ensemble, keys, seen)
    cell = Cell(
        **choices,
        name=folder.name,
        rre_test=metrics["rre_test"],
        rre_test_linear=metrics["rre_test_linear"],
        series_seen=seen,
        paper=paper.score if paper else None,
    )
    return cell, paper
