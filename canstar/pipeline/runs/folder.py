"""A run's folder: its tables, `metrics.json` and `config.yaml`. Nothing in it is overwritten."""

import csv
import io
import json
import logging
import re
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import canstar
from canstar.errors import InputError, blaming
from canstar.messages import Messages
from canstar.observations.paths import RUN_MARK, listed
from canstar.presets import load_yaml
from canstar.storage import require_version, write_json, write_text

log = logging.getLogger(__name__)

FORMAT_VERSION = 1  # of metrics.json and the tables beside it
METRICS = RUN_MARK
CONFIG = "config.yaml"
REPORT = ("report.html", "figures")
FORMULA = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run text that begins so
JOB_KEYS = ("out", "member", "worker")  # jobs that differ only in these are one run


class RunFolder:
    """Nothing is written before `begin`, so a run that fails on its inputs leaves no trace.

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

    def begin(self, products: Sequence[str], *, resume: bool = False) -> Path:
        """Make the folder, and move aside any of `products` that an earlier run left there.

        With `resume`, those of an unfinished run with the same config stay where they are.
        Only the first call does anything.
        """
        if self._begun:
            return self.path
        if not self._named:
            self.path = _new_folder(self.path, f"{self.verb}-{_stamp()}")
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"out={self.path} is a file; expected a folder")
        self.path.mkdir(parents=True, exist_ok=True)
        if not (resume and self.holds_same_config() and not self.is_finished()):
            names = (CONFIG, METRICS, *products)
            self._protect_inputs(names)
            move_aside(self.path, names)
            resolved = self.config | {"out": str(self.path)}
            write_text(self.path / CONFIG, yaml.safe_dump(resolved, sort_keys=False))
        self._begun = True
        return self.path

    def is_finished(self) -> bool:
        return (self.path / METRICS).exists()

    def holds_same_config(self) -> bool:
        try:
            stored = load_yaml(self.path / CONFIG)
        except InputError:
            return False
        ignored = dict.fromkeys(JOB_KEYS)
        return stored | ignored == self.config | ignored

    def finish(self, metrics: Mapping[str, Any], messages: Messages, seconds: float) -> None:
        """`metrics.json` is written last, so a folder that has one is complete."""
        record = {
            "format_version": FORMAT_VERSION,
            "canstar_version": canstar.__version__,
            **metrics,
            "seconds": round(seconds, 1),
            "warnings": messages.warnings,
            "notes": messages.notes,
        }
        write_json(self.path / METRICS, record)

    def _protect_inputs(self, names: Sequence[str]) -> None:
        replaced = {(self.path / name).resolve() for name in names if (self.path / name).exists()}
        for key in ("observations", "scene", "rv"):
            for source in sources_in(self.config.get(key)):
                path = Path(source).expanduser().resolve()
                is_this_run = path == self.path.resolve() and (key == "rv" or is_run(path))
                if path in replaced or (replaced and is_this_run):
                    raise InputError(f"{source} is an input, and out={self.path} would replace it")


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
    earlier = [folder / name for name in names if (folder / name).exists()]
    if not earlier:
        return
    aside = _new_folder(folder, f"previous-{_stamp()}")
    for path in earlier:
        with suppress(FileNotFoundError):  # another job with the same folder was first
            path.rename(aside / path.name)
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
