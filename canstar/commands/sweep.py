"""`canstar sweep`"""

from dataclasses import asdict
from typing import Any

import optuna
import yaml
from optuna.trial import TrialState

from canstar.commands import train
from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import load_subject
from canstar.commands.verbs import VERBS
from canstar.errors import require_integer
from canstar.learning.sweep import Sweep
from canstar.report.layout import save_plate
from canstar.report.training import history_plate, importance_plate
from canstar.storage import write_text

PRODUCTS = (
    "best.yaml",
    "trials.csv",
    *(f"{x}.{y}" for x in ("history", "importance") for y in ("png", "pdf")),
)


def run(config: Config, output: Output) -> None:
    training, settings = train.prepare(config, load_subject(config)), config["sweep"]
    require_integer("workers", config["workers"], minimum=1)
    options: dict[str, Any] = {
        "training": training,
        "space": settings["space"].get(training.architecture.name, {}),
        "storage": config["storage"],
        "sampler": settings["sampler"],
        "trials": config["trials"],
        "tolerance": settings["tolerance"],
    }
    Sweep(out=output.folder, **options)  # refuses bad settings before anything is written
    output.begin(PRODUCTS, resume=True)
    sweep = Sweep(out=output.folder, **options)
    ledger = sweep.run(config["workers"], worker=config["worker"])
    if others := len(ledger.running()):
        print(f"{others} trials are still running elsewhere; the last worker writes the result.")
        return

    chosen, trials = sweep.choose(ledger), ledger.counted()
    best = {
        key: value for key, value in config.items() if key in VERBS["train"].keys and key != "out"
    }
    best["model"] = config["model"] | asdict(training.architecture) | chosen.params
    write_text(output.folder / "best.yaml", yaml.safe_dump(best, sort_keys=False))
    output.table("trials.csv", _columns(trials, list(sweep.space)))
    losses, pruned = (
        {x.number: x.value for x in trials if x.state == state and x.value is not None}
        for state in (TrialState.COMPLETE, TrialState.PRUNED)
    )
    importances = _importances(ledger.study) if len(losses) > 1 else {}
    save_plate(output.folder, history_plate(losses, pruned, chosen.number))
    if importances:
        save_plate(output.folder, importance_plate(importances))

    failed = sum(x.state == TrialState.FAIL for x in trials)
    metrics = {
        "study": sweep.name,
        "trials_complete": len(losses),
        "trials_pruned": len(trials) - len(losses) - failed,
        "trials_failed": failed,
        "best": chosen.params,
        "best_trial": chosen.number,
        "loss_validation": chosen.value,
        "lowest_loss_validation": min(losses.values()),
        "rre_validation": chosen.user_attrs["rre_validation"],
        "importances": importances,
    }
    summary = [
        f"{len(losses)} of {len(trials)} trials completed and {failed} failed.",
        f"Chosen: {chosen.params}.",
        f"Train it with: canstar train config={output.folder / 'best.yaml'}",
    ]
    output.finish({**training.labels, **metrics}, summary)


def _importances(study: optuna.Study) -> dict[str, float]:
    evaluator = optuna.importance.PedAnovaImportanceEvaluator()
    shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}


def _columns(trials: list[optuna.trial.FrozenTrial], sizes: list[str]) -> dict[str, Any]:
    nothing = float("nan")
    return {
        "trial": [x.number for x in trials],
        "state": [x.state.name.lower() for x in trials],
        **{name: [x.params.get(name, nothing) for x in trials] for name in sizes},
        "weights": [x.user_attrs.get("weights", nothing) for x in trials],
        "loss_validation": [nothing if x.value is None else x.value for x in trials],
        "error": [x.user_attrs.get("error", "") for x in trials],
    }
