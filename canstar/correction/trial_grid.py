"""The noise models and prior scales that a calibration averages over.

Night i has the variance s^2 V_i, with

    V_i = (1 - a - b) + a sigma_i^2 / median(sigma^2) + b d_i + v_i / median(sigma^2)

Here sigma_i is its RV error, and d_i the relative uncertainty of the line shapes' time derivative
(`Design.doubt` over its median), which is largest on isolated nights. v_i is zero but on an outlier
(`observations.outliers`).

Each weight of group g has the prior variance s^2 t_g^2 / sum_j var(x_j), summed over the group's
regressors. So t_g is the RMS of the group's part of the RVs, over s. It is log-uniform within
`Group.scale`, and is multiplied by one log-uniform factor for all groups that have an `overall`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats
from canstar.correction.design import Design
from canstar.correction.sobol import sobol_points
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.observations.outliers import outlier_variance


class NoiseMix(NamedTuple):
    """The shares of the variance that follow the RV errors (a) and the slopes' uncertainty (b)."""

    photon: float
    slope: float


NOISE_MIXES = (NoiseMix(0.02, 0.0), NoiseMix(0.02, 0.8), NoiseMix(0.2, 0.4), NoiseMix(0.7, 0.1))
SCALE_SAMPLES = 256  # of the groups' scales t, for each noise mix
LEAST_GROUP_VARIANCE = 1e-9  # keeps the prior of constant regressors finite


@dataclass(frozen=True, kw_only=True, eq=False)
class Trials:
    """One noise mix and the priors that are tried with it. All trials are equally likely a priori.

    Attributes:
        variance: (nights,) V.
        jitter_variance: (nights,) the part of V that is not photon noise, (1 - a - b) + b d_i.
        prior_variances: (samples, groups) of one weight, over s^2.
    """

    variance: Floats
    jitter_variance: Floats
    prior_variances: Floats


def trial_grid(series: IndicatorSeries, nights: Nights, design: Design) -> list[Trials]:
    """The trials of each noise mix, for a `design` with priors at the epochs of `series`."""
    rv_variance = np.bincount(nights.index, (nights.weight * series.errors["rv"]) ** 2)
    photon = rv_variance / np.median(rv_variance)
    slope: Floats = np.ones(photon.size)
    if design.doubt is not None:
        slope = nights.mean(design.doubt / np.median(design.doubt))
    outliers = nights.error(np.sqrt(outlier_variance(series))) ** 2 / np.median(rv_variance)

    grid = []
    for mix, prior_variances in zip(NOISE_MIXES, _prior_variances(design), strict=True):
        jitter = 1 - mix.photon - mix.slope + mix.slope * slope
        variance = jitter + mix.photon * photon + outliers
        grid.append(
            Trials(variance=variance, jitter_variance=jitter, prior_variances=prior_variances)
        )
    return grid


def _prior_variances(design: Design) -> list[Floats]:
    """(samples, groups) for each noise mix, from consecutive runs of one Sobol sequence."""
    low, high = np.array([group.scale for group in design.groups]).T
    count = len(NOISE_MIXES) * SCALE_SAMPLES
    if any(group.overall for group in design.groups):
        shared, points = np.hsplit(sobol_points(count, 1 + len(design.groups)), [1])
        least, most = np.array([group.overall or (1, 1) for group in design.groups]).T
        scales = least * (most / least) ** shared * low * (high / low) ** points
    else:
        scales = low * (high / low) ** sobol_points(count, len(design.groups))
    totals = np.array([group.regressors.var(axis=1).sum() for group in design.groups])
    return np.split(scales**2 / (totals + LEAST_GROUP_VARIANCE), len(NOISE_MIXES))
