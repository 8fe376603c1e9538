"""Running Lightning's Trainer on one network."""

import inspect
import logging
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import torch
from lightning import Callback, Trainer
from lightning.fabric.plugins.environments import LightningEnvironment
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.fabric.utilities.warnings import PossibleUserWarning
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint

from canstar.errors import InputError, require_integer, unknown_choice
from canstar.learning.budget import Budget
from canstar.learning.checkpoints import CHECKPOINT_VERSION, Checkpoints
from canstar.learning.data import ShardDataModule
from canstar.learning.module import ActivityModule
from canstar.progress import Advance, progress_bar

__all__ = ["CHECKPOINT_VERSION", "Diverged", "check_trainer_options", "fit", "quiet_lightning"]

log = logging.getLogger(__name__)

OPTIONS = (
    *("accelerator", "devices", "num_nodes", "precision"),
    *("gradient_clip_val", "deterministic", "profiler"),
)
SAVE_EVERY = timedelta(seconds=30)


class Diverged(InputError):
    def __init__(self, message: str = "training diverged; lower model.learning_rate") -> None:
        super().__init__(message)


def check_trainer_options(options: Mapping[str, Any]) -> None:
    """Refuse options that would fight the budget, or that this machine cannot honour."""
    for key in set(options) - set(OPTIONS):
        if key in inspect.signature(Trainer).parameters:
            raise InputError(
                f"trainer.{key} cannot be set: trainer.devices and trainer.num_nodes choose the "
                "strategy, and budget.passes and budget.teraflops set the length"
            )
        raise unknown_choice("trainer key", key, OPTIONS)
    for key in ("devices", "num_nodes"):
        require_integer(f"trainer.{key}", options.get(key, 1), minimum=1)
    if options.get("precision") == "16-true":  # Adam's second moments would underflow to zero
        raise InputError("trainer.precision=16-true cannot train with Adam; use 16-mixed")
    try:
        with quiet_lightning():
            Trainer(logger=False, **_with_strategy(options))
    except (MisconfigurationException, ImportError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"trainer: {error}") from error


def rank_count(options: Mapping[str, Any]) -> int:
    return options.get("devices", 1) * options.get("num_nodes", 1)


def is_follower(options: Mapping[str, Any]) -> bool:
    """Whether this is one of several processes that srun or torchrun started, and not the first."""
    ranks = (os.environ.get(name, "0") for name in ("SLURM_PROCID", "RANK", "NODE_RANK"))
    return options.get("num_nodes", 1) > 1 and any(rank != "0" for rank in ranks)


def _with_strategy(options: Mapping[str, Any]) -> dict[str, Any]:
    """One node's ranks are spawned here. Across nodes, every rank runs the whole command."""
    if options.get("num_nodes", 1) > 1:
        return {"devices": 1, **options, "strategy": "ddp"}
    strategy = "ddp_spawn" if rank_count(options) > 1 else "auto"
    return {"devices": 1, **options, "strategy": strategy, "plugins": [LightningEnvironment()]}


class _Reporter(Callback):
    def __init__(self, advance: Advance | None, stamp: Mapping[str, Any]) -> None:
        self.advance, self.stamp, self.cleanup = advance, stamp, ExitStack()
        if advance is None:
            self.cleanup.enter_context(quiet_lightning())

    def __reduce__(self) -> tuple[Any, ...]:
        return _Reporter, (None, self.stamp)  # a spawned rank draws its own bar

    def setup(self, trainer: Trainer, pl_module: Any, stage: str) -> None:
        if self.advance is None and trainer.is_global_zero:
            self.advance = self.cleanup.enter_context(progress_bar("Rank 0", trainer.max_steps))

    def on_train_batch_end(self, *arguments: Any) -> None:
        if self.advance is not None:
            self.advance(1)

    def on_validation_end(self, trainer: Trainer, pl_module: Any) -> None:
        if self.advance is not None:
            rre = float(trainer.callback_metrics["rre_validation"])
            self.advance(0, status=f"validation RRE {rre:.3f}")

    def on_save_checkpoint(self, trainer: Trainer, pl_module: Any, checkpoint: dict) -> None:
        checkpoint.update(self.stamp)

    def teardown(self, *arguments: Any, **named: Any) -> None:
        self.cleanup.close()


def fit(
    module: ActivityModule,
    data: ShardDataModule,
    budget: Budget,
    folder: Path,
    advance: Advance,
    options: dict[str, Any],
    *,
    fingerprint: str = "",
    callbacks: Sequence[Callback] = (),
) -> None:
    """Train `module`, and leave it with the weights of its best validation, as float32.

    It resumes from the folder's last checkpoint if that has the same, non-empty `fingerprint`.
    """
    checkpoints = Checkpoints(folder, fingerprint)
    data.steps_done = checkpoints.steps_done() if fingerprint else 0
    if data.steps_done:
        log.info("Resuming %s at step %d of %d.", folder.name, data.steps_done, module.steps)
        advance(data.steps_done)
    best = ModelCheckpoint(folder, "best", "loss_validation", enable_version_counter=False)
    last = ModelCheckpoint(
        folder, "last", train_time_interval=SAVE_EVERY, enable_version_counter=False
    )
    callbacks = [best, last, _Reporter(advance, checkpoints.stamp), *callbacks]
    if budget.patience is not None:
        callbacks.append(EarlyStopping("loss_validation", patience=budget.patience))
    trainer = Trainer(
        max_steps=module.steps,
        val_check_interval=module.steps // budget.checks,
        check_val_every_n_epoch=None,
        num_sanity_val_steps=0,
        log_every_n_steps=max(1, module.steps // 200),
        callbacks=list(callbacks),
        enable_progress_bar=False,
        enable_model_summary=False,
        use_distributed_sampler=False,
        **_with_strategy(options),
    )
    resume = checkpoints.last if data.steps_done else None
    trainer.precision_plugin.convert_module(module)  # or resuming would round float64 weights
    trainer.fit(module, datamodule=data, ckpt_path=resume, weights_only=True)
    module.float()
    if not trainer.is_global_zero:
        return
    if best.best_model_path:
        state = torch.load(best.best_model_path, "cpu", weights_only=True)["state_dict"]
        module.load_state_dict(state)
    score = torch.zeros(1) if best.best_model_score is None else best.best_model_score
    if not all(x.isfinite().all() for x in (score, *module.parameters())):
        raise Diverged
    if trainer.callback_metrics.get("hurried"):
        log.warning(
            "Training met budget.max_minutes before its %d steps, so the same seed will not "
            "give the same network. Set budget.max_minutes=null to let it finish.",
            module.steps,
        )


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Hide Lightning's banners, and its advice on loaders, which does not apply to a stream."""
    loggers = [logging.getLogger(f"lightning.{part}") for part in ("pytorch", "fabric")]
    spawner = logging.getLogger("torch.multiprocessing.spawn")  # warns of each rank that it ends
    wanted = dict.fromkeys(loggers, logging.WARNING) | {spawner: logging.ERROR}
    levels = {logger: logger.level for logger in wanted}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PossibleUserWarning)
        warnings.filterwarnings(
            "ignore", ".*(LeafSpec|exists and is not empty|before the epoch end).*"
        )
        for logger, level in wanted.items():
            logger.setLevel(level)
        try:
            yield
        finally:
            for logger, level in levels.items():
                logger.setLevel(level)
