"""Which of a system's orbits are eccentric, decided anew as each planet joins it.

To first order in e, an eccentric orbit is a circular one plus a sinusoid of half its period, with
the semi-amplitude e K. So a planet near that half can pass for an eccentricity, and the reverse
(Anglada-Escude, Lopez-Morales and Chambers 2010).
"""

import logging
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from canstar.noise.reml import Noise
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.search.significance import Band
from canstar.search.system import System, refined
from canstar.search.trials import as_keplerian, attempt, eccentric_cost, fit_beside

log = logging.getLogger(__name__)

HINT_OF_ECCENTRICITY = 6.0  # the fall in chi-squared from an orbit's second harmonic
MOST_REGAINED = 10.0  # of power, by refitting the variances; a worse shape is not refitted
MOST_CHANGES = 3  # of one orbit's shape, at one stage
TRADING = 1.5  # cycles over the baseline; with its period free, a sinusoid mimics one this far off
# Where the fits start
FREQUENCIES = 13  # of the inner orbit, across that range
PHASES = 8  # of periastron
FIRST_E = 0.25


def near_two_to_one(inner: float, outer: float, baseline: float) -> bool:
    """Whether the `inner` period's K trades with the `outer` one's eccentricity. All are days."""
    drift = abs(1 / inner - 2 / outer)
    return drift * baseline < TRADING and drift * outer < 0.5


def warn_of_two_to_one(periods: Sequence[float], baseline: float) -> None:
    """For each such pair among the `periods`, over a `baseline`, all in days."""
    for inner, outer in permutations(periods, 2):
        if near_two_to_one(inner, outer, baseline):
            log.warning(
                "The periods of %.5g and %.5g d are near 2:1, so the outer orbit's eccentricity "
                "and the inner one's K trade. That K can be off by more than its error.",
                inner,
                outer,
            )


def eccentric_where_needed(system: System) -> System:
    """An eccentricity may show only once other planets are fitted, as a peak at half the period."""
    visits = system.visits
    for i in range(len(system.orbits) - 1):
        orbit = system.orbits[i]
        harmonic = orbit_terms(visits.days, [Orbit(orbit.period / 2)])
        fall = system.noise.chi2(visits.rv) - system.noise.chi2(visits.rv, harmonic)
        if orbit.e == 0 and fall > HINT_OF_ECCENTRICITY:
            rest = system.without(i)
            trial = as_keplerian(rest, attempt(rest, orbit, system.noise))
            if trial.orbit.e > 0:
                system = system.replacing(i, trial.orbit, trial.noise)
    return system


def with_best_shapes(system: System, band: Band, threshold: float) -> System:
    """Weigh each orbit's eccentricity against none, and against a planet near half its period.

    Such a planet must reach the false-alarm probability `threshold`, and an eccentricity must pay
    its `eccentric_cost`.
    """
    visits = system.visits
    for outer in sorted((x.period for x in system.orbits), reverse=True):
        level = float(band.level(threshold, np.array(2 / outer)))
        for _ in range(MOST_CHANGES):
            periods = list(enumerate(x.period for x in system.orbits))
            own = [i for i, x in periods if not visits.resolves(1 / x, 1 / outer)][:1]
            inner = [i for i, x in periods if near_two_to_one(x, outer, visits.baseline)]
            if not own or not (inner or system.orbits[own[0]].e > 0):
                break
            if (better := _better_shape(system, own + inner, level)) is None:
                break
            system = better
    return system


def _better_shape(system: System, indices: list[int], level: float) -> System | None:
    """Of the outer orbit and any inner ones, at `indices`. Each orbit costs the power `level`."""
    rest = system.holding_all_but(indices)
    present = [system.orbits[i] for i in indices]

    def cost(orbits: list[Orbit]) -> float:
        return sum(map(eccentric_cost, orbits)) + level * len(orbits)

    def fitted(orbits: list[Orbit]) -> tuple[float, list[Orbit], Noise]:
        orbits, noise, deviance = fit_beside(rest, orbits, None)
        return rest.noise.power_per_deviance * deviance + cost(orbits), orbits, noise

    reach = system.noise.chi2(system.visits.rv) / 2 + cost(present) + MOST_REGAINED
    others = [_best_of(rest, starts) for starts in _other_shapes(system, present)]
    fits = [fitted(orbits) for orbits, chi2 in others if chi2 / 2 + cost(orbits) < reach]
    if fits:
        loss, orbits, noise = min(fits, key=lambda fit: fit[0])
        if loss < fitted(present)[0]:
            return system.with_orbits([*rest.orbits, *orbits], noise)
    return None


def _other_shapes(system: System, present: list[Orbit]) -> Iterator[list[list[Orbit]]]:
    """For each other account of the `present` orbits, the starts that it is sought from."""
    outer, *inner = present
    circular = Orbit(outer.period)
    anomalies = np.linspace(0, 2 * np.pi, PHASES, endpoint=False)
    eccentric = [outer, *(Orbit(outer.period, e=FIRST_E, mean_anomaly=x) for x in anomalies)]
    # A wrong shape will have pushed an inner orbit off its period, so that is sought again.
    near = 2 / outer.period + np.linspace(-TRADING, TRADING, FREQUENCIES) / system.visits.baseline
    sought = [[Orbit(1 / f), *inner[1:]] for f in near if f > 1.5 / outer.period]
    if outer.e > 0:
        yield [[circular, *inner]]
        if inner or system.has_room(1):
            yield [[circular, *x] for x in sought]
    elif system.has_room(2):
        yield [[x, *y] for x in eccentric[1:] for y in (inner, *sought)]
    for i in range(len(inner)):
        yield [[x, *inner[:i], *inner[i + 1 :]] for x in eccentric]


def _best_of(rest: System, starts: list[list[Orbit]]) -> tuple[list[Orbit], float]:
    """The fit from the best of the `starts`, and its chi-squared, with the variances held."""
    visits = rest.visits
    best = min(starts, key=lambda x: rest.noise.chi2(visits.rv, orbit_terms(visits.days, x)))
    return refined(visits, best, rest.noise)
