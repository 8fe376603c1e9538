"""What the search makes of simulated stars."""

import numpy as np
import pytest

import canstar
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import keplerian
from canstar.profiles.rotation import Rotation
from canstar.search.blind import Scope
from canstar.search.indicators import Indicators
from tests.search.stars import FAR_ROTATION, nights, orbit, periods, planets, search, spots


def verdict_at(found, period):
    (verdict,) = {x.verdict for x in found.candidates if abs(x.period / period - 1) < 0.1}
    return verdict


def test_seven_planets_are_all_found(rng):
    time = nights(rng, 130)
    truth = [0.73, 2.9, 5.3, 8.7, 12.1, 24.6, 44.0]
    rv = sum(orbit(time, x, 3 + i, phase=i) for i, x in enumerate(truth)) + rng.normal(size=130)
    found = search(time, rv)
    assert periods(found) == pytest.approx(truth, rel=2e-3)
    for i, planet in enumerate(planets(found)):
        assert planet.k == pytest.approx(3 + i, abs=4 * planet.k_err)
        assert planet.period == pytest.approx(truth[i], abs=4 * planet.period_err)
        assert 0.08 < planet.k_err < 0.25


@pytest.mark.parametrize(("e", "k"), [(0.5, 8), (0.9, 200)])
def test_an_eccentric_orbit_is_one_planet(rng, e, k):
    time = nights(rng)
    rv = orbit(time, 47.3, k, e)
    (planet,) = planets(search(time, rv + rng.normal(size=80)))
    assert (planet.period, planet.e) == pytest.approx((47.3, e), abs=0.06)
    elements = [[planet.period, planet.k, planet.e, planet.omega, 0]]
    assert (keplerian(time - planet.t_periastron, np.array(elements)) - rv).std() < 0.6


def test_a_trend_and_an_instruments_offset_and_jitter_are_no_signals(rng):
    time = nights(rng, 90)
    noisy = np.arange(90) % 3 == 0
    days = time - time.mean()
    rv = orbit(time, 9.1, 3) + 0.3 * days + 1e-3 * days**2 + 500 * noisy
    rv += rng.normal(0, np.where(noisy, 25, 1))
    found = search(time, rv, instruments={"a": np.flatnonzero(~noisy), "b": np.flatnonzero(noisy)})
    assert periods(found) == pytest.approx([9.1], rel=2e-3)
    assert found.trend_degree == 2
    assert search(time, 0.05 * days + rng.normal(size=90)).trend_degree == 1
    assert search(time, rng.normal(size=90)).trend_degree == 0


def test_an_outlier_neither_makes_a_planet_nor_hides_one(rng):
    time = nights(rng, 50)
    rv = orbit(time, 12.3, 5) + rng.normal(size=50)
    rv[17] += 300
    (planet,) = planets(search(time, rv))
    assert (planet.period, planet.k, planet.e) == pytest.approx((12.3, 5, 0), abs=0.5)


def test_spots_are_not_claimed_but_a_planet_beside_their_period_is(rng):
    time = nights(rng, 150, 900)
    activity = spots(rng, time, 23, 3, 50) + spots(rng, time, 11.5, 2, 50) + rng.normal(size=150)
    assert periods(search(time, activity, Rotation.given(23))) == []
    assert periods(search(time, activity, None)) == []
    with_planet = search(time, activity + orbit(time, 23.9, 12), Rotation.given(23))
    assert periods(with_planet) == pytest.approx([23.9], rel=5e-3)


def test_a_signal_whose_phase_wanders_is_activity_though_the_rotation_is_wrong(rng):
    time = nights(rng, 150, 900)
    found = search(time, spots(rng, time, 8.4, 5, 60) + rng.normal(size=150))
    assert periods(found) == []
    assert max(found.candidates, key=lambda x: x.power).verdict == "activity"


def test_two_signals_at_nearly_one_period_are_not_two_planets(rng):
    time = nights(rng, 100, 900)
    rv = orbit(time, 20.0, 5) + orbit(time, 21.1, 4) + rng.normal(size=100)
    assert periods(search(time, rv)) == []


def test_a_signal_that_an_indicator_shares_is_activity(rng):
    time = nights(rng)
    rv = orbit(time, 17.7, 3) + rng.normal(size=80)
    values = {
        "bis": orbit(time, 17.7, 3, phase=2.5) + rng.normal(size=80),
        "fwhm": rng.normal(size=80),
    }
    series = IndicatorSeries(time=time, values=values)
    shared = search(time, rv, indicators=Indicators.of(series, ["fwhm", "bis"], FAR_ROTATION))
    assert verdict_at(shared, 17.7) == "activity"
    assert "bis" in shared.candidates[0].reason
    (planet,) = planets(search(time, rv, indicators=Indicators.of(series, ["fwhm"], FAR_ROTATION)))
    assert [span.k for span in planet.stability] == pytest.approx([3] * 4, abs=1)


@pytest.mark.parametrize(
    ("period", "k", "verdict"),
    [(365.25, 7, "year"), (365.25, 80, "planet"), (0.9973, 4, "alias"), (3200, 200, "long")],
)
def test_periods_that_cannot_be_claimed(rng, period, k, verdict):
    time = nights(rng, 120, 2500)
    found = search(time, orbit(time, period, k) + rng.normal(size=120))
    assert max(found.candidates, key=lambda x: x.power).verdict == verdict
    assert len(periods(found)) == (verdict == "planet")


def test_aliases_that_the_sampling_cannot_tell_apart_have_the_odds_of_their_priors(rng):
    time = 2459000.6 + np.arange(70.0)
    (signal, *_) = search(time, orbit(time, 2.3, 6) + rng.normal(size=70)).candidates
    rival = 1 / (1 - 1 / 2.3)
    assert signal.verdict == "alias"
    assert (signal.period, signal.aliases[0].period) == pytest.approx((2.3, rival), rel=3e-3)
    assert signal.aliases[0].odds == pytest.approx((rival / 2.3) ** 2, rel=0.15)


def test_a_planet_below_the_shortest_period_is_not_claimed_at_its_aliases(rng):
    time = nights(rng)
    assert periods(search(time, orbit(time, 0.355, 6) + rng.normal(size=80))) == pytest.approx(
        [0.355], rel=1e-4
    )


def test_rvs_alone_give_a_giant_from_few_nights_but_not_what_may_be_rotation(rng):
    time = nights(rng, 16, 200)
    assert periods(
        search(time, orbit(time, 4.23, 55) + rng.normal(size=16), None)
    ) == pytest.approx([4.23], rel=1e-3)
    time = nights(rng, 60, 150)
    rv = orbit(time, 13.0, 1.8) + rng.normal(size=60)
    assert verdict_at(search(time, rv, None), 13) == "activity"
    assert verdict_at(search(time, rv), 13) == "planet"


def test_too_many_visits_are_refused_before_the_star_is_measured(rng, monkeypatch):
    monkeypatch.delattr("canstar.pipeline.opening.star._from_observations")
    values = {"rv": rng.normal(size=6001), "fwhm": rng.normal(7000, 1, 6001)}
    series = IndicatorSeries(time=nights(rng, 6001, 7000), values=values)
    with pytest.raises(InputError, match="at most 6,000 visits"):
        canstar.search_planets(series)


def test_what_cannot_be_searched_is_refused(rng):
    with pytest.raises(InputError, match="takes 12 separate visits"):
        search(nights(rng, 8), rng.normal(size=8))
    with pytest.raises(InputError, match=r"got 6,001; search\.min_period=4 averages"):
        search(nights(rng, 6001, 7000), rng.normal(size=6001))
    with pytest.raises(InputError, match="baseline of 2 to"):
        search(2459000 + np.linspace(0, 0.9, 14), rng.normal(size=14))
    with pytest.raises(InputError, match=r"such as 0\.01 for 1%"):
        Scope(false_alarm=5)
    with pytest.raises(InputError, match=r"search\.max_period"):
        Scope(min_period=10, max_period=2)
