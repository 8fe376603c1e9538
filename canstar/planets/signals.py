"""Orbits and a trend as linear terms, to be fitted beside the activity's regressors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.noise.terms import trend_terms
from canstar.planets.kepler import Orbit, orbit_terms


@dataclass(frozen=True)
class Signals:
    """`orbits` with times counted from `reference` (BJD), and a polynomial of `degree`."""

    reference: float = 0.0
    orbits: list[Orbit] = field(default_factory=list)
    degree: int = 0

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(orbit.period for orbit in self.orbits)

    @property
    def parameters(self) -> int:
        return self.degree + sum(5 if orbit.e else 3 for orbit in self.orbits)

    def terms(self, time: Floats) -> Floats:
        """The regressors (2 x orbits + degree, epochs) at `time` (BJD)."""
        days = time - self.reference
        return np.vstack([orbit_terms(days, self.orbits), trend_terms(time, self.degree)])

    def describe(self) -> str:
        """For a message, such as `signals at 4.23 d, 592 d (e 0.95) and a trend`."""
        periods = [
            f"{orbit.period:.5g} d (e {orbit.e:.2f})" if orbit.e else f"{orbit.period:.5g} d"
            for orbit in self.orbits
        ]
        parts = []
        if periods:
            parts.append(
                f"{'a signal' if len(periods) == 1 else 'signals'} at {', '.join(periods)}"
            )
        if self.degree:
            parts.append("a trend" if self.degree == 1 else "a curved trend")
        return " and ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        orbits = [
            {"period": x.period, "e": x.e, "mean_anomaly": x.mean_anomaly} for x in self.orbits
        ]
        return {"reference_bjd": self.reference, "orbits": orbits, "trend_degree": self.degree}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Signals":
        orbits = [Orbit(**orbit) for orbit in content["orbits"]]
        return cls(content["reference_bjd"], orbits, content["trend_degree"])
