"""Least-squares Keplerians from many starts at once.

A Keplerian is linear in K cos omega and K sin omega, so those are solved for exactly. Frequency,
-ln(1 - e) and mean anomaly take Levenberg-Marquardt steps.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.planets.kepler import Orbit, planet_curves, planet_terms
from canstar.planets.periodograms.sinusoids import Background

NUDGE = 1e-6  # for the derivatives by anomaly and eccentricity
FIRST_DAMPING = 1e-2
SETTLED = 1e-4  # a relative fall of chi-squared that is not worth another step
MOST_VALUES = 400_000  # starts times epochs, at one time


class Limits(NamedTuple):
    """Where orbits are sought. Each is (planets,)."""

    shortest: Floats  # period, days
    longest: Floats
    least_e: Floats
    most_e: Floats


class Fits(NamedTuple):
    """Several sets of orbits."""

    elements: Floats  # (sets, planets, 5), as `keplerian` takes them
    chi2: Floats  # (sets,)


class _Solved(NamedTuple):
    elements: Floats
    chi2: Floats
    terms: Floats  # (sets, 2 x planets, epochs) whitened, for K = 1
    residuals: Floats  # (sets, epochs) whitened


@dataclass(frozen=True, eq=False)
class KeplerianProblem:
    """RVs to fit.

    Attributes:
        time: (epochs,) days from the elements' time zero.
        rv: (epochs,) m/s.
        background: the noise, and what is fitted with the orbits.
        limits: of each planet.
    """

    time: Floats
    rv: Floats
    background: Background
    limits: Limits

    def refine(self, starts: Floats, steps: int) -> Fits:
        """Descend from each start.

        Args:
            starts: (sets, planets, 5), whose K and omega are not used.
            steps: the most that are tried.

        Returns:
            The orbits, within the limits.
        """
        parts = np.array_split(starts, 1 + (len(starts) - 1) * self.time.size // MOST_VALUES)
        found = [self._descend(part, steps) for part in parts if len(part)]
        return Fits(*map(np.concatenate, zip(*found, strict=True)))

    def _descend(self, starts: Floats, steps: int) -> Fits:
        best = self._solve(starts)
        damping = np.full(len(starts), FIRST_DAMPING)
        active = np.arange(len(starts) if starts.size else 0)
        for _ in range(steps):
            if active.size == 0:
                break
            current = _Solved(*(x[active] for x in best))
            trial = self._solve(self._stepped(current, damping[active]))
            is_better = trial.chi2 < current.chi2
            for kept, new in zip(best, trial, strict=True):
                kept[active[is_better]] = new[is_better]
            is_flat = np.abs(trial.chi2 - current.chi2) < SETTLED * current.chi2
            is_done = is_flat & ((damping[active] <= FIRST_DAMPING) | ~is_better)
            damping[active] *= np.where(is_better, 0.2, 8)
            active = active[~is_done]
        return Fits(best.elements, best.chi2)

    def _solve(self, elements: Floats) -> _Solved:
        """With the best K and omega. A weak prior keeps an unseen periastron's K finite."""
        orbits = Orbit.of(elements)
        unit = orbits._replace(
            period=orbits.period.clip(self.limits.shortest, self.limits.longest),
            k=np.ones_like(orbits.k),
            e=orbits.e.clip(self.limits.least_e, self.limits.most_e),
            omega=np.zeros_like(orbits.k),
            mean_anomaly=(orbits.mean_anomaly + np.pi) % (2 * np.pi) - np.pi,
        )
        terms = self._whiten(planet_terms(self.time, unit.stack()))
        gram = terms @ terms.swapaxes(1, 2) + self._ridge * np.eye(terms.shape[1])
        weights = np.linalg.solve(gram, (terms @ self._white_rv)[..., None])[..., 0]
        residuals = self._white_rv - (weights[:, None] @ terms)[:, 0]
        chi2 = (residuals**2).sum(axis=1) + self._ridge * (weights**2).sum(axis=1)
        k_cos = weights[:, 0::2]
        k_sin = weights[:, 1::2]
        solved = unit._replace(k=np.hypot(k_cos, k_sin), omega=np.arctan2(k_sin, k_cos))
        return _Solved(solved.stack(), chi2, terms, residuals)

    def _stepped(self, current: _Solved, damping: Floats) -> Floats:
        orbits = Orbit.of(current.elements)
        later = orbits._replace(mean_anomaly=orbits.mean_anomaly + NUDGE)
        sharper = orbits._replace(e=orbits.e + NUDGE * (1 - orbits.e))
        curves = planet_curves(self.time, current.elements)
        by_anomaly = (planet_curves(self.time, later.stack()) - curves) / NUDGE
        by_sharpness = (planet_curves(self.time, sharper.stack()) - curves) / NUDGE
        by_frequency = 2 * np.pi * self.time * by_anomaly
        by_frequency *= (self.limits.shortest < self.limits.longest)[:, None]
        by_sharpness *= (self.limits.least_e < self.limits.most_e)[:, None]
        by_anomaly *= (self.limits.most_e > 0)[:, None]
        nonlinear = self._whiten(np.hstack([by_frequency, by_sharpness, by_anomaly]))
        jacobian = np.hstack([nonlinear, current.terms])

        gram = jacobian @ jacobian.swapaxes(1, 2)
        diagonal = np.arange(gram.shape[1])
        is_nonlinear = diagonal < nonlinear.shape[1]
        gram[:, diagonal, diagonal] *= 1 + 1e-10 + damping[:, None] * is_nonlinear
        gram[:, diagonal, diagonal] += self._ridge
        step = np.linalg.solve(gram, jacobian @ current.residuals[..., None])[:, is_nonlinear, 0]
        frequency, sharpness, anomaly = np.hsplit(step, 3)
        e = 1 - (1 - orbits.e) * np.exp(-sharpness.clip(-0.7, 0.7))
        is_reversed = (e < 0) & (self.limits.least_e == 0)  # -e is e, half a turn later
        return orbits._replace(
            period=1 / np.maximum(1 / orbits.period + frequency, 1 / self.limits.longest),
            e=np.where(is_reversed, -e, e),
            mean_anomaly=orbits.mean_anomaly + anomaly.clip(-1, 1) + np.pi * is_reversed,
        ).stack()

    def _whiten(self, curves: Floats) -> Floats:
        return self.background.whiten(curves.reshape(-1, self.time.size)).reshape(curves.shape)

    @cached_property
    def _white_rv(self) -> Floats:
        return self.background.whiten(self.rv)

    @cached_property
    def _ridge(self) -> float:
        return 1 / (float(np.ptp(self.rv[self.background.root_weight > 0])) + 1e-6) ** 2
