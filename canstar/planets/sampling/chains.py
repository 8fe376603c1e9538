"""Running emcee on a `Posterior`, and judging its convergence.

Most steps are proposed by a `Mixture` that is fitted to the walkers during the burn-in, so that a
few steps give an independent sample and walkers pass between modes. Others move one planet alone,
to wherever it has been or anywhere in its prior. The rest are differential evolution.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from canstar.arrays import Floats
from canstar.errors import InputError, require_integer
from canstar.planets.sampling.modes import laplace_mixture
from canstar.planets.sampling.posterior import Block, Posterior
from canstar.planets.sampling.proposals import Mixture, Random
from canstar.progress import progress_bar

if TYPE_CHECKING:
    import emcee

log = logging.getLogger(__name__)

LENGTHS = 50  # autocorrelation times that a chain should hold
WALKERS = 48
# Where the steps are not given:
FIRST_STEPS = 1000
MAX_STEPS = 20_000
BURN = 600
BURN_PER_PARAMETER = 80

STAGES = (0.2, 0.3, 0.5)  # shares of the burn-in; after each, the mixture is fitted again
STEP_SIZES = np.array([1, 1, 1, 0.9, 0.8, 0.7, 0.5, 0.25])  # see `Mixture.propose`
FIRST_MODES = 0.05  # the weight that the starts' own components keep
VISITED = 100  # earlier samples that a planet may be moved to
BLOCK_SHARES = (0.5, 0.3, 0.2)  # of the parts of `_Ensemble._of_block`
MOST_JUDGED = 1500  # steps, evenly spaced, from which the autocorrelation is measured
MAX_SAMPLES = 1_000_000  # that are kept; a longer chain is thinned
STUCK = 15.0  # in log probability below the median, on top of the number of parameters


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The paper's are 700 `walkers` and 32,000 `steps`, of which 2,000 `burn` in.

    Without `steps`, the chain grows until it holds 50 autocorrelation times, or 20,000 steps.
    """

    walkers: int | None = None
    steps: int | None = None
    burn: int | None = None

    def __post_init__(self) -> None:
        for name, least in (("walkers", 8), ("steps", 20), ("burn", 0)):
            if getattr(self, name) is not None:
                require_integer(f"mcmc.{name}", getattr(self, name), minimum=least)
        if self.steps is not None and self.steps < (self.burn or 0) + 10:
            raise InputError(f"mcmc.steps={self.steps} must exceed mcmc.burn={self.burn} by 10")


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain:
    """The sampler's steps after the burn-in.

    Attributes:
        walkers: (kept steps, walkers, parameters), in the sampler's coordinates.
        log_probability: (kept steps, walkers), as `Posterior.log_probability`.
        thin: one step in this many is kept.
        autocorrelation: (parameters,) the integrated autocorrelation times, in steps.
        acceptance: the share of proposals that were taken.
    """

    walkers: Floats
    log_probability: Floats
    thin: int
    autocorrelation: Floats
    acceptance: float

    @property
    def longest_time(self) -> float:
        """The longest autocorrelation time, in steps."""
        return float(self.autocorrelation.max(initial=1))

    @property
    def lengths(self) -> float:
        """The chain's length in units of its longest autocorrelation time."""
        return len(self.walkers) * self.thin / self.longest_time

    @property
    def effective_samples(self) -> float:
        """How many independent samples it is worth, for the slowest parameter."""
        return self.lengths * self.walkers.shape[1]


def sample(
    posterior: Posterior, starts: Sequence[Floats], settings: Sampling, rng: np.random.Generator
) -> Chain:
    """Burn in, then run for the steps of `settings` or until the chain has converged.

    Args:
        posterior: what to sample.
        starts: each (parameters,), near a mode that may matter.
        settings: the chain's size.
        rng: fixes the chain.

    Returns:
        The chain. A warning says if it is too short.
    """
    count = settings.walkers or WALKERS
    burn = settings.burn
    if burn is None:
        usual = max(BURN, BURN_PER_PARAMETER * len(posterior.parameters))
        burn = min(usual, (settings.steps or MAX_STEPS) // 3)
    length = FIRST_STEPS if settings.steps is None else settings.steps - burn
    if not posterior.parameters:
        return _without_parameters(posterior, count)

    longest = MAX_STEPS if settings.steps is None else length
    thin = min(math.ceil(longest * count / MAX_SAMPLES), length // 10)

    ensemble = _Ensemble(posterior, laplace_mixture(posterior, starts), count, rng)
    with progress_bar("Sampling", burn + length) as advance:
        for stage, share in enumerate(STAGES):
            if (steps := round(share * burn)) >= 10:
                burnt = ensemble.run(steps, max(1, min(thin, steps // 50)), advance)
                ensemble.learn(burnt, rescue=stage == 0)
        chain = ensemble.run(length, thin, advance)
    while chain.lengths < LENGTHS and length < longest:
        ensemble.learn(chain, rescue=False)
        growth = np.clip(1.1 * LENGTHS / chain.lengths - 1, 0.3, 1.5)
        more = min(round(growth * length), longest - length)
        with progress_bar("Sampling more", more) as advance:
            chain = _extended(chain, ensemble.run(max(more, 10 * chain.thin), chain.thin, advance))
        length += more
    if chain.lengths < LENGTHS:
        log.warning(
            "The chain holds %.0f autocorrelation times, short of %d, so its intervals are rough. "
            "Raise mcmc.steps, or narrow the priors.",
            chain.lengths,
            LENGTHS,
        )
    return chain


def autocorrelation_times(chain: Floats) -> Floats:
    """The longer of two estimates, both from the normal scores of the samples' ranks.

    One is emcee's, which looks at each walker alone. The other is steps x var(walkers' means) /
    var(all), as in the Gelman-Rubin statistic, and notices walkers that stay in different modes.

    Args:
        chain: (steps, walkers, parameters).

    Returns:
        (parameters,) in steps, from 1 to the chain's length.
    """
    import emcee  # here, because it loads scipy.stats, which is slow
    from scipy.stats import rankdata

    every = math.ceil(len(chain) / MOST_JUDGED)
    chain = chain[::every]
    steps, walkers, _ = chain.shape
    ranks = rankdata(chain.reshape(steps * walkers, -1), axis=0)
    scores = ndtri((ranks - 0.5) / len(ranks)).reshape(chain.shape)
    with np.errstate(invalid="ignore", divide="ignore"):
        within = emcee.autocorr.integrated_time(scores, tol=0)
        between = steps * scores.mean(axis=0).var(axis=0) / scores.var(axis=(0, 1))
    return every * np.nan_to_num(np.maximum(within, between), nan=steps).clip(1, steps)


class _Ensemble:
    """The walkers, and the mixture that proposes their steps."""

    def __init__(
        self,
        posterior: Posterior,
        modes: Mixture,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self.posterior = posterior
        self.modes = modes
        self.mixture = modes
        self.rng = rng
        self.walkers = self._first_cloud(count)
        self.by_block = [(x.columns, self._of_block(x, self.walkers)) for x in posterior.blocks]

    def run(self, steps: int, thin: int, advance: Callable[[int], None]) -> Chain:
        import emcee

        count, dimensions = self.walkers.shape
        sampler = emcee.EnsembleSampler(
            count, dimensions, self.posterior.log_probability, moves=self._moves(), vectorize=True
        )
        sampler.random_state = np.random.RandomState(self.rng.integers(2**32)).get_state()
        for state in sampler.sample(
            self.walkers, iterations=steps // thin, thin_by=thin, skip_initial_state_check=True
        ):
            self.walkers = state.coords
            advance(thin)
        return Chain(
            walkers=sampler.get_chain(),
            log_probability=sampler.get_log_prob(),
            thin=thin,
            autocorrelation=thin * autocorrelation_times(sampler.get_chain()),
            acceptance=float(sampler.acceptance_fraction.mean()),
        )

    def learn(self, chain: Chain, *, rescue: bool) -> None:
        """Fit the mixture to a `chain`. To `rescue` is to move stranded walkers to the others."""
        score = chain.log_probability[-1]
        is_stuck = rescue & (score < np.median(score) - STUCK - self.walkers.shape[1])
        self.walkers = self.walkers.copy()
        self.walkers[is_stuck] = self.rng.permutation(self.walkers[~is_stuck])[: is_stuck.sum()]
        settled = chain.walkers[len(chain.walkers) // 4 :, ~is_stuck]
        samples = settled.reshape(-1, settled.shape[2])
        if len(np.unique(samples[:, 0])) < 5 * samples.shape[1]:
            return  # too few to give a covariance
        typical_time = float(np.median(chain.autocorrelation)) / chain.thin
        fitted = Mixture.fitted(samples, len(samples) / typical_time, self.rng)
        self.mixture = Mixture.joined([fitted, self.modes], [1 - FIRST_MODES, FIRST_MODES])
        self.by_block = [(x.columns, self._of_block(x, samples)) for x in self.posterior.blocks]

    def _of_block(self, block: Block, samples: Floats) -> Mixture:
        """The mixture's marginal, peaks like the best one at earlier samples, and the prior."""
        visited = self.rng.choice(samples, VISITED)[:, block.columns]
        peak = self.modes.marginal(block.columns).roots[0]
        spread = np.where(block.roams, 1, visited.std(axis=0) + 1e-12)
        centre = np.where(block.roams, 0, visited.mean(axis=0))
        parts = [
            self.mixture.marginal(block.columns),
            Mixture(np.full(VISITED, 1 / VISITED), visited, np.tile(peak, (VISITED, 1, 1))),
            Mixture(np.ones(1), centre[None], np.diag(spread)[None]),
        ]
        return Mixture.joined(parts, BLOCK_SHARES)

    def _moves(self) -> list[tuple["emcee.moves.Move", float]]:
        import emcee

        moves = [
            (emcee.moves.MHMove(self._from_mixture), 0.6),
            (emcee.moves.DEMove(live_dangerously=True), 0.05),  # the mixture spans every direction
        ]
        if self.by_block:
            moves.append((emcee.moves.MHMove(self._one_block), 0.35))
        return moves

    def _from_mixture(self, walkers: Floats, random: Random) -> tuple[Floats, Floats]:
        return self.mixture.propose(walkers, random.choice(STEP_SIZES, len(walkers)), random)

    def _one_block(self, walkers: Floats, random: Random) -> tuple[Floats, Floats]:
        columns, mixture = self.by_block[random.choice(len(self.by_block))]
        steps = random.choice(STEP_SIZES, len(walkers))
        moved = walkers.copy()
        moved[:, columns], factors = mixture.propose(walkers[:, columns], steps, random)
        return moved, factors

    def _first_cloud(self, count: int) -> Floats:
        """About the modes, and drawn in wherever their curvature has promised too much."""
        component = self.rng.choice(self.modes.weights.size, count, p=self.modes.weights)
        centres = self.modes.means[component]
        normal = self.rng.standard_normal((*centres.shape, 1))
        shifts = (self.modes.roots[component] @ normal)[..., 0]
        least = self.posterior.log_probability(centres) - centres.shape[1] - 5
        for _ in range(30):
            is_low = self.posterior.log_probability(centres + shifts) < least
            if not is_low.any():
                break
            shifts[is_low] /= 2
        return centres + shifts


def _extended(chain: Chain, more: Chain) -> Chain:
    """Both, thinned further if that loses next to nothing."""
    walkers = np.concatenate([chain.walkers, more.walkers])
    times = chain.thin * autocorrelation_times(walkers)
    steps = [len(chain.walkers), len(more.walkers)]
    every = max(1, sum(steps) // MOST_JUDGED)
    return Chain(
        walkers=walkers[::every],
        log_probability=np.concatenate([chain.log_probability, more.log_probability])[::every],
        thin=chain.thin * every,
        autocorrelation=times,
        acceptance=float(np.average([chain.acceptance, more.acceptance], weights=steps)),
    )


def _without_parameters(posterior: Posterior, count: int) -> Chain:
    """Every parameter is fixed. Quantities such as the stellar mass are still drawn for it."""
    height = posterior.log_probability(np.empty((1, 0)))[0]
    return Chain(
        walkers=np.empty((FIRST_STEPS, count, 0)),
        log_probability=np.full((FIRST_STEPS, count), height),
        thin=1,
        autocorrelation=np.empty(0),
        acceptance=1.0,
    )
