"""Speed and memory of simulating and loading eps Eri: 66 epochs, 15 coefficients.

python -m benchmarks.simulation [physics | cpu]

With no argument it measures threads, memory and the loader, and needs 3 GB of temporary disk.

    physics  series a second on two threads, written to shards, with each model of the star
    cpu      the same for each second of CPU time on one thread, which a busy machine hardly changes
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numba
import numpy as np

from canstar.pipeline.settings import Settings
from canstar.pipeline.train.setup import training_star
from canstar.presets import preset
from canstar.simulation import Noise, Setup, Simulator, simulate_shards
from canstar.simulation.exact import integrate
from canstar.simulation.priors import EXTENSIONS, draw_regions, draw_stars
from canstar.star.description import star_priors

SIZES = (50_000, 500_000)
EXACT_SERIES = 3
REPEATS = 3
STEPS = 20
PHYSICS_SERIES = 10_000


def eps_eri() -> Setup:
    return training_star(Settings.of(star="epseri", coefficients=15), None).setup


def models() -> dict[str, Setup]:
    """All at eps Eri's epochs, with its line. The third keeps its spots at their full size."""
    setup = eps_eri()
    assert setup.priors is not None
    full = star_priors(preset("star", "lifelike"))
    extensions = {key: getattr(full, key) for key in ("facula_bisector", *EXTENSIONS)}
    priors = {
        "eps Eri, overlaps twice": replace(setup.priors, overlaps="twice"),
        "eps Eri": setup.priors,
        "eps Eri, all extensions": replace(setup.priors, **extensions),
        "star=lifelike": full,
    }
    return {label: replace(setup, priors=x) for label, x in priors.items()}


def compare_physics(threads: int, clock: Callable[[], float]) -> None:
    """The models take turns, so that all meet the same machine."""
    numba.set_num_threads(threads)
    setups = models()
    rates: dict[str, list[float]] = {label: [] for label in setups}
    for _ in range(REPEATS):
        for label, setup in setups.items():
            with tempfile.TemporaryDirectory() as folder:
                started = clock()
                simulate_shards(setup, PHYSICS_SERIES, Path(folder))
                rates[label].append(PHYSICS_SERIES / (clock() - started))
    for label, x in rates.items():
        print(f"{label:<26}{np.median(x):6.0f} series/s, from {min(x):.0f} to {max(x):.0f}")


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def alone(task: Callable[..., Any], *arguments: Any) -> Any:
    """Run in a new process, so that the peak memory is the task's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(task, *arguments).result()


def simulate(count: int, threads: int, cache: Path) -> tuple[float, float, list[Path]]:
    setup = eps_eri()  # this also loads the compiled kernel
    numba.set_num_threads(threads)
    started = time.perf_counter()
    shards = simulate_shards(setup, count, cache)
    return count / (time.perf_counter() - started), peak_megabytes(), shards


def rate_on(threads: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return simulate(SIZES[0], threads, Path(folder))[0]


def exact_rate() -> float:
    setup, rng = eps_eri(), np.random.default_rng(0)
    simulator, days = Simulator(setup), setup.time - setup.time[0]
    priors, started = simulator.priors, time.perf_counter()
    for _ in range(EXACT_SERIES):
        star, regions = draw_stars(priors, 1, rng), draw_regions(priors, 1, days, rng)
        lines = simulator.local_lines(star.vsini[0])
        integrate(lines, star, regions, days, setup.velocity, priors.band)
    return EXACT_SERIES / (time.perf_counter() - started)


def load(shards: list[Path]) -> tuple[float, float, float]:
    """Series a second delivered over one pass, the memory that took, and the rate consumed."""
    import torch

    from canstar.learning import Canstar, ShardDataModule
    from canstar.learning.data import count_simulations, split_pieces

    architecture = Canstar()
    size = architecture.batch_size(66)
    data = ShardDataModule(shards, Noise(np.full((15, 66), 0.3)), batch_size=size)
    batches, started = count_simulations(split_pieces(shards, "train")) // size, time.perf_counter()
    series = sum(len(targets) for _, targets in islice(data.train_dataloader(), batches))
    delivered, memory = series / (time.perf_counter() - started), peak_megabytes()

    network = architecture.build(15, 66)
    optimizer = torch.optim.Adam(network.parameters(), fused=True)
    clock = []
    for inputs, targets in list(islice(data.train_dataloader(), STEPS + 3)):
        optimizer.zero_grad()
        (network(inputs) - targets).square().mean().backward()
        optimizer.step()
        clock.append(time.perf_counter())
    return delivered, memory, STEPS * size / (clock[-1] - clock[2])


def measure_all() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [[alone(rate_on, threads) for threads in (1, 2)] for _ in range(REPEATS)]
        single, double = np.median(runs, axis=0)
        print(f"Series/s with writing, on one and on two threads: {np.round(runs).tolist()}")
        print(f"Medians {single:.0f} and {double:.0f}, a ratio of {double / single:.2f}")
        print(f"One thread is {single / alone(exact_rate):.0f} times the exact integrator")
        for count in SIZES:
            rate, memory, shards = alone(simulate, count, 2, Path(folder, str(count)))
            print(f"{count} on two threads: {rate:.0f} series/s, peak {memory:.0f} MB")
            delivered, memory, consumed = alone(load, shards)
            print(
                f"  loader: {delivered:.0f} series/s, {delivered / consumed:.0f} times the "
                f"network's {consumed:.0f}, peak {memory:.0f} MB"
            )


def main() -> None:
    match sys.argv[1:]:
        case []:
            measure_all()
        case ["physics"]:
            compare_physics(2, time.perf_counter)
        case ["cpu"]:
            compare_physics(1, time.process_time)
        case _:
            raise SystemExit(__doc__)


if __name__ == "__main__":
    main()
