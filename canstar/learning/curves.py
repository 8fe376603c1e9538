"""A network's learning curve, read back from its CSV logs."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from canstar.arrays import Floats

STRETCHES = 20  # in which the training loss is averaged; one batch's is too noisy to read


@dataclass(frozen=True, eq=False)
class LearningCurve:
    """The logs of the network `name`. Each array has rows of the steps done and a value.

    Attributes:
        loss: that of single training batches.
        validation: the RRE at each check.
    """

    name: str
    loss: Floats
    validation: Floats

    @property
    def steps(self) -> int:
        """How many the training made. It ends with a validation."""
        return int(self.validation[-1, 0])

    @property
    def training(self) -> Floats:
        """The training RRE, sqrt(mean loss), in each of a few stretches of steps.

        That holds where the loss is the mean squared error, since the RVs are scaled to unit RMS.
        """
        if not len(self.loss):
            return self.loss
        stretches = np.array_split(self.loss, min(STRETCHES, len(self.loss)))
        steps, losses = np.transpose([stretch.mean(axis=0) for stretch in stretches])
        return np.column_stack([steps, np.sqrt(losses)])


def read_curves(out: Path, members: int) -> tuple[LearningCurve, ...]:
    """The curves of those of the `members` whose logs are in the run's folder `out`."""
    curves = []
    for name in (f"member-{number}" for number in range(members)):
        folder = out / "logs" / name
        resumed = folder.glob("resumed-*/metrics.csv")
        files = [folder / "metrics.csv", *sorted(resumed, key=lambda x: (len(str(x)), x))]
        curve = LearningCurve(name, _joined(files, "loss_train"), _joined(files, "rre_validation"))
        if len(curve.validation):
            curves.append(curve)
    return tuple(curves)


def _joined(files: list[Path], column: str) -> Floats:
    """A resumed training repeats the steps after its checkpoint, and its log replaces theirs."""
    rows: list[tuple[int, float]] = []
    for path in files:
        if later := _logged(path, column):
            rows = [row for row in rows if row[0] < later[0][0]] + later
    return np.array(rows, dtype=float).reshape(-1, 2)


def _logged(path: Path, column: str) -> list[tuple[int, float]]:
    """Whatever can be read of a log, which may be missing, or cut short by a kill."""
    try:
        whole_lines = path.read_text(encoding="utf-8").split("\n")[:-1]
        rows = [row for row in csv.DictReader(whole_lines) if row.get(column)]
        return [(int(row["step"]) + 1, float(row[column])) for row in rows]
    except (OSError, ValueError, KeyError, TypeError, csv.Error):
        return []
