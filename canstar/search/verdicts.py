"""A candidate, and the reason why it is or is not a planet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from canstar.arrays import Floats, Mask
from canstar.noise.null import YEAR
from canstar.planets.kepler import Orbit
from canstar.planets.periodograms.false_alarms import as_chance
from canstar.search.coherence import Span
from canstar.search.stages import KEPT

# A candidate's scalars in `metrics.json` and `candidates.csv`.
ELEMENTS = ("period", "period_err", "k", "k_err", "e", "omega", "t_periastron")
JUDGEMENT = ("power", "false_alarm", "verdict", "reason")
SIDEREAL_DAY = 1 / (1 + 1 / YEAR)
NEAR_A_DAY = 0.012  # per day: the daily aliases of whatever is slower than 80 days
NEAR_A_YEAR = 4.0  # standard errors of the frequency
YEAR_CYCLES = (0.15, 0.5)  # the least and the most that this may be, in cycles over the baseline
WIDEST_YEAR = 0.1  # relative
LONG = 0.8  # baselines; beyond this, an orbit trades with the trend and its curvature
SYSTEMATIC = 10.0  # m/s; no signal of an instrument or of the atmosphere is taken to be larger
SURE_PERIOD = 0.9  # the probability that it is none of its aliases
SAME_PLANET = 0.02  # relative; so near an alias only miscounts the cycles across a gap
CROWDED = 0.07  # in ln P
CROWDING_SHARE = 0.5  # of K; a fainter neighbour casts no doubt
IN_AN_INDICATOR = 7.0  # the power z, which noise passes 0.1% of times
INDICATOR_SHARE = 0.2  # of the RVs' power; a faint echo does not refute a strong signal


class Alias(NamedTuple):
    """Another `period` (days), and its `odds` against the candidate's own."""

    period: float
    odds: float


class Verdict(NamedTuple):
    verdict: str
    reason: str


WANDERING = Verdict("activity", "Its amplitude and phase wander, as a spot's signal does.")
MAY_BE_ROTATION = Verdict(
    "activity", "It cannot be told from rotation without indicators or star.rotation_period."
)
ON_THE_ROTATION = Verdict(
    "activity", "It is at the rotation period or a harmonic, and too faint to be told from it."
)


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A signal in the RVs.

    Attributes:
        orbit: the best fit. Its e is zero unless the RVs ask for one, and then the mean anomaly
            and omega only fix the phase together.
        reference: the BJD of the orbit's time zero.
        period_err, k_err: days and m/s, from the curvature at the best fit.
        power: z, beside all the other signals.
        false_alarm: the probability that a star with no planet gives as convincing a peak.
        verdict: `planet`; or `weak`, `activity`, `alias`, `year` or `long`.
        reason: for the verdict, in one line.
        aliases: the likeliest first.
        stability: its amplitude in successive stretches of time.
        indicator_power: by name, each indicator's z at this period.
    """

    orbit: Orbit
    reference: float
    period_err: float
    k_err: float
    power: float
    false_alarm: float
    verdict: str = ""
    reason: str = ""
    aliases: Sequence[Alias]
    stability: Sequence[Span]
    indicator_power: Mapping[str, float]

    @property
    def period(self) -> float:
        return self.orbit.period

    @property
    def k(self) -> float:
        return self.orbit.k

    @property
    def e(self) -> float:
        return self.orbit.e

    @property
    def omega(self) -> float:
        return self.orbit.omega

    @property
    def t_periastron(self) -> float:
        """BJD."""
        return self.reference - self.period * (self.orbit.mean_anomaly / (2 * np.pi) % 1)

    @property
    def rank(self) -> tuple[bool, float]:
        """Sorts the planets first, and then by power."""
        return self.verdict != "planet", -self.power

    @property
    def is_notable(self) -> bool:
        """Whether it is more than the highest peak of the noise."""
        return self.verdict != "weak" or self.false_alarm <= KEPT

    @property
    def chance(self) -> str:
        """The false-alarm probability as text."""
        return as_chance(self.false_alarm)

    def describe(self) -> str:
        """In one line."""
        eccentric = f", e {self.e:.2f}" if self.e else ""
        return (
            f"{self.verdict}: {self.period:.6g} d, K {self.k:.2f} m/s{eccentric}, "
            f"false alarm {self.chance}. {self.reason}"
        )

    def to_dict(self) -> dict[str, Any]:
        """As in `metrics.json`."""
        return {name: getattr(self, name) for name in (*ELEMENTS, *JUDGEMENT)} | {
            "aliases": [alias._asdict() for alias in self.aliases],
            "stability": [span._asdict() for span in self.stability],
            "indicator_power": dict(self.indicator_power),
        }


def judge(candidate: Candidate, *, baseline: float, threshold: float) -> Verdict:
    """The first reason against a coherent `candidate`, or else that it is a planet.

    Args:
        baseline: days.
        threshold: the false-alarm probability that a planet must be below.
    """
    if weak := too_weak(candidate.false_alarm, threshold):
        return weak
    if shared := in_an_indicator(candidate.indicator_power, candidate.power):
        return shared
    if suspect := suspect_period(candidate.period, candidate.k, baseline, candidate.period_err):
        return suspect
    near = [x for x in candidate.aliases if abs(x.period / candidate.period - 1) < SAME_PLANET]
    far = [x for x in candidate.aliases if x not in near]
    total = 1 + sum(x.odds for x in candidate.aliases)
    if sum(x.odds for x in far) / total > 1 - SURE_PERIOD:
        return Verdict("alias", f"It is significant, but {_may_be(far[0])}.")
    reason = "Significant, coherent, and absent from the indicators"
    if not candidate.indicator_power:
        reason = "Significant and coherent, with no indicator to check it"
    if sum(x.odds for x in near) / total > 1 - SURE_PERIOD:
        reason += f"; {_may_be(near[0])}"
    return Verdict("planet", f"{reason}.")


def too_weak(false_alarm: float, threshold: float) -> Verdict | None:
    if false_alarm < threshold:
        return None
    return Verdict(
        "weak", f"Its false-alarm probability of {false_alarm:.2g} is over {threshold:g}."
    )


def in_an_indicator(indicator_power: Mapping[str, float], power: float) -> Verdict | None:
    """Whether an indicator shares a signal that has this `power` in the RVs."""
    for name, own in sorted(indicator_power.items(), key=lambda item: -item[1]):
        if own > max(IN_AN_INDICATOR, INDICATOR_SHARE * power):
            return Verdict("activity", f"{name} has the same period, with a power of {own:.0f}.")
    return None


def without_crowding(candidates: Sequence[Candidate]) -> list[Candidate]:
    """No two orbits are stable at nearly one period, so such a pair is one wandering signal."""

    def judged(x: Candidate) -> Candidate:
        for other in candidates if x.verdict == "planet" else ():
            is_close = other is not x and abs(np.log(other.period / x.period)) < CROWDED
            if is_close and other.is_notable and other.k > CROWDING_SHARE * x.k:
                reason = f"It and {other.period:.6g} d are too close for two planets."
                return replace(x, verdict="activity", reason=reason)
        return x

    return [judged(x) for x in candidates]


def _may_be(alias: Alias) -> str:
    return f"its period may be {alias.period:.6g} d, at odds of {alias.odds:.2g} to 1"


def suspect_period(
    period: float, k: float, baseline: float, period_err: float = np.inf
) -> Verdict | None:
    """Why a signal of this `period` (days) and semi-amplitude `k` (m/s) cannot be claimed."""
    if period > LONG * baseline:
        return Verdict(
            "long", f"The baseline of {baseline:.0f} d is too short to measure its P and K."
        )
    if k < SYSTEMATIC and near_a_year(np.array(period), baseline, period_err):
        return Verdict("year", "It is a year or half of one, as an instrument's own signals are.")
    if k < SYSTEMATIC and near_a_day(np.array(period)):
        return Verdict("alias", "It is a day or half of one: a nightly effect, or a slow drift.")
    return None


def near_a_year(period: Floats, baseline: float, period_err: float = np.inf) -> Mask:
    """Whether a `baseline` cannot tell each `period` from a year or its half, all in days."""
    harmonic = np.clip(np.rint(YEAR / period), 1, 2)
    cycles = np.clip(NEAR_A_YEAR * period_err / period**2 * baseline, *YEAR_CYCLES)
    tolerance = np.minimum(cycles / baseline, WIDEST_YEAR * harmonic / YEAR)
    return np.abs(1 / period - harmonic / YEAR) < tolerance


def near_a_day(period: Floats) -> Mask:
    """Whether each `period` (days) is about a day, or a whole fraction of one."""
    harmonic = np.maximum(np.rint(1 / period), 1)
    return np.abs(1 / period - harmonic / SIDEREAL_DAY) < NEAR_A_DAY
