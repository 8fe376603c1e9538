"""Searching a network's sizes (the paper's Table 2), one worker process to a trial at a time."""

import hashlib
import json
import logging
import math
import multiprocessing
import shutil
import signal
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import torch
from lightning import Callback, Trainer
from optuna.trial import TrialState

from canstar.errors import InputError, require_integer, require_non_negative, unknown_choice
from canstar.learning.data import ShardDataModule
from canstar.learning.fitting import Diverged, rank_count
from canstar.learning.gpus import only_gpu
from canstar.learning.linear import linear_rre
from canstar.learning.study import GridSampler, Ledger, SeededTPESampler, Sizes, original_number
from canstar.learning.termination import TERMINATED
from canstar.learning.tracking import summarise
from canstar.learning.training import Training

log = logging.getLogger(__name__)

SAMPLERS = ("tpe", "grid")
TPE_TRIALS = 20
VALIDATION_SERIES = 1000  # the same ones for every trial, so that losses compare
HEARTBEAT = 30.0  # seconds


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """Each trial trains one member of `training`, with its sizes drawn from `space`.

    TPE tries the `configured` sizes first, and never prunes them, so that they can be ranked.

    Attributes:
        storage: a database URL or a journal file; by default `study.journal` in `out`.
        trials: in the whole study; by default 20 for `tpe`, and every combination for `grid`.
        tolerance: the share by which a simpler network's loss may exceed the best one's.
    """

    training: Training
    space: Mapping[str, Sequence[int]]
    out: Path
    storage: str | None = None
    sampler: str = "tpe"
    trials: int | None = None
    tolerance: float = 0.05

    def __post_init__(self) -> None:
        if self.sampler not in SAMPLERS:
            raise unknown_choice("sweep.sampler", self.sampler, SAMPLERS)
        if self.trials is not None:
            require_integer("trials", self.trials, minimum=1)
        require_non_negative("sweep.tolerance", self.tolerance)
        if rank_count(self.training.trainer_options) > 1:
            raise InputError("a trial trains on one device; use workers=N for several")
        for name, values in self.space.items():
            if name not in asdict(self.training.architecture):
                raise unknown_choice("size", name, asdict(self.training.architecture))
            if not isinstance(values, list | tuple):
                raise InputError(f"sweep.space: expected a list for {name}, got {values!r}")
        if not self.combinations():
            raise InputError("sweep.space holds no network that can be built")

    def combinations(self) -> list[Sizes]:
        """Every point of the grid that can be built, in an order that the seed fixes."""
        grid = (dict(zip(self.space, x, strict=True)) for x in product(*self.space.values()))
        valid = [sizes for sizes in grid if self._buildable(sizes)]
        return [valid[i] for i in np.random.default_rng(self.training.seed).permutation(len(valid))]

    def _buildable(self, sizes: Sizes) -> bool:
        try:
            replace(self.training.architecture, **sizes)
        except InputError:
            return False
        return True

    @property
    def configured(self) -> Sizes | None:
        """The sizes of `training`'s own network, if they are a point of the space."""
        sizes = {name: getattr(self.training.architecture, name) for name in self.space}
        return sizes if all(sizes[name] in self.space[name] for name in sizes) else None

    @property
    def total(self) -> int:
        if self.sampler == "grid":
            return min(self.trials or 10**9, len(self.combinations()))
        return self.trials or TPE_TRIALS

    @property
    def name(self) -> str:
        """Other data, budgets or grids make another study, as their losses would not compare."""
        text = json.dumps([self.training.fingerprint, dict(self.space), self.sampler])
        return f"{self.training.architecture.name}-{hashlib.sha256(text.encode()).hexdigest()[:12]}"

    def ledger(self, sampler: Any = None) -> Ledger:
        return Ledger.open(self.storage or self.out / "study.journal", self.name, sampler)

    def run(self, workers: int = 1, *, worker: int = 0) -> Ledger:
        """Fill the study. `worker` tells apart commands that share the storage."""
        require_integer("workers", workers, minimum=1)
        require_integer("worker", worker, minimum=0)
        self.out.mkdir(parents=True, exist_ok=True)
        ledger, threads = self.ledger(), max(1, torch.get_num_threads() // workers)
        if lost := ledger.requeue_abandoned():
            log.info("Repeating %d trials that were interrupted.", lost)
        self.training.shards  # noqa: B018  (made once, before the workers need them)

        def start(slot: int) -> Any:
            arguments = ([worker, slot], threads)
            process = multiprocessing.get_context("spawn").Process(target=self.work, args=arguments)
            with only_gpu(worker * workers + slot):
                process.start()
            return process

        unfinished = len(ledger.counted()) < self.total
        active = {}
        try:
            for slot in range(workers * unfinished):
                active[slot] = start(slot)
            while active:
                wait([process.sentinel for process in active.values()])
                for slot in [slot for slot, process in active.items() if not process.is_alive()]:
                    if _died_in_a_trial(active.pop(slot), ledger):
                        active[slot] = start(slot)
        except BaseException:
            for process in active.values():
                process.terminate()  # it saves a checkpoint of its trial
            for process in active.values():
                process.join()
            ledger.requeue_abandoned()  # now, as another host could not tell that they are lost
            raise
        return ledger

    def work(self, identity: Sequence[int] = (0,), threads: int | None = None) -> None:
        """Run trials in this process until the study is full."""
        if multiprocessing.parent_process() is not None:
            del sys.argv[1:]  # W&B records them, and they may hold the database's password
        torch.set_num_threads(threads or torch.get_num_threads())
        if self.sampler == "grid":
            sampler: Any = GridSampler(self.combinations())
        else:  # a resumed study must not draw its first trials again
            entropy = [self.training.seed, len(self.ledger().study.trials), *identity]
            seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
            sampler = SeededTPESampler(self.configured, seed=seed, n_startup_trials=8)
        ledger, total = self.ledger(sampler), self.total
        while trial := ledger.claim(total):
            sizes: Any = {
                name: trial.suggest_categorical(name, x) for name, x in self.space.items()
            }
            if self._buildable(sizes):
                self._train(trial, sizes, ledger)
            else:
                ledger.void(trial, "cannot be built")

    def _train(self, trial: optuna.Trial, sizes: Sizes, ledger: Ledger) -> None:
        base, name = self.training, f"trial-{original_number(trial)}"
        watch = _Watch(trial, prune=self.sampler == "tpe" and sizes != self.configured)
        config = {**base.tracking.config, **sizes, "trial": trial.number, "study": self.name}
        config["model"] = {**config.get("model", {}), **sizes}
        try:
            training = replace(
                base,
                architecture=replace(base.architecture, **sizes),
                tracking=replace(base.tracking, config=config, job_type="trial"),
                validation_limit=VALIDATION_SERIES,
            )
            weights = sum(x.numel() for x in training.blank_network().parameters())
            trial.set_user_attr("weights", weights)
            (training.checkpoints(self.out, name).folder / "final.pt").unlink(missing_ok=True)
            training.member(0, self.out, name=name, callbacks=[watch])
            if not watch.scores:
                raise Diverged
        except (InputError, MemoryError, RuntimeError) as error:
            ledger.fail(trial.number, {"error": str(error).partition("\n")[0] or "out of memory"})
        else:
            loss, rre = min(watch.scores)
            trial.set_user_attr("rre_validation", rre)
            ledger.study.tell(trial, *((None, TrialState.PRUNED) if watch.pruned else (loss,)))
        shutil.rmtree(base.checkpoints(self.out, name).folder, ignore_errors=True)

    def linear_rre(self) -> float:
        """That of a linear fit, on the validation series that score the trials."""
        shards, noise = self.training.shards, self.training.noise
        data = ShardDataModule(shards, noise, batch_size=1, validation_limit=VALIDATION_SERIES)
        return linear_rre(data, data.val_dataloader())

    def choose(self, ledger: Ledger) -> optuna.trial.FrozenTrial:
        """As the paper does: the fewest weights among the trials near the lowest loss."""
        losses = {x.number: x.values[0] for x in ledger.counted() if x.state == TrialState.COMPLETE}
        if not losses:
            errors = {x.user_attrs.get("error") for x in ledger.counted()} - {None}
            raise InputError(f"no trial has completed ({'; '.join(sorted(map(str, errors)))})")
        ceiling = (1 + self.tolerance) * min(losses.values())
        near = [x for x in ledger.counted() if losses.get(x.number, math.inf) <= ceiling]
        return min(near, key=lambda x: (x.user_attrs["weights"], losses[x.number]))


def _died_in_a_trial(process: Any, ledger: Ledger) -> bool:
    """The system kills a worker that takes too much memory. Then only its trial fails."""
    if process.exitcode in (TERMINATED, -signal.SIGTERM):  # no fault of the trial's
        raise SystemExit(TERMINATED)
    cause = f"its process ended with status {process.exitcode}, perhaps for lack of memory"
    failed = [ledger.fail(x.number, {"error": cause}) for x in ledger.running(process.pid)]
    if process.exitcode and not failed:
        raise InputError(f"a sweep worker ended with status {process.exitcode} between trials")
    return bool(failed)


class _Watch(Callback):
    """Reports a trial's validations and signs of life, and stops it if Optuna prunes it."""

    def __init__(self, trial: optuna.Trial, *, prune: bool) -> None:
        self.trial, self.prune, self.pruned, self.beat = trial, prune, False, time.time()
        self.scores: list[Any] = []

    def on_train_start(self, trainer: Trainer, pl_module: Any) -> None:
        summarise(trainer.loggers, {"weights": self.trial.user_attrs["weights"], "pruned": False})

    def on_train_batch_end(self, *arguments: Any) -> None:
        parent = multiprocessing.parent_process()
        if parent is not None and not parent.is_alive():
            raise SystemExit(1)
        if time.time() - self.beat > HEARTBEAT:
            self.beat = time.time()
            self.trial.set_user_attr("alive", self.beat)

    def on_validation_end(self, trainer: Trainer, pl_module: Any) -> None:
        loss, rre = (float(trainer.callback_metrics[f"{x}_validation"]) for x in ("loss", "rre"))
        if not math.isfinite(loss):
            raise Diverged
        self.scores.append((loss, rre))
        self.trial.report(loss, len(self.scores))
        if self.prune and trainer.global_step < trainer.max_steps and self.trial.should_prune():
            self.pruned = trainer.should_stop = True
        loss, rre = min(self.scores)
        best = {"best_loss_validation": loss, "best_rre_validation": rre}
        summarise(trainer.loggers, {**best, "pruned": self.pruned})

    def state_dict(self) -> dict[str, Any]:
        return {"scores": self.scores}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.scores = list(map(tuple, state_dict["scores"]))
