"""An orbit fit: its priors, its posterior, its result and its tables."""

from canstar.planets.orbits.fit import ACTIVITIES, fit_orbits, trend_degree
from canstar.planets.orbits.quantities import with_interval
from canstar.planets.orbits.result import OrbitFit

__all__ = ["ACTIVITIES", "OrbitFit", "fit_orbits", "trend_degree", "with_interval"]
