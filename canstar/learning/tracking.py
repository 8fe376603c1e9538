"""Logging each network's training to CSV and to Weights & Biases."""

import logging
import netrc
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

from lightning.pytorch.loggers import CSVLogger, Logger, WandbLogger

from canstar.arrays import Floats
from canstar.errors import unknown_choice

log = logging.getLogger(__name__)

MODES = ("auto", "offline", "disabled")


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """`wandb=auto` is online only with a key; `config` is attached to every W&B run.

    `draw` makes the figure of each run from the times and the true and predicted series.
    """

    wandb: str = "auto"
    project: str = "canstar"
    config: Mapping[str, Any] = field(default_factory=dict)
    draw: Callable[[Floats, Floats, Floats], Any] | None = None

    def __post_init__(self) -> None:
        if self.wandb not in MODES:
            raise unknown_choice("logger.wandb", self.wandb, MODES)

    def mode(self) -> str:
        """Never `online` without a key, which is when W&B would prompt for a login."""
        if self.wandb != "auto":
            return self.wandb
        wished = os.environ.get("WANDB_MODE", "online")
        if wished == "disabled":
            return wished
        return "online" if wished == "online" and _has_key() else "offline"

    @contextmanager
    def loggers(self, out: Path, name: str) -> Iterator[list[Logger]]:
        """Loggers for one network, writing below `out`. The W&B run is closed afterwards."""
        earlier = len(list((out / "logs" / name).glob("**/metrics.csv")))
        csv = CSVLogger(out / "logs", name=name, version=f"resumed-{earlier}" if earlier else "")
        run = self._start_run(out, name)
        if run is None:
            yield [csv]
        else:
            status = 1
            try:
                yield [csv, WandbLogger(experiment=run)]
                status = 0
            finally:
                run.finish(exit_code=status)

    def log_prediction(self, loggers: list[Logger], *series: Floats) -> None:
        for logger in loggers:
            if isinstance(logger, WandbLogger) and self.draw is not None:
                logger.log_image("prediction", [self.draw(*series)])

    def _start_run(self, out: Path, name: str) -> Any:
        mode: Any = self.mode()
        if mode == "disabled":
            return None
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        import wandb

        out.mkdir(parents=True, exist_ok=True)
        try:
            return wandb.init(
                project=self.project,
                group=out.resolve().name,
                name=name,
                dir=out,
                mode=mode,
                config=dict(self.config),
                settings=wandb.Settings(silent=True, console="off"),
            )
        except wandb.Error as error:
            log.warning("W&B did not start (%s); logging to CSV only.", error)
            return None


def _has_key() -> bool:
    if os.environ.get("WANDB_API_KEY"):
        return True
    host = urlparse(os.environ.get("WANDB_BASE_URL", "https://api.wandb.ai")).netloc
    try:
        return host in netrc.netrc(os.environ.get("NETRC")).hosts
    except (OSError, netrc.NetrcParseError):
        return False
