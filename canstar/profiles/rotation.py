"""The rotation period, from shape series alone, so that a planet cannot be taken for it."""

import logging

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from canstar.arrays import Floats
from canstar.errors import InputError

log = logging.getLogger(__name__)

SHORTEST = 1.5  # days; below this, nightly data cannot tell a period from its alias
LONGEST = 200.0
MAX_EPOCHS = 300
# Variances of white noise and of a slow trend, relative to the rotational signal.
BACKGROUNDS = ((0.1, 0.3), (0.4, 0.3), (2.5, 0.3), (0.4, 10.0), (2.5, 10.0))
CONVINCING = 5.0  # in log likelihood


def estimate_rotation_period(time: Floats, shapes: Floats) -> float:
    """The period (days) of the quasi-periodic process that best explains all of `shapes`.

    A periodogram splits the peak of evolving spots and often prefers the first harmonic. This
    likelihood allows for both, and for a slow trend.

    Args:
        time: (epochs,) days, ascending.
        shapes: (series, epochs).
    """
    if time.size > MAX_EPOCHS:
        start = int((time[MAX_EPOCHS - 1 :] - time[: 1 - MAX_EPOCHS]).argmin())
        time, shapes = time[start : start + MAX_EPOCHS], shapes[:, start : start + MAX_EPOCHS]
    longest = min(LONGEST, float(np.ptp(time)) / 1.5)
    if longest <= 2 * SHORTEST:
        raise InputError(
            f"{np.ptp(time):.1f} days are too short to estimate the rotation period; "
            "set star.rotation_period"
        )
    shapes = shapes[np.ptp(shapes, axis=1) > 0]
    if shapes.size == 0:
        raise InputError("the line shapes do not vary, so they show no rotation period")
    scaled = (shapes.T - shapes.mean(axis=1)) / shapes.std(axis=1)
    lag = np.abs(time[:, None] - time)

    periods = [SHORTEST]
    while periods[-1] < longest:
        periods.append(periods[-1] * (1 + periods[-1] / (16 * _coherence(periods[-1]))))
    grid = np.array(periods)
    trend = np.exp(-lag / 1000)
    backgrounds = [white * np.eye(time.size) + slow * trend + 1 for white, slow in BACKGROUNDS]

    def score(kernel: Floats) -> float:
        """Summed over the series, each with its own amplitude and background."""
        fits = [_log_likelihoods(kernel + background, scaled) for background in backgrounds]
        return float(np.max(fits, axis=0).sum())

    scores = np.array([score(_rotation_kernel(lag, period)) for period in grid])
    best = float(grid[scores.argmax()])

    aperiodic = max(score(np.exp(-lag / days)) for days in (0.01, 3, 10, 30, 100))
    rivals = np.where(np.abs(np.log(grid / best)) > 0.2, scores, -np.inf)
    if scores.max() - aperiodic < CONVINCING:
        log.warning(
            "The shape series show no clear rotation, so %.2f d is a poor guess. "
            "Set star.rotation_period if it is known.",
            best,
        )
    elif scores.max() - rivals.max() < CONVINCING:
        log.warning(
            "A rotation period of %.2f d fits the shape series nearly as well as %.2f d. "
            "Set star.rotation_period if it is known.",
            grid[rivals.argmax()],
            best,
        )
    return best


def _coherence(period: float) -> float:
    return max(30.0, 2 * period)


def _rotation_kernel(lag: Floats, period: float) -> Floats:
    cosine = np.cos(2 * np.pi * lag / period)
    harmonics = 0.2 + 0.55 * cosine + 0.25 * (2 * cosine**2 - 1)
    return harmonics * np.exp(-0.5 * (lag / _coherence(period)) ** 2)


def _log_likelihoods(covariance: Floats, scaled: Floats) -> Floats:
    """For each column of `scaled` (epochs, series), at its best amplitude."""
    root = cholesky(covariance, lower=True, check_finite=False)
    chi2 = (solve_triangular(root, scaled, lower=True, check_finite=False) ** 2).mean(axis=0)
    return -0.5 * len(scaled) * np.log(chi2) - np.log(np.diag(root)).sum()
