"""A run's folder: its tables, `metrics.json` and `config.yaml`."""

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
from canstar.arrays import Floats
from canstar.commands.config import Config
from canstar.commands.messages import Messages
from canstar.errors import InputError
from canstar.storage import write_json, write_text

log = logging.getLogger(__name__)

FORMAT_VERSION = 1  # of metrics.json and the tables beside it


class Output:
    """Nothing is written before `begin`, so a run that fails on its inputs leaves no trace."""

    def __init__(self, verb: str, config: Config, messages: Messages) -> None:
        self.verb, self.config, self.messages = verb, config, messages
        self.folder = Path(config["out"] or "runs")
        self._started = time.monotonic()

    def begin(self, products: Sequence[str]) -> None:
        """Make the folder, and move aside any of `products` that an earlier run left there."""
        stamp = time.strftime("%Y%m%d-%H%M%S")
        if self.config["out"] is None:
            self.folder = _new_folder(self.folder, f"{self.verb}-{stamp}")
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"out={self.folder} is a file; expected a folder")
        self.folder.mkdir(parents=True, exist_ok=True)
        names = ("config.yaml", "metrics.json", *products)
        earlier = [self.folder / name for name in names if (self.folder / name).exists()]
        for source in filter(None, map(self.config.get, ("observations", "scene"))):
            if Path(source).resolve() in [path.resolve() for path in earlier]:
                raise InputError(f"{source} is an input, and out={self.folder} would replace it")
        if earlier:
            aside = _new_folder(self.folder, f"previous-{stamp}")
            for path in earlier:
                with suppress(FileNotFoundError):  # another job with the same folder was first
                    path.rename(aside / path.name)
            log.info("Moved the earlier result to %s.", aside)
        resolved = self.config | {"out": str(self.folder)}
        write_text(self.folder / "config.yaml", yaml.safe_dump(resolved, sort_keys=False))

    def holds_same_config(self) -> bool:
        try:
            stored = yaml.safe_load((self.folder / "config.yaml").read_bytes())
        except (OSError, yaml.YAMLError):
            return False
        return stored == self.config

    def table(self, name: str, columns: Mapping[str, Floats]) -> None:
        rows = np.column_stack(list(columns.values())).tolist()
        lines = [",".join(columns), *(",".join(map(repr, row)) for row in rows)]
        write_text(self.folder / name, "\n".join(lines) + "\n")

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


def _new_folder(parent: Path, name: str) -> Path:
    try:
        (parent / name).mkdir(parents=True)
    except FileExistsError:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=parent))
    return parent / name
