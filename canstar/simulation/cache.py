"""Filling a folder of shards, and reusing those that are already there."""

import logging
from pathlib import Path

import numpy as np

from canstar.errors import require_integer
from canstar.progress import progress_bar
from canstar.simulation.setup import Setup
from canstar.simulation.shards import shard_length, write_shard
from canstar.simulation.simulator import Simulator

log = logging.getLogger(__name__)

MAX_SHARD_SIZE = 2000
MAX_SHARD_POINTS = 250_000  # simulations times epochs


def simulation_count(simulations: int, max_points: int | None, epochs: int) -> int:
    """`simulations`, or as many as keep simulations times `epochs` within `max_points`."""
    if max_points is None:
        return simulations
    require_integer("budget.simulations", simulations, minimum=1)
    require_integer("budget.max_points", max_points, minimum=1)
    return min(simulations, max(10, max_points // epochs // 10 * 10))


def simulate_shards(setup: Setup, simulations: int, cache: Path, *, seed: int = 0) -> list[Path]:
    """The shards of `simulations` series, in a folder of `cache` named for what made them.

    Each shard has its own random stream, so a smaller set is the start of a larger one.
    """
    require_integer("simulations", simulations, minimum=1)
    require_integer("seed", seed, minimum=0)
    size = int(np.clip(MAX_SHARD_POINTS // setup.time.size // 10 * 10, 10, MAX_SHARD_SIZE))
    folder = Path(cache) / setup.fingerprint(seed)
    counts = {first: min(size, simulations - first) for first in range(0, simulations, size)}
    paths = {first: folder / f"{first:08d}-{first + n:08d}.h5" for first, n in counts.items()}
    missing = [
        first
        for first, path in paths.items()
        if not (path.exists() and shard_length(path) == counts[first])
    ]
    if len(missing) < len(paths):
        log.info("Reusing %d of %d shards in %s.", len(paths) - len(missing), len(paths), folder)
    if missing:
        with progress_bar("Simulating", sum(counts[first] for first in missing)) as advance:
            simulator = Simulator(setup)
            for first in missing:
                drawn = simulator.draw(size, np.random.default_rng([seed, first]))
                write_shard(paths[first], drawn, setup, seed=seed, first=first, count=counts[first])
                advance(counts[first])
    return list(paths.values())
