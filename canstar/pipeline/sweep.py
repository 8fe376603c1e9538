"""The results of many trainings: a sweep over a network's sizes, and the paper's grid."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import optuna
import yaml
from optuna.trial import FrozenTrial, TrialState

from canstar.errors import require_integer
from canstar.learning.sweep import Sweep
from canstar.messages import recording
from canstar.pipeline.keys import KEYS
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.runs.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.ensembles import prepare, star_to_train_on
from canstar.report.saving import save_plate
from canstar.report.training import history_plate, importance_plate, rre_plate
from canstar.storage import write_text

STUDY = ("study.journal", "checkpoints", "logs", "wandb")  # a later sweep extends these


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepRun(Run):
    """The `trials`, the names of the `sizes` that they vary, and the `best` one's config."""

    verb: ClassVar[str] = "sweep"
    products: ClassVar[tuple[str, ...]] = (
        *("best.yaml", "trials.csv"),
        *("history.png", "history.pdf", "importance.png", "importance.pdf"),
    )
    report_products: ClassVar[tuple[str, ...]] = ()

    trials: Sequence[FrozenTrial] = field(repr=False)
    sizes: Sequence[str]
    best: Mapping[str, Any] = field(repr=False)

    @property
    def tables(self) -> dict[str, Table]:
        trials = self.trials
        nothing = float("nan")
        columns = {
            "trial": [x.number for x in trials],
            "state": [x.state.name.lower() for x in trials],
            **{name: [x.params.get(name, nothing) for x in trials] for name in self.sizes},
            "weights": [x.user_attrs.get("weights", nothing) for x in trials],
            "loss_validation": [nothing if x.value is None else x.value for x in trials],
            "error": [x.user_attrs.get("error", "") for x in trials],
            "rre_validation": [x.user_attrs.get("rre_validation", nothing) for x in trials],
        }
        return {"trials.csv": columns}

    def _write_files(self, folder: Path) -> None:
        write_text(folder / "best.yaml", yaml.safe_dump(self.best, sort_keys=False))
        complete = _losses(self.trials, TrialState.COMPLETE)
        pruned = _losses(self.trials, TrialState.PRUNED)
        save_plate(folder, history_plate(complete, pruned, self.metrics["best_trial"]))
        if self.metrics["importances"]:
            save_plate(folder, importance_plate(self.metrics["importances"]))


@dataclass(frozen=True, kw_only=True, eq=False)
class GridRun(Run):
    """`metrics["cells"]` holds each training's star, noise, model, coefficients and `rre_test`."""

    verb: ClassVar[str] = "experiment"
    products: ClassVar[tuple[str, ...]] = ("rre.csv", "rre.png", "rre.pdf")
    report_products: ClassVar[tuple[str, ...]] = ()

    @property
    def tables(self) -> dict[str, Table]:
        cells = self.metrics["cells"]
        return {"rre.csv": {key: [cell[key] for cell in cells] for key in cells[0]}}

    def _write_files(self, folder: Path) -> None:
        save_plate(folder, rre_plate(self.metrics["cells"]))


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
        sweep = Sweep(out=folder.begin(SweepRun.products, resume=True, keep=study), **options)
        ledger = sweep.run(workers, worker=worker)
        if others := len(ledger.running()):
            return others
        chosen = sweep.choose(ledger)

    counted = ledger.counted()
    losses = _losses(counted, TrialState.COMPLETE)
    failed = sum(trial.state == TrialState.FAIL for trial in counted)
    best = settings.keys(KEYS["train"])
    best["model"] |= asdict(training.architecture) | chosen.params
    metrics = {
        **training.labels,
        "study": sweep.name,
        "trials_complete": len(losses),
        "trials_pruned": len(counted) - len(losses) - failed,
        "trials_failed": failed,
        "best": chosen.params,
        "best_trial": chosen.number,
        "loss_validation": chosen.value,
        "lowest_loss_validation": min(losses.values()),
        "rre_validation": chosen.user_attrs["rre_validation"],
        "importances": _importances(ledger.study) if len(losses) > 1 else {},
    }
    summary = [
        f"{len(losses)} of {len(counted)} trials completed and {failed} failed.",
        f"Chosen: {chosen.params}.",
        f"Train it with: canstar train config={folder.path / 'best.yaml'}",
    ]
    return SweepRun(
        trials=counted,
        sizes=list(sweep.space),
        best=best,
        metrics=metrics,
        summary=summary,
        messages=messages,
        seconds=time.monotonic() - started,
    )


def _losses(trials: Sequence[FrozenTrial], state: TrialState) -> dict[int, float]:
    return {x.number: x.value for x in trials if x.state == state and x.value is not None}


def _importances(study: optuna.Study) -> dict[str, float]:
    evaluator = optuna.importance.PedAnovaImportanceEvaluator()
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}
