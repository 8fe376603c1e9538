"""A correction leaves in the RVs what the search keeps, and nothing else."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import canstar
from benchmarks import hard_stars
from benchmarks.panel_stars import fit_periods
from canstar.correction import Design
from canstar.correction.design import Group
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries
from canstar.planets import keplerian
from canstar.planets.periodograms.eccentric import scan_eccentric
from canstar.profiles.rotation import Rotation
from canstar.search import protection
from canstar.search.stages import find
from canstar.star.star import Star
from tests.tables import active_star, plus, with_exposures


@pytest.fixture
def noise(rng):
    time = 2455000 + np.sort(rng.uniform(0, 1500, 90))
    return IndicatorSeries(time=time, values={"rv": rng.normal(0, 2, 90)}, errors={"rv": [2] * 90})


def with_rv(series, rv):
    return replace(series, values={"rv": series.values["rv"] + rv})


def find_signals(series, design=None, known=None):
    star = Star(title="", series=series, design=design, rotation=Rotation.given(27.0))
    return protection.find_protection(star, known).signals


def test_the_scan_finds_a_sharp_periastron(noise):
    days = noise.time - noise.time.mean()
    rv = keplerian(days, np.array([[97.0, 50, 0.88, 2.0, 1.0]]))
    (best,) = scan_eccentric(days, rv, np.ones(90), np.arange(1e-3, 0.1, 2e-5), 1)
    assert (best.period, best.e) == pytest.approx((97, 0.88), rel=0.002)
    assert best.mean_anomaly % (2 * np.pi) == pytest.approx(1, abs=0.1)


def test_an_eccentric_giant_a_small_planet_and_a_trend_are_each_found_once(noise):
    days = noise.time - noise.time.mean()
    planets = np.array([[210.0, 300, 0.8, 2.0, 1.0], [6.1, 4, 0, 0, 0]])
    found = find_signals(with_rv(noise, keplerian(days, planets) + 0.02 * days))
    giant, small = sorted(found.orbits, reverse=True)
    assert (giant.period, giant.e, small.period) == pytest.approx((210, 0.8, 6.1), rel=0.01)
    assert (small.e, found.degree) == (0, 1)


def test_noise_and_a_single_outlier_are_no_signal(noise, rng):
    for outlier in (0, 0, 0, 80, 300):
        rv = rng.normal(0, 2, 90) + outlier * (np.arange(90) == 40)
        assert find_signals(replace(noise, values={"rv": rv})).parameters == 0


def test_slow_regressors_do_not_hide_a_giant(noise, rng):
    days = noise.time - noise.time.mean()
    wanders = np.sin(days * rng.uniform(0, 0.02, (30, 1)) + rng.uniform(0, 7, (30, 1)))
    design = Design((Group("slow", wanders + rng.normal(0, 0.05, wanders.shape), (0.05, 30)),))
    found = find_signals(with_rv(noise, 30 * np.sin(2 * np.pi * days / 700)), design)
    assert found.periods == pytest.approx((700,), rel=0.03)


def test_a_long_period_that_is_far_off_is_mended(noise):
    rv = keplerian(noise.time - noise.time.mean(), np.array([[1100.0, 30, 0.4, 1.0, 0.5]]))
    (orbit,) = fit_periods(with_rv(noise, rv), [500]).orbits
    assert (orbit.period, orbit.e) == pytest.approx((1100, 0.4), rel=0.1)


def test_a_planet_that_is_given_is_not_found_again(noise):
    given = sinusoid_terms(noise.time, [33.0])
    series = with_rv(noise, 40 * given[0] + 6 * np.sin(2 * np.pi * noise.time / 7.7))
    assert find_signals(series, known=given).periods == pytest.approx((7.7,), rel=0.01)


def test_too_many_visits_are_thinned(noise, monkeypatch):
    for module in ("protection", "blind"):
        monkeypatch.setattr(f"canstar.search.{module}.MOST_VISITS", 50)
    series = with_rv(noise, 9 * np.sin(2 * np.pi * noise.time / 7.7))
    assert find_signals(series).periods == pytest.approx((7.7,), rel=0.01)


@pytest.mark.parametrize("nights", [4, 7, 9])
def test_too_few_nights_for_an_orbit_still_show_a_binarys_drift(nights):
    star = active_star(nights=nights, days=20)
    run = canstar.correct(plus(star, 300 * (star.time - star.time[0])))
    assert run.found["orbits"] == []
    assert run.found["trend_degree"] == (nights > 4)


@pytest.mark.parametrize(
    ("nights", "method", "kept"), [(5, "auto", 0), (8, "auto", 1), (6, "linear", 0)]
)
def test_many_visits_on_few_nights_protect_no_more_than_the_nights_allow(nights, method, kept):
    star = with_exposures(active_star(["fwhm", "bis"], nights=nights, days=20), 4, minutes=100)
    run = canstar.correct(plus(star, 300 * np.sin(2 * np.pi * star.time / 4.1)), method=method)
    assert run.protected == pytest.approx([4.1] * kept, rel=0.01)


def drawn(kind, seed):
    star = kind(np.random.default_rng(seed))
    run = canstar.correct(star.series)
    return run, (run.activity - star.activity).std() / star.activity.std()


@pytest.mark.parametrize("seed", range(3))
def test_long_lived_spots_are_removed(seed):
    run, _ = drawn(hard_stars.long_lived_spots, seed)
    assert run.signals is None
    assert run.metrics["rre"] < 0.2


@pytest.mark.parametrize(("seed", "span"), [([2, 0], 4400), ([2, 5], 4400), ([1, 1], 1000)])
def test_a_cycle_that_the_indicators_follow_is_no_orbit_and_no_trend(seed, span):
    run, error = drawn(partial(hard_stars.cycling, span=span), seed)
    assert run.signals is None
    assert error < 0.5
    assert run.search().planets == []


def test_a_drift_beside_a_cycle_is_protected():
    run, error = drawn(hard_stars.drifting, [3, 0])
    assert (run.found["orbits"], run.found["trend_degree"]) == ([], 1)
    assert error < 0.4


def test_a_giant_on_ten_nights_is_protected():
    run, _ = drawn(hard_stars.short_with_giant, [6, 0])
    assert len(run.protected) == 1
    assert run.metrics["rre_activity"] < 0.6


def test_a_bad_night_that_a_giant_hides_is_an_outlier_of_the_correction(tmp_path):
    run, error = drawn(hard_stars.with_bad_night, 0)
    assert (run.series.outlier.sum(), run.outlier.sum()) == (0, 1)
    assert run.metrics["rre_activity"] < 0.45
    assert error < 0.3
    assert run.metrics["signals"][0]["period"] == pytest.approx(9.7, rel=0.002)
    loaded = canstar.load(run.save(tmp_path, report=False))
    assert loaded.signals == pytest.approx(run.signals)
    assert not loaded.host.series.outlier.any()


def test_the_verb_searches_once_and_its_correction_agrees(monkeypatch):
    calls = []
    monkeypatch.setattr("canstar.search.blind.find", lambda *x: calls.append(x) or find(*x))
    star = active_star()
    star = plus(star, 5 * np.sin(2 * np.pi * star.time / 6.3) + 0.3 * (star.time - star.time[0]))
    found = canstar.search_planets(star)
    assert len(calls) == 1
    assert found.metrics["protected_periods"] == [x["period"] for x in found.planets] != []
    assert found.metrics["found_signals"]["trend_degree"] == found.metrics["trend_degree"] == 1
    assert canstar.correct(star).found == found.metrics["found_signals"]
    narrow = canstar.search_planets(star, search={"max_period": 3})
    assert narrow.metrics["found_signals"] == found.metrics["found_signals"]


def test_a_short_orbit_is_averaged_over_each_night_as_the_rvs_are():
    star = with_exposures(active_star(), 3, minutes=150)
    star = star.take(np.flatnonzero(np.random.default_rng(0).random(210) < 0.7))
    both = plus(star, 200 * np.sin(2 * np.pi * star.time / 1.3))
    scores = [canstar.correct(x).metrics["rms_activity_after"] for x in (star, both)]
    assert scores[1] == pytest.approx(scores[0], rel=0.1)
