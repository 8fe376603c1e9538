"""The result of `train`, and of `evaluate` on simulations: scores to compare, and their report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from canstar.learning import Ensemble, ShardDataModule, Universal
from canstar.learning.curves import LearningCurve, read_curves
from canstar.learning.data import count_simulations, split_pieces
from canstar.learning.examples import Examples
from canstar.learning.fitting import rank_count
from canstar.messages import recording
from canstar.pipeline.runs.run import Run
from canstar.pipeline.train.paper import PaperComparison, compare_with_paper
from canstar.report import training as figures
from canstar.report.layout import Table
from canstar.report.style import Plate
from canstar.simulation import simulate_shards

RRE = "The residual relative error (RRE) is the RMS of the activity that is left, over that before."


@dataclass(frozen=True, kw_only=True, eq=False)
class TrainingRun(Run):
    """An `ensemble` with its scores on the test split, whose shards are in `cache`.

    `curves` are those of the members that have logs, and `paper` is None where none of the paper's
    scores applies.
    """

    verb: ClassVar[str] = "evaluate"

    ensemble: Ensemble
    cache: Path
    curves: Sequence[LearningCurve] = field(default=(), repr=False)
    paper: PaperComparison | None = None

    @property
    def shards(self) -> list[Path]:
        return shards_of(self.ensemble, self.cache)

    @property
    def scores(self) -> dict[str, float]:
        """The report's RREs under flat names, for a tracker."""
        members = enumerate(self.metrics["rre_test_members"])
        by_series = self.metrics["rre_test_by_series"].items()
        return {
            **{key: self.metrics[key] for key in ("rre_test", "rre_test_linear")},
            **({"rre_test_paper": self.paper.score.rre} if self.paper else {}),
            **{f"rre_test_member_{number}": rre for number, rre in members},
            **{f"rre_test_{average}": rre for average, rre in by_series},
        }

    def compared(self, folder: Path, keys: Mapping[str, Any]) -> "TrainingRun":
        """With the linear fit and the paper in its summary, and the curves that `folder` logged.

        `keys` are those that the networks were trained with.
        """
        curves = read_curves(folder, len(self.ensemble.networks))
        seen = series_seen(self.ensemble, self.shards, curves, keys)
        with recording(self.messages):
            paper = compare_with_paper(self.ensemble, keys, seen)
        rre, linear = self.metrics["rre_test"], self.metrics["rre_test_linear"]
        verdict = "" if rre < linear else ", and the networks do no better"
        lines = [f"A linear fit to the same inputs gets {linear:.3f}{verdict}."]
        if paper is not None:
            lines += [f"For comparison, {paper.label}, gets {paper.score.rre:.3f}.", paper.sentence]
        return replace(
            self,
            curves=curves,
            paper=paper,
            metrics=self.metrics | {"series_seen": seen, "paper": paper and paper.to_dict()},
            summary=[*self.summary, *lines],
        )

    def _write_report(self, folder: Path) -> None:
        ensemble, setup = self.ensemble, self.ensemble.setup
        data = ShardDataModule(self.shards, ensemble.noise, batch_size=1, scaling=ensemble.scaling)
        examples = Examples.of(data)
        predicted = np.median(ensemble.predict(examples.scaled), axis=0) * examples.rv_units
        parts: list[Table | Plate] = [
            self._scores_table(),
            figures.scores_plate(
                self.metrics["rre_test"],
                self.metrics["rre_test_linear"],
                self.paper.score if self.paper else None,
            ),
            figures.simulations_plate(setup.time, setup.channels, examples.inputs, examples.rv),
        ]
        if self.curves:
            is_mse = not isinstance(ensemble.architecture, Universal)
            parts.append(figures.learning_plate(self.curves, with_training=is_mse))
        parts.append(figures.predictions_plate(setup.time, examples.rv, predicted))
        lead = [RRE, *self.summary]
        if not self.curves:
            lead.append("The run has no logs, so there are no learning curves.")
        self._write_page(folder, " ".join(lead), parts)

    def _scores_table(self) -> Table:
        metrics, by_series = self.metrics, self.metrics["rre_test_by_series"]
        rows = [
            ("The median of the networks' predictions", "rre_test", metrics["rre_test"]),
            ("A linear fit to the same inputs", "rre_test_linear", metrics["rre_test_linear"]),
        ]
        if self.paper is not None:
            rows.append((f"T{self.paper.label[1:]}", "paper", self.paper.score.rre))
        for number, rre in enumerate(metrics["rre_test_members"]):
            rows.append((f"Member {number} alone", "rre_test_members", rre))
        for average, rre in by_series.items():
            rows.append((f"The {average} of each series' own RRE", "rre_test_by_series", rre))
        return Table(
            "The simulated test split",
            ("Score", "In metrics.json", "RRE"),
            [(label, key, f"{rre:.3f}") for label, key, rre in rows],
            "All but the last two pool the series, so the most active count most. The linear fit "
            "predicts each epoch's RV from that epoch's noisy inputs, with one weight for each, by "
            "least squares on the training split.",
        )


def shards_of(ensemble: Ensemble, cache: Path) -> list[Path]:
    """Those that are no longer in `cache` are simulated again."""
    return simulate_shards(
        ensemble.setup, ensemble.simulations, cache, seed=ensemble.seed, note_reuse=False
    )


def series_seen(
    ensemble: Ensemble,
    shards: Sequence[Path],
    curves: Sequence[LearningCurve],
    keys: Mapping[str, Any],
) -> int:
    """The most different series that any member can have been trained on.

    That is the training split, unless every member's log shows too few steps for a pass over it.
    """
    split = count_simulations(split_pieces(shards, "train"))
    has_own_batches = isinstance(ensemble.architecture, Universal)
    if len(curves) < len(ensemble.networks) or "trainer" not in keys or has_own_batches:
        return split
    batch = ensemble.architecture.batch_size(ensemble.setup.time.size)
    return min(split, batch * rank_count(keys["trainer"]) * max(curve.steps for curve in curves))
