"""Running Lightning's Trainer on one network."""

import inspect
import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from lightning import Callback, Trainer
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.fabric.utilities.warnings import PossibleUserWarning
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint

from canstar.errors import InputError, unknown_choice
from canstar.learning.budget import Budget
from canstar.learning.data import ShardDataModule
from canstar.learning.module import ActivityModule

log = logging.getLogger(__name__)

CHECKPOINT_VERSION = 1
OPTIONS = ("accelerator", "precision", "gradient_clip_val", "deterministic", "profiler")


def check_trainer_options(options: Mapping[str, Any]) -> None:
    """Refuse options that would fight the budget, or that this machine cannot honour."""
    for key in set(options) - set(OPTIONS):
        if key in inspect.signature(Trainer).parameters:
            raise InputError(
                f"trainer.{key} cannot be set: training runs on one device, and budget.passes "
                "and budget.teraflops set its length"
            )
        raise unknown_choice("trainer key", key, OPTIONS)
    try:
        with quiet_lightning():
            Trainer(devices=1, logger=False, **options)
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise InputError(f"trainer: {error}") from error


class _Reporter(Callback):
    def __init__(self, advance: Callable[[int], None]) -> None:
        self.advance = advance

    def on_train_batch_end(self, *arguments: Any) -> None:
        self.advance(1)

    def on_save_checkpoint(self, trainer: Trainer, pl_module: Any, checkpoint: dict) -> None:
        checkpoint["canstar_format_version"] = CHECKPOINT_VERSION


def fit(
    module: ActivityModule,
    data: ShardDataModule,
    budget: Budget,
    folder: Path,
    advance: Callable[[int], None],
    options: dict[str, Any],
) -> None:
    """Train `module`, and leave it with the weights of its best validation."""
    best = ModelCheckpoint(folder, filename="best", monitor="loss_validation")
    callbacks = [best, _Reporter(advance)]
    if budget.patience is not None:
        callbacks.append(EarlyStopping("loss_validation", patience=budget.patience))
    trainer = Trainer(
        devices=1,
        max_steps=module.steps,
        val_check_interval=module.steps // budget.checks,
        check_val_every_n_epoch=None,
        num_sanity_val_steps=0,
        log_every_n_steps=max(1, module.steps // 200),
        callbacks=callbacks,
        enable_progress_bar=False,
        enable_model_summary=False,
        **options,
    )
    trainer.fit(module, datamodule=data)
    if best.best_model_score is None or not best.best_model_score.isfinite():
        raise InputError("training diverged; lower model.learning_rate")
    module.load_state_dict(torch.load(best.best_model_path, "cpu", weights_only=True)["state_dict"])
    if module.hurried:
        log.warning(
            "Training met budget.max_minutes after %d of %d steps, so the same seed will not "
            "give the same network. Set budget.max_minutes=null to let it finish.",
            trainer.global_step,
            module.steps,
        )


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Hide Lightning's banners, and its advice on loaders, which does not apply to a stream."""
    loggers = [logging.getLogger(f"lightning.{part}") for part in ("pytorch", "fabric")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PossibleUserWarning)
        warnings.filterwarnings("ignore", ".*LeafSpec.*")
        for logger in loggers:
            logger.setLevel(logging.WARNING)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)
