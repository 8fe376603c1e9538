"""The search's verdict on planets that the user names.

Those with an ephemeris are in the model from the start, and are tested at it (`ephemeris`). A
period alone may have come from these same RVs, so its false-alarm probability allows for all the
periods that could have been tried. It is the blind search's own candidate, or is tested as one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.noise.components import Process
from canstar.noise.null import Null
from canstar.noise.reml import first_guess
from canstar.noise.visits import Visits
from canstar.planets.activity.null_model import Spots
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.planets.orbits.result import Judgement, OrbitFit
from canstar.planets.priors.given import Planet
from canstar.search.blind import Scope, Search, find_signals, require_searchable, search_visits
from canstar.search.candidate import Candidate
from canstar.search.ephemeris import Ephemeris, beside, candidate_at, tested_at
from canstar.search.of_star import indicators_of, scope_of, visits_of
from canstar.search.scan import OVERSAMPLING
from canstar.search.stages import Tested, with_rivals
from canstar.search.system import System
from canstar.search.trials import as_keplerian, held
from canstar.search.verdicts import candidate_of
from canstar.search.vetting.aliases import FittedAlias, aliases_of
from canstar.star.star import Star

BELOW_SHORTEST = 0.8  # of a planet's period, down to which the search goes
MOST_TRIED = 2000  # frequencies about a period that is asked for


class Judged(NamedTuple):
    """A `candidate`, how it was `tested`, and the `terms` (1 or 2, visits) that were fitted."""

    candidate: Candidate
    tested: Tested
    terms: Floats


@dataclass(frozen=True, eq=False)
class Vetting:
    """A star's `search`, beside which named planets are judged.

    Attributes:
        search: the blind one, beside the `unseen` planets.
        unseen: those with an ephemeris that it would not have found by itself.
        stellar_mass: solar masses.
    """

    search: Search
    unseen: Sequence[Ephemeris] = ()
    stellar_mass: float | None = None

    @classmethod
    def of(cls, star: Star, scope: Scope, planets: Sequence[Planet] = ()) -> "Vetting":
        """Search the `star`, down to the shortest of the `planets`.

        A rotation that has to be read from the RVs is read without the planets with an ephemeris.
        """
        scope = scope_of(star, scope)
        shortest = min([scope.shortest, *(BELOW_SHORTEST * x.period for x in planets)])
        scope = replace(scope, min_period=shortest)
        visits = visits_of(star, scope)
        rotation = star.rotation_to_search
        known = [x for x in (Ephemeris.of(y, visits) for y in planets) if x is not None]
        require_searchable(visits, scope)
        if known and not (rotation and rotation.periods):
            terms = orbit_terms(visits.days, [x.orbit for x in known])
            noise = first_guess(Null.of(visits, None), visits.rv).fitted(visits.rv, terms)
            rest = visits.with_rv(noise.less(visits.rv, terms))
            rotation = find_signals(rest, scope, rotation)[1].rotation
        indicators = indicators_of(star)
        search = search_visits(visits, scope, rotation, indicators, star.mass)
        unseen: list[Ephemeris] = []
        # A search beside some planets can lose one that it had found, as to its alias.
        while lost := [
            x for x in known if x not in unseen and x.index_in(search.found.system) is None
        ]:
            if not search.found.system.has_room(2 * len(lost)):
                break
            unseen += lost
            search = search_visits(beside(visits, unseen), scope, rotation, indicators, star.mass)
        return cls(search, unseen, star.mass)

    @property
    def visits(self) -> Visits:
        return self.search.visits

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
        return Spots(rotation, wandering, tuple(self.search.found.steps))

    def judged(self, fit: OrbitFit) -> OrbitFit:
        """The `fit`, with a judgement of each planet at its best period."""
        best = fit.walkers[fit.chain.log_probability.argmax()][None]
        orbits = map(Orbit.of, fit.model.elements(fit.model.values(best))[0])
        judgements = []
        for planet, orbit in zip(fit.model.planets, orbits, strict=True):
            x = self.at(planet, float(orbit.period), 1 / (OVERSAMPLING * self.visits.baseline))[0]
            judgements.append(Judgement(x.verdict, x.false_alarm, x.reason))
        return replace(fit, judgements=judgements)

    def unasked(self, periods: Sequence[float]) -> list[Candidate]:
        """The search's claims, but for those at `periods` (days) or their aliases."""
        return [
            x
            for x in self.search.candidates
            if x.is_claimed
            and all(
                self.visits.resolves(1 / y, 1 / z)
                for y in (x.period, *(a.period for a in x.aliases))
                for z in periods
            )
        ]

    def at(self, planet: Planet, period: float, within: float) -> Judged:
        """Test a `planet` at its ephemeris, or `within` a frequency (per day) of a `period`."""
        if ephemeris := Ephemeris.of(planet, self.visits):
            return self._at_ephemeris(ephemeris)
        candidate, tested = self._at_period(period, within)
        return Judged(candidate, tested, orbit_terms(self.visits.days, [tested.trial.orbit]))

    def _at_ephemeris(self, ephemeris: Ephemeris) -> Judged:
        search = self.search
        tested = tested_at(ephemeris, search.found.system, self.unseen)
        power = search.indicators.power(ephemeris.orbit.period)
        candidate = candidate_at(ephemeris, tested, search.scope.false_alarm, power)
        terms = ephemeris.terms(self.visits)
        return Judged(search.weighed(candidate, self.stellar_mass), tested, terms)

    def _at_period(self, period: float, within: float) -> tuple[Candidate, Tested]:
        search = self.search
        band, threshold = search.band, search.scope.false_alarm

        def is_same(other: float) -> bool:
            return abs(1 / other - 1 / period) <= within or not self.visits.resolves(
                1 / other, 1 / period
            )

        notable = [x for x in search.pairs if x[0].is_notable]
        for candidate, tested in sorted(notable, key=lambda x: x[0].rank):
            if is_same(candidate.period):
                return candidate, tested
        for candidate, tested in (x for x in notable if x[0].verdict != "weak"):
            for alias in [x for x in tested.aliases if is_same(x.orbit.period)]:
                terms = orbit_terms(self.visits.days, [alias.orbit])
                trial = held(tested.rest, alias.orbit, terms, tested.trial.noise)
                rival = FittedAlias(tested.trial.orbit, 1 / alias.odds)
                own = with_rivals(tested.rest, trial, [rival], band, threshold)
                odds = f"at odds of {rival.odds:.2g} to 1"
                reason = f"The search prefers {candidate.period:.6g} d, {odds}."
                found = candidate_of(own, band, threshold, search.indicators)
                return replace(found, verdict="alias", reason=reason), own
        system = search.found.system
        orbit = Orbit(_best_period(system, period, within))
        trial = held(system, orbit, orbit_terms(self.visits.days, [orbit]), system.noise)
        aliases = []
        if band.false_alarm(trial.power, trial.frequency) < threshold:
            trial = as_keplerian(system, trial)
            aliases = aliases_of(system, trial, band)
        own = with_rivals(system, trial, aliases, band, threshold)
        found = candidate_of(own, band, threshold, search.indicators)
        return search.weighed(found, self.stellar_mass), own


def _best_period(system: System, period: float, within: float) -> float:
    """Days: that of most power `within` a frequency (per day) of `period`, the noise being held."""
    visits = system.visits
    steps = min(int(np.ceil(within * OVERSAMPLING * visits.baseline)), MOST_TRIED // 2)
    periods = 1 / (1 / period + np.linspace(-within, within, 2 * steps + 1))
    terms = (orbit_terms(visits.days, [Orbit(x)]) for x in periods)
    return float(periods[np.argmin([system.noise.chi2(visits.rv, x) for x in terms])])
