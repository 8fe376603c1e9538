"""Simulated pairs of planets near 2:1, whose inner K trades with the outer eccentricity."""

import numpy as np
import pytest

import canstar
from canstar.observations import IndicatorSeries
from canstar.profiles.rotation import Rotation
from canstar.search.eccentricity import near_two_to_one
from tests.search.stars import nights, orbit, planets, search

ROTATION = Rotation.given(11.0)


@pytest.mark.parametrize("e", [0, 0.3])
@pytest.mark.parametrize("phase", range(0, 6, 2))
def test_the_inner_k_is_right_and_the_outer_orbit_has_its_own_shape(rng, e, phase):
    time = nights(rng, 100, 600)
    rv = orbit(time, 61.0, 12, e) + orbit(time, 30.0, 5, phase=phase) + rng.normal(0, 1.3, 100)
    inner, outer = planets(search(time, rv, ROTATION))
    assert inner.k == pytest.approx(5, abs=3 * inner.k_err)
    assert outer.e == pytest.approx(e, abs=0.3 * e)


def test_an_eccentric_orbit_is_not_split_in_two(rng):
    time = nights(rng, 60, 600)
    (planet,) = planets(search(time, orbit(time, 61.0, 12, 0.2) + rng.normal(size=60), ROTATION))
    assert planet.e == pytest.approx(0.2, abs=0.05)


def test_a_long_baseline_tells_the_inner_period_from_half_of_the_outer():
    assert near_two_to_one(30.1, 61.0, baseline=600)
    assert not near_two_to_one(30.1, 61.0, baseline=6000)
    assert not near_two_to_one(61.0, 30.1, baseline=600)
    assert not near_two_to_one(61.0, 61.0, baseline=60)


@pytest.mark.parametrize(("inner", "is_warned"), [(30.0, True), (26.0, False)])
def test_the_run_warns_of_the_trade(rng, caplog, inner, is_warned):
    time = nights(rng, 80, 600)
    rv = orbit(time, 61.0, 12) + orbit(time, inner, 5) + rng.normal(size=80)
    series = IndicatorSeries(time=time, values={"rv": rv}, errors={"rv": np.ones(80)})
    assert len(canstar.search_planets(series, rotation_period=11).planets) == 2
    assert ("near 2:1" in caplog.text) == is_warned
