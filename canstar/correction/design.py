"""What a method offers to subtract: series made from line shapes and times, never from RVs."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from canstar.arrays import Floats, Integers
from canstar.errors import InputError
from canstar.storage import require_version, write_text

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Group:
    """`regressors` (count, epochs) whose weights share a prior.

    `scale` bounds the RMS of the group's part of the RVs, over that of the noise. Without it the
    weights are free, as in least squares.
    """

    name: str
    regressors: Floats
    scale: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """Both optional arrays are (epochs,).

    Attributes:
        spread: the paper's error of its one regressor, in that regressor's unit.
        doubt: how poorly the sampling pins the regressors down, in any unit.
    """

    groups: tuple[Group, ...]
    spread: Floats | None = None
    doubt: Floats | None = None

    def __post_init__(self) -> None:
        if len({group.scale is None for group in self.groups}) != 1:
            raise InputError("expected groups of regressors that all have a prior, or all lack one")

    @classmethod
    def plain(cls, name: str, regressors: Floats, spread: Floats | None = None) -> "Design":
        return cls((Group(name, regressors),), spread)

    @property
    def regressors(self) -> Floats:
        return np.vstack([group.regressors for group in self.groups])

    @property
    def has_priors(self) -> bool:
        return self.groups[0].scale is not None

    def take(self, rows: Integers) -> "Design":
        return self.map(lambda values: values[..., rows])

    def map(self, change: Callable[[Floats], Floats]) -> "Design":
        """With every array changed along its last axis."""
        groups = tuple(replace(x, regressors=change(x.regressors)) for x in self.groups)
        return Design(
            groups, *(None if x is None else change(x) for x in (self.spread, self.doubt))
        )

    def save(self, path: Path) -> None:
        groups = [vars(group) | {"regressors": group.regressors.tolist()} for group in self.groups]
        content = {
            "format": "canstar-design",
            "format_version": FORMAT_VERSION,
            "groups": groups,
            "spread": None if self.spread is None else self.spread.tolist(),
            "doubt": None if self.doubt is None else self.doubt.tolist(),
        }
        write_text(path, json.dumps(content, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: Path) -> "Design":
        try:
            content = json.loads(path.read_bytes())
            require_version(path, content["format_version"], FORMAT_VERSION)
            groups = tuple(
                Group(x["name"], np.array(x["regressors"], float), x["scale"] and tuple(x["scale"]))
                for x in content["groups"]
            )
            return cls(
                groups, *(content[x] and np.array(content[x], float) for x in ("spread", "doubt"))
            )
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged ({error!r})") from error
