"""The search's verdict on planets that the user names.

A period alone may have come from these same RVs, so its false-alarm probability allows for all the
periods that could have been tried. It is the blind search's own candidate, or is tested as one.

An ephemeris leaves one trial, of one amplitude whose sign is known. With the power z of `trials`,

    false alarm = Phi(-sqrt(2 z))    if K > 0, and else Phi(sqrt(2 z))

That takes a time of conjunction that still gives the phase at the RVs. Otherwise the phase is
fitted too, and the false alarm is e^-z.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from canstar.arrays import Floats
from canstar.noise.components import Process
from canstar.noise.null import Null
from canstar.noise.reml import first_guess, independent
from canstar.noise.visits import Visits
from canstar.planets.activity.null_model import Spots
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.planets.orbits.result import Judgement, OrbitFit
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import Planet
from canstar.search.aliases import aliases_of
from canstar.search.blind import Scope, Search, candidate_of, require_searchable, search_visits
from canstar.search.coherence import coherence_of
from canstar.search.of_star import indicators_of, scope_of, visits_of
from canstar.search.stages import Tested
from canstar.search.trials import as_keplerian, attempt
from canstar.search.verdicts import Candidate, Verdict, in_an_indicator, too_weak
from canstar.star.star import Star

# The widest that priors may be and still count as an ephemeris, as their standard deviations.
ONE_PEAK = 0.25  # of the period's, in cycles over the baseline
ONE_EPOCH = 0.1  # of the epoch's, in cycles
SURE_PHASE = 0.05  # of both together at the RVs' mean time, in cycles
BELOW_SHORTEST = 0.8  # of a planet's period, down to which the search goes
WITH_EPHEMERIS = Verdict("planet", "Significant at its ephemeris.")


@dataclass(frozen=True, eq=False)
class Vetting:
    """A star's blind `search`, beside which its fitted planets are judged."""

    search: Search

    @classmethod
    def of(cls, star: Star, scope: Scope, planets: Sequence[Planet] = ()) -> "Vetting":
        """Search the `star`, down to the shortest of the `planets`.

        A rotation that has to be read from the RVs is read without the planets with an ephemeris.
        """
        scope = scope_of(star, scope)
        shortest = min([scope.shortest, *(BELOW_SHORTEST * x.period for x in planets)])
        scope = replace(scope, min_period=shortest)
        visits = visits_of(star, scope)
        rotation = star.rotation
        known = [x for x in planets if _has_ephemeris(x, visits)]
        require_searchable(visits, scope)
        if known and not (rotation and rotation.periods):
            terms = _sinusoids(known, visits)
            noise = first_guess(Null.of(visits, None), visits.rv).fitted(visits.rv, terms)
            rest = visits.with_rv(noise.less(visits.rv, terms))
            rotation = search_visits(rest, scope, rotation).band.rotation
        return cls(search_visits(visits, scope, rotation, indicators_of(star)))

    @property
    def visits(self) -> Visits:
        return self.search.found.system.visits

    @property
    def spots(self) -> Spots:
        """What the search's null had beside the usual parts."""
        rotation = self.search.band.rotation
        usual = Null.of(self.visits, rotation).parts
        wandering = tuple(
            (name, part.component.terms)
            for name, part in self.search.found.system.null.parts.items()
            if name not in usual and isinstance(part.component, Process)
        )
        return Spots(rotation, wandering)

    def judged(self, fit: OrbitFit) -> OrbitFit:
        """The `fit`, with a judgement of each planet at its best period."""
        best = fit.walkers[fit.chain.log_probability.argmax()][None]
        orbits = map(Orbit.of, fit.model.elements(fit.model.values(best))[0])
        known = [x for x in fit.model.planets if _has_ephemeris(x, self.visits)]
        judgements = [
            self._at_ephemeris(planet, [x for x in known if x is not planet])
            if planet in known
            else self._at_period(float(orbit.period))
            for planet, orbit in zip(fit.model.planets, orbits, strict=True)
        ]
        return replace(fit, judgements=judgements)

    def unasked(self, periods: Sequence[float]) -> list[Candidate]:
        """The search's planets, but for those at `periods` (days) or their aliases."""
        claimed = [x for x in self.search.candidates if x.verdict == "planet"]
        return [
            x
            for x in claimed
            if not any(
                self._is_same(y, z)
                for y in (x.period, *(a.period for a in x.aliases))
                for z in periods
            )
        ]

    def _is_same(self, period: float, other: float) -> bool:
        return not self.visits.resolves(1 / period, 1 / other)

    def _at_period(self, period: float) -> Judgement:
        candidates = self.search.candidates
        for x in sorted(candidates, key=lambda x: abs(1 / x.period - 1 / period)):
            if self._is_same(x.period, period):
                return Judgement(x.verdict, x.false_alarm, x.reason)
        for x in candidates:
            for alias in [y for y in x.aliases if x.is_notable and self._is_same(y.period, period)]:
                reason = (
                    f"The search prefers {x.period:.6g} d, at odds of {1 / alias.odds:.2g} to 1."
                )
                return Judgement("alias", x.false_alarm, reason)
        system, band, scope = self.search.found.system, self.search.band, self.search.scope
        trial = as_keplerian(system, attempt(system, Orbit(period)))
        tested = Tested(system, trial)
        if band.false_alarm(trial.power, trial.frequency) < scope.false_alarm:
            coherence = coherence_of(system, trial, band, scope.false_alarm)
            tested = Tested(system, trial, aliases_of(system, trial, band), coherence)
        x = candidate_of(tested, band, scope, self.search.indicators)
        return Judgement(x.verdict, x.false_alarm, x.reason)

    def _at_ephemeris(self, planet: Planet, others: Sequence[Planet]) -> Judgement:
        """Beside the search's other signals and the `others`, with the variances refitted."""
        system = self.search.found.system
        period = planet.priors["period"].median
        rv = self.visits.rv
        terms = self._terms(planet)
        for i in reversed(range(len(system.orbits))):
            rest = system.without(i)
            own = orbit_terms(self.visits.days, [system.orbits[i]])
            alone = rest.noise.chi2(rv) - rest.noise.chi2(rv, own)
            beside = rest.noise.chi2(rv, terms) - rest.noise.chi2(rv, np.vstack([terms, own]))
            if self._is_same(system.orbits[i].period, period) or beside < alone / 2:
                system = rest  # it is the planet itself, or an alias of it
        free = np.vstack([system.noise.free, _sinusoids(others, self.visits)])
        with_it = replace(system.noise, free=independent(free)).fitted(rv, terms)
        without = with_it.fitted(rv)
        power = max(
            with_it.power_per_deviance * (without.deviance(rv) - with_it.deviance(rv, terms)), 0
        )
        chance = float(np.exp(-power))
        if len(terms) == 1:
            chance = float(ndtr(-np.sign(with_it.amplitudes(rv, terms)[0]) * np.sqrt(2 * power)))
        verdict, reason = (
            too_weak(chance, self.search.scope.false_alarm)
            or in_an_indicator(self.search.indicators.power(period), power)
            or WITH_EPHEMERIS
        )
        return Judgement(verdict, chance, reason)

    def _terms(self, planet: Planet) -> Floats:
        """(1 or 2, visits): the circular orbit that the priors predict, or else any phase of it."""
        assert planet.epoch is not None
        period, epoch = planet.priors["period"], planet.priors[planet.epoch]
        orbits = (self.visits.reference - epoch.median) / period.median
        error = np.hypot(_width(epoch), orbits * _width(period)) / period.median
        orbit = Orbit(period.median, mean_anomaly=2 * np.pi * orbits + np.pi / 2)
        is_sure = error < SURE_PHASE and planet.epoch == "t_conjunction"
        return orbit_terms(self.visits.days, [orbit])[: 1 if is_sure else 2]


def _sinusoids(planets: Sequence[Planet], visits: Visits) -> Floats:
    return orbit_terms(visits.days, [Orbit(x.priors["period"].median) for x in planets])


def _has_ephemeris(planet: Planet, visits: Visits) -> bool:
    if planet.epoch is None or "period" not in planet.priors:
        return False
    period = planet.priors["period"]
    return (
        _width(period) * visits.baseline / period.median**2 < ONE_PEAK
        and _width(planet.priors[planet.epoch]) / period.median < ONE_EPOCH
    )


def _width(prior: Prior) -> float:
    """Half of its central 68%."""
    return float(np.ptp(prior.from_normal(np.array([-1.0, 1.0])))) / 2
