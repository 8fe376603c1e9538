"""A global search for each planet's orbit, over period, eccentricity and phase.

Seeds come from the periodograms of sinusoids and of Keplerians, and from putting a sharp periastron
on each of the most extreme RVs. All take a few least-squares steps, and the best go on.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.observations.robust import robust_sigma
from canstar.planets.kepler import Orbit, keplerian, planet_terms
from canstar.planets.periodograms.eccentric import scan_eccentric
from canstar.planets.periodograms.lomb_scargle import MAX_FREQUENCIES
from canstar.planets.starts.least_squares import Fits, KeplerianProblem, Limits

ECCENTRIC = 12.0  # in chi-squared: what an orbit of e = 0.7 has to gain, as spikes fit any noise
MODE_DEPTH = 12.0  # in chi-squared: an orbit this close to the best one is a real alternative
DISTINCT = 9.0  # in chi-squared, between the curves of two orbits
MOST_MODES = 5

PEAKS = 10  # taken from each periodogram
SINUSOIDS_PER_PEAK = 10
KEPLERIANS_PER_PEAK = 25
MOST_KEPLERIANS = 30_000  # frequencies
CLIP = 2.5  # robust sigmas; a second scan is of the slow part of the curve alone
SHARP = (0.8, 0.93)  # eccentricities of the seeds that are put on extreme RVs
DETUNINGS = np.array([-0.03, -0.015, 0, 0.015, 0.03])  # of their frequencies, in cycles a baseline
EXTREMES = 3
ROUNDS = ((400, 4), (80, 8), (20, 30))  # how many seeds go on, and for how many steps
SHARP_FROM = 0.6  # an orbit beyond this e has a rough landscape, which is searched again nearby
HOPS = 150
HOP_ROUNDS = 4


class Solution(NamedTuple):
    """The best orbits, and other sets of them that fit nearly as well."""

    elements: Floats  # (planets, 5), as `keplerian` takes them
    other_modes: list[Floats]  # each (planets, 5)


def search_orbits(problem: KeplerianProblem, rng: np.random.Generator) -> Solution:
    """Find the planets one by one, the strongest first, and then each again beside all the others.

    Args:
        problem: the RVs (m/s), their noise, and each planet's limits.
        rng: for the seeds near a sharp orbit.

    Returns:
        The least-squares orbits, and the other modes.
    """
    count = problem.limits.shortest.size
    elements = np.zeros((count, len(Orbit._fields)))
    other_modes: dict[int, Floats] = {}
    while len(other_modes) < count:
        found = elements[list(other_modes)]
        waiting = {i: _alone(problem, i, found) for i in range(count) if i not in other_modes}
        strongest = max(waiting, key=lambda i: _sinusoids(waiting[i])[1].max())
        elements[strongest], other_modes[strongest] = _search(waiting[strongest], rng)
    if count > 1:
        for i in list(other_modes):
            elements = problem.refine(elements[None], 30).elements[0]
            own = _alone(problem, i, np.delete(elements, i, axis=0))
            elements[i], other_modes[i] = _search(own, rng, elements[i])
    elements = problem.refine(elements[None], 30).elements[0]

    others = []
    for i, orbits in other_modes.items():
        for orbit in orbits:
            others.append(elements.copy())
            others[-1][i] = orbit
    return Solution(elements, others)


def eccentricity_cost(elements: Floats) -> Floats:
    """What orbits are charged for being sharp, when they are ranked.

    Args:
        elements: (..., planets, 5), as `keplerian` takes them.

    Returns:
        (...), in chi-squared.
    """
    return ECCENTRIC * ((Orbit.of(elements).e / 0.7) ** 2).sum(axis=-1)


def _alone(problem: KeplerianProblem, planet: int, others: Floats) -> KeplerianProblem:
    """One planet's problem, in which the size and omega of the `others` are refitted."""
    background = problem.background
    if len(others):
        unit = Orbit.of(others)._replace(k=np.ones(len(others))).stack()
        background = background.including(planet_terms(problem.time, unit))
    limits = Limits(*(x[[planet]] for x in problem.limits))
    return replace(problem, background=background, limits=limits)


def _search(
    problem: KeplerianProblem, rng: np.random.Generator, earlier: Floats | None = None
) -> tuple[Floats, Floats]:
    """One planet's best orbit (5,), and its other modes (modes, 5)."""
    frequencies, power = _sinusoids(problem)
    padded = np.pad(power, 1, constant_values=-1)
    tops = np.flatnonzero((power >= padded[:-2]) & (power >= padded[2:]))
    peaks = frequencies[tops[np.argsort(-power[tops])[:PEAKS]]]
    circular = replace(problem, limits=problem.limits._replace(most_e=problem.limits.least_e))
    found = circular.refine(_seeds(peaks, 0.0, 0.0), 10)

    if problem.limits.most_e[0] > 0:
        mild = _seeds(peaks[:3, None], 0.3, np.arange(6.0))
        found = _joined(found, _best_of(problem, np.vstack([mild, _sharp_seeds(problem, peaks)])))
    if earlier is not None:
        found = _joined(found, problem.refine(earlier[None, None], 10))
    for _ in range(HOP_ROUNDS):
        best = found.elements[_scores(problem, found).argmin(), 0]
        if Orbit.of(best).e < SHARP_FROM:
            break
        before = _scores(problem, found).min()
        found = _joined(found, _best_of(problem, _hops(problem, best, rng)))
        if _scores(problem, found).min() > before - 1:
            break
    best, *other_modes = _distinct(problem, found)
    return best, np.reshape(other_modes, (-1, len(Orbit._fields)))


def _grid(problem: KeplerianProblem, per_peak: int, most: int) -> Floats:
    low = 1 / problem.limits.longest[0]
    high = 1 / problem.limits.shortest[0]
    count = int(np.clip(per_peak * np.ptp(problem.time) * (high - low), 30, most))
    return np.linspace(low, high, count if high > low else 1)


def _sinusoids(problem: KeplerianProblem) -> tuple[Floats, Floats]:
    """Frequencies per day, and their power."""
    frequencies = _grid(problem, SINUSOIDS_PER_PEAK, MAX_FREQUENCIES)
    return frequencies, problem.background.scan(problem.rv, frequencies).power


def _seeds(frequency: Floats, e: Floats | float, anomaly: Floats | float) -> Floats:
    """(seeds, 1, 5), from arguments that broadcast together."""
    period, e, anomaly = (x.ravel() for x in np.broadcast_arrays(1 / frequency, e, anomaly))
    return Orbit(period, e=e, mean_anomaly=anomaly).stack()[:, None]


def _sharp_seeds(problem: KeplerianProblem, peaks: Floats) -> Floats:
    root_weight = problem.background.root_weight
    used = root_weight > 0
    time = problem.time[used]
    residuals = problem.background.project(problem.rv)[used] / root_weight[used]
    residuals = residuals - np.median(residuals)
    limit = CLIP * robust_sigma(residuals)
    versions = [residuals]
    if np.abs(residuals).max() > 1.5 * limit > 0:
        versions.append(residuals.clip(-limit, limit))
    grid = _grid(problem, KEPLERIANS_PER_PEAK, MOST_KEPLERIANS)
    scanned = [
        orbit
        for version in versions
        for orbit in scan_eccentric(time, version, root_weight[used] ** 2, grid, PEAKS)
    ]
    period, _, e, _, anomaly = Orbit.of(np.reshape(scanned, (-1, len(Orbit._fields))))

    frequency = np.concatenate([1 / period, peaks[:3]])[:, None] + DETUNINGS / np.ptp(time)
    frequency = frequency.clip(grid[0], grid[-1]).reshape(-1, 1, 1)
    extremes = time[np.argsort(-np.abs(residuals))[:EXTREMES]]
    anchored = _seeds(frequency, np.array(SHARP)[:, None], -2 * np.pi * frequency * extremes)
    return np.vstack([_seeds(1 / period, e, anomaly), anchored])


def _hops(problem: KeplerianProblem, orbit: Floats, rng: np.random.Generator) -> Floats:
    """Seeds near an `orbit`, whose periastra move by 0.1% to 5% of a period."""
    best = Orbit.of(orbit)
    size = np.exp(rng.uniform(np.log(0.001), np.log(0.05), HOPS))
    frequency = 1 / best.period + 2 * size * rng.standard_normal(HOPS) / np.ptp(problem.time)
    anomaly = best.mean_anomaly + 2 * np.pi * size * rng.standard_normal(HOPS)
    e = 1 - (1 - best.e) * np.exp(0.7 * rng.standard_normal(HOPS))
    return _seeds(np.maximum(frequency, 1 / problem.limits.longest), e, anomaly)


def _best_of(problem: KeplerianProblem, seeds: Floats) -> Fits:
    found = problem.refine(seeds, 0)
    for count, steps in ROUNDS:
        found = problem.refine(found.elements[np.argsort(_scores(problem, found))[:count]], steps)
    return found


def _joined(first: Fits, second: Fits) -> Fits:
    return Fits(*map(np.concatenate, zip(first, second, strict=True)))


def _freedom(problem: KeplerianProblem) -> int:
    return max(int((problem.background.root_weight > 0).sum()) - problem.background.free_terms, 1)


def _scores(problem: KeplerianProblem, found: Fits) -> Floats:
    """-2 ln L with the noise's scale refitted, and the cost of eccentricity."""
    return _freedom(problem) * np.log(found.chi2 + 1e-12) + eccentricity_cost(found.elements)


def _distinct(problem: KeplerianProblem, found: Fits) -> list[Floats]:
    """The best orbit, then those within `MODE_DEPTH` of it whose curves differ from all better."""
    scores = _scores(problem, found)
    order = np.argsort(scores)
    elements = found.elements[order[scores[order] <= scores.min() + MODE_DEPTH]]
    curves = problem.background.whiten(keplerian(problem.time, elements))
    least = DISTINCT * found.chi2[order[0]] / _freedom(problem)
    kept = [0]
    for i in range(1, len(elements)):
        if len(kept) <= MOST_MODES and ((curves[kept] - curves[i]) ** 2).sum(axis=1).min() > least:
            kept.append(i)
    return list(elements[kept, 0])
