"""Weighing a rival explanation of a signal against an orbit.

A rival adds something to the null, such as a step. With b_0 its log posterior odds in a star with
no orbit at this period, and b_1 those in a star with one, the orbit's Bayes factor falls by e^h:

    h = ln(1 + e^b_0) - ln(1 + e^b_1)

So a rival that fits the signal has a large handicap h, and one that fits something else has none.
For terms S with normal weights of the size s, the eigenvalues l_i of S P S', and the projections
u_i of S P y on its eigenvectors, the Bayes factor of the rival itself is

    ln B = sum_i [u_i^2 s^2 / (1 + s^2 l_i) - ln(1 + s^2 l_i)] / 2
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from canstar.arrays import Floats, centred
from canstar.noise.null import Part
from canstar.noise.reml import Noise, independent
from canstar.planets.kepler import orbit_terms
from canstar.search.criteria import CRITERIA
from canstar.search.system import System
from canstar.search.trials import Trial


class Verdict(NamedTuple):
    verdict: str
    reason: str


class Rival(NamedTuple):
    """An explanation's `name`, the `verdict` if it wins, and its log odds b_0 and b_1."""

    name: str
    verdict: Verdict
    alone: float
    beside: float

    @property
    def handicap(self) -> float:
        """h."""
        return float(np.logaddexp(0, self.alone) - np.logaddexp(0, self.beside))


class Nulls(NamedTuple):
    """The fitted noise of a star without the orbit, and with the orbit among the free terms."""

    alone: Noise
    beside: Noise


class Fitted(NamedTuple):
    """The `log_odds` of a set of terms; its likeliest `option`, and the `noise` that suits that."""

    log_odds: float
    option: int
    noise: Noise


@dataclass(frozen=True, eq=False)
class Contest:
    """A `trial` orbit beside the `rest` of a system."""

    rest: System
    trial: Trial

    @property
    def rv(self) -> Floats:
        return self.rest.visits.rv

    @property
    def terms(self) -> Floats:
        return orbit_terms(self.rest.visits.days, [self.trial.orbit])

    @cached_property
    def amplitudes(self) -> Floats:
        """The orbit's K cos omega and K sin omega, m/s."""
        return self.trial.noise.amplitudes(self.rv, self.terms)

    @property
    def k(self) -> float:
        return float(np.hypot(*self.amplitudes))

    @property
    def log_prior_of_activity(self) -> float:
        """Of so large a K: -(K / K_max)^2, with the `largest_activity` at the orbit's period."""
        of_a_cycle, of_spots = CRITERIA.largest_activity
        return -((self.k / (of_a_cycle + of_spots / self.trial.orbit.period)) ** 2)

    @cached_property
    def nulls(self) -> Nulls:
        return Nulls(self.rest.noise, self.with_orbit(self.trial.noise).fitted(self.rv))

    def with_orbit(self, noise: Noise) -> Noise:
        """`noise`, with the orbit's derivatives by all its elements among the free terms."""
        derivatives = self.rest.derivatives(self.trial.orbit, self.amplitudes)
        return replace(noise, free=independent(np.vstack([noise.free, derivatives])))

    def gain(self, before: Noise, after: Noise) -> float:
        """The log Bayes factor of one fitted noise over another with the same free terms."""
        return (before.deviance(self.rv) - after.deviance(self.rv)) / 2

    def with_parts(self, parts: Mapping[str, Part], variance: float) -> Nulls:
        """Refitted with further `parts`. Without the orbit, each starts at this `variance`."""
        null = self.rest.null
        for name, part in parts.items():
            null = null.adding(name, part)

        def fitted(free: Floats, start: float) -> Noise:
            added = np.full(len(parts), np.log(start + 1e-12))
            log_variances = np.append(self.nulls.beside.log_variances, added)
            return Noise(null, log_variances, free).fitted(self.rv)

        return Nulls(
            fitted(self.nulls.alone.free, variance), fitted(self.nulls.beside.free, variance / 20)
        )

    def with_terms(
        self, options: Floats, prior: Floats, sizes: Sequence[float], nulls: Nulls | None = None
    ) -> tuple[Fitted, Fitted]:
        """The odds that the RVs hold one of several sets of terms, without the orbit and with it.

        Args:
            options: (options, terms, visits).
            prior: (options,) the odds of each.
            sizes: the standard deviations (m/s) that their weights may have, equally likely.
            nulls: the noise that they join; by default the star's own.
        """
        alone, beside = nulls or self.nulls

        def at(null: Noise, log_variances: Floats) -> Fitted:
            noise = null
            if log_variances is not null.log_variances:
                noise = replace(null, log_variances=log_variances)
            log_odds = np.log(prior) + log_bayes_factors(noise, self.rv, options, sizes)
            total = float(logsumexp(log_odds)) + self.gain(null, noise)
            return Fitted(total, int(log_odds.argmax()), noise)

        def best(null: Noise, *starts: Noise) -> Fitted:
            first = max((at(null, x.log_variances) for x in starts), key=lambda x: x.log_odds)
            if first.log_odds < CRITERIA.unlikely:
                return first
            free = independent(np.vstack([null.free, options[first.option]]))
            refitted = replace(first.noise, free=free).fitted(self.rv)
            return max(first, at(null, refitted.log_variances), key=lambda x: x.log_odds)

        # Without the orbit the noise has swollen to hide the signal, so both starts are tried.
        return best(alone, alone, beside), best(beside, beside)


def log_bayes_factors(noise: Noise, rv: Floats, options: Floats, sizes: Sequence[float]) -> Floats:
    """ln B (options,) for `options` (options, terms, visits), with B averaged over the `sizes`."""
    white = noise.whiten(options)
    eigenvalues, axes = np.linalg.eigh(white @ white.transpose(0, 2, 1))
    projections = np.einsum("oti,ot->oi", axes, white @ noise.whiten(centred(rv)))
    variance = np.square(sizes)[:, None, None]
    shrinkage = 1 + variance * np.maximum(eigenvalues, 0)
    log_factors = (projections**2 * variance / shrinkage - np.log(shrinkage)).sum(axis=2) / 2
    return logsumexp(log_factors, axis=0) - np.log(len(sizes))
