"""Simulated stars whose instruments see different amounts of the same activity."""

from dataclasses import replace

import numpy as np
import pytest

from canstar.correction import Design
from canstar.noise.null import Null
from canstar.noise.reml import first_guess
from canstar.noise.terms import sinusoid_terms
from canstar.profiles.rotation import Rotation
from tests.search.stars import nights, spots, visits_of


def k_errors(null, visits):
    """The RMS of the amplitudes of sinusoids that are not there, and of their stated errors."""
    noise = first_guess(null, visits.rv).fitted(visits.rv)
    terms = (sinusoid_terms(visits.days, [x]) for x in np.geomspace(2, 8, 60))
    fits = np.array([noise.amplitudes_with_errors(visits.rv, x) for x in terms])
    return np.sqrt((fits**2).mean(axis=(0, 2)))


def two_instruments(rng, factor):
    """The visits, and the activity of which the second instrument sees `factor` times as much."""
    time = nights(rng, 120, 200)
    second = np.arange(120) % 2 == 1
    activity = spots(rng, time, 25, 4, 40)
    rv = np.where(second, factor, 1) * activity + rng.normal(size=120)
    rows = {"a": np.flatnonzero(~second), "b": np.flatnonzero(second)}
    return visits_of(time, rv, rows), activity


@pytest.mark.parametrize(("factor", "low", "high"), [(1, 0.95, 1.05), (3, 0, 0.8)])
def test_their_own_regressors_lower_the_error_of_k_only_where_they_differ(rng, factor, low, high):
    visits, activity = two_instruments(rng, factor)
    visits = replace(visits, design=Design.plain("x", activity[None]))
    null = Null.of(visits, None)
    shared = {k: x for k, x in null.parts.items() if not k.startswith("regressors of")}
    real, stated = k_errors(null, visits)
    assert low < real / k_errors(replace(null, parts=shared), visits)[0] < high
    assert real == pytest.approx(stated, rel=0.25)


@pytest.mark.parametrize("factor", [1, 3])
def test_with_no_indicator_the_excess_goes_to_that_instruments_rotation(rng, factor):
    visits, _ = two_instruments(rng, factor)
    null = Null.of(visits, Rotation.given(25))
    variances = first_guess(null, visits.rv).fitted(visits.rv).variances
    size = dict(zip(null.parts, np.sqrt(variances), strict=True))
    assert (size["rotation of b"] > 2) == (factor > 1)
    assert max(size["rotation of a"], size["jitter b"]) < 1.5
