"""A sum of Gaussians fitted to the template, with their number chosen by the BIC."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from canstar.arrays import Floats
from canstar.profiles.gaussian import fit_gaussians

MAX_COMPONENTS = 3
# A mean of many CCFs has so little noise that the BIC would add Gaussians for every blend in its
# wings. It is therefore judged at this accuracy, as a share of the depth, and on this many
# independent points per Gaussian sigma, whatever the grid.
ACCURACY = 0.02
POINTS_PER_SIGMA = 2.0
MAX_AMPLITUDE = 3.0  # times the depth; stops two huge Gaussians from cancelling each other


@dataclass(frozen=True, eq=False)
class Mixture:
    """`components` is (gaussians, 3): amplitude, centre and sigma (m/s), narrowest first.

    `covariance` (3 x gaussians, 3 x gaussians) is that of the flattened components.
    """

    components: Floats
    covariance: Floats


def evaluate_mixture(velocity: Floats, components: Floats) -> Floats:
    amplitude, centre, sigma = components.T[:, :, None]
    return (amplitude * np.exp(-0.5 * ((velocity - centre) / sigma) ** 2)).sum(axis=0)


def choose_mixture(velocity: Floats, profile: Floats) -> Mixture:
    """The best mixture for the peak `profile` (points,), adding Gaussians while the BIC falls."""
    single = fit_gaussians(velocity, 1 - profile[None])
    depth, centre, sigma = float(profile.max()), float(single.centre[0]), float(single.sigma[0])
    points = min(velocity.size, POINTS_PER_SIGMA * float(np.ptp(velocity)) / sigma)

    def bic(mixture: Mixture) -> float:
        misfit = np.var(profile - evaluate_mixture(velocity, mixture.components))
        penalty = (mixture.components.size + 1) * np.log(points)
        return float(points * misfit / (ACCURACY * depth) ** 2 + penalty)

    best = fit_mixture(velocity, profile, np.array([[depth, centre, sigma]]))
    while len(best.components) < min(MAX_COMPONENTS, velocity.size // 6):
        if bic(best) <= (best.components.size + 4) * np.log(points):
            break  # even a perfect fit would not pay for another Gaussian
        extras = [
            [sign * 0.2 * depth, centre + shift * sigma, width * sigma]
            for sign in (-1, 1)
            for shift, width in ((0, 0.6), (0, 2.5), (-2, 1), (2, 1))
        ]
        rivals = [fit_mixture(velocity, profile, np.vstack([best.components, x])) for x in extras]
        rival = min(rivals, key=bic)
        if bic(rival) >= bic(best):
            break
        best = rival
    return best


def fit_mixture(velocity: Floats, profile: Floats, guess: Floats) -> Mixture:
    """Least squares from `guess` (gaussians, 3), with a free constant."""
    count, span = len(guess), float(np.ptp(velocity))
    unit = np.tile([profile.max(), span, span], count)
    low = np.tile([-MAX_AMPLITUDE, velocity[0] / span, 0.5 / velocity.size], count)
    high = np.tile([MAX_AMPLITUDE, velocity[-1] / span, 0.3], count)

    def residual(scaled: Floats) -> Floats:
        difference = evaluate_mixture(velocity, (scaled * unit).reshape(-1, 3)) - profile
        return difference - difference.mean()

    start = np.clip(guess.ravel() / unit, low + 1e-9, high - 1e-9)
    fit = least_squares(residual, start, bounds=(low, high), x_scale="jac", xtol=1e-12, ftol=1e-12)
    variance = 2 * fit.cost / max(velocity.size - start.size - 1, 1)
    jacobian = fit.jac * (fit.active_mask == 0)
    covariance = variance * np.linalg.pinv(jacobian.T @ jacobian) * np.outer(unit, unit)

    components = (fit.x * unit).reshape(-1, 3)
    order = np.argsort(components[:, 2])
    flat = np.arange(start.size).reshape(-1, 3)[order].ravel()
    return Mixture(components[order], covariance[np.ix_(flat, flat)])
