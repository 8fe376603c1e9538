"""Telling a trend or a long orbit from a magnetic cycle that the indicators follow.

The regressors are noisy, and the prior holds their weights to the size of the rotation's. A smooth
curve can then fit a cycle better than they do. So it is tried again as an orbit is (`trials`), with
one more free term: whichever indicator's cycle (`Indicators.cycles`) fits the RVs best alone.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from canstar.arrays import Floats
from canstar.noise.null import TREND_DEGREE
from canstar.noise.reml import Noise, independent
from canstar.noise.visits import Visits
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.planets.signals import Signals
from canstar.search.significance import Band
from canstar.search.stages import KEPT, Tested

SIGNIFICANT_TREND = 4.5  # the power z of three standard errors
SHORTEST_CYCLE = 500.0  # days; what is faster is left to the periods that the indicators share
TAKEN = 1 / 3  # of the power; tuned on simulated cycles, and on long orbits of the panel


def trend_degree(
    visits: Visits, noise: Noise, orbits: list[Orbit], cycles: Mapping[str, Floats]
) -> int:
    """2 if the RVs curve beside the `orbits`, 1 if they slope, and else 0. `noise` is the start."""
    for degree in range(TREND_DEGREE, 0, -1):
        terms = Signals(visits.reference, orbits, degree).terms(visits.time)
        rest = replace(noise, free=independent(np.vstack([visits.fixed, terms[:-1]])))
        beside = ({}, cycles) if cycles else ({},)
        if all(_power(visits.rv, rest, terms[-1:], x)[0] > SIGNIFICANT_TREND for x in beside):
            return degree
    return 0


def cycle_behind(
    tested: Tested, band: Band, threshold: float, cycles: Mapping[str, Floats]
) -> str | None:
    """The indicator whose cycle takes much of a signal's power, and leaves it insignificant."""
    visits, trial = tested.rest.visits, tested.trial
    is_kept = band.false_alarm(trial.power, trial.frequency) <= max(KEPT, threshold)
    if not (cycles and is_kept and trial.orbit.period > SHORTEST_CYCLE):
        return None
    power, name = _power(visits.rv, trial.noise, orbit_terms(visits.days, [trial.orbit]), cycles)
    is_weak = band.false_alarm(power, trial.frequency) > threshold
    return name if is_weak and power < (1 - TAKEN) * trial.power else None


def _power(
    rv: Floats, noise: Noise, terms: Floats, cycles: Mapping[str, Floats]
) -> tuple[float, str | None]:
    """The power z of `terms` beside the best of any `cycles`, and that one's name."""
    misfit = {name: noise.chi2(rv, cycle[None]) for name, cycle in cycles.items()}
    name = min(misfit, key=misfit.__getitem__, default=None)
    if name is not None:
        noise = replace(noise, free=independent(np.vstack([noise.free, cycles[name]])))
    with_it = noise.fitted(rv, terms)
    fall = with_it.fitted(rv).deviance(rv) - with_it.deviance(rv, terms)
    return with_it.power_per_deviance * fall, name
