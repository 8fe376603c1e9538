"""The rival that the RVs follow a magnetic cycle that an indicator traces, perhaps with a lag.

The regressors are noisy, and the prior holds their weights to the size of the rotation's, so a
smooth orbit can fit a cycle better than they do. This rival has an indicator's slow part as a term.
It joins the nulls of `red_noise`, which allow for what that part misses.

Where the RVs show a cycle more clearly than any indicator does, the orbit still fits better. So a
cycle is an impostor too. Let x be the share of the slow part's variance that a sinusoid of the
orbit's period explains, at any phase. Its density is taken as 4 x^3 if that is the cycle. If it is
not, x is that of a random smooth curve, which is often high where the RVs hold few cycles. Each
indicator counts by the share of its variance that is slow, beyond the offsets and the trend.
"""

import numpy as np
from scipy.special import betaln, xlog1py, xlogy

from canstar.arrays import Floats, standardise
from canstar.noise.components import Matern
from canstar.noise.null import RED_NOISE_ALONE
from canstar.noise.reml import independent
from canstar.noise.terms import sinusoid_terms
from canstar.search.criteria import CRITERIA
from canstar.search.indicators import SCATTER, Indicators
from canstar.search.significance import planets_per_ln_k
from canstar.search.vetting.contest import Contest, Nulls, Rival, Verdict
from canstar.search.vetting.impostors import Impostor

CURVES = 300
GRID = 100  # times, between which a random curve is interpolated
LONGEST_LAG = 0.15  # baselines


def cycle(contest: Contest, indicators: Indicators, redder: Nulls) -> Rival | None:
    """None if no indicator has a slow part."""
    visits = contest.rest.visits
    lags = [x for x in CRITERIA.cycle_lags if abs(x) < LONGEST_LAG * visits.baseline]
    curves = {
        (name, lag): standardise(curve)
        for lag in lags
        for name, curve in indicators.cycles(visits.time - lag, CRITERIA.cycle_share).items()
    }
    if not curves:
        return None
    prior = np.full(len(curves), CRITERIA.cycle_prior / len(curves))
    options = np.array(list(curves.values()))[:, None]
    fits = contest.with_terms(options, prior, CRITERIA.cycle_sizes, redder)
    name, lag = list(curves)[fits[0].option]
    when = f", about {abs(lag):g} d {'later' if lag > 0 else 'earlier'}" if lag else ""
    verdict = Verdict("activity", f"It follows the slow changes of {name}{when}, as a cycle does.")
    alone, beside = (
        fit.log_odds + contest.gain(null, red) + contest.log_prior_of_activity
        for fit, null, red in zip(fits, contest.nulls, redder, strict=True)
    )
    # What the red noise would explain without the cycle is left to that rival.
    own_share = 1 - np.exp(min(np.log(CRITERIA.cycle_prior) - fits[0].log_odds, 0))
    return Rival("cycle", verdict, alone + np.log(own_share), beside) if own_share else None


def same_as_a_cycle(contest: Contest, indicators: Indicators) -> Impostor | None:
    """None if no indicator has a slow part."""
    rest, period = contest.rest, contest.trial.orbit.period
    cycles = indicators.cycles(rest.visits.time, CRITERIA.cycle_share)
    if not cycles:
        return None
    time = rest.visits.time
    free = rest.without_orbits().free
    waves = independent(_less(sinusoid_terms(time, [period]), free))
    slow = _less(np.array(list(cycles.values())), free)
    weights = slow.var(axis=1) / SCATTER**2
    share = np.clip(_share(slow, waves), 1 - CRITERIA.most_shared, CRITERIA.most_shared)
    unrelated = _share(_less(_random_curves(time), free), waves)
    ratio = 4 * share**3 / _beta_density(share, unrelated)
    cycles_here = CRITERIA.cycles_per_ln_k * np.exp(-((contest.k / CRITERIA.largest_cycle) ** 2))
    cycles_here /= 1 + (CRITERIA.shortest_cycle / period) ** 4
    name = list(cycles)[(weights * ratio).argmax()]
    reason = f"The slow changes of {name} have the same period, as in a magnetic cycle."
    mean_ratio = weights @ ratio / max(weights.sum(), CRITERIA.clear_cycle)
    odds = mean_ratio * cycles_here / planets_per_ln_k(contest.k)
    return Impostor("cycle", Verdict("activity", reason), float(odds))


def _less(series: Floats, free: Floats) -> Floats:
    return series - series @ free.T @ free


def _share(series: Floats, waves: Floats) -> Floats:
    """x, for each row of `series` and the orthonormal `waves`."""
    return ((series @ waves.T) ** 2).sum(axis=1) / ((series**2).sum(axis=1) + 1e-12)


def _random_curves(time: Floats) -> Floats:
    """(`CURVES`, visits): always the same draws of the null's slowest red noise."""
    grid = np.linspace(time.min(), time.max(), GRID)
    root = np.linalg.cholesky(
        Matern(max(RED_NOISE_ALONE)).between(grid, grid) + 1e-6 * np.eye(GRID)
    )
    draws = np.random.default_rng(0).normal(size=(CURVES, GRID)) @ root.T
    return np.array([np.interp(time, grid, x) for x in draws])


def _beta_density(x: Floats, sample: Floats) -> Floats:
    """Of the beta distribution with the mean and variance of `sample`, and a floor for its tail."""
    mean = np.clip(sample.mean(), 1 - CRITERIA.most_shared, CRITERIA.most_shared)
    size = max(mean * (1 - mean) / (sample.var() + 1e-6) - 1, 0.1)
    a, b = mean * size, (1 - mean) * size
    return np.exp(xlogy(a - 1, x) + xlog1py(b - 1, -x) - betaln(a, b)) + CRITERIA.least_density
