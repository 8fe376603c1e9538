"""Telling bad RVs from an orbit's periastron, while the orbits are sought.

An RV is an outlier if it is a placeholder such as -999, or if either of these holds:

- Including it raises chi-squared by over t^2, with the orbits refitted and the noise measured
  without it. Here t is 5, or more where few RVs measure the noise.
- A planet rests on it: it is over t sigma, and outside two nights that planet's whole signal is
  under 5 sigma.
- A periastron rests on it: it holds 90% of the planet's chi-squared, and the other nights do not
  favour that orbit over the best circular one by more than the search alone would.

An RV that is part of a swing over three or more nights is never one.
"""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from canstar.arrays import Floats, Mask
from canstar.observations import IndicatorSeries, night_index
from canstar.observations.excursions import confirmed_by_other_nights
from canstar.observations.robust import robust_sigma
from canstar.planets.kepler import Orbit, keplerian, planet_curves, planet_terms
from canstar.planets.periodograms.sinusoids import Background
from canstar.planets.starts.global_search import (
    ECCENTRIC,
    Solution,
    eccentricity_cost,
    search_orbits,
)
from canstar.planets.starts.least_squares import KeplerianProblem, Limits

OUTLYING = 5.0  # sigmas
FALSE_ALARM = 1e-3  # the chance that Gaussian noise has any outlier
SEARCH_COST = 3  # degrees of freedom that the search for a period takes from the noise
SUSPECT = 3.5  # robust sigmas; such an RV is left out, and then tested
MOST_REFITS = 20  # of suspects that are each given a fit of their own
FEWEST = 5  # RVs of an instrument, to judge any of them
LONE_NIGHTS = 2
LONE_SHARE = 0.9  # of a planet's chi-squared
FEWEST_NIGHTS = 10  # to say that a planet rests on `LONE_NIGHTS`
PLACEHOLDER = re.compile(r"-?9{2,}(\.9*|0*\.?)0*|-?0\.0*")  # as in -999, 99.99 and 0


class Screened(NamedTuple):
    """The RVs to fit, and the orbits that they hold."""

    kept: Mask  # (epochs,)
    solution: Solution
    jitter: Floats  # (instruments,) m/s


class _State(NamedTuple):
    kept: Mask
    elements: Floats  # (planets, 5)
    jitter: Floats  # (instruments,) m/s
    freedom: Floats  # (instruments,) the degrees of freedom that measure the jitter
    residuals: Floats  # (epochs,) over their errors; at an RV that is left out, of its prediction


@dataclass(frozen=True, eq=False)
class Screening:
    """RVs in which to seek orbits and outliers.

    Attributes:
        series: with `rv` and its errors, m/s. Each instrument has an offset and a jitter.
        time: (epochs,) days from the elements' time zero.
        limits: of each planet's period and eccentricity.
        free: (terms, epochs) further regressors with any weight, such as a trend.
        shrunk: (terms, epochs) regressors whose weights are N(0, 1), m/s: the correlated noise.
    """

    series: IndicatorSeries
    time: Floats
    limits: Limits
    free: Floats
    shrunk: Floats | None = None

    def search(self, kept: Mask, rng: np.random.Generator) -> Screened:
        """Seek the orbits in given RVs.

        Args:
            kept: (epochs,) those to use.
            rng: for the search.

        Returns:
            The same `kept`, with the orbits and the jitters.
        """
        state, solution = self._searched(kept, rng)
        return Screened(kept, solution, state.jitter)

    def screen(self, rng: np.random.Generator) -> Screened:
        """Seek the orbits and the outliers together.

        The search is made with the suspects and without, as one bad RV can lead it astray, and so
        can the loss of a periastron.

        Args:
            rng: for the search.

        Returns:
            The RVs that are not outliers, with their orbits and jitters.
        """
        usable = ~self._placeholders()
        for _ in range(1 + self.limits.shortest.size):
            state, solution = self._screened(usable, rng)
            lone = self._lone_supports(state, rng)
            if not lone.any():
                break
            usable = usable & ~lone
        return Screened(state.kept, solution, state.jitter)

    def _screened(self, usable: Mask, rng: np.random.Generator) -> tuple[_State, Solution]:
        whole, solution = self._searched(usable, rng)
        far = self._suspects(self._measured(usable, whole.elements[:0]))
        suspects = far | self._suspects(whole)
        if not suspects.any():
            return whole, solution
        tried = [(self._settled(whole, usable), solution)]
        if far.any():
            without, solution = self._searched(usable & ~suspects, rng)
            tried.append((self._settled(without, usable), solution))
        state, solution = min(tried, key=lambda pair: self._cost(pair[0], usable))
        return state, solution._replace(elements=state.elements)

    def _searched(self, kept: Mask, rng: np.random.Generator) -> tuple[_State, Solution]:
        """The noise is first measured with no planet, and then beside sinusoids or orbits."""
        state = self._measured(kept, np.empty((0, len(Orbit._fields))))
        if len(state.jitter) > 1 or self.shrunk is not None:  # else its scale does not matter
            circular = replace(self, limits=self.limits._replace(most_e=self.limits.least_e))
            state = self._measured(kept, search_orbits(circular._problem(state), rng).elements)
        solution = search_orbits(self._problem(state), rng)
        state = self._refitted(self._measured(kept, solution.elements), kept)
        return state, solution._replace(elements=state.elements)

    def _settled(self, state: _State, usable: Mask) -> _State:
        """Leave out every suspect, and then take back each RV that passes the test."""
        for _ in range(3):
            if (suspects := self._suspects(state)).any():
                state = self._refitted(state, state.kept & ~suspects)
        while (waiting := usable & ~state.kept).any():
            limit = self._threshold(state)
            passes = waiting & ((np.abs(state.residuals) < limit) | self._in_a_swing(state))
            if not passes.any():
                passes = self._absorbed(state, waiting, limit)
            if not passes.any():
                break
            state = self._refitted(state, state.kept | passes)
        return state

    def _absorbed(self, state: _State, waiting: Mask, limit: Floats) -> Mask:
        """The nearest of the `waiting` RVs that the orbits can be bent to, if there is one."""
        before = self._problem(state).refine(state.elements[None], 30).chi2[0]
        rows = np.flatnonzero(waiting)
        for row in rows[np.argsort(np.abs(state.residuals[rows]))][:MOST_REFITS]:
            added = np.arange(waiting.size) == row
            problem = self._problem(state._replace(kept=state.kept | added))
            if problem.refine(state.elements[None], 30).chi2[0] - before < limit[row] ** 2:
                return added
        return np.zeros_like(waiting)

    def _refitted(self, state: _State, kept: Mask) -> _State:
        problem = self._problem(state._replace(kept=kept))
        return self._measured(kept, problem.refine(state.elements[None], 30).elements[0])

    def _measured(self, kept: Mask, elements: Floats) -> _State:
        """With each instrument's jitter such that sum r^2 / V = sum (1 - h), for the leverage h."""
        membership = self.series.membership * kept
        rv = self._rv - keplerian(self.time, elements)
        unit = Orbit.of(elements)._replace(k=np.ones(len(elements))).stack()
        terms = planet_terms(self.time, unit)
        nonlinear = np.where(self.limits.most_e > 0, 3, 1)[: len(elements)].sum()
        jitter = np.zeros(len(membership))
        for _ in range(6):
            background = self._background(kept, jitter, terms)
            white = background.project(rv)
            room = 1 - (background.nuisance**2).sum(axis=0)
            freedom = membership @ room * max(1 - nonlinear / max(room @ kept, 1), 0.1)
            excess = membership @ white**2 - freedom
            slope = membership @ (room * background.root_weight**2) + 1e-300
            step = np.where(freedom > 0.5, excess / slope, 0)
            previous = jitter
            jitter = np.sqrt(np.maximum(jitter**2 + step, 0))
            if np.allclose(self._sigma(jitter), self._sigma(previous), rtol=0.02):
                break

        # The linear terms are fitted to the kept RVs, and predict the others.
        free = np.vstack([self.series.membership, self.free])
        shrunk = np.empty((0, rv.size)) if self.shrunk is None else self.shrunk
        regressors = np.vstack(
            [free / np.abs(free).max(axis=1, keepdims=True).clip(1e-300), shrunk]
        )
        weighted = regressors * kept / self._sigma(jitter) ** 2
        prior = np.diag(np.arange(len(regressors)) >= len(free))
        weights = np.linalg.lstsq(weighted @ regressors.T + prior, weighted @ rv)[0]
        residuals = (rv - weights @ regressors) / self._sigma(jitter)
        residuals = np.where(kept, residuals / np.sqrt(room.clip(0.05)), residuals)
        return _State(kept, elements, jitter, freedom, residuals)

    def _suspects(self, state: _State) -> Mask:
        """Kept RVs that are far off by their instrument's robust scatter, and by their errors."""
        suspects = np.zeros_like(state.kept)
        sigma = self._sigma(state.jitter)
        for rows in self.series.instruments.values():
            rows = rows[state.kept[rows]]
            if rows.size >= FEWEST:
                off = state.residuals[rows] - np.median(state.residuals[rows])
                scale = np.maximum(robust_sigma(off), self.series.errors["rv"][rows] / sigma[rows])
                suspects[rows] = np.abs(off) > SUSPECT * scale
        return suspects

    def _threshold(self, state: _State) -> Floats:
        """t (epochs,), from Student's distribution."""
        sought = (self.limits.shortest < self.limits.longest).sum()
        freedom = state.freedom * (1 - SEARCH_COST * sought / max(state.freedom.sum(), 1))
        t = -stdtrit(np.maximum(freedom, 1), FALSE_ALARM / (2 * self.time.size))
        return np.maximum(t, OUTLYING) @ self.series.membership

    def _in_a_swing(self, state: _State) -> Mask:
        swing = np.zeros_like(state.kept)
        for rows in self.series.instruments.values():
            swing[rows] = confirmed_by_other_nights(self.series.time[rows], state.residuals[rows])
        nights = np.unique(night_index(self.series.time)[swing]).size
        return swing & (nights > LONE_NIGHTS)

    def _cost(self, state: _State, usable: Mask) -> float:
        """-2 ln L, with each outlier counted as if it were at the threshold."""
        chi2 = self._problem(state).refine(state.elements[None], 0).chi2[0]
        log_det = 2 * np.log(self._sigma(state.jitter)[usable]).sum()
        outliers = OUTLYING**2 * (usable & ~state.kept).sum()
        return float(chi2 + log_det + outliers + eccentricity_cost(state.elements))

    def _lone_supports(self, state: _State, rng: np.random.Generator) -> Mask:
        """The RVs on which a planet, or its periastron, rests."""
        lone = np.zeros_like(state.kept)
        night = night_index(self.series.time)
        if np.unique(night[state.kept]).size < FEWEST_NIGHTS:
            return lone
        for planet, curve in enumerate(planet_curves(self.time, state.elements)):
            signal = state.kept * (curve - np.median(curve)) / self._sigma(state.jitter)
            strongest = np.argsort(-np.bincount(night, signal**2))[:LONE_NIGHTS]
            support = np.isin(night, strongest) & (np.abs(signal) > self._threshold(state))
            if not support.any():
                continue
            rest = state._replace(kept=state.kept & ~support)
            is_spike = (signal[support] ** 2).sum() > LONE_SHARE * (signal**2).sum()
            if self._background(rest.kept, rest.jitter).chi2(curve) < OUTLYING**2 or (
                is_spike and self._gain_over_circular(rest, planet, rng) < ECCENTRIC
            ):
                lone |= support
        return lone

    def _gain_over_circular(self, state: _State, planet: int, rng: np.random.Generator) -> float:
        """By how much chi-squared rises if the `planet` is sought again at its least e."""
        problem = self._problem(state)
        most_e = self.limits.most_e.copy()
        most_e[planet] = self.limits.least_e[planet]
        circular = replace(problem, limits=self.limits._replace(most_e=most_e))
        as_circle = circular.refine(search_orbits(circular, rng).elements[None], 0)
        return float(as_circle.chi2[0] - problem.refine(state.elements[None], 0).chi2[0])

    def _placeholders(self) -> Mask:
        """Round nines, or zero, that are far from their instrument's other RVs."""
        rv = self.series.values["rv"]
        looks = np.array([PLACEHOLDER.fullmatch(f"{x:.6f}") is not None for x in rv])
        found = np.zeros_like(looks)
        for rows in self.series.instruments.values():
            others = rv[rows[~looks[rows]]]
            if others.size >= FEWEST:
                margin = max(robust_sigma(others), float(np.median(self.series.errors["rv"][rows])))
                beyond = np.maximum(rv[rows] - others.max(), others.min() - rv[rows])
                found[rows] = looks[rows] & (beyond > OUTLYING * margin)
        return found

    def _problem(self, state: _State) -> KeplerianProblem:
        background = self._background(state.kept, state.jitter)
        return KeplerianProblem(self.time, self._rv * state.kept, background, self.limits)

    def _background(self, kept: Mask, jitter: Floats, terms: Floats | None = None) -> Background:
        free = [self.series.membership, self.free, *([] if terms is None else [terms])]
        errors = np.where(kept, self._sigma(jitter), np.inf)
        return Background.of(self.time, errors, np.vstack(free), self.shrunk)

    def _sigma(self, jitter: Floats) -> Floats:
        return np.hypot(self.series.errors["rv"], jitter @ self.series.membership)

    @property
    def _rv(self) -> Floats:
        """About each instrument's median."""
        rv = self.series.values["rv"]
        medians = [np.median(rv[rows]) for rows in self.series.instruments.values()]
        return rv - medians @ self.series.membership
