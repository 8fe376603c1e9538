"""Training an ensemble for a star, and scoring it on the simulated test split."""

import time
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from canstar.errors import InputError, require_integer
from canstar.learning import (
    Architecture,
    Budget,
    Ensemble,
    Tracking,
    Training,
    Universal,
    score_test_split,
)
from canstar.learning.fitting import is_follower
from canstar.messages import recording
from canstar.pipeline.opening.star import read_if_given
from canstar.pipeline.runs.correction import ENSEMBLE
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.run import TrainingRun
from canstar.pipeline.train.setup import TrainingStar, rotation_labels, training_star
from canstar.pretrained.portable import PortableNetwork
from canstar.profiles import CLASSICAL
from canstar.report.training import prediction_figure
from canstar.simulation import Noise, read_shard

PRODUCTS = (ENSEMBLE, "checkpoints", "logs")


def star_to_train_on(settings: Settings) -> TrainingStar:
    """The star of `settings`, with the inputs that its network reads."""
    channels = _architecture(settings.model).channels
    if channels is not None and (settings.observations or settings.starsim):
        raise InputError(
            "this model is trained on a simulated campaign; give +star=population alone"
        )
    return training_star(settings, read_if_given(settings), channels=channels)


def prepare(
    settings: Settings, target: TrainingStar, folder: RunFolder, *, periodic: bool = False
) -> Training:
    """Check the settings. With `periodic`, imported simulations get a rotation period too."""
    architecture = _architecture(settings.model)
    if architecture.channels not in (None, target.setup.channels):
        raise InputError(
            f"model={architecture.name} is trained by `canstar train +star=population`"
        )
    labels = target.labels
    if "rotation_period" not in labels and (periodic or architecture.any_epochs):
        labels = labels | rotation_labels(settings.star, target.star)
    period = labels.get("rotation_period")
    require_integer("loader_workers", settings.loader_workers, minimum=0)
    series = target.star.series.good_epochs()
    return Training(
        setup=target.setup,
        noise=Noise.observed(series, target.setup.channels, **settings.noise, period=period),
        architecture=architecture,
        budget=Budget(**settings.budget_limits),
        cache=settings.shard_folder(folder.path),
        seed=settings.seed,
        period=period,
        tracking=Tracking(**settings.logger, config=folder.config, draw=prediction_figure),
        workers=settings.loader_workers,
        trainer_options=settings.trainer,
        labels=labels,
    )


def train(settings: Settings, folder: RunFolder, member: int | None = None) -> TrainingRun | int:
    """Train the ensemble in `folder`, or only its one `member`.

    Returns:
        The scored ensemble once it is complete; until then, how many members other jobs still
        have to train. A process that only assists another gets 0.
    """
    started = time.monotonic()
    training = prepare(settings, star_to_train_on(settings), folder)
    if is_follower(settings.trainer):
        training.networks(folder.path)
        return 0
    if member is not None:
        require_integer("member", member, minimum=0)
        require_integer("budget.members", training.budget.members, minimum=member + 1)
    path = folder.begin([*PRODUCTS, *TrainingRun.report_products], resume=True)
    if member is not None:
        training.member(member, path, minutes=training.budget.max_minutes)
        if waiting := training.untrained(path):
            return waiting
    result = score(training.ensemble(path), training.cache, started=started)
    if isinstance(training.architecture, Universal):
        portable_of(result).save(path / ENSEMBLE)
    return result.compared(path, settings.keys(("star", "noise", "trainer")))


def evaluate(run: Path, cache: Path) -> TrainingRun:
    """Score the networks of a run's folder, or of the `ensemble` folder in it, as `train` does."""
    result = score(open_ensemble(run), cache)
    if not (run / ENSEMBLE).is_dir() and run.resolve().name == ENSEMBLE:
        run = run.resolve().parent
    return result.compared(run, RunFolder(run, "train", {}).stored_config())


def score(ensemble: Ensemble, cache: Path, *, started: float | None = None) -> TrainingRun:
    """The test split's metrics, and a line that sums them up."""
    started = started or time.monotonic()
    with recording() as messages:
        scores = score_test_split(ensemble, cache)
    model = ensemble.architecture.name
    metrics = {
        **ensemble.labels,
        "model": model,
        "members": len(ensemble.networks),
        "simulations": ensemble.simulations,
        **scores,
    }
    line = f"rre_test {scores['rre_test']:.3f} on {scores['test_simulations']} simulated series"
    if ensemble.labels.get("simulated"):
        line += ", at simulated epochs and with a simulated template"
    return TrainingRun(
        ensemble=ensemble,
        cache=cache,
        title=f"{model} on simulations of {metrics.get('star', 'a star')}",
        metrics=metrics,
        summary=[f"{line}."],
        messages=messages,
        seconds=time.monotonic() - started,
    )


def open_ensemble(run: str | Path) -> Ensemble:
    """The networks of a run's folder, or of the `ensemble` folder itself."""
    inside = Path(run, ENSEMBLE)
    return Ensemble.load(inside if inside.is_dir() else Path(run))


def portable_of(result: TrainingRun) -> PortableNetwork:
    """The trained weights as NumPy arrays, with the scores and the scatter of some simulations."""
    ensemble = result.ensemble
    sample = read_shard(result.shards[0])
    scatter = {"rv": sample.rv.std(axis=1)}
    for name, rms in zip(sample.channels, sample.inputs.std(axis=2).T, strict=True):
        scatter[name] = rms if name in CLASSICAL else rms / np.linalg.norm(ensemble.setup.template)
    kept = {key: x for key, x in result.metrics.items() if key not in ensemble.labels}
    metrics = {"simulator": ensemble.labels["simulator"], **kept}
    return PortableNetwork(members=ensemble.arrays(), scatter=scatter, metrics=metrics)


def _architecture(model: Mapping[str, Any]) -> Architecture:
    sizes = dict(model)
    target = str(sizes.pop("_target_"))
    module, _, name = target.rpartition(".")
    try:
        kind = getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"model._target_: cannot import {target}") from error
    if not (isinstance(kind, type) and issubclass(kind, Architecture)):
        raise InputError(f"model._target_: {target} is not an Architecture")
    return kind(**sizes)
