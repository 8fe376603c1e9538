"""An Optuna study that several workers share, and that outlives any of them."""

import os
import re
import socket
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage
from optuna.trial import FrozenTrial, TrialState

from canstar.errors import InputError
from canstar.storage import require_version

FORMAT_VERSION = 1
SILENCE = 1800.0  # seconds without a sign of life, after which another host's trial counts as lost
Sizes = dict[str, Any]


class GridSampler(optuna.samplers.BaseSampler):
    """Trial n takes the n-th of `combinations`, so workers never pick the same one."""

    def __init__(self, combinations: Sequence[Sizes]) -> None:
        self.combinations = combinations

    def infer_relative_search_space(self, *arguments: Any) -> dict[str, Any]:
        return {}

    def sample_relative(self, *arguments: Any) -> dict[str, Any]:
        return {}

    def sample_independent(self, study: Any, trial: Any, name: str, distribution: Any) -> int:
        earlier = study.get_trials(deepcopy=False)[: trial.number]
        index = sum("repeats" not in other.user_attrs for other in earlier)
        return self.combinations[index % len(self.combinations)][name]


class SeededTPESampler(optuna.samplers.TPESampler):
    """TPE whose trial 0 takes the sizes `first`, if there are any.

    The storage gives that number out once, however many workers start or resume the study.
    """

    def __init__(self, first: Sizes | None, **options: Any) -> None:
        super().__init__(**options)
        self.first = first or {}

    def sample_relative(self, study: Any, trial: Any, search_space: Any) -> dict[str, Any]:
        return {} if self._is_first(trial) else super().sample_relative(study, trial, search_space)

    def sample_independent(self, study: Any, trial: Any, name: str, distribution: Any) -> Any:
        if self._is_first(trial):
            return self.first[name]
        return super().sample_independent(study, trial, name, distribution)

    def _is_first(self, trial: FrozenTrial) -> bool:
        return bool(self.first) and original_number(trial) == 0


def original_number(trial: FrozenTrial | optuna.Trial) -> int:
    """The trial's own number, or that of the interrupted one which it repeats."""
    return trial.user_attrs.get("repeats", trial.number)


@dataclass(frozen=True)
class Ledger:
    """Which trials count, and who is working on them.

    A trial with the attribute `void` does not count: it was never trained, or is being repeated.
    """

    study: optuna.Study

    @classmethod
    def open(cls, storage: str | Path, name: str, sampler: Any = None) -> "Ledger":
        """`storage` is a database URL or the path of a journal file."""
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)
        study = optuna.create_study(
            storage=_connect(str(storage)),
            study_name=name,
            sampler=sampler,
            pruner=optuna.pruners.MedianPruner(n_startup_trials=4),
            direction="minimize",
            load_if_exists=True,
        )
        if "format_version" not in study.user_attrs:
            study.set_user_attr("format_version", FORMAT_VERSION)
        require_version(Path(name), study.user_attrs["format_version"], FORMAT_VERSION)
        return cls(study)

    def counted(self) -> list[FrozenTrial]:
        trials = self.study.get_trials(deepcopy=False)
        return [x for x in trials if "void" not in x.user_attrs and x.state != TrialState.WAITING]

    def claim(self, total: int) -> optuna.Trial | None:
        """A new trial, unless `total` of them have been claimed."""
        if len(self.counted()) >= total:
            return None
        trial = self.study.ask()
        trial.set_user_attr("owner", [socket.gethostname(), os.getpid()])
        if sum(other.number < trial.number for other in self.counted()) < total:
            return trial
        # Another worker took the last place meanwhile. On a grid, the next trial stands in.
        self.void(trial, "surplus", repeats=True)
        return None

    def void(self, trial: optuna.Trial, reason: str, *, repeats: bool = False) -> None:
        trial.set_user_attr("void", reason)
        if repeats:
            trial.set_user_attr("repeats", trial.number)
        self.study.tell(trial, state=TrialState.PRUNED)

    def fail(self, number: int, notes: Mapping[str, Any]) -> bool:
        """End a running trial, unless another process was first."""
        storage, trial = self.study._storage, self.study.get_trials(deepcopy=False)[number]
        try:
            for key, value in notes.items():  # Optuna has no public way to note another's trial
                storage.set_trial_user_attr(trial._trial_id, key, value)
            self.study.tell(number, state=TrialState.FAIL)
        except (RuntimeError, ValueError):
            return False
        return True

    def running(self, pid: int | None = None) -> list[FrozenTrial]:
        """All running trials, or those of one process on this host."""
        trials = self.study.get_trials(deepcopy=False, states=[TrialState.RUNNING])
        owner = [socket.gethostname(), pid]
        return [x for x in trials if pid is None or x.user_attrs.get("owner") == owner]

    def requeue_abandoned(self) -> int:
        """Queue again the trials of workers that were killed, and return their number."""
        lost = [
            x for x in self.running() if _abandoned(x) and self.fail(x.number, {"void": "killed"})
        ]
        for trial in lost:
            self.study.enqueue_trial(trial.params, user_attrs={"repeats": original_number(trial)})
        return len(lost)


def _abandoned(trial: FrozenTrial) -> bool:
    host, pid = trial.user_attrs.get("owner", (None, None))
    if host == socket.gethostname() and os.name == "posix":
        try:
            os.kill(pid, 0)  # sends nothing; only asks whether the process exists
        except OSError:
            return True
    started = trial.datetime_start.timestamp() if trial.datetime_start else 0
    return time.time() - trial.user_attrs.get("alive", started) > SILENCE


def _with_driver(url: str) -> str:
    """Name psycopg, which is installed. Before 2.1, SQLAlchemy would look for psycopg2."""
    return re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", url)


def _connect(storage: str) -> Any:
    if "://" not in storage:
        return JournalStorage(JournalFileBackend(storage, JournalFileOpenLock(storage, 10)))
    from sqlalchemy.exc import SQLAlchemyError

    try:
        return optuna.storages.RDBStorage(_with_driver(storage))
    except (SQLAlchemyError, ImportError) as error:
        cause = str(error.__cause__ or error).partition("\n")[0]
        raise InputError(f"storage: cannot open the database ({cause})") from error
