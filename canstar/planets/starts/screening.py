"""Seeking the orbits under the search's null, and telling bad RVs from a periastron.

The rule for outliers is that of `noise.outliers`. But a sharp orbit can pass through any one RV, so
it has to be borne out by the others:

1. The suspects are the outliers beside the best circular orbits.
2. Eccentric orbits are sought with the suspects and without, and both are scored on the other RVs.
   Bad RVs are rare, so the orbits that need none win unless they are worse by `BAD_RV`.
3. Every visit is judged again beside those orbits. It is set aside if it lies `SET_ASIDE` standard
   deviations from what the others predict, or further where few RVs measure the noise.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from canstar.arrays import Floats, Mask, centred
from canstar.noise.null import Null
from canstar.noise.outliers import OUTLIER, with_outliers_damped
from canstar.noise.reml import Noise, first_guess, independent
from canstar.noise.visits import Visits
from canstar.planets.kepler import Orbit, orbit_derivatives, planet_terms
from canstar.planets.periodograms.sinusoids import NullBackground
from canstar.planets.starts.global_search import Solution, eccentricity_cost, search_orbits
from canstar.planets.starts.least_squares import KeplerianProblem, Limits

SET_ASIDE = 5.0  # standard deviations
FALSE_ALARM = 1e-3  # the chance that Gaussian noise has any RV set aside
BAD_RV = 10.0  # in deviance, or odds of 1 to 150; tuned on simulated orbits with and without any
HIDDEN = 2.0  # standard deviations, from which the worst RV is judged by the others' noise
FEWEST = 8  # visits, for that
TINY = 1e-300
ROUNDS = 5  # of fitting the orbits, the noise and the outliers in turn
NOISE_CHANGED = 20.0  # the fall in deviance after which the orbits are sought again
NO_WEIGHT = 1e3  # the error of a visit that is left out, over the RVs' range


class Screened(NamedTuple):
    """The visits to fit, the orbits that they hold, and the noise that those leave."""

    kept: Mask  # (visits,)
    solution: Solution
    noise: Noise


@dataclass(frozen=True, eq=False)
class Screening:
    """RVs in which to seek orbits and outliers.

    Attributes:
        visits: the RVs, m/s.
        null: their noise. Its free terms are the fit's.
        time: (visits,) days from the elements' time zero.
        limits: of each planet's period and eccentricity.
    """

    visits: Visits
    null: Null
    time: Floats
    limits: Limits

    def search(self, kept: Mask, rng: np.random.Generator) -> Screened:
        """Seek the orbits in the visits that are `kept` (visits,)."""
        circular = self._searched(self._without_orbits(kept), rng, circular=True)
        return self._searched(circular, rng)

    def screen(self, rng: np.random.Generator) -> Screened:
        """Seek the orbits and the outliers together, starting from the epochs' own weights."""
        flagged = self.visits.variance > self.visits.rv_err**2
        found = self._settled(self._without_orbits(~flagged), OUTLIER)
        circular = self._settled(self._searched(found, rng, circular=True), OUTLIER)
        found = self._searched(circular, rng)
        if not circular.kept.all() and self.limits.most_e.any():
            whole = self._searched(circular._replace(kept=np.ones_like(found.kept)), rng)
            other = self._refitted(whole._replace(kept=found.kept))
            found = other if self._cost(other) < self._cost(found) + BAD_RV else found
        found = self._settled(found, self._threshold(found))
        # Among few RVs, a bad one swells the noise enough to hide in it. So the worst is left out.
        deviations = found.noise.weigh(centred(self.visits.rv)) ** 2 / (found.noise.weights + TINY)
        if self.time.size > FEWEST and (deviations * found.kept).max() > HIDDEN**2:
            others = np.arange(self.time.size) != (deviations * found.kept).argmax()
            without = self._refitted(found._replace(kept=found.kept & others))
            without = self._settled(without, self._threshold(without))
            found = without if without.kept.sum() < found.kept.sum() else found
        return found

    def _threshold(self, found: Screened) -> float:
        """In standard deviations, from Student's distribution."""
        freedom = max(float(found.noise.white_variance @ found.noise.weights), 1)
        return max(SET_ASIDE, -stdtrit(freedom, FALSE_ALARM / (2 * self.time.size)))

    def _without_orbits(self, kept: Mask) -> Screened:
        rv = np.where(kept, self.visits.rv, np.median(self.visits.rv))
        no_orbits = Solution(np.empty((0, len(Orbit._fields))), [])
        return self._refitted(Screened(kept, no_orbits, first_guess(self.null, rv)))

    def _searched(
        self, start: Screened, rng: np.random.Generator, *, circular: bool = False
    ) -> Screened:
        """Unfitted orbits swell the noise, so a search that changes it much is repeated."""
        own = replace(self, limits=self.limits._replace(most_e=self.limits.least_e))
        screening = own if circular else self
        if not circular and not self.limits.most_e.any():
            return start
        for _ in range(2):
            sought = start._replace(solution=search_orbits(screening._problem(start), rng))
            start = screening._refitted(sought)
            before = replace(start.noise, log_variances=sought.noise.log_variances)
            fall = before.deviance(self.visits.rv) - start.noise.deviance(self.visits.rv)
            if fall < NOISE_CHANGED:
                break
        return start

    def _settled(self, found: Screened, threshold: float) -> Screened:
        """Without the visits beyond `threshold` standard deviations, and with all the others."""
        visits = self.visits
        for _ in range(ROUNDS):
            damped = with_outliers_damped(
                found.noise, visits.rv, visits.rv_err, visits.night, beyond=threshold
            )
            kept = damped.null.variance == visits.rv_err**2
            if np.array_equal(kept, found.kept):
                break
            found = self._refitted(found._replace(kept=kept))
        return found

    def _refitted(self, found: Screened) -> Screened:
        """With the orbits refined, and the noise fitted with their derivatives as free terms."""
        elements = found.solution.elements
        if len(elements):
            elements = self._problem(found).refine(elements[None], 30).elements[0]
        terms = [
            orbit_derivatives(self.time, Orbit(*row), is_eccentric=most_e > 0)
            for row, most_e in zip(elements, self.limits.most_e, strict=False)
        ]
        noise = self._noise(found, np.vstack([self.null.free, *terms])).fitted(self.visits.rv)
        return Screened(found.kept, found.solution._replace(elements=elements), noise)

    def _cost(self, found: Screened) -> float:
        """The deviance with only K and omega fitted, and the cost of eccentricity."""
        elements = found.solution.elements
        noise = self._noise(found, self.null.free)
        terms = planet_terms(self.time, elements)
        return noise.deviance(self.visits.rv, terms) + float(eccentricity_cost(elements))

    def _problem(self, found: Screened) -> KeplerianProblem:
        noise = self._noise(found, self.null.free)
        background = NullBackground.of_noise(self.time, noise, found.kept)
        return KeplerianProblem(self.time, centred(self.visits.rv), background, self.limits)

    def _noise(self, found: Screened, free: Floats) -> Noise:
        vast = (NO_WEIGHT * (np.ptp(self.visits.rv) + self.visits.rv_err.max())) ** 2
        null = replace(self.null, variance=self.visits.rv_err**2 + vast * ~found.kept)
        return Noise(null, found.noise.log_variances, independent(free))
