"""Speed and memory of reading and decomposing simulated CCFs.

python -m benchmarks.decomposition
"""

import logging
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit

from benchmarks.timing import seconds
from canstar.arrays import Floats
from canstar.observations import CCFSeries, read
from canstar.profiles import decompose

VELOCITY = 250.0 * np.arange(-80, 81)  # HARPS's usual grid


def dip(velocity: Floats, level: float, depth: float, centre: float, sigma: float) -> Floats:
    return level * (1 - depth * np.exp(-0.5 * ((velocity - centre) / sigma) ** 2))


def simulated(epochs: int) -> CCFSeries:
    rng = np.random.default_rng(0)
    flux = np.array([dip(VELOCITY, 1, 0.45, shift, 2800) for shift in rng.normal(0, 20, epochs)])
    return CCFSeries(
        time=2459000.5 + np.arange(epochs) / 10,
        velocity=VELOCITY,
        flux=flux + rng.normal(0, 3e-4, flux.shape),
        flux_err=np.full(flux.shape, 3e-4),
    )


def loop(ccfs: CCFSeries) -> None:
    """Only the Gaussians: no bisector, coefficients or errors."""
    for row in ccfs.flux:
        guess = (row.max(), 1 - row.min() / row.max(), VELOCITY[row.argmin()], 3000)
        curve_fit(dip, VELOCITY, row, guess)


def from_file(path: Path) -> None:
    decompose(read(path))


def main() -> None:
    logging.disable()
    ccfs = simulated(10_000)
    ours, rival = seconds(partial(decompose, ccfs)), seconds(partial(loop, ccfs), repeats=1)
    print(f"10,000 CCFs: decompose {ours:.2f} s, curve_fit {rival:.1f} s, ratio {rival / ours:.1f}")
    header = ",".join(["bjd", *map(str, VELOCITY)])
    with tempfile.TemporaryDirectory() as folder:
        for epochs in (1000, 10_000):
            path, rows = Path(folder, f"{epochs}.csv"), np.c_[ccfs.time, ccfs.flux][:epochs]
            np.savetxt(path, rows, "%.7f", ",", header=header, comments="")
            taken = seconds(partial(from_file, path), repeats=1)
            tracemalloc.start()
            from_file(path)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"{epochs} CCFs from a CSV file: {taken:.2f} s, {peak:.0f} MB at the peak")


if __name__ == "__main__":
    main()
