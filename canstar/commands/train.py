"""`canstar train`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.utils import get_class

from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import Subject, load_subject
from canstar.errors import require_integer
from canstar.learning import Budget, Ensemble, Tracking, score_test_split, train_ensemble
from canstar.learning.fitting import check_trainer_options
from canstar.simulation import Noise

PRODUCTS = ("ensemble", "checkpoints", "logs")


def run(config: Config, output: Output) -> None:
    ensemble = train(config, load_subject(config), output)
    output.finish(*score(ensemble, config))


def train(config: Config, subject: Subject, output: Output, also: Sequence[str] = ()) -> Ensemble:
    """Begin the run's folder, which will `also` hold the caller's products, and train in it."""
    sizes = dict(config["model"])
    architecture = get_class(sizes.pop("_target_"))(**sizes)
    limits = config["budget"]
    if config["simulations"] is not None:
        limits = limits | {"simulations": config["simulations"], "max_points": None}
    budget = Budget(**limits)
    noise = Noise.observed(subject.star.series, subject.setup.channels, **config["noise"])
    tracking = Tracking(**config["logger"], config=config)
    require_integer("loader_workers", config["loader_workers"], minimum=0)
    check_trainer_options(config["trainer"])

    output.begin([*PRODUCTS, *also])
    return train_ensemble(
        subject.setup,
        noise,
        architecture,
        budget,
        out=output.folder,
        cache=Path(config["cache"]),
        seed=config["seed"],
        tracking=tracking,
        workers=config["loader_workers"],
        trainer_options=config["trainer"],
        labels=subject.labels,
    )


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
