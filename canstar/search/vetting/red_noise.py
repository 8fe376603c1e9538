"""The rival that the noise is correlated over times that the null leaves to the indicators.

A star with indicators has no red noise of weeks or of years in its null, because the regressors
should follow those. Weak indicators do not. Visits of one night may share an error too. That is
no part of the search's null, so where it exists it costs a planet power.
"""

import numpy as np

from canstar.noise.components import Matern, Process
from canstar.noise.null import RED_NOISE_ALONE, USUAL_RED_NOISE, Part, red_noise_lifetimes
from canstar.search.criteria import CRITERIA
from canstar.search.vetting.contest import Contest, Nulls, Rival, Verdict

WITHIN_A_NIGHT = 0.25  # days
RED = Verdict("weak", "Noise that is correlated in time explains it.")


def red_noise(contest: Contest) -> tuple[Rival, Nulls]:
    """The rival, and the nulls with its noise."""
    visits = contest.rest.visits
    lifetimes = [x for x in RED_NOISE_ALONE if x not in red_noise_lifetimes(visits)]
    if np.unique(visits.night).size < visits.time.size:
        lifetimes.append(WITHIN_A_NIGHT)
    if not lifetimes:
        return Rival("red noise", RED, -np.inf, -np.inf), contest.nulls
    parts = {
        f"red noise, {x:g} d": Part(Process(visits.days, (Matern(x),)), USUAL_RED_NOISE, False)
        for x in lifetimes
    }
    redder = contest.with_parts(parts, contest.k**2 / 4)
    alone, beside = map(contest.gain, contest.nulls, redder)
    prior = np.log(CRITERIA.red_noise_prior) + contest.log_prior_of_activity
    return Rival("red noise", RED, alone + prior, beside + prior), redder
