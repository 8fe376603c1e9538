"""`sweep`: trying many sizes of a network, and the report of how they rank."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import optuna
import yaml
from optuna.trial import FrozenTrial, TrialState

from canstar.errors import require_integer
from canstar.learning import published
from canstar.learning.ranking import Outcome, Ranking, outcomes
from canstar.learning.sweep import Sweep
from canstar.messages import recording
from canstar.pipeline.keys import KEYS
from canstar.pipeline.runs.folder import REPORT, RunFolder
from canstar.pipeline.runs.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.ensembles import prepare, star_to_train_on
from canstar.pipeline.train.paper import paper_sizes
from canstar.pipeline.train.run import RRE
from canstar.report.training_sweep import history_plate, importance_plate, sizes_plate, trials_table
from canstar.storage import write_text

STUDY = ("study.journal", "checkpoints", "logs", "wandb")  # a later sweep extends these


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepRun(Run):
    """The `trials`, the `space` of their sizes, their `ranking`, and the `best` one's config."""

    verb: ClassVar[str] = "sweep"
    products: ClassVar[tuple[str, ...]] = ("best.yaml", "trials.csv")
    report_products: ClassVar[tuple[str, ...]] = (
        *REPORT,
        *("history.png", "history.pdf", "importance.png", "importance.pdf"),
    )

    trials: Sequence[FrozenTrial] = field(repr=False)
    space: Mapping[str, Sequence[int]]
    ranking: Ranking = field(repr=False)
    best: Mapping[str, Any] = field(repr=False)

    @property
    def tables(self) -> dict[str, Table]:
        trials = self.trials
        nothing = float("nan")
        columns = {
            "trial": [x.number for x in trials],
            "state": [x.state.name.lower() for x in trials],
            **{name: [x.params.get(name, nothing) for x in trials] for name in self.space},
            "weights": [x.user_attrs.get("weights", nothing) for x in trials],
            "loss_validation": [nothing if x.value is None else x.value for x in trials],
            "error": [x.user_attrs.get("error", "") for x in trials],
            "rre_validation": [x.user_attrs.get("rre_validation", nothing) for x in trials],
        }
        return {"trials.csv": columns}

    @property
    def scores(self) -> dict[str, float]:
        """The report's numbers under flat names, for a tracker."""
        own = ("best_trial", "loss_validation", "rre_validation", "rre_validation_linear")
        paper = self.metrics["paper_sizes"] or {}
        return {key: self.metrics[key] for key in own} | {
            f"paper_sizes_{key}": value for key, value in paper.items()
        }

    def _write_files(self, folder: Path) -> None:
        write_text(folder / "best.yaml", yaml.safe_dump(self.best, sort_keys=False))

    def _write_report(self, folder: Path) -> None:
        parts = [
            trials_table(self.ranking),
            history_plate(self.ranking),
            sizes_plate(self.ranking, self.space, self.metrics["rre_validation_linear"]),
        ]
        if self.metrics["importances"]:
            parts.append(importance_plate(self.metrics["importances"]))
        self._write_page(folder, " ".join([RRE, *self.summary]), parts)


def sweep_sizes(
    settings: Settings,
    folder: RunFolder,
    search: Mapping[str, Any],
    *,
    trials: int | None,
    storage: str | None,
    workers: int,
    worker: int,
) -> SweepRun | int:
    """Run the trials. `search` holds the `space` of each network, the `sampler` and `tolerance`.

    Returns:
        The result; or, while other workers still run trials, how many those are.
    """
    started = time.monotonic()
    with recording() as messages:
        training = prepare(settings, star_to_train_on(settings), folder)
        require_integer("workers", workers, minimum=1)
        options: dict[str, Any] = {
            "training": training,
            "space": search["space"].get(training.architecture.name, {}),
            "storage": storage,
            "sampler": search["sampler"],
            "trials": trials,
            "tolerance": search["tolerance"],
        }
        Sweep(out=folder.path, **options)  # refuses bad settings before anything is written
        study = STUDY if "sweep" in folder.stored_config() else ()
        products = [*SweepRun.products, *SweepRun.report_products]
        sweep = Sweep(out=folder.begin(products, resume=True, keep=study), **options)
        ledger = sweep.run(workers, worker=worker)
        if others := len(ledger.running()):
            return others
        chosen = sweep.choose(ledger)
        linear = sweep.linear_rre()

    counted, model = ledger.counted(), training.architecture.name
    ranking = _ranking(sweep, counted, chosen)
    failed = sum(trial.state == TrialState.FAIL for trial in counted)
    complete = len(ranking.complete)
    best = settings.keys(KEYS["train"])
    best["model"] |= asdict(training.architecture) | chosen.params
    metrics = {
        **training.labels,
        "study": sweep.name,
        "trials_complete": complete,
        "trials_pruned": len(counted) - complete - failed,
        "trials_failed": failed,
        "best": chosen.params,
        "best_trial": chosen.number,
        "loss_validation": chosen.value,
        "lowest_loss_validation": ranking.ranked[0].loss,
        "rre_validation": ranking.chosen.rre,
        "rre_validation_linear": linear,
        "paper_sizes": _paper_rank(ranking),
        "importances": _importances(ledger.study) if complete > 1 else {},
    }
    sizes = " ".join(f"{name}={size}" for name, size in ranking.chosen.sizes.items())
    summary = [
        f"{complete} of {len(counted)} trials completed and {failed} failed.",
        f"Chosen: {sizes or model}, with the fewest weights within {100 * sweep.tolerance:g}% of "
        "the lowest loss.",
        f"Its RRE on simulated validation series is {ranking.chosen.rre:.3f}, and a linear "
        f"fit's is {linear:.3f}.",
        *(_of_the_papers_sizes(ranking, sweep) if model in published.NETWORKS else ()),
        f"Train it with: canstar train config={folder.path / 'best.yaml'}",
    ]
    return SweepRun(
        trials=counted,
        space=sweep.space,
        ranking=ranking,
        best=best,
        title=f"Sizes of {model} on simulations of {training.labels['star']}",
        metrics=metrics,
        summary=summary,
        messages=messages,
        seconds=time.monotonic() - started,
    )


def _ranking(sweep: Sweep, trials: Sequence[FrozenTrial], chosen: FrozenTrial) -> Ranking:
    names, architecture = list(sweep.space), sweep.training.architecture
    complete = outcomes(trials, TrialState.COMPLETE, names)
    table, configured = paper_sizes(architecture.name), asdict(architecture)
    papers = [x for x in complete if table and table.items() <= {**configured, **x.sizes}.items()]
    return Ranking(
        complete,
        outcomes(trials, TrialState.PRUNED, names),
        Outcome.of(chosen, names),
        min(papers, key=lambda x: x.loss, default=None),
    )


def _paper_rank(ranking: Ranking) -> dict[str, float] | None:
    if (paper := ranking.paper) is None:
        return None
    ranked = ranking.ranked
    place = {"trial": paper.number, "rank": 1 + ranked.index(paper), "of": len(ranked)}
    return place | {"loss_validation": paper.loss, "rre_validation": paper.rre}


def _of_the_papers_sizes(ranking: Ranking, sweep: Sweep) -> list[str]:
    if (place := _paper_rank(ranking)) is None:
        return ["No completed trial has the paper's sizes."]
    lines = [
        f"The paper's sizes rank {place['rank']} of the {place['of']} that completed, with an RRE "
        f"of {place['rre_validation']:.3f}."
    ]
    if sweep.training.budget.teraflops is not None:
        lines.append("That is for this budget, whose cap can leave large networks fewer steps.")
    return lines


def _importances(study: optuna.Study) -> dict[str, float]:
    evaluator = optuna.importance.PedAnovaImportanceEvaluator()
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}
