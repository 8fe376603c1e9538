"""Which further planets the search would have claimed.

Circular orbits K w are added to the RVs that the found signals leave. Under the null such a planet
inflates some part k of the noise, by a variance d, which costs it much of its power. With
L' K_k L = U diag(l) U', where L whitens the fitted noise, the deviance then changes by

    sum ln(1 + d l) + sum [U' L' (y + K w)]^2 / (1 + d l) - y' P y + (the prior's change)

for any d and any planet, with no new factorisation. The least over k and d stands for the refit of
all the variances, which the search itself makes; it errs a little towards more power.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats, centred
from canstar.noise.reml import Noise
from canstar.search.significance import Band
from canstar.search.system import System
from canstar.search.verdicts import LONG, SYSTEMATIC, near_a_day, near_a_year

PERIODS = 40  # cells of the map, evenly in the logarithm
AMPLITUDES = 36
PER_CELL = 24  # planets, of random period and phase
AMPLITUDE_RANGE = (1.5, 150.0)  # times the error of K that white noise would leave
INFLATIONS = np.concatenate([[0], np.geomspace(0.1, 3e5, 30)])  # d, over the part's variance


@dataclass(frozen=True, eq=False)
class Completeness:
    """The `share` (periods, amplitudes) claimed, at each `period` (days) and `k` (m/s)."""

    period: Floats
    k: Floats
    share: Floats

    def limit(self, share: float) -> Floats:
        """(periods,) the K (m/s) from which at least this `share` is claimed; NaN if none is."""
        from_here_up = np.minimum.accumulate(self.share[:, ::-1], axis=1)[:, ::-1] >= share
        return np.where(from_here_up.any(axis=1), self.k[from_here_up.argmax(axis=1)], np.nan)


def completeness(
    system: System, band: Band, threshold: float, rng: np.random.Generator
) -> Completeness:
    """The map of all periods that can be claimed, at the false-alarm probability `threshold`."""
    visits = system.visits
    longest = min(LONG * visits.baseline, 1 / band.lowest)
    edges = np.linspace(-np.log(band.highest), np.log(longest), PERIODS + 1)
    period = np.exp(rng.uniform(edges[:-1], edges[1:], (PER_CELL, PERIODS))).ravel()
    phase = rng.uniform(0, 2 * np.pi, period.size)
    error = np.sqrt(2 / system.noise.weights.sum())
    k = error * np.geomspace(*AMPLITUDE_RANGE, AMPLITUDES)
    claimed = would_claim(system, band, threshold, period, phase, k)
    share = claimed.reshape(PER_CELL, PERIODS, AMPLITUDES).mean(axis=0)
    return Completeness(np.exp((edges[:-1] + edges[1:]) / 2), k, share)


def would_claim(
    system: System, band: Band, threshold: float, period: Floats, phase: Floats, k: Floats
) -> np.ndarray:
    """(planets, amplitudes), for each `period` (days) with its `phase`, at each `k` (m/s)."""
    visits = system.visits
    noise = system.noise
    angle = 2 * np.pi * visits.days / period[:, None] + phase[:, None]
    cosine = noise.whiten(np.cos(angle))
    sine = noise.whiten(np.sin(angle))
    left = noise.whiten(centred(visits.rv))

    pair = np.stack([cosine, sine], axis=1)
    moments = pair @ left
    inverse = np.linalg.pinv(pair @ pair.transpose(0, 2, 1), hermitian=True)
    with_planet = left @ left - np.einsum("pa,pab,pb->p", moments, inverse, moments)

    without = np.full((period.size, k.size), np.inf)
    for sizes, axes, penalty in _inflated_parts(noise):
        weight = 1 / (1 + np.outer(sizes, INFLATIONS))
        data = left @ axes
        wave = cosine @ axes
        constant = data**2 @ weight - np.log(weight).sum(axis=0) + penalty
        linear = (2 * wave * data) @ weight
        square = wave**2 @ weight
        deviance = constant + k[:, None] * linear[:, None] + k[:, None] ** 2 * square[:, None]
        without = np.minimum(without, deviance.min(axis=2))

    power = noise.power_per_deviance * (without - with_planet[:, None])
    is_suspect = near_a_day(period) | near_a_year(period, visits.baseline)
    is_significant = power > band.level(threshold, 1 / period)[:, None]
    return is_significant & ~(is_suspect[:, None] & (k < SYSTEMATIC))


def _inflated_parts(noise: Noise) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each part: l, U, and the change in the prior's deviance at each of `INFLATIONS`."""
    null = noise.null
    pull = null.prior_precision @ (noise.log_variances - null.prior_mean)
    step = np.log1p(INFLATIONS)
    for i, part in enumerate(null.parts.values()):
        kernel = np.zeros((null.variance.size, null.variance.size))
        part.component.add_to(kernel, noise.variances[i])
        sizes, axes = np.linalg.eigh(noise.whiten(noise.whiten(kernel).T))
        yield np.maximum(sizes, 0), axes, 2 * pull[i] * step + null.prior_precision[i, i] * step**2
