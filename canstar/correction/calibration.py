"""Fitting many regressors to few nights: each group's weights are shrunk as far as the RVs ask.

The groups' scales, and the makeup of the noise, are averaged over with their marginal likelihoods.
A held-out night is left out of that average as well as of the weights.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import softmax
from scipy.stats import qmc

from canstar.arrays import Floats, centred
from canstar.correction.design import Design
from canstar.correction.scoring import SPARE_NIGHTS, LinearFit
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights

# Shares of the noise that follow the error bars, and the design's doubt. The rest is even.
MAKEUPS = ((0.02, 0.0), (0.02, 0.8), (0.2, 0.4), (0.7, 0.1))
SAMPLES = 256  # of the groups' scales, for each makeup
OUTLIER_VARIANCE = 100.0
FREE = 1e-9  # the prior precision of a fixed term
CHUNK = 4_000_000  # numbers in one working array


def calibrate(series: IndicatorSeries, design: Design, fixed: Floats) -> LinearFit:
    """Fit `design` and the `fixed` terms (terms, epochs) to the series' nightly RVs."""
    nights, terms = Nights.of(series), len(fixed)
    if nights.index.max() + 1 < terms + 1 + SPARE_NIGHTS:
        raise InputError(f"this fit takes {terms + 1 + SPARE_NIGHTS} nights, got fewer")
    rv = centred(series.values["rv"])
    # Offsets of kilometres a second would swamp the sums below, so they are taken out first.
    start = np.linalg.lstsq(fixed.T, rv)[0]
    rv = rv - start @ fixed
    whole = np.vstack([fixed, centred(design.regressors)])
    problem = _Problem(nights.mean(whole), nights.mean(rv), terms)
    trials = list(_trials(series, nights, design, terms))

    # Two passes, because each trial's share is known only when all have been scored.
    scores = np.concatenate([problem.solve(*trial[:2]).scores for trial in trials])
    shares = softmax(scores, axis=0)
    weights, prior, leverage = np.zeros(len(whole)), np.zeros(len(whole)), np.zeros(problem.y.size)
    without, first = np.zeros(problem.x.shape), 0
    missed = np.zeros(problem.y.size)
    for variance, precision, unexplained in trials:
        share, first = shares[first : first + len(precision)], first + len(precision)
        matters = share.max(axis=1) > 1e-6
        if matters.any():
            share, solved = share[matters], problem.solve(variance, precision[matters])
            weights += share[:, 0] @ solved.weights
            prior += (share[:, 0] * solved.noise) @ (1 / precision[matters])
            missed += share[:, 0].sum() * unexplained
            leverage += share[:, 0] @ solved.leverage
            without += solved.weights.T @ share[:, 1:]
            without -= np.einsum("jpn,jn->pn", solved.gain, share[:, 1:] * solved.held_out)

    without = without[:, nights.index]
    return LinearFit(
        weights=weights[terms:],
        residuals=rv - weights @ whole,
        held_out=rv - (without * whole).sum(axis=0),
        fixed=start + weights[:terms],
        held_out_terms=start[:, None] + without[:terms],
        leverage=leverage[nights.index] * nights.weight,
        prior=np.sqrt(prior[terms:]),
        unevenness=(missed / missed.mean())[nights.index],
    )


def _trials(
    series: IndicatorSeries, nights: Nights, design: Design, terms: int
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Batches of trials: a noise, its prior precisions (trials, weights), and its stellar part.

    Both noises are relative variances, (nights,).
    """
    doubt = np.ones(series.time.size) if design.doubt is None else design.doubt
    doubt = nights.mean(doubt / np.median(doubt))
    photon = np.bincount(nights.index, (nights.weight * series.errors["rv"]) ** 2)
    suspect = 0 if series.outlier is None else np.bincount(nights.index, series.outlier) > 0
    low, high = np.array([group.scale for group in design.groups]).T
    sizes = [len(group.regressors) for group in design.groups]
    totals = np.array([group.regressors.var(axis=1).sum() for group in design.groups])
    for (by_errors, by_doubt), points in zip(MAKEUPS, _sobol(len(sizes)), strict=True):
        unexplained = 1 - by_errors - by_doubt + by_doubt * doubt
        variance = unexplained + by_errors * photon / np.median(photon) + OUTLIER_VARIANCE * suspect
        precision = np.repeat((totals + FREE) / (low * (high / low) ** points) ** 2, sizes, axis=1)
        precision = np.hstack([np.full((SAMPLES, terms), FREE), precision])
        batches = -(-precision.size * max(photon.size, precision.shape[1]) // CHUNK)
        yield from (
            (variance, x, unexplained) for x in np.array_split(precision, min(batches, SAMPLES))
        )


@cache
def _sobol(dimensions: int) -> Floats:
    """A fixed quadrature, and not a random draw."""
    points = qmc.Sobol(dimensions, scramble=False).random(len(MAKEUPS) * SAMPLES)
    return points.reshape(len(MAKEUPS), SAMPLES, dimensions)


@dataclass(frozen=True, eq=False)
class _Solved:
    """For each trial: `scores` are log likelihoods of all nights, then of all but each in turn."""

    scores: Floats  # (trials, 1 + nights)
    weights: Floats  # (trials, weights)
    gain: Floats  # (trials, weights, nights): the weights' change per unit of each night's RV
    leverage: Floats  # (trials, nights)
    held_out: Floats  # (trials, nights)
    noise: Floats  # (trials,) the variance that the relative ones are multiplied by


@dataclass(frozen=True, eq=False)
class _Problem:
    x: Floats  # (weights, nights)
    y: Floats
    terms: int

    def solve(self, variance: Floats, precision: Floats) -> _Solved:
        weighted, freedom = self.x / variance, self.y.size - self.terms
        normal = weighted @ self.x.T + precision[:, :, None] * np.eye(len(self.x))
        gain = np.linalg.inv(normal) @ weighted
        weights, leverage = gain @ self.y, np.einsum("jpn,pn->jn", gain, self.x)
        residuals, rest = self.y - weights @ self.x, np.maximum(1 - leverage, 1e-12)
        chi2 = np.maximum(residuals @ (self.y / variance), 1e-300)[:, None]
        volume = np.linalg.slogdet(normal)[1] - np.log(precision).sum(axis=1)
        volume = volume[:, None] + np.log(variance).sum()
        remaining = np.maximum(chi2 - residuals**2 / (rest * variance), 1e-12 * chi2)
        scores = -0.5 * np.hstack(
            [
                volume + freedom * np.log(chi2),
                volume + np.log(rest / variance) + (freedom - 1) * np.log(remaining),
            ]
        )
        return _Solved(scores, weights, gain, leverage, residuals / rest, chi2[:, 0] / freedom)
