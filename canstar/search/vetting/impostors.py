"""The rivals that fit the RVs as well as an orbit does, and have only their prior odds against it.

An indicator that shares a signal has about the RVs' power z, or more. One that does not has the
power of noise, unless it has a signal of its own there. Per unit of ln z_i, the two densities are

    normal(min(ln(z_i / z), 0) / shared_spread)    and    z_i e^-z_i + unrelated_signal

So the indicator wins if z_i is over about 8, and over about a fifth of z.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Mask
from canstar.noise.null import LASTING, YEAR, lifetime_of
from canstar.profiles.rotation import Rotation
from canstar.search.criteria import CRITERIA
from canstar.search.vetting.contest import Contest, Verdict

SIDEREAL_DAY = 1 / (1 + 1 / YEAR)
DAILY = Verdict("alias", "It is a day or half of one: a nightly effect, or a slow drift.")


class Impostor(NamedTuple):
    """An explanation's `name`, the `verdict` if it wins, and its `odds` against the orbit."""

    name: str
    verdict: Verdict
    odds: float


def in_an_indicator(indicator_power: Mapping[str, float], power: float) -> Impostor | None:
    """Activity that an indicator shares, for a signal of this `power` in the RVs."""
    if not indicator_power:
        return None
    own = np.maximum(list(indicator_power.values()), 1e-3)
    shortfall = np.minimum(np.log(own / max(power, 1.0)), 0) / CRITERIA.shared_spread
    shared = np.exp(-(shortfall**2) / 2) / (np.sqrt(2 * np.pi) * CRITERIA.shared_spread)
    ratio = shared / (np.maximum(own * np.exp(-own), own < 1) + CRITERIA.unrelated_signal)
    name = list(indicator_power)[own.argmax()]
    verdict = Verdict("activity", f"{name} has the same period, with a power of {own.max():.0f}.")
    return Impostor("indicator", verdict, float(CRITERIA.shared_prior * ratio.mean()))


def lasting_spot(
    contest: Contest, rotation: Rotation | None, rotating: list[str]
) -> Impostor | None:
    """A spot that outlasts the RVs, at the period with which the `rotating` indicators turn.

    It is as coherent as an orbit. The indicators' own nulls take it up, so they show no power.
    """
    visits = contest.rest.visits
    if rotation is None or not rotating:
        return None
    chance = sum(
        probability
        for period, probability in zip(rotation.periods, rotation.probabilities, strict=True)
        if visits.baseline < LASTING * lifetime_of(rotation, period)
        and not visits.resolves(contest.trial.frequency, 1 / period)
    )
    reason = f"It has the rotation period of {rotating[0]}, and a spot can outlast these RVs."
    odds = CRITERIA.suspect_odds * chance * np.exp(contest.log_prior_of_activity)
    return Impostor("rotation", Verdict("activity", reason), float(odds))


def daily(period: float, k: float) -> Impostor | None:
    """A nightly effect, for a signal of this `period` (days) and `k` (m/s)."""
    if k < CRITERIA.systematic and near_a_day(np.array(period)):
        return Impostor("day", DAILY, CRITERIA.suspect_odds)
    return None


def close_pair(contest: Contest) -> Impostor | None:
    """No two orbits are stable at nearly one period, so such a pair is one wandering signal."""
    rest = contest.rest
    for other, k in zip(rest.orbits, np.hypot(*rest.amplitudes.T), strict=True):
        is_close = abs(np.log(other.period / contest.trial.orbit.period)) < CRITERIA.crowded
        if is_close and k > CRITERIA.crowding_share * contest.k:
            reason = f"It and {other.period:.6g} d are too close for two planets."
            return Impostor("wandering", Verdict("activity", reason), CRITERIA.suspect_odds)
    return None


def near_a_day(period: Floats) -> Mask:
    """Whether each `period` (days) is about a day, or a whole fraction of one."""
    harmonic = np.maximum(np.rint(1 / period), 1)
    return np.abs(1 / period - harmonic / SIDEREAL_DAY) < CRITERIA.near_a_day
