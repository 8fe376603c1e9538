"""Simulating a star, training an ensemble on it, and scoring that on the test split."""

import hashlib
import json
import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning import Callback
from torch import nn

from canstar.errors import InputError
from canstar.learning.budget import Budget
from canstar.learning.checkpoints import Checkpoints
from canstar.learning.data import ShardDataModule, count_simulations, split_pieces
from canstar.learning.ensemble import Ensemble
from canstar.learning.examples import Examples
from canstar.learning.fitting import (
    check_trainer_options,
    fit,
    is_follower,
    quiet_lightning,
    rank_count,
)
from canstar.learning.linear import linear_rre
from canstar.learning.module import ActivityModule
from canstar.learning.networks import Architecture, Whitening
from canstar.learning.rre import SquareSums
from canstar.learning.termination import StopOnSigterm
from canstar.learning.tracking import Tracking
from canstar.profiles.cadence import Cadence
from canstar.progress import progress_bar
from canstar.simulation import Noise, Setup, simulate_shards
from canstar.simulation.cache import simulation_count
from canstar.simulation.kernel import SIMULATOR_VERSION

log = logging.getLogger(__name__)

MIN_EPOCHS = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Training:
    """All that decides an ensemble. Making one checks the settings, and does no work yet.

    Attributes:
        setup: the star's priors, epochs and line.
        noise: what is added to the simulations.
        architecture: the networks' sizes.
        budget: how much to simulate and to train.
        cache: where shards are kept.
        seed: of the simulations and the weights.
        period: of the rotation, days; by default the priors'.
        tracking: where the losses are logged.
        workers: loader processes.
        trainer_options: for Lightning's `Trainer`.
        labels: plain values to keep with the networks.
        validation_limit: series in each check; by default the budget's.
    """

    setup: Setup
    noise: Noise
    architecture: Architecture
    budget: Budget
    cache: Path
    seed: int = 0
    period: float | None = None
    tracking: Tracking = field(default_factory=Tracking)
    workers: int = 0
    trainer_options: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, Any] = field(default_factory=dict)
    validation_limit: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "period", self.period or self.setup.period)
        if self.epochs < MIN_EPOCHS:
            raise InputError(f"training takes at least {MIN_EPOCHS} epochs, got {self.epochs}")
        if self.architecture.any_epochs and self.period is None:
            raise InputError(f"model={self.architecture.name} needs star.rotation_period")
        check_trainer_options(self.trainer_options)
        self.blank_network()  # refuses one that is too large

    @property
    def epochs(self) -> int:
        return self.setup.time.size

    @property
    def simulations(self) -> int:
        return simulation_count(self.setup, self.budget.simulations, self.budget.max_points)

    def blank_network(self) -> nn.Module:
        """With shapes but no memory."""
        with torch.device("meta"):
            return self.architecture.build(len(self.setup.channels), self.epochs)

    @cached_property
    def shards(self) -> list[Path]:
        return simulate_shards(self.setup, self.simulations, self.cache, seed=self.seed)

    @cached_property
    def steps(self) -> int:
        """Of each rank. Ranks share the budget's work."""
        series = count_simulations(split_pieces(self.shards, "train"))
        steps, checks = (
            self.budget.steps(self.architecture, self.epochs, series),
            self.budget.checks,
        )
        return checks * -(-steps // (checks * rank_count(self.trainer_options)))

    @cached_property
    def data(self) -> ShardDataModule:
        size, window = (
            self.architecture.batch_size(self.epochs),
            self.architecture.window(self.epochs),
        )
        seen = self.steps * size * window // self.epochs
        limit = self.validation_limit or self.budget.validation_limit(seen)
        return ShardDataModule(
            self.shards,
            self.noise,
            batch_size=size,
            validation_limit=limit,
            workers=self.workers,
            lessons=self.architecture.lessons(self.setup, self.period) if self.period else None,
        )

    @cached_property
    def fingerprint(self) -> str:
        settings = [
            self.setup.fingerprint(self.seed),
            self.noise.to_dict(),
            [self.architecture.name, self.architecture.to_dict(), self.budget.to_dict()],
            [self.period, self.workers, dict(self.trainer_options)],
        ]
        return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:20]

    def checkpoints(self, out: Path, name: str) -> Checkpoints:
        """Those of the network `name` below the folder `out`."""
        return Checkpoints(Path(out, "checkpoints", name), self.fingerprint)

    def member(
        self,
        number: int,
        out: Path,
        *,
        name: str | None = None,
        minutes: float | None = None,
        callbacks: Sequence[Callback] = (),
    ) -> nn.Module:
        """Train one network, going on from whatever an earlier attempt left.

        On SIGTERM it saves a checkpoint and raises `SystemExit(143)`.

        Args:
            number: which member, from 0.
            out: the folder of its checkpoints and logs.
            name: what they are called; by default `member-NUMBER`.
            minutes: after which training is wound down.
            callbacks: further ones for Lightning.

        Returns:
            The network, with the weights of its best validation.
        """
        name = name or f"member-{number}"
        checkpoints, module = self.checkpoints(out, name), self._module(number, minutes)
        if (weights := checkpoints.final_weights()) is not None:
            log.info("Reusing the trained %s.", name)
            module.network.load_state_dict(weights)
            return module.network
        follower = is_follower(self.trainer_options)
        tracked: Any = nullcontext([]) if follower else self.tracking.loggers(Path(out), name)
        stop = StopOnSigterm(checkpoints.last)
        callbacks = [*callbacks, stop]
        with (
            quiet_lightning(),
            tracked as loggers,
            stop.deferring(),
            progress_bar(f"Training {name}", self.steps) as advance,
        ):
            options = {**self.trainer_options, "logger": loggers or False}
            extras: dict[str, Any] = {"fingerprint": self.fingerprint, "callbacks": callbacks}
            fit(module, self.data, self.budget, checkpoints.folder, advance, options, **extras)
            if not follower:
                checkpoints.finish(module.network)
                examples = Examples.of(self.data)
                predicted = module.cpu()(torch.from_numpy(examples.scaled)).detach().numpy()
                series = (examples.rv, predicted * examples.rv_units)
                self.tracking.log_prediction(loggers, self.setup.time, *series)
        return module.network

    def untrained(self, out: Path) -> int:
        """How many members are not finished in the folder `out`."""
        names = (f"member-{number}" for number in range(self.budget.members))
        return sum(self.checkpoints(out, name).final_weights() is None for name in names)

    def networks(self, out: Path) -> tuple[nn.Module, ...]:
        """Train every member below `out`, each with its share of the time that is left."""
        self.data  # noqa: B018  (simulating does not count against the limit)
        networks, started, limit = [], time.monotonic(), self.budget.max_minutes
        for number in range(self.budget.members):
            spent, remaining = (time.monotonic() - started) / 60, self.budget.members - number
            minutes = limit and max((limit - spent) / remaining, 1 / 60)
            networks.append(self.member(number, out, minutes=minutes))
        return tuple(networks)

    def ensemble(self, out: Path) -> Ensemble:
        """Write `checkpoints/`, `logs/` and `ensemble/` below `out`."""
        ensemble = Ensemble(
            networks=self.networks(out),
            architecture=self.architecture,
            setup=self.setup,
            noise=self.noise,
            scaling=self.data.scaling,
            simulations=self.simulations,
            seed=self.seed,
            labels=self.labels,
            period=self.period,
        )
        ensemble.save(Path(out, "ensemble"))
        return ensemble

    def _module(self, number: int, minutes: float | None) -> ActivityModule:
        self.data.seed = int(np.random.SeedSequence([self.seed, number]).generate_state(1)[0])
        timed = self.architecture.any_epochs and self.period
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self.data.seed)
            module = ActivityModule(
                self.architecture,
                channels=len(self.setup.channels),
                epochs=self.epochs,
                steps=self.steps,
                max_seconds=minutes and 60 * minutes,
                wind_down=self.budget.wind_down,
                cadence=Cadence(self.setup.time, self.noise.ratios, timed) if timed else None,
                seed=self.data.seed,
            )
        for layer in module.modules():
            if isinstance(layer, Whitening):
                layer.measure(self.data.sample()[0])
        return module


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
    """Simulate a star, and train networks to predict its activity.

    Args:
        setup: the star's priors, epochs and line.
        noise: what is added to the simulations.
        architecture: the networks' sizes.
        budget: how much to simulate and to train.
        out: the folder for `checkpoints/`, `logs/` and `ensemble/`. A training there is resumed.
        cache: the folder for the shards.
        seed: of the simulations and the weights.
        tracking: where the losses are logged.
        workers: loader processes.
        trainer_options: for Lightning's `Trainer`.
        labels: plain values to keep with the networks.

    Returns:
        The trained networks.
    """
    return Training(
        setup=setup,
        noise=noise,
        architecture=architecture,
        budget=budget,
        cache=cache,
        seed=seed,
        tracking=tracking or Tracking(),
        workers=workers,
        trainer_options=trainer_options or {},
        labels=labels or {},
    ).ensemble(out)


def score_test_split(ensemble: Ensemble, cache: Path) -> dict[str, Any]:
    """Score networks on the simulations that they were never trained on.

    Args:
        ensemble: the networks.
        cache: the folder of their shards. Those that are no longer there are simulated again.

    Returns:
        `rre_test`, the RMS left by the members' median over the RMS before; each member's own, as
        `rre_test_members`; and the number of `test_simulations`. These pool all series, so the
        most active count most. `rre_test_by_series` has the `mean` and `median` of their own RREs.
        `rre_test_linear` is that of a least-squares fit to the same inputs at each epoch.
    """
    if ensemble.simulator_version != SIMULATOR_VERSION:
        log.warning("The networks were trained with another simulator; scoring on today's.")
    shards = simulate_shards(
        ensemble.setup, ensemble.simulations, cache, seed=ensemble.seed, note_reuse=False
    )
    data = ShardDataModule(shards, ensemble.noise, batch_size=1, scaling=ensemble.scaling)
    count = count_simulations(split_pieces(shards, "test"))
    together = SquareSums()
    alone = [SquareSums() for _ in ensemble.networks]
    predict = ensemble.predictor()
    with progress_bar("Scoring the test split", count) as advance:
        for inputs, targets in data.test_dataloader():
            members = predict(inputs.numpy())
            together.add(np.median(members, axis=0), targets.numpy())
            for sums, predicted in zip(alone, members, strict=True):
                sums.add(predicted, targets.numpy())
            advance(len(targets))
    return {
        "rre_test": together.pooled,
        "rre_test_members": [sums.pooled for sums in alone],
        "rre_test_by_series": {"mean": together.mean, "median": together.median},
        "rre_test_linear": linear_rre(data, data.test_dataloader()),
        "test_simulations": count,
    }
