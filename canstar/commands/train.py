"""`canstar train`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.utils import get_class

from canstar.commands.config import Config, without_secrets
from canstar.commands.output import Output
from canstar.commands.subject import Subject, budget_limits, load_subject, rotation_labels
from canstar.errors import InputError, require_integer
from canstar.learning import Architecture, Budget, Ensemble, Tracking, Training, score_test_split
from canstar.learning.fitting import is_follower
from canstar.report.training import prediction_figure
from canstar.simulation import Noise

PRODUCTS = ("ensemble", "checkpoints", "logs")


def run(config: Config, output: Output) -> None:
    training, member = prepare(config, load_subject(config)), config["member"]
    if (member is not None or config["trainer"].get("num_nodes", 1) > 1) and config["out"] is None:
        raise InputError("jobs that train one ensemble together need the same out=DIR")
    if is_follower(config["trainer"]):
        training.networks(output.folder)
        return
    if member is not None:
        require_integer("member", member, minimum=0)
        require_integer("budget.members", training.budget.members, minimum=member + 1)
    output.begin(PRODUCTS, resume=True)
    if member is not None:
        training.member(member, output.folder, minutes=training.budget.max_minutes)
        if waiting := training.untrained(output.folder):
            print(f"Member {member} is in {output.folder}; {waiting} more are to come.")
            return
    output.finish(*score(training.ensemble(output.folder), config))


def train(
    config: Config,
    subject: Subject,
    output: Output,
    also: Sequence[str] = (),
    *,
    periodic: bool = False,
) -> Ensemble:
    """Begin the run's folder, which will `also` hold the caller's products, and train in it."""
    if config["trainer"].get("num_nodes", 1) != 1:
        raise InputError(f"{output.verb} runs on one node; use train on several, and then evaluate")
    training = prepare(config, subject, periodic=periodic)
    output.begin([*PRODUCTS, *also], resume=True)
    return training.ensemble(output.folder)


def prepare(config: Config, subject: Subject, *, periodic: bool = False) -> Training:
    """Check the settings. With `periodic`, imported simulations get a rotation period too."""
    sizes = dict(config["model"])
    architecture = _architecture(sizes.pop("_target_"))(**sizes)
    labels = subject.labels
    if "rotation_period" not in labels and (periodic or architecture.any_epochs):
        labels = labels | rotation_labels(config["star"], subject.star)
    period = labels.get("rotation_period")
    require_integer("loader_workers", config["loader_workers"], minimum=0)
    return Training(
        setup=subject.setup,
        noise=Noise.observed(
            subject.star.series, subject.setup.channels, **config["noise"], period=period
        ),
        architecture=architecture,
        budget=Budget(**budget_limits(config)),
        cache=Path(config["cache"]),
        seed=config["seed"],
        period=period,
        tracking=Tracking(
            **config["logger"], config=without_secrets(config), draw=prediction_figure
        ),
        workers=config["loader_workers"],
        trainer_options=config["trainer"],
        labels=labels,
    )


def _architecture(target: str) -> Any:
    try:
        kind = get_class(target)
    except (ImportError, ValueError) as error:
        raise InputError(f"model._target_: cannot import {target}") from error
    if not issubclass(kind, Architecture):
        raise InputError(f"model._target_: {target} is not an Architecture")
    return kind


def score(ensemble: Ensemble, config: Config) -> tuple[dict[str, Any], list[str]]:
    """The test split's metrics, and a line that sums them up."""
    scores = score_test_split(ensemble, Path(config["cache"]))
    metrics = {
        **ensemble.labels,
        "model": ensemble.architecture.name,
        "members": len(ensemble.networks),
        "simulations": ensemble.simulations,
        **scores,
    }
    line = f"rre_test {scores['rre_test']:.3f} on {scores['test_simulations']} simulated series"
    if ensemble.labels.get("simulated"):
        line += ", at simulated epochs and with a simulated template"
    return metrics, [f"{line}."]
