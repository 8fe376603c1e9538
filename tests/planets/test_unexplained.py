from dataclasses import replace

import numpy as np
import pytest

from canstar.correction import Design
from canstar.correction.design import Group
from canstar.observations import IndicatorSeries
from canstar.planets import keplerian
from canstar.planets.periodograms.eccentric import scan_eccentric
from canstar.planets.protection.unexplained import find_signals, fit_periods


@pytest.fixture
def noise(rng):
    time = 2455000 + np.sort(rng.uniform(0, 1500, 90))
    return IndicatorSeries(time=time, values={"rv": rng.normal(0, 2, 90)}, errors={"rv": [2] * 90})


def with_rv(series, rv):
    return replace(series, values={"rv": series.values["rv"] + rv})


def nothing(series):
    return Design.plain("none", np.zeros((1, series.time.size)))


def test_the_scan_finds_a_sharp_periastron(noise):
    days = noise.time - noise.time.mean()
    rv = keplerian(days, np.array([[97.0, 50, 0.88, 2.0, 1.0]]))
    (best,) = scan_eccentric(days, rv, np.ones(90), np.arange(1e-3, 0.1, 2e-5), 1)
    assert (best.period, best.e) == pytest.approx((97, 0.88), rel=0.002)
    assert best.mean_anomaly % (2 * np.pi) == pytest.approx(1, abs=0.1)


def test_an_eccentric_giant_a_small_planet_and_a_trend_are_each_found_once(noise):
    days = noise.time - noise.time.mean()
    planets = np.array([[210.0, 300, 0.8, 2.0, 1.0], [6.1, 4, 0, 0, 0]])
    found = find_signals(with_rv(noise, keplerian(days, planets) + 0.02 * days), nothing(noise))
    giant, small = sorted(found.orbits, reverse=True)
    assert (giant.period, giant.e, small.period) == pytest.approx((210, 0.8, 6.1), rel=0.01)
    assert (small.e, found.degree) == (0, 1)


def test_noise_and_a_single_outlier_are_no_signal(noise, rng):
    for outlier in (0, 0, 0, 80, 300):
        rv = rng.normal(0, 2, 90) + outlier * (np.arange(90) == 40)
        assert find_signals(replace(noise, values={"rv": rv}), nothing(noise)).parameters == 0


def test_slow_regressors_do_not_hide_a_giant(noise, rng):
    days = noise.time - noise.time.mean()
    wanders = np.sin(days * rng.uniform(0, 0.02, (30, 1)) + rng.uniform(0, 7, (30, 1)))
    design = Design((Group("slow", wanders + rng.normal(0, 0.05, wanders.shape), (0.05, 30)),))
    found = find_signals(with_rv(noise, 30 * np.sin(2 * np.pi * days / 700)), design)
    assert found.periods == pytest.approx((700,), rel=0.03)


def test_a_long_period_that_is_far_off_is_mended(noise):
    rv = keplerian(noise.time - noise.time.mean(), np.array([[1100.0, 30, 0.4, 1.0, 0.5]]))
    (orbit,) = fit_periods(with_rv(noise, rv), nothing(noise), [500]).orbits
    assert (orbit.period, orbit.e) == pytest.approx((1100, 0.4), rel=0.1)
