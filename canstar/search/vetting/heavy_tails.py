"""The rival that the noise has heavy tails, and a few RVs that are far off make the signal.

Each visit's held-out residual d_i = (P y)_i / P_ii has the variance 1 / P_ii in the null. The
rival's Bayes factor is the product of their densities under Student's t, over that under the null.
Under t no outlier's error is raised, so an orbit gains nothing from the RVs that it made outliers.
"""

import numpy as np
from scipy.special import betaln

from canstar.arrays import Floats, centred
from canstar.noise.reml import Noise
from canstar.search.criteria import CRITERIA
from canstar.search.vetting.contest import Contest, Rival, Verdict

SCALES = np.geomspace(0.5, 1.5, 25)[:, None]  # of the residuals, for either distribution
USED_UP = 1e-3  # of a visit's weight; with less left, the free terms fit it exactly
OUTLYING = Verdict("weak", "Noise with heavy tails explains it: it rests on a few RVs.")


def heavy_tails(contest: Contest) -> Rival:
    added = np.maximum(contest.rest.null.variance - contest.rest.visits.rv_err**2, 0)
    alone, beside = (_log_ratios(noise, contest.rv, added) for noise in contest.nulls)
    # The null raises its outliers' errors at no cost. They are as likely under t, with the orbit.
    prior = np.log(CRITERIA.heavy_tails_prior) - beside[added > 0].sum()
    return Rival("heavy tails", OUTLYING, alone.sum() + prior, beside.sum() + prior)


def _log_ratios(noise: Noise, rv: Floats, added: Floats) -> Floats:
    """(visits,) ln of each residual's density under t over the null's, each at its best scale."""
    is_left = noise.weights * noise.white_variance > USED_UP
    variance = 1 / noise.weights[is_left]
    residual = noise.weigh(centred(rv))[is_left] * variance
    undamped = np.maximum(variance - added[is_left], (noise.white_variance - added)[is_left])
    heavy = _log_student(residual, SCALES**2 * undamped, CRITERIA.heavy_tails_freedom)
    normal = -(residual**2 / (SCALES**2 * variance) + np.log(2 * np.pi * SCALES**2 * variance)) / 2
    ratios = np.zeros(rv.size)
    ratios[is_left] = heavy[heavy.sum(axis=1).argmax()] - normal[normal.sum(axis=1).argmax()]
    return ratios


def _log_student(x: Floats, squared_scale: Floats, nu: float) -> Floats:
    """ln of Student's density with `nu` degrees of freedom; `scipy.stats` is slow to import."""
    width = nu * squared_scale
    return -(nu + 1) / 2 * np.log1p(x**2 / width) - np.log(width) / 2 - betaln(0.5, nu / 2)
