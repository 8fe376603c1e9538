"""The Bayesian evidence of a sampled posterior, and its best likelihood.

Z is the integral of p(z) = prior x likelihood. Bridge sampling (Meng & Wong 1996) finds it from N
samples of the posterior and M of a known density q, as the root of

    sum_posterior M q / (M q + N p / Z) = sum_q (N p / Z) / (M q + N p / Z)

That is Bennett's (1976) acceptance ratio, which pymbar solves, with its error. Like the chain, it
covers only the modes that the walkers visit.
"""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.planets.sampling.chains import Chain
from canstar.planets.sampling.modes import climb_along, in_batches
from canstar.planets.sampling.posterior import Posterior
from canstar.planets.sampling.proposals import Mixture

GROUPS = 4  # of walkers; each gives an estimate, with a q that is fitted to the others
DRAWS = 2500  # from each q
SLOW_DRAWS = 800  # where each takes a factorisation
ZERO_DENSITY = 500.0  # the log ratio that stands for a point of no probability


class Evidence(NamedTuple):
    """ln Z, and its standard error."""

    log_z: float
    error: float


def log_evidence(posterior: Posterior, chain: Chain, rng: np.random.Generator) -> Evidence:
    """Bridge sampling, on samples that are an autocorrelation time apart.

    Args:
        posterior: with a normalised likelihood.
        chain: its samples.
        rng: for the draws from q.

    Returns:
        The mean over `GROUPS` of walkers. Its error is the larger of pymbar's and the one from the
        scatter among the groups, which grows if the walkers have not mixed.
    """
    if not posterior.parameters:
        return Evidence(float(chain.log_probability[0, 0]), 0.0)
    _, count, dimensions = chain.walkers.shape
    every = int(np.ceil(chain.autocorrelation.max() / chain.thin))
    bennett = _acceptance_ratio()
    estimates = []
    errors = []
    for group in range(GROUPS):
        is_own = np.arange(count) % GROUPS == group
        others = chain.walkers[:, ~is_own].reshape(-1, dimensions)
        known = Mixture.fitted(others, len(others) / every, rng)
        drawn = known.draw(SLOW_DRAWS if posterior.slow.size else DRAWS, rng)
        forward = known.log_density(drawn) - in_batches(posterior.log_probability, drawn)
        own = chain.walkers[::every, is_own].reshape(-1, dimensions)
        reverse = chain.log_probability[::every, is_own].ravel() - known.log_density(own)
        rough = float(np.median(reverse))
        with np.errstate():  # pymbar changes NumPy's settings
            found = bennett(np.minimum(forward + rough, ZERO_DENSITY), reverse - rough)
        estimates.append(rough - found["Delta_f"])
        errors.append(found["dDelta_f"])
    formal = np.linalg.norm(np.nan_to_num(errors)) / GROUPS
    scatter = np.std(estimates, ddof=1) / np.sqrt(GROUPS)
    return Evidence(float(np.mean(estimates)), float(max(formal, scatter)))


def best_log_likelihood(posterior: Posterior, chain: Chain) -> float:
    """ln L at the posterior's maximum in the parameters' own units, for the BIC.

    Where all priors are flat, that is the greatest likelihood within them.

    Args:
        posterior: with a normalised likelihood.
        chain: its samples. The climb starts at the best of them.

    Returns:
        ln L.
    """

    def without_volume(walkers: Floats, log_probability: Floats) -> Floats:
        shape = posterior.log_prior_shape(walkers)
        return log_probability - posterior.log_prior(walkers) + shape

    def height(walkers: Floats) -> Floats:
        return without_volume(walkers, posterior.log_probability(walkers))

    walkers = chain.walkers.reshape(chain.log_probability.size, -1)
    start = walkers[without_volume(walkers, chain.log_probability.ravel()).argmax()]
    with np.errstate(all="ignore"):
        for columns in (posterior.fast, posterior.slow, posterior.fast)[
            : 3 if posterior.slow.size else 1
        ]:
            start = climb_along(height, start, columns, is_broad=columns is posterior.slow).point
    best = start[None]
    return float(posterior.log_probability(best)[0] - posterior.log_prior(best)[0])


def _acceptance_ratio() -> Callable[..., Any]:
    """pymbar's estimator, without the advice on its other parts that it logs when imported."""
    logger = logging.getLogger("pymbar")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        from pymbar.other_estimators import bar
    finally:
        logger.setLevel(level)
    return bar
