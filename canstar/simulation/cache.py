"""Filling a folder of shards, and reusing those that are already there.

A shard appears whole or not at all. So a killed run resumes where it stopped, and several runs may
share one cache.
"""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from canstar.errors import InputError, require_integer
from canstar.progress import progress_bar
from canstar.simulation.importer import Importer
from canstar.simulation.setup import Setup
from canstar.simulation.shards import shard_length, write_shard
from canstar.simulation.simulator import Simulations, Simulator, dealt
from canstar.storage import remove_abandoned

log = logging.getLogger(__name__)

MAX_SHARD_SIZE = 2000
MAX_SHARD_POINTS = 250_000  # simulations times epochs

_seen_in_run: ContextVar[set[Path]] = ContextVar("shards that this run has made or found")


@contextmanager
def one_run() -> Iterator[None]:
    """Within this block, asking for a shard a second time does not count as reusing it."""
    token = _seen_in_run.set(set())
    try:
        yield
    finally:
        _seen_in_run.reset(token)


def simulation_count(setup: Setup, simulations: int, max_points: int | None = None) -> int:
    """`simulations`, held to `max_points` epochs in all and to the StarSim runs that there are."""
    require_integer("simulations", simulations, minimum=1)
    if max_points is not None:
        require_integer("budget.max_points", max_points, minimum=1)
        simulations = min(simulations, max(10, max_points // setup.time.size // 10 * 10))
    return simulations if setup.starsim is None else min(simulations, setup.starsim.count)


def simulate_shards(
    setup: Setup,
    simulations: int,
    cache: Path,
    *,
    seed: int = 0,
    job: int = 0,
    jobs: int = 1,
    note_reuse: bool = True,
) -> list[Path]:
    """Simulate series into HDF5 files, or find those that are there already.

    Each shard has its own random stream, so a smaller set is the start of a larger one.

    Args:
        setup: the star's priors, epochs and line.
        simulations: how many series.
        cache: a folder. The shards go in one inside it that is named for what made them.
        seed: of the draws.
        job: which range of the shards to make, from 0.
        jobs: how many ranges there are.
        note_reuse: whether to log that shards were found. A caller that comes back for those
            that it has trained on turns it off.

    Returns:
        The paths of this job's shards.
    """
    require_integer("seed", seed, minimum=0)
    require_integer("job", job, minimum=0)
    require_integer("jobs", jobs, minimum=job + 1)
    if simulation_count(setup, simulations) < simulations:
        raise InputError(f"{simulations} simulations were asked for, but there are fewer runs")
    size = int(np.clip(MAX_SHARD_POINTS // setup.time.size // 10 * 10, 10, MAX_SHARD_SIZE))
    firsts = np.array_split(np.arange(0, simulations, size), jobs)[job].tolist()
    folder = Path(cache) / setup.fingerprint(seed)
    counts = {first: min(size, simulations - first) for first in firsts}
    paths = {first: folder / f"{first:08d}-{first + n:08d}.h5" for first, n in counts.items()}
    missing = [
        first
        for first, path in paths.items()
        if not (path.exists() and shard_length(path) == counts[first])
    ]
    seen = _seen_in_run.get(set())
    reused = {path for first, path in paths.items() if first not in missing} - seen
    seen.update(paths.values())
    if reused and note_reuse:
        log.info("Reusing %d of %d shards in %s.", len(reused), len(paths), folder)
    if missing:
        remove_abandoned(folder)
        total = sum(counts[first] for first in missing)
        with progress_bar("Simulating", total) as advance, ThreadPoolExecutor(1) as writer:
            make = _source(setup, seed, size)
            writing: Future[None] = writer.submit(lambda: None)
            for first in missing:  # each shard is written while the next is made
                batch = make(first, counts[first])
                writing.result()
                writing = writer.submit(write_shard, paths[first], batch, setup, seed, first)
                advance(counts[first])
            writing.result()
    return list(paths.values())


def sample(setup: Setup, count: int, seed: int = 0) -> Simulations:
    """Up to `count` simulations, without a cache."""
    count = simulation_count(setup, count)
    return _source(setup, seed, count)(0, count)


def _source(setup: Setup, seed: int, size: int) -> Callable[[int, int], Simulations]:
    """A function that makes `count` simulations from number `first` on."""
    if setup.starsim is not None:
        return Importer(setup, setup.starsim, seed).load
    simulators = [Simulator(kind) for kind in (setup, *setup.kinds)]

    def draw(first: int, count: int) -> Simulations:
        rng = np.random.default_rng([seed, first])
        drawn = [x.draw(-(-size // len(simulators)), rng) for x in simulators]
        return (dealt(drawn) if setup.kinds else drawn[0]).head(count)

    return draw
