"""A run's folder: its tables, `metrics.json` and `config.yaml`."""

import csv
import io
import logging
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import canstar
from canstar.commands.config import Config, without_secrets
from canstar.commands.messages import Messages
from canstar.errors import InputError
from canstar.presets import load_yaml
from canstar.storage import write_json, write_text

log = logging.getLogger(__name__)

FORMAT_VERSION = 1  # of metrics.json and the tables beside it
REPORT = ("report.html", "figures")


class Output:
    """Nothing is written before `begin`, so a run that fails on its inputs leaves no trace."""

    def __init__(self, verb: str, config: Config, messages: Messages) -> None:
        self.verb, self.config, self.messages = verb, config, messages
        self.folder = Path(config["out"] or "runs")
        self._started = time.monotonic()

    def begin(self, products: Sequence[str], *, resume: bool = False) -> None:
        """Make the folder, and move aside any of `products` that an earlier run left there.

        With `resume`, those of an unfinished run with the same config stay where they are.
        """
        stamp = time.strftime("%Y%m%d-%H%M%S")
        if self.config["out"] is None:
            self.folder = _new_folder(self.folder, f"{self.verb}-{stamp}")
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"out={self.folder} is a file; expected a folder")
        self.folder.mkdir(parents=True, exist_ok=True)
        if resume and self.holds_same_config() and not (self.folder / "metrics.json").exists():
            return
        names = ("config.yaml", "metrics.json", *products)
        earlier = [self.folder / name for name in names if (self.folder / name).exists()]
        replaced = {path.resolve() for path in earlier} | (
            {self.folder.resolve()} if self.config.get("rv") else set()
        )
        for source in filter(None, map(self.config.get, ("observations", "scene", "rv"))):
            if Path(str(source)).resolve() in replaced and earlier:
                raise InputError(f"{source} is an input, and out={self.folder} would replace it")
        if earlier:
            aside = _new_folder(self.folder, f"previous-{stamp}")
            for path in earlier:
                with suppress(FileNotFoundError):  # another job with the same folder was first
                    path.rename(aside / path.name)
            log.info("Moved the earlier result to %s.", aside)
        resolved = without_secrets(self.config) | {"out": str(self.folder)}
        write_text(self.folder / "config.yaml", yaml.safe_dump(resolved, sort_keys=False))

    def holds_same_config(self) -> bool:
        try:
            stored = load_yaml(self.folder / "config.yaml")
        except InputError:
            return False
        ignored = dict.fromkeys(("out", "member", "worker"))
        return stored | ignored == without_secrets(self.config) | ignored

    def table(self, name: str, columns: Mapping[str, Any]) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
        writer.writerows(map(_cell, row) for row in rows)
        write_text(self.folder / name, text.getvalue())

    def page(self, title: str, lead: str, parts: Sequence[Any]) -> None:
        from canstar.report.layout import write_page

        write_page(self.folder, title, lead, parts, self.messages.warnings, self.messages.notes)

    def finish(self, metrics: Mapping[str, Any], summary: Sequence[str]) -> None:
        record = {
            "format_version": FORMAT_VERSION,
            "canstar_version": canstar.__version__,
            **metrics,
            "seconds": round(time.monotonic() - self._started, 1),
            "warnings": self.messages.warnings,
            "notes": self.messages.notes,
        }
        write_json(self.folder / "metrics.json", record)
        print(*summary, f"Results are in {self.folder}", sep="\n")


def _cell(value: object) -> str:
    """A spreadsheet would run text that begins like a formula."""
    if isinstance(value, str):
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return str(int(value)) if isinstance(value, bool) else repr(value)


def _new_folder(parent: Path, name: str) -> Path:
    try:
        (parent / name).mkdir(parents=True)
    except FileExistsError:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=parent))
    return parent / name
