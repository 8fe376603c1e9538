"""Simulating a star, training an ensemble on it, and scoring that on the test split."""

import logging
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch

from canstar.errors import InputError
from canstar.learning.budget import Budget
from canstar.learning.data import ShardDataModule, count_simulations, split_pieces
from canstar.learning.ensemble import Ensemble
from canstar.learning.fitting import check_trainer_options, fit, quiet_lightning
from canstar.learning.module import ActivityModule
from canstar.learning.networks import Architecture
from canstar.learning.tracking import Tracking
from canstar.progress import progress_bar
from canstar.simulation import Noise, Setup, simulate_shards
from canstar.simulation.cache import simulation_count
from canstar.simulation.kernel import SIMULATOR_VERSION

log = logging.getLogger(__name__)

MIN_EPOCHS = 8


def train_ensemble(
    setup: Setup,
    noise: Noise,
    architecture: Architecture,
    budget: Budget,
    *,
    out: Path,
    cache: Path,
    seed: int = 0,
    tracking: Tracking | None = None,
    workers: int = 0,
    trainer_options: Mapping[str, Any] | None = None,
    labels: Mapping[str, Any] | None = None,
) -> Ensemble:
    """Write `checkpoints/`, `logs/` and `ensemble/` below `out`, with shards kept in `cache`."""
    out, epochs, channels = Path(out), setup.time.size, len(setup.channels)
    if epochs < MIN_EPOCHS:
        raise InputError(f"training takes at least {MIN_EPOCHS} epochs, got {epochs}")
    check_trainer_options(trainer_options or {})
    with torch.device("meta"):
        architecture.build(channels, epochs)  # refuses a network too large, before any work
    simulations = simulation_count(setup, budget.simulations, budget.max_points)
    shards = simulate_shards(setup, simulations, cache, seed=seed)
    steps = budget.steps(architecture, epochs, count_simulations(split_pieces(shards, "train")))
    batch_size = architecture.batch_size(epochs)
    data = ShardDataModule(
        shards,
        noise,
        batch_size=batch_size,
        validation_limit=budget.validation_limit(steps * batch_size),
        workers=workers,
    )

    networks, started = [], time.monotonic()
    for number in range(budget.members):
        data.seed = int(np.random.SeedSequence([seed, number]).generate_state(1)[0])
        seconds = None
        if budget.max_minutes is not None:
            left = 60 * budget.max_minutes - (time.monotonic() - started)
            seconds = max(left / (budget.members - number), 1.0)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(data.seed)
            module = ActivityModule(
                architecture, channels=channels, epochs=epochs, steps=steps, max_seconds=seconds
            )
        if architecture.whiten:
            module.network.get_submodule("whitening").measure(data.sample())
        name = f"member-{number}"
        label = f"Training {architecture.name} {number + 1}/{budget.members}"
        with (
            quiet_lightning(),
            (tracking or Tracking()).loggers(out, name) as loggers,
            progress_bar(label, steps) as advance,
        ):
            options = {**(trainer_options or {}), "logger": loggers}
            fit(module, data, budget, out / "checkpoints" / name, advance, options)
        networks.append(module.network)

    ensemble = Ensemble(
        networks=tuple(networks),
        architecture=architecture,
        setup=setup,
        noise=noise,
        scaling=data.scaling,
        simulations=simulations,
        seed=seed,
        labels=labels or {},
    )
    ensemble.save(out / "ensemble")
    return ensemble


def score_test_split(ensemble: Ensemble, cache: Path) -> dict[str, Any]:
    """`rre_test` of the members' median, and each member's own, on simulations never trained on.

    Shards that are no longer in `cache` are simulated again.
    """
    if ensemble.simulator_version != SIMULATOR_VERSION:
        log.warning("The networks were trained with another simulator; scoring on today's.")
    shards = simulate_shards(ensemble.setup, ensemble.simulations, cache, seed=ensemble.seed)
    data = ShardDataModule(shards, ensemble.noise, batch_size=1, scaling=ensemble.scaling)
    count = count_simulations(split_pieces(shards, "test"))
    errors, signal = np.zeros(1 + len(ensemble.networks)), 0.0
    with progress_bar("Scoring the test split", count) as advance:
        for inputs, targets in data.test_dataloader():
            members = ensemble.predict(inputs.numpy())
            predictions = np.concatenate([np.median(members, axis=0, keepdims=True), members])
            errors += ((predictions - targets.numpy()) ** 2).sum(axis=(1, 2))
            signal += float(targets.square().sum())
            advance(len(targets))
    rre, *each = np.sqrt(errors / signal).tolist()
    return {"rre_test": rre, "rre_test_members": each, "test_simulations": count}
