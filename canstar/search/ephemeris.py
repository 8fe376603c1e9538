"""Testing a planet whose period and epoch are known, as a transit gives them.

That leaves one trial, of one amplitude whose sign is known. With the power z of `trials`,

    false alarm = Phi(-sqrt(2 z))    if K > 0, and else Phi(sqrt(2 z))

That takes a time of conjunction that still gives the phase at the RVs. Otherwise the phase is
fitted too, and the false alarm is e^-z. Such a planet is known to exist, so its candidate's
`probability` is that the RVs show it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from canstar.arrays import Floats
from canstar.noise.null import TREND_DEGREE
from canstar.noise.terms import trend_terms
from canstar.noise.visits import Visits
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.planets.priors.distributions import Prior
from canstar.planets.priors.given import Planet
from canstar.search.candidate import Candidate
from canstar.search.criteria import CRITERIA
from canstar.search.significance import log_odds_of
from canstar.search.stability import stability, stretches
from canstar.search.stages import Tested
from canstar.search.system import System
from canstar.search.trials import held
from canstar.search.verdicts import too_weak
from canstar.search.vetting.contest import Verdict
from canstar.search.vetting.explanations import Explanations
from canstar.search.vetting.impostors import in_an_indicator

WITH_EPHEMERIS = Verdict("planet", "Significant at its ephemeris.")


@dataclass(frozen=True)
class Ephemeris:
    """The circular `orbit` that a planet's priors predict, and whether it `fixes_phase`."""

    orbit: Orbit
    fixes_phase: bool

    @classmethod
    def of(cls, planet: Planet, visits: Visits) -> "Ephemeris | None":
        """With times in `visits.days`. None if the priors are absent or too wide."""
        if planet.epoch is None or "period" not in planet.priors:
            return None
        period, epoch = planet.priors["period"], planet.priors[planet.epoch]
        drift = prior_width(period) * visits.baseline / period.median**2
        if drift >= CRITERIA.one_peak or prior_width(epoch) / period.median >= CRITERIA.one_epoch:
            return None
        orbits = (visits.reference - epoch.median) / period.median
        error = np.hypot(prior_width(epoch), orbits * prior_width(period)) / period.median
        orbit = Orbit(period.median, mean_anomaly=2 * np.pi * orbits + np.pi / 2)
        return cls(orbit, bool(error < CRITERIA.sure_phase and planet.epoch == "t_conjunction"))

    def terms(self, visits: Visits) -> Floats:
        """(1 or 2, visits): the orbit at K = 1, and unless its phase is fixed, its quadrature."""
        return orbit_terms(visits.days, [self.orbit])[: 1 if self.fixes_phase else 2]

    def index_in(self, system: System) -> int | None:
        """That of the orbit of `system` which is this planet's, if it has one."""
        frequency = 1 / self.orbit.period
        same = (not system.visits.resolves(frequency, 1 / x.period) for x in system.orbits)
        return next((i for i, is_same in enumerate(same) if is_same), None)


def beside(visits: Visits, known: Sequence[Ephemeris]) -> Visits:
    """The `visits`, with a sinusoid of each `known` period among the terms of every fit."""
    return replace(visits, known=orbit_terms(visits.days, [x.orbit for x in known]))


def tested_at(ephemeris: Ephemeris, system: System, known: Sequence[Ephemeris]) -> Tested:
    """Test one planet beside the rest of a `system`, whose visits were fitted `beside` `known`."""
    visits = beside(system.visits, [x for x in known if x != ephemeris])
    free = np.vstack([visits.fixed, trend_terms(visits.time, TREND_DEGREE)])
    noise = replace(system.noise, null=replace(system.null, free=free))
    own = ephemeris.index_in(system)
    rest = System(visits, system.orbits, noise).holding_all_but([] if own is None else [own])
    rest = replace(rest, noise=rest.noise.fitted(visits.rv))
    return Tested(rest, held(rest, ephemeris.orbit, ephemeris.terms(visits), system.noise))


def candidate_at(
    ephemeris: Ephemeris, tested: Tested, threshold: float, indicator_power: dict[str, float]
) -> Candidate:
    """Measure and judge the planet. Its K is negative if the RVs are out of phase with it."""
    visits, trial = tested.rest.visits, tested.trial
    terms = ephemeris.terms(visits)
    amplitudes, errors = trial.noise.amplitudes_with_errors(visits.rv, terms)
    if ephemeris.fixes_phase:
        k, omega = float(amplitudes[0]), 0.0
        chance = float(ndtr(-np.sign(k) * np.sqrt(2 * trial.power)))
    else:
        k, omega = float(np.hypot(*amplitudes)), np.arctan2(*amplitudes[::-1]) % (2 * np.pi)
        chance = float(np.exp(-trial.power))
    shared = in_an_indicator(indicator_power, trial.power)
    log_odds = log_odds_of(CRITERIA.one_planet, trial.power, np.log(max(chance, 1e-300)))
    explanations = Explanations(log_odds, [], [shared] if shared else [])
    verdict = too_weak(chance, threshold) or explanations.winner or WITH_EPHEMERIS
    return Candidate(
        orbit=ephemeris.orbit._replace(k=k, omega=float(omega)),
        reference=visits.reference,
        period_err=0.0,
        k_err=float(np.sqrt(np.mean(errors**2))),
        power=trial.power,
        false_alarm=chance,
        chance_alone=chance,
        explanations=explanations,
        verdict=verdict.verdict,
        reason=verdict.reason,
        aliases=[],
        stability=stability(visits, trial.noise, terms, stretches(visits.time)),
        indicator_power=indicator_power,
    )


def prior_width(prior: Prior) -> float:
    """Half of its central 68%."""
    return float(np.ptp(prior.from_normal(np.array([-1.0, 1.0])))) / 2
