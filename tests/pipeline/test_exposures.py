"""Single exposures: their own regressors on a fast star, and longer visits where they are many."""

from dataclasses import replace

import numpy as np
import pytest

import canstar
from benchmarks.hard_stars import nights, spotted
from canstar.noise import visits
from canstar.noise.terms import sinusoid_terms
from canstar.search.blind import Scope
from canstar.search.of_star import search_star, visits_of
from tests.tables import active_star, plus, with_exposures


def through_the_night(period):
    rng = np.random.default_rng(0)
    days = (nights(rng, 30, 50)[:, None] + [0, 0.14, 0.28]).ravel()
    return spotted(rng, days, period=period, lifetime=40, size=20).series


@pytest.fixture(scope="module")
def fast():
    return canstar.correct(through_the_night(2.7), rotation_period=2.7)


def test_a_fast_stars_exposures_have_their_own_regressors_which_weigh_a_planet_better(fast):
    assert fast.time.size == 30
    sizes = []
    for star in (fast.host, replace(fast.host, exposure_design=None)):
        system = search_star(star, Scope()).found.system
        sizes.append(system.noise.covariance_of(sinusoid_terms(system.visits.time, [1.7])).trace())
    assert sizes[0] < 0.7 * sizes[1]


def test_a_slow_stars_exposures_have_their_nights():
    assert canstar.open_star(through_the_night(60), rotation_period=60).exposure_design is None


def test_they_last_through_saved_runs_and_further_rvs(fast, tmp_path):
    expected = fast.host.exposures.design.regressors
    fast.save(tmp_path / "a", report=False)
    later = active_star((), nights=15)
    later = replace(later, time=later.time + 500)
    found = canstar.search_planets([tmp_path / "a", later]).save(tmp_path / "b", report=False)
    for source in (tmp_path / "a", found):
        regressors = canstar.open_star(source).exposures.design.regressors
        assert np.array_equal(regressors[:, :90], expected)
    assert np.unique(expected[0]).size == 90


def test_further_rvs_leave_a_runs_outliers_flagged():
    star = active_star()
    run = canstar.correct(plus(star, 80 * (np.arange(70) == 30)))
    later = replace(star.only(["rv"]), time=star.time + 500)
    assert np.flatnonzero(canstar.open_star([run, later]).series.outlier).tolist() == [30]


def test_very_many_exposures_are_averaged_further_unless_a_period_is_given(monkeypatch):
    monkeypatch.setattr(visits, "MANY_VISITS", 100)
    star = canstar.open_star(with_exposures(active_star(nights=40), 11, minutes=29))
    assert visits_of(star, Scope()).time.size == 80
    assert visits_of(star, Scope(min_period=0.5)).time.size == 120
    found = canstar.search_planets(star)
    assert found.metrics["period_range"][0] == 1
    assert any("over up to 3 hours" in note for note in found.messages.notes)
    given = canstar.search_planets(star, search={"min_period": 0.5})
    assert (given.metrics["period_range"][0], given.metrics["visits"]) == (0.5, 120)
