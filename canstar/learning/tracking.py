"""Logging each network's training to CSV and to Weights & Biases."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from lightning.pytorch.loggers import CSVLogger, Logger, WandbLogger

from canstar.arrays import Floats
from canstar.errors import unknown_choice
from canstar.learning.wandb_settings import chosen_mode

log = logging.getLogger(__name__)

MODES = ("auto", "offline", "disabled")
CONNECT_TIMEOUT = 30.0  # seconds


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """Where losses are logged. `config` is attached to every W&B run of the `project`.

    `wandb` is `online`, `offline`, `disabled`, or `auto`, which is online only with a key.
    `draw` makes the figure of each run from the times and the true and predicted RVs (m/s).
    `job_type` tells an ensemble's members from a sweep's trials, within the group of a folder.
    `outages` holds why W&B could not be reached; after one, later runs start offline.
    """

    wandb: str = "auto"
    project: str = "canstar"
    config: Mapping[str, Any] = field(default_factory=dict)
    draw: Callable[[Floats, Floats, Floats], Any] | None = None
    job_type: str = "member"
    outages: list[str] = field(default_factory=list, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.wandb not in MODES:
            raise unknown_choice("logger.wandb", self.wandb, MODES)

    def mode(self) -> str:
        """`online`, `offline` or `disabled`, for the next run."""
        mode = chosen_mode() if self.wandb == "auto" else self.wandb
        return "offline" if mode == "online" and self.outages else mode

    @contextmanager
    def loggers(self, out: Path, name: str) -> Iterator[list[Logger]]:
        """Loggers for the network `name`, writing below `out`. W&B's run is closed afterwards."""
        earlier = len(list((out / "logs" / name).glob("**/metrics.csv")))
        csv = CSVLogger(out / "logs", name=name, version=f"resumed-{earlier}" if earlier else "")
        run = self._start_run(out, name)
        if run is None:
            yield [csv]
        else:
            status = 1
            try:
                yield [csv, _ForgivingLogger(experiment=run)]
                status = 0
            finally:
                _finish(run, status)

    def log_prediction(self, loggers: list[Logger], *series: Floats) -> None:
        """Give W&B, if it is among `loggers`, the figure that `draw` makes of the `series`."""
        for logger in loggers:
            if isinstance(logger, _ForgivingLogger) and self.draw is not None:
                with logger.forgiving(), TemporaryDirectory() as folder:
                    image = self.draw(*series)
                    if hasattr(image, "savefig"):  # W&B does not know a subclass of Figure
                        figure, image = image, str(Path(folder, "prediction.png"))
                        figure.savefig(image)
                    logger.log_image("prediction", [image])

    def log_result(
        self,
        out: Path,
        name: str,
        scores: Mapping[str, Any],
        images: Sequence[Path] = (),
        ensemble: Path | None = None,
    ) -> None:
        """Give W&B a result that is saved already, as one more run in the group of its networks.

        Args:
            out: the result's folder.
            name: of the run, and its job type.
            scores: for the run's summary.
            images: the files of its figures.
            ensemble: a folder of networks, which becomes an artifact of the type `model`.
        """
        run = replace(self, job_type=name)._start_run(out, name)
        if run is None:
            return
        logger, status = _ForgivingLogger(experiment=run), 1
        try:
            with logger.forgiving():
                run.summary.update(dict(scores))
                for image in images:
                    logger.log_image(image.stem, [str(image)])
                if ensemble is not None:
                    _log_ensemble(run, out, ensemble, scores)
                status = 0
        finally:
            _finish(run, status)

    def _start_run(self, out: Path, name: str) -> Any:
        mode: Any = self.mode()
        if mode == "disabled":
            return None
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        import wandb

        out.mkdir(parents=True, exist_ok=True)
        patience: Any = {"init_timeout": CONNECT_TIMEOUT} if mode == "online" else {}
        try:
            with _cache_within(out):
                return wandb.init(
                    project=self.project,
                    group=out.resolve().name,
                    job_type=self.job_type,
                    name=name,
                    dir=str(out.resolve()),  # W&B's own process may have another working folder
                    mode=mode,
                    config=dict(self.config),
                    settings=wandb.Settings(silent=True, console="off", **patience),
                )
        except Exception as error:  # not only W&B's own: its process may fail to start
            cause = str(error).partition("\n")[0]
        if mode == "online":
            log.warning("W&B cannot be reached (%s); logging offline, for `wandb sync`.", cause)
            self.outages.append(cause)
            return self._start_run(out, name)
        log.warning("W&B did not start (%s); logging to CSV only.", cause)
        return None


def summarise(loggers: Iterable[Logger], values: Mapping[str, Any]) -> None:
    """Put `values` in the summary of W&B's run, if that is among `loggers`."""
    for logger in loggers:
        if isinstance(logger, _ForgivingLogger):
            with logger.forgiving():
                logger.experiment.summary.update(dict(values))


class _ForgivingLogger(WandbLogger):
    """If W&B fails, it warns once and logs no more, and the training goes on."""

    failed = False

    @contextmanager
    def forgiving(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # its type varies between W&B's releases
            if not self.failed:
                log.warning(
                    "W&B failed (%r), so its run is incomplete; the files are whole.", error
                )
            self.failed = True

    def log_metrics(self, *arguments: Any, **named: Any) -> None:
        if not self.failed:
            with self.forgiving():
                super().log_metrics(*arguments, **named)

    def log_hyperparams(self, *arguments: Any, **named: Any) -> None:
        with self.forgiving():
            super().log_hyperparams(*arguments, **named)


def _log_ensemble(run: Any, out: Path, folder: Path, scores: Mapping[str, Any]) -> None:
    """W&B reads the files where they are. By default it would copy them into the home."""
    import wandb

    name = re.sub(r"[^\w.-]+", "-", f"{out.resolve().name[:100]}-ensemble", flags=re.ASCII)
    with _cache_within(out):
        artifact = wandb.Artifact(name, type="model", metadata=dict(scores))
        for path in sorted(folder.resolve().iterdir()):
            artifact.add_file(str(path), skip_cache=True, policy="immutable")
        run.log_artifact(artifact)


@contextmanager
def _cache_within(out: Path) -> Iterator[None]:
    """Keep W&B's cache out of the home, which may be read-only, unless the user has placed it.

    W&B's own process logs there, and an artifact insists on it even when it is told to skip it.
    """
    name = "WANDB_CACHE_DIR"
    is_users = name in os.environ
    os.environ.setdefault(name, str(out.resolve() / "wandb" / "cache"))
    try:
        yield
    finally:
        if not is_users:
            del os.environ[name]


def _finish(run: Any, status: int) -> None:
    """Close the run. That fails if a scheduler has stopped W&B's own process along with ours."""
    import wandb

    try:
        run.finish(exit_code=status)
    except Exception as error:  # its type varies between W&B's releases
        log.warning("W&B's run was not closed (%s); the CSV log is whole.", error)
        with suppress(Exception):
            wandb.teardown()  # which would otherwise fail at exit, with a traceback
