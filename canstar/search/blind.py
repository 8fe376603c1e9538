"""From RVs to candidates with verdicts, with no period given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from canstar.errors import InputError, require_positive
from canstar.noise.null import TREND_DEGREE, Null
from canstar.noise.visits import FEWEST_VISITS, MOST_VISITS, SHORTEST_PERIODS, Visits
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.presets import default
from canstar.profiles.rotation import Rotation
from canstar.search.coherence import stability
from canstar.search.indicators import Indicators
from canstar.search.rv_rotation import rotation_in_rvs, with_lost_signals
from canstar.search.significance import Band
from canstar.search.slow_signals import cycle_behind, trend_degree
from canstar.search.stages import Found, Tested, find
from canstar.search.system import LONGEST
from canstar.search.verdicts import (
    LONG,
    MAY_BE_ROTATION,
    ON_THE_ROTATION,
    WANDERING,
    Alias,
    Candidate,
    Verdict,
    judge,
    without_crowding,
)

MOST_CYCLES = 2e6  # of the shortest period, over the baseline


class Unsearchable(InputError):
    """The visits are too few or too many, or their baseline does not suit the periods."""


@dataclass(frozen=True, kw_only=True)
class Scope:
    """The keys of `search`.

    Attributes:
        false_alarm: the probability that a planet's must be below.
        min_period, max_period: days. By default the shortest is `SHORTEST_PERIODS[0]`, unless
            `scope_of` finds too many visits for that, and the longest is twice the baseline.
    """

    false_alarm: float = default("search")["false_alarm"]
    min_period: float | None = default("search")["min_period"]
    max_period: float | None = default("search")["max_period"]

    @property
    def shortest(self) -> float:
        return SHORTEST_PERIODS[0] if self.min_period is None else self.min_period

    def __post_init__(self) -> None:
        require_positive("search.false_alarm", self.false_alarm)
        require_positive("search.min_period", self.shortest)
        if self.false_alarm > 0.5:
            raise InputError(
                f"search.false_alarm: expected a probability of at most 0.5, such as 0.01 for 1%, "
                f"got {self.false_alarm:g}"
            )
        if self.max_period is not None:
            require_positive("search.max_period", self.max_period)
            if self.max_period < 1.5 * self.shortest:
                raise InputError(
                    f"search.max_period: expected at least 1.5 times search.min_period="
                    f"{self.shortest:g}, got {self.max_period:g}"
                )


@dataclass(frozen=True, eq=False)
class Search:
    """The `candidates` of a search over a `band`. The first are those of `found.kept`, in order."""

    candidates: list[Candidate]
    found: Found
    band: Band
    scope: Scope
    indicators: Indicators

    @classmethod
    def of(cls, found: Found, band: Band, scope: Scope, indicators: Indicators) -> "Search":
        """Judge all that was `found`."""
        tested = (*found.kept, *found.dropped)
        candidates = [candidate_of(x, band, scope, indicators) for x in tested]
        return cls(without_crowding(candidates), found, band, scope, indicators)

    @property
    def orbits(self) -> list[Orbit]:
        """Those of the significant signals that were kept, and are not judged to be activity."""
        kept = self.candidates[: len(self.found.kept)]
        return [x.orbit for x in kept if x.verdict not in ("weak", "activity")]

    @cached_property
    def trend_degree(self) -> int:
        """2 if the RVs curve, 1 if they slope, and else 0. A `long` signal counts as a curve."""
        system = self.found.system
        if any(orbit.period > LONG * system.visits.baseline for orbit in self.orbits):
            return TREND_DEGREE
        cycles = self.indicators.cycles(system.visits.time)
        return trend_degree(system.visits, system.noise, self.orbits, cycles)


def search_visits(
    visits: Visits,
    scope: Scope,
    rotation: Rotation | None = None,
    indicators: Indicators | None = None,
) -> Search:
    """Find the signals in a star's RVs, and judge each.

    Args:
        visits: the RVs (m/s), with the activity's regressors if there are any.
        scope: the periods (days) to search, and the threshold.
        rotation: the star's. Without plausible periods, those are read from the RVs themselves.
        indicators: their fits, if the star has any.

    Returns:
        The candidates, with the stages and the fit behind them.
    """
    require_searchable(visits, scope)
    longest = min(scope.max_period or np.inf, LONGEST * visits.baseline)
    band = Band.of(visits.time, scope.shortest, longest)
    indicators = indicators or Indicators()
    earlier: list[Tested] = []
    if rotation is None or not rotation.periods:
        first = find(visits, Null.of(visits, None), band, scope.false_alarm)
        rotation = rotation_in_rvs(first, None if rotation is None else rotation.bounds)
        earlier = [x for x in first.kept if x.coherence is not None]
    found = find(visits, Null.of(visits, rotation), band, scope.false_alarm)
    found = with_lost_signals(found, earlier)
    band = replace(band, rotation=rotation)  # which decides only what is claimed
    return Search.of(found, band, scope, indicators)


def require_few_enough(visits: int, shortest: float) -> None:
    """Refuse too many `visits`, which were averaged for the `shortest` period (days)."""
    if visits <= MOST_VISITS:
        return
    advice = "split the table by date, and search the parts apart"
    if shortest < SHORTEST_PERIODS[-1]:
        advice = f"search.min_period={SHORTEST_PERIODS[-1]:g} averages each night; or {advice}"
    raise Unsearchable(f"a search takes at most {MOST_VISITS:,} visits, got {visits:,}; {advice}")


def require_searchable(visits: Visits, scope: Scope) -> None:
    count = visits.time.size
    needed = FEWEST_VISITS + len(visits.instruments)
    if count < needed:
        raise Unsearchable(
            f"a search takes {needed} separate visits, for the offsets, the trend and an orbit; "
            f"got {count}"
        )
    require_few_enough(count, scope.shortest)
    if not 2 * scope.shortest < visits.baseline < MOST_CYCLES * scope.shortest:
        raise Unsearchable(
            f"a search takes a baseline of 2 to {MOST_CYCLES:,.0f} times search.min_period="
            f"{scope.shortest:g} days, got {visits.baseline:.4g} days"
        )


def candidate_of(tested: Tested, band: Band, scope: Scope, indicators: Indicators) -> Candidate:
    """Measure a signal that has been `tested`, and judge it."""
    trial = tested.trial.without_cache()
    visits = tested.rest.visits
    orbit = trial.orbit
    amplitudes = trial.noise.amplitudes(visits.rv, orbit_terms(visits.days, [orbit]))
    period_err, k_err = tested.rest.errors_of(orbit, amplitudes, trial.noise)
    candidate = Candidate(
        orbit=orbit._replace(
            k=float(np.hypot(*amplitudes)),
            omega=float(np.arctan2(amplitudes[1], amplitudes[0]) % (2 * np.pi)),
        ),
        reference=visits.reference,
        period_err=period_err,
        k_err=k_err,
        power=float(trial.power),
        false_alarm=band.false_alarm(trial.power, trial.frequency),
        aliases=[Alias(alias.orbit.period, alias.odds) for alias in tested.aliases],
        stability=stability(tested.rest, trial),
        indicator_power=indicators.power(orbit.period),
    )
    anywhere = replace(band, rotation=None).false_alarm(trial.power, trial.frequency)
    if tested.coherence is not None and not tested.coherence.is_coherent:
        verdict = WANDERING
    elif tested.may_be_rotation:
        verdict = MAY_BE_ROTATION
    elif name := cycle_behind(tested, band, scope.false_alarm, indicators.cycles(visits.time)):
        verdict = Verdict("activity", f"It follows the slow changes of {name}, as a cycle does.")
    elif anywhere < scope.false_alarm <= candidate.false_alarm:
        verdict = ON_THE_ROTATION
    else:
        verdict = judge(candidate, baseline=visits.baseline, threshold=scope.false_alarm)
    return replace(candidate, verdict=verdict.verdict, reason=verdict.reason)
