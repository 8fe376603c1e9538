"""The power that white noise reaches by chance, anywhere in a periodogram."""

import numpy as np
from numba import njit
from scipy.optimize import brentq

from canstar.arrays import Floats
from canstar.planets.sinusoids import Background

PROBABILITIES = (0.1, 0.01, 0.001)
CHUNK = 200_000  # numbers in one working array; few enough to stay in the cache
DEGENERATE = 1e-4  # as in sinusoids.py, but for single precision


def bootstrap_maxima(
    time: Floats,
    values: Floats,
    errors: Floats,
    frequencies: Floats,
    rng: np.random.Generator,
    draws: int,
) -> Floats:
    """The highest power (draws,) of values and errors drawn again, with replacement, at `time`."""
    phase = 2 * np.pi * (time - time.min())[:, None] * frequencies
    waves = np.hstack([f(n * phase).astype(np.float32) for n in (1, 2) for f in (np.cos, np.sin)])
    once = np.ascontiguousarray(waves[:, : 2 * frequencies.size])
    values, inverse = values - values.mean(), (errors.min() / errors) ** 2
    maxima, batch = [], max(64, CHUNK // waves.shape[1])
    for start in range(0, draws, batch):
        rows = rng.integers(time.size, size=(min(batch, draws - start), time.size))
        weight, y = inverse[rows], values[rows]
        weight /= weight.sum(axis=1, keepdims=True)
        y -= (weight * y).sum(axis=1, keepdims=True)
        y /= np.sqrt((weight * y**2).sum(axis=1, keepdims=True)) + 1e-300
        maxima.append(
            _highest(weight.astype(np.float32) @ waves, (weight * y).astype(np.float32) @ once)
        )
    return np.minimum(np.concatenate(maxima), 1)


@njit(cache=True, fastmath=True, error_model="numpy")
def _highest(sums: Floats, products: Floats) -> Floats:
    """Zechmeister and Kuerster's (2009) power, from weighted sums of the waves and doubles."""
    count, half, floor = products.shape[1] // 2, np.float32(0.5), np.float32(DEGENERATE)
    maxima, power = np.empty(len(sums)), np.empty(count, np.float32)
    for row in range(len(sums)):
        moments, data = sums[row].reshape(4, count), products[row].reshape(2, count)
        for f in range(count):
            c, s, yc, ys = moments[0, f], moments[1, f], data[0, f], data[1, f]
            # The floor on the diagonal leaves out a wave that the sampling cannot show.
            cc = half + half * moments[2, f] - c * c + floor
            ss = half - half * moments[2, f] - s * s + floor
            cs = half * moments[3, f] - c * s
            power[f] = (ss * yc * yc + cc * ys * ys - (cs + cs) * yc * ys) / (cc * ss - cs * cs)
        bits, top = power.view(np.int32), np.int32(0)  # positive floats order as their bits do
        for f in range(count):
            top = max(top, bits[f])
        bits[0] = top
        maxima[row] = power[0]
    return maxima


def analytic_level(background: Background, highest_frequency: float, probability: float) -> float:
    """Baluev's (2008) bound for Gaussian noise, which errs towards a high level."""
    weight = background.root_weight**2
    variance = np.average(
        (background.time - np.average(background.time, weights=weight)) ** 2, weights=weight
    )
    width = highest_frequency * np.sqrt(4 * np.pi * variance)
    freedom = weight.size - int((np.linalg.norm(background.nuisance, axis=1) > 1 - 1e-9).sum())
    if freedom < 4:
        return 1.0

    def excess(power: float) -> float:
        single = (1 - power) ** ((freedom - 2) / 2)
        crossings = width * (1 - power) ** ((freedom - 3) / 2) * np.sqrt(freedom * power / 2)
        return 1 - (1 - single) * np.exp(-crossings) - probability

    return float(brentq(excess, 0, 1))
