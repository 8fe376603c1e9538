"""The stopwatch that the benchmarks share."""

import time
from collections.abc import Callable
from statistics import median


def seconds(work: Callable[[], object], *, repeats: int = 5) -> float:
    """The median time of `work`. With several repeats, a slow first call does not count."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)
