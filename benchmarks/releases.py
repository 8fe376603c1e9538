"""Running a command under this tree and under release 0.3, each in a process of its own."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "6829d0b"  # the commit of 0.3


class Finished(NamedTuple):
    seconds: float  # on the clock
    memory: float  # GB, at the peak
    metrics: dict[str, Any]


@dataclass(frozen=True)
class Version:
    """The package in the folder `tree`."""

    name: str
    tree: Path = ROOT

    def python(self, *arguments: str, folder: Path) -> tuple[float, float]:
        """Run the interpreter in `folder`. Returns the seconds, and the peak memory in GB."""
        environment = os.environ | {"PYTHONPATH": str(self.tree), "WANDB_MODE": "offline"}
        with (folder / "output.txt").open("w+") as output:
            started = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, "-P", *arguments],
                cwd=folder,
                env=environment | {"WANDB_ERROR_REPORTING": "false"},
                stdout=output,
                stderr=output,
            )
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                output.seek(0)
                raise SystemExit(f"{self.name}: {' '.join(arguments)} failed:\n{output.read()}")
        return time.perf_counter() - started, usage.ru_maxrss / 1e6

    def run(self, verb: str, *keys: str, out: Path) -> Finished:
        """`canstar VERB KEYS out=OUT`. Paths among the keys must be absolute."""
        out.parent.mkdir(parents=True, exist_ok=True)
        used = self.python("-m", "canstar", verb, *keys, f"out={out}", folder=out.parent)
        return Finished(*used, json.loads((out / "metrics.json").read_text()))


NOW = Version("now")


@contextmanager
def release() -> Iterator[Version]:
    """Release 0.3 from the repository's history. Its first run compiles, and is slower."""
    with TemporaryDirectory() as tree:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
        yield Version("0.3", Path(tree))


@contextmanager
def versions() -> Iterator[tuple[Version, ...]]:
    """This tree, and after it release 0.3 if the command line has the word `release`."""
    if "release" in sys.argv[1:]:
        with release() as old:
            yield NOW, old
    else:
        yield (NOW,)
