"""A corrected series."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from canstar.arrays import Floats, Labels, Mask


@dataclass(frozen=True, kw_only=True, eq=False)
class Correction:
    """Each array is (epochs,), in m/s but for `time`. `activity` has zero mean.

    Attributes:
        rv: with `offset` taken out, if there are several instruments.
        statistics: the scalars of `metrics.json` (docs/commands.md).
        planets: their fitted sum, if any were given. They stay in `rv_corrected`.
        activity_in_sample: with nothing held out, where `activity` holds each night out.
        rivals: the `rre` of other methods, by name.
        protected: the periods (days) of signals that were found and kept out of `activity`.
        orbits: from `canstar.correct`, each fitted planet's `period`, `k` and `e`, with intervals.
    """

    time: Floats
    rv: Floats
    rv_err: Floats
    activity: Floats
    activity_err: Floats
    statistics: dict[str, float]
    instrument: Labels | None = None
    offset: Floats | None = None
    outlier: Mask | None = None
    planets: Floats | None = None
    activity_in_sample: Floats | None = None
    rivals: Mapping[str, float] = field(default_factory=dict)
    protected: tuple[float, ...] = ()
    orbits: tuple[dict[str, Any], ...] = ()

    @property
    def rv_corrected(self) -> Floats:
        return self.rv - self.activity

    @property
    def rv_corrected_err(self) -> Floats:
        return np.hypot(self.rv_err, self.activity_err)

    def columns(self) -> dict[str, Any]:
        names = ("rv", "rv_err", "activity", "activity_err", "rv_corrected", "rv_corrected_err")
        present = {
            x: getattr(self, x)
            for x in (*names, "activity_in_sample", "outlier", "planets", "offset", "instrument")
        }
        return {"bjd": self.time} | {name: x for name, x in present.items() if x is not None}
