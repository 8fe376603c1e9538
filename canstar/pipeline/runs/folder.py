"""A run's folder: its tables, `metrics.json` and `config.yaml`. Nothing in it is overwritten."""

import csv
import glob
import hashlib
import io
import json
import logging
import re
import tempfile
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import canstar
from canstar.errors import InputError, blaming
from canstar.legacy.configs import LATER_KEYS, upgraded
from canstar.messages import Messages
from canstar.observations.paths import NETWORKS, RUN_MARK, listed
from canstar.pipeline.runs.contents import CONTENTS, RUN_FILES, contents_of, require_whole
from canstar.pipeline.runs.lock import WHOLE, claimed, turn
from canstar.pipeline.settings import Settings
from canstar.presets import load_yaml
from canstar.storage import reading_json, require_version, write_json, write_text

log = logging.getLogger(__name__)

FORMAT_VERSION = 1  # of metrics.json and the tables beside it
METRICS = RUN_MARK
CONFIG = "config.yaml"
REPORT = ("report.html", "figures")
FORMULA = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run text that begins so
JOB_KEYS = ("out", "member", "worker")  # jobs that differ only in these are one run
INPUT_KEYS = ("observations", "rv", "photometry", "scene", "stars", "per_star", "starsim")


class RunFolder:
    """Nothing stays of a run that fails before `begin`, as one with bad inputs does.

    Args:
        path: the folder; by default a new `runs/VERB-DATE-TIME`.
        verb: the command that does what this run does.
        config: the run's keys, for `config.yaml`.
    """

    def __init__(self, path: str | Path | None, verb: str, config: Mapping[str, Any]) -> None:
        self.path = Path(path or "runs").expanduser()
        self.verb = verb
        self.config = without_secrets(config)
        self._named = path is not None
        self._begun = False
        self._claim: ExitStack | None = None
        self._products: set[str] = set()

    @contextmanager
    def held(self, share: str = WHOLE, shares: int | None = None) -> Iterator[None]:
        """Refuse if another run is at work in the folder, and keep others out during the block.

        Jobs with the same config and the same number of `shares` may each hold another `share`. A
        block within such a block does nothing.
        """
        if self._claim is not None:
            yield
            return
        try:
            with ExitStack() as self._claim:
                if self._named:
                    self._claim.enter_context(claimed(self.path, self._identity(shares), share))
                yield
        finally:
            self._claim = None

    def begin(
        self, products: Sequence[str], *, resume: bool = False, keep: Collection[str] = ()
    ) -> Path:
        """Make the folder, and move aside all of an earlier run. Only the first call does that.

        Args:
            products: the names that this run will take, which move whoever wrote them.
            resume: whether an unfinished run with the same config stays where it is.
            keep: the names of an earlier run's that this one builds on.
        """
        self._products |= set(products)
        if self._begun:
            return self.path
        if not self._named:
            self.path = _new_folder(self.path, f"{self.verb}-{_stamp()}")
            if self._claim is not None:
                self._claim.enter_context(claimed(self.path, self._identity()))
        with turn(self.path):  # the run's other jobs begin too
            if not (resume and self.holds_same_config() and not self.is_finished()):
                self._protect_inputs((CONFIG, METRICS, *products))
                earlier = [name for name in self._earlier_run() if name not in keep]
                # In this order, what an interruption leaves is an unfinished run.
                move_aside(self.path, [METRICS, *products, *earlier, CONFIG])
                resolved = self.config | {"out": str(self.path)}
                write_text(self.path / CONFIG, yaml.safe_dump(resolved, sort_keys=False))
        self._begun = True
        return self.path

    def is_finished(self) -> bool:
        return (self.path / METRICS).exists()

    def stored_config(self) -> dict[str, Any]:
        """The keys of the run that the folder holds; none if they cannot be read."""
        try:
            return load_yaml(self.path / CONFIG)
        except InputError:
            return {}

    def holds_same_config(self) -> bool:
        """Whether the folder's run has these keys. Any that its release lacked are at default."""
        ignored = dict.fromkeys([*JOB_KEYS, "report"])  # which changes nothing that is resumed
        stored, own = upgraded(self.stored_config()) | ignored, self.config | ignored
        if stored == own:
            return True
        if set(stored) | set(LATER_KEYS) != set(own) | set(LATER_KEYS):
            return False
        try:
            return _with_defaults(stored) == _with_defaults(own)
        except InputError:
            return False

    def finish(self, metrics: Mapping[str, Any], messages: Messages, seconds: float) -> None:
        """`metrics.json` is written last, so a folder that has one is complete."""
        written = [self.path / name for name in sorted(self._products)]
        record = {
            "format_version": FORMAT_VERSION,
            "canstar_version": canstar.__version__,
            **metrics,
            "seconds": round(seconds, 1),
            "warnings": messages.warnings,
            "notes": messages.notes,
            CONTENTS: contents_of([path for path in written if path.is_file()]),
        }
        write_json(self.path / METRICS, record)

    def _identity(self, shares: int | None = None) -> str:
        keys = json.dumps(
            [self.config | dict.fromkeys(JOB_KEYS), shares], sort_keys=True, default=str
        )
        return hashlib.sha256(keys.encode()).hexdigest()[:16]

    def _earlier_run(self) -> list[str]:
        """The names of its files, but for any that this run reads."""
        if not self.is_finished() and "out" not in self.stored_config():
            return []
        paths = {path for pattern in RUN_FILES for path in self.path.glob(pattern)}
        read = set()
        if "cache" in self.config:
            read.add(Settings.of(cache=self.config["cache"]).shard_folder(self.path))
        for key in INPUT_KEYS:
            for source in sources_in(self.config.get(key)):
                source = str(Path(source).expanduser())
                read |= {Path(x) for x in (source, *glob.glob(source))}  # noqa: PTH207
        if (run := self.config.get("run")) is not None:
            read.add(Path(run, NETWORKS))
        needed = {x for path in read for x in (path.resolve(), *path.resolve().parents)}
        return sorted(path.name for path in paths if path.resolve() not in needed)

    def _protect_inputs(self, names: Sequence[str]) -> None:
        replaced = {(self.path / name).resolve() for name in names if (self.path / name).exists()}
        for key in ("observations", "scene", "rv", "photometry"):
            for source in sources_in(self.config.get(key)):
                path = Path(source).expanduser().resolve()
                is_this_run = path == self.path.resolve() and (key == "rv" or is_run(path))
                if path in replaced or (replaced and is_this_run):
                    raise InputError(f"{source} is an input, and out={self.path} would replace it")


def _with_defaults(config: Mapping[str, Any]) -> dict[str, Any]:
    names = Settings.names()
    settings = Settings.of(**{key: x for key, x in config.items() if key in names})
    return {**config, **settings.keys(names)}


def sources_in(value: str | Path | Sequence[str | Path] | None) -> list[str]:
    """The paths and globs that a key such as `observations` holds."""
    if isinstance(value, str | Path):
        return listed(value)
    return [str(source) for source in value or ()]


def is_run(folder: Path) -> bool:
    """Whether it holds a finished run, other than one that was written among its own files."""
    if not (folder / METRICS).is_file():
        return False
    config = read_config(folder)
    return config.get("out") is None or not any(
        Path(source) == Path(config["out"]) or Path(source).resolve() == folder.resolve()
        for source in sources_in(config.get("observations"))
    )


def read_config(folder: Path) -> dict[str, Any]:
    """The keys of the run in `folder`; none if it has no `config.yaml`."""
    return load_yaml(folder / CONFIG) if (folder / CONFIG).is_file() else {}


def move_aside(folder: Path, names: Sequence[str]) -> None:
    """Move those of `names` that `folder` holds into a new `previous-DATE-TIME` in it."""
    earlier = [name for name in dict.fromkeys(names) if (folder / name).exists()]
    if not earlier:
        return
    aside = _new_folder(folder, f"previous-{_stamp()}")
    for name in earlier:
        (aside / name).parent.mkdir(exist_ok=True)
        with suppress(FileNotFoundError):  # on a disk without locks, another job may be first
            (folder / name).rename(aside / name)
    log.info("Moved the earlier result to %s.", aside)


def without_secrets(config: Mapping[str, Any]) -> dict[str, Any]:
    """For files and trackers: a database's password is masked."""
    if not config.get("storage"):
        return dict(config)
    password = r"(://[^:/@]*:).*(?=@)|(password=)[^&]*"
    return {**config, "storage": re.sub(password, r"\1\2***", config["storage"])}


def read_metrics(folder: Path) -> dict[str, Any]:
    path = folder / METRICS
    with blaming(path):
        try:
            metrics = json.loads(path.read_bytes())
            version = metrics["format_version"]
        except (ValueError, KeyError, TypeError) as error:
            raise InputError("damaged") from error
    require_version(path, version, FORMAT_VERSION)
    return metrics


def require_whole_run(folder: Path, only: str | None = None) -> None:
    """As `require_whole`, for a finished run or `only` one of its files.

    Runs of release 0.3 and earlier list no contents, and so pass.
    """
    with reading_json(folder / METRICS, FORMAT_VERSION) as metrics:
        contents = metrics.get(CONTENTS, {})
        require_whole(folder, {name: x for name, x in contents.items() if only in (None, name)})


def write_table(path: Path, columns: Mapping[str, Any]) -> None:
    """Numbers keep every digit, so that a saved run gives the same results as one in memory."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    writer.writerows(map(_cell, row) for row in rows)
    write_text(path, text.getvalue())


def _cell(value: object) -> str:
    if isinstance(value, str):
        return "'" + value if value.startswith(FORMULA) else value
    return str(int(value)) if isinstance(value, bool) else repr(value)


def as_written(cell: str) -> str:
    """A cell's text, without the quote that kept a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA) else cell


def _stamp() -> str:
    return time.strftime("%Y%m%d-%H%M%S")


def _new_folder(parent: Path, name: str) -> Path:
    try:
        (parent / name).mkdir(parents=True)
    except FileExistsError:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=parent))
    return parent / name
