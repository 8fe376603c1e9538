"""Running emcee on a `Posterior`, and judging its convergence.

Steps are proposed by `Mixture`s that are fitted to the walkers during the burn-in, so that a few
give an independent sample and walkers pass between modes. The kinds of step take turns:

    all the fast coordinates together
    each planet alone, to wherever it has been or anywhere in its prior; then the rest.
        One that mixes slowly gets several steps.
    the slow coordinates, if there are any, and else a step of differential evolution
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from canstar.arrays import Floats, Integers
from canstar.errors import InputError, require_integer
from canstar.planets.sampling.modes import laplace_mixture
from canstar.planets.sampling.posterior import Block, Posterior
from canstar.planets.sampling.proposals import Mixture, Random
from canstar.planets.sampling.surrogate import Surrogate, Tried
from canstar.progress import progress_bar

if TYPE_CHECKING:
    import emcee

log = logging.getLogger(__name__)

LENGTHS = 50  # autocorrelation times that a chain should hold
SLOW_LENGTHS = 10  # the same for the slow coordinates; 48 walkers then give 480 samples of each
WALKERS = 48
# Where the steps are not given:
FIRST_STEPS = 1000
MAX_STEPS = 20_000
BURN = 600
BURN_PER_PARAMETER = 80  # of the largest block
BURN_PER_TURN = 100

STAGES = (0.2, 0.3, 0.5)  # shares of the burn-in; after each, the mixture is fitted again
# See `Mixture.propose`. In few dimensions the mixture is near enough for mostly fresh draws.
STEP_SIZES = np.array([1, 1, 1, 0.9, 0.8, 0.7, 0.5, 0.25])
BOLD_STEP_SIZES = np.array([1, 1, 1, 1, 1, 1, 1, 1, 0.7, 0.3])
FEW_DIMENSIONS = 6
FIRST_MODES = 0.05  # the weight that the starts' own components keep
VISITED = 100  # earlier samples that a planet may be moved to
BLOCK_SHARES = (0.75, 0.17, 0.08)  # of the parts of `_Ensemble._roaming`
MOST_REPEATS = 6  # of a block's step in one round of the turns, where it mixes slowly
MOST_TRIED = 8000  # of the latest steps of the slow coordinates, to which a `Surrogate` is fitted
MOST_JUDGED = 1500  # steps, evenly spaced, from which the autocorrelation is measured
MAX_SAMPLES = 1_000_000  # that are kept; a longer chain is thinned
STUCK = 15.0  # in log probability below the median, on top of the number of parameters


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The paper's are 700 `walkers` and 32,000 `steps`, of which 2,000 `burn` in.

    Without `steps`, the chain grows until it holds 50 autocorrelation times, or `most_steps`.
    """

    walkers: int | None = None
    steps: int | None = None
    burn: int | None = None
    most_steps: int = MAX_STEPS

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
        slow: the coordinates of the noise's sizes, where those are sampled apart.
    """

    walkers: Floats
    log_probability: Floats
    thin: int
    autocorrelation: Floats
    acceptance: float
    slow: Sequence[int] = ()

    @property
    def longest_time(self) -> float:
        """The longest autocorrelation time of the coordinates that are not `slow`, in steps."""
        return float(np.delete(self.autocorrelation, list(self.slow)).max(initial=1))

    @property
    def lengths(self) -> float:
        """The chain's length in autocorrelation times, of which a slow coordinate needs fewer."""
        slowest = float(self.autocorrelation.max(initial=1)) * SLOW_LENGTHS / LENGTHS
        return len(self.walkers) * self.thin / max(self.longest_time, slowest)

    @property
    def effective_samples(self) -> float:
        """How many independent samples it is worth, by its `longest_time`."""
        return self.log_probability.size * self.thin / self.longest_time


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
        sizes = [block.columns.size for block in posterior.blocks] or [posterior.fast.size]
        usual = max(BURN, BURN_PER_PARAMETER * max(sizes), BURN_PER_TURN * (2 + len(sizes)))
        burn = min(usual, (settings.steps or MAX_STEPS) // 3)
    length = FIRST_STEPS if settings.steps is None else settings.steps - burn
    if not posterior.parameters:
        return _without_parameters(posterior, count)

    longest = max(settings.most_steps, length) if settings.steps is None else length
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


class _Turn(NamedTuple):
    """A kind of step: the coordinates that it moves, and what proposes it."""

    columns: Integers
    guide: Mixture | Surrogate

    def propose(self, walkers: Floats, random: Random) -> tuple[Floats, Floats]:
        moved = walkers.copy()
        own = walkers[:, self.columns]
        if isinstance(self.guide, Surrogate):
            moved[:, self.columns], factors = self.guide.propose(own, random)
            return moved, factors
        choices = BOLD_STEP_SIZES if self.columns.size <= FEW_DIMENSIONS else STEP_SIZES
        sizes = random.choice(choices, len(walkers))
        moved[:, self.columns], factors = self.guide.propose(own, sizes, random)
        return moved, factors


class _Recorded:
    """A move for emcee that keeps the steps of the coordinates `columns` that another has tried."""

    def __init__(self, move: "emcee.moves.Move", columns: Integers, tried: deque[Tried]) -> None:
        self._move, self._columns, self._tried = move, columns, tried

    def propose(self, model: Any, state: "emcee.State") -> Any:
        def evaluate(points: Floats) -> Any:
            heights, blobs = model.compute_log_prob_fn(points)
            before, after = state.coords[:, self._columns], points[:, self._columns]
            self._tried.append(Tried(before, after, heights - state.log_prob))
            return heights, blobs

        return self._move.propose(model._replace(compute_log_prob_fn=evaluate), state)


class _InTurn:
    """A move for emcee that takes each of the `moves` in turn."""

    def __init__(self, moves: Sequence["emcee.moves.Move"]) -> None:
        self._moves = cycle(moves)

    def propose(self, model: Any, state: "emcee.State") -> Any:
        return next(self._moves).propose(model, state)


class _Ensemble:
    """The walkers, and the mixtures that propose their steps."""

    def __init__(
        self,
        posterior: Posterior,
        modes: Mixture,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self.posterior = posterior
        self.modes = modes
        self.rng = rng
        self.walkers = self._first_cloud(count)
        self.turns = self._turns(modes.marginal, self.walkers)
        self.repeats = np.ones(len(self.turns), dtype=int)
        self.slow = _Turn(posterior.slow, modes.marginal(posterior.slow))
        self.tried: deque[Tried] = deque(maxlen=1 + MOST_TRIED // count)

    def run(self, steps: int, thin: int, advance: Callable[[int], None]) -> Chain:
        import emcee

        count, dimensions = self.walkers.shape
        turns = np.repeat(np.arange(len(self.turns)), self.repeats)
        moves: list[Any] = [emcee.moves.MHMove(self.turns[i].propose) for i in turns]
        if (slow := self.slow.columns).size:
            moves.append(_Recorded(emcee.moves.MHMove(self.slow.propose), slow, self.tried))
        else:  # it spans every direction, whatever the mixtures miss
            moves.append(emcee.moves.DEMove(live_dangerously=True))
        sampler = emcee.EnsembleSampler(
            count, dimensions, self.posterior.log_probability, moves=_InTurn(moves), vectorize=True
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
            slow=self.posterior.slow.tolist(),
        )

    def learn(self, chain: Chain, *, rescue: bool) -> None:
        """Fit the mixtures to a `chain`. To `rescue` is to move stranded walkers to the others."""
        score = chain.log_probability[-1]
        is_stuck = rescue & (score < np.median(score) - STUCK - self.walkers.shape[1])
        self.walkers = self.walkers.copy()
        self.walkers[is_stuck] = self.rng.permutation(self.walkers[~is_stuck])[: is_stuck.sum()]
        settled = chain.walkers[len(chain.walkers) // 4 :, ~is_stuck]
        samples = settled.reshape(-1, settled.shape[2])

        def fitted(columns: Integers) -> Mixture:
            own = np.unique(samples[:, columns[0]]).size
            first = self.modes.marginal(columns)
            if own < 5 * columns.size:
                return first  # too few to give a covariance
            typical_time = float(np.median(chain.autocorrelation[columns])) / chain.thin
            found = Mixture.fitted(samples[:, columns], len(samples) / typical_time, self.rng)
            return Mixture.joined([found, first], [1 - FIRST_MODES, FIRST_MODES])

        self.turns = self._turns(fitted, samples)
        if blocks := self.posterior.blocks:
            tries = self.repeats[1:] * [chain.autocorrelation[x.columns].max() for x in blocks]
            self.repeats[1:] = np.rint(tries / tries.min()).clip(1, MOST_REPEATS)
        if (slow := self.slow.columns).size and len(self.tried) * len(score) > 2 * slow.size**2:
            tried = Tried(*map(np.concatenate, zip(*self.tried, strict=True)))
            surrogate = Surrogate.fitted(self.posterior.slow_precision, tried, samples[:, slow])
            self.slow = _Turn(slow, surrogate)

    def _turns(self, mixture_of: Callable[[Integers], Mixture], samples: Floats) -> list[_Turn]:
        fast = self.posterior.fast
        turns = [_Turn(fast, mixture_of(fast))] if fast.size else []
        for block in self.posterior.blocks:
            turns.append(
                _Turn(block.columns, self._roaming(mixture_of(block.columns), block, samples))
            )
        return turns

    def _roaming(self, mixture: Mixture, block: Block, samples: Floats) -> Mixture:
        """With peaks like the best one at earlier `samples`, and the prior, for a `block`."""
        visited = self.rng.choice(samples, VISITED)[:, block.columns]
        peak = self.modes.marginal(block.columns).roots[0]
        spread = np.where(block.roams, 1, visited.std(axis=0) + 1e-12)
        centre = np.where(block.roams, 0, visited.mean(axis=0))
        parts = [
            mixture,
            Mixture(np.full(VISITED, 1 / VISITED), visited, np.tile(peak, (VISITED, 1, 1))),
            Mixture(np.ones(1), centre[None], np.diag(spread)[None]),
        ]
        return Mixture.joined(parts, BLOCK_SHARES)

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
        slow=chain.slow,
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
