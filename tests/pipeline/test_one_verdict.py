"""`fit`, `compare` and `limits` say what the search says. All but one star are simulated."""

import numpy as np
import pytest
from scipy.special import ndtri

import canstar
from canstar.observations import IndicatorSeries
from tests.search.stars import nights, orbit, spots

pytestmark = pytest.mark.usefixtures("reused")

MCMC = {"walkers": 24, "steps": 500}
ORIGIN = 2459000.0


def star(time, rv, **indicators):
    values = {"rv": rv, **indicators}
    return IndicatorSeries(time=time, values=values, errors={"rv": np.ones(time.size)})


def transiting(period, conjunction=ORIGIN):
    return {"circular": True, "priors": {"period": period, "t_conjunction": conjunction}}


def transit_curve(time, period, k):
    return -k * np.sin(2 * np.pi * (time - ORIGIN) / period)


def fit(series, planets, **keys):
    return canstar.fit_planets(series, planets, **{"mcmc": MCMC, "activity": "canstar", **keys})


def test_a_fitted_planet_has_its_candidates_verdict_and_false_alarm(rng):
    time = nights(rng)
    series = star(time, orbit(time, 9.3, 1.3) + orbit(time, 41, 3) + rng.normal(size=80))
    candidates = canstar.search_planets(series, rotation_period=61).planets
    run = fit(series, [9.3], rotation_period=61)
    (planet,) = run.planets
    (own,) = [x for x in candidates if abs(x["period"] - 9.3) < 0.1]
    assert (planet["verdict"], planet["false_alarm"]) == ("planet", own["false_alarm"])
    assert planet["detected"] and "K 1." in run.summary[0]
    assert any("also claims 4" in x for x in run.messages.warnings)


@pytest.mark.parametrize("activity", ["canstar", "none"])
def test_a_spot_that_an_indicator_shares_is_no_detection(rng, activity, tmp_path):
    time = nights(rng)
    wave = spots(rng, time, 14, 5, 150)
    series = star(
        time, wave + rng.normal(size=80), s_index=0.2 + 1e-3 * (wave + rng.normal(size=80))
    )
    run = fit(series, [{"period": 14, "circular": True}], activity=activity, rotation_period=14)
    (planet,) = run.planets
    assert planet["verdict"] in ("activity", "weak") and not planet["detected"]
    assert run.summary[0].startswith(f"Planet 1 (activity={activity}): not ")
    assert "+" not in run.summary[0]
    run.save(tmp_path, report=False)
    assert "Planet b: not " in (tmp_path / "parameters.tex").read_text()
    if activity == "none":
        assert planet["k"] > 3 * planet["k_err"]


def test_an_ephemeris_is_one_trial_and_a_period_alone_is_many(rng):
    time = nights(rng)
    series = star(time, transit_curve(time, 3.7, 0.8) + rng.normal(size=80))
    alone = {"circular": True, "priors": {"period": 3.7}}
    planets = [transiting(3.7), alone, transiting(3.7, ORIGIN + 1.85)]
    known, guessed, reversed_ = (fit(series, [x]).planets[0] for x in planets)
    assert (known["verdict"], guessed["verdict"]) == ("planet", "weak")
    sigmas = -ndtri(known["false_alarm"])
    assert sigmas == pytest.approx(known["k"] / known["k_err"], rel=0.2)
    assert reversed_["false_alarm"] == pytest.approx(1 - known["false_alarm"])
    assert not guessed["detected"] and "k_upper_95" in guessed


def test_a_known_planet_is_not_taken_for_the_rotation_of_rvs_alone(rng):
    time = nights(rng, count=40, days=80)
    series = star(time, transit_curve(time, 12, 1.5) + rng.normal(size=40))
    (planet,) = fit(series, [transiting(12)]).planets
    assert planet["detected"] and planet["k_err"] < 0.4


def test_too_few_rvs_for_a_search_are_fitted_and_called_unvetted(rng):
    time = nights(rng, count=9, days=30)
    run = fit(star(time, transit_curve(time, 3.7, 80) + rng.normal(size=9)), [transiting(3.7)])
    (planet,) = run.planets
    assert (planet["verdict"], planet["false_alarm"], planet["detected"]) == (
        "unvetted",
        None,
        True,
    )
    assert planet["k"] == pytest.approx(80, abs=3)


def test_compare_names_a_best_model_that_the_search_rejects(rng):
    time = nights(rng)
    wave = spots(rng, time, 14, 5, 300)
    series = star(
        time, wave + rng.normal(size=80), s_index=0.2 + 1e-3 * (wave + rng.normal(size=80))
    )
    planets = [{"period": 14, "circular": True}]
    run = canstar.compare_models(series, planets, activity="none", mcmc=MCMC, rotation_period=14)
    assert run.metrics["best"]["n_planets"] == 1
    assert any(x.startswith("Even so, planet 1 is not ") for x in run.summary)


def test_limits_has_the_searchs_map_and_its_noise_for_rvs_alone(rng):
    time = nights(rng, count=60, days=200)
    series = star(time, orbit(time, 9.3, 6) + spots(rng, time, 61, 4, 60) + rng.normal(size=60))
    search = canstar.search_planets(series, rotation_period=61)
    limits = canstar.find_limits(series, rotation_period=61, limits={"k_max": 12})
    for name, column in search.tables["completeness.csv"].items():
        assert np.array_equal(limits.tables["completeness.csv"][name], column)
    metrics = limits.metrics
    assert metrics["limit_30"] == metrics["after"]["limit_30"] < 0.7 * metrics["before"]["limit_30"]
    # The highest peak is the planet somewhat before the search may claim it.
    assert 0.5 < metrics["limit_30"] / metrics["completeness_50"] < 1.5


def test_a_pair_near_two_to_one_gets_a_warning(rng):
    time = nights(rng, days=400)
    series = star(time, orbit(time, 61, 12) + orbit(time, 30.1, 5) + rng.normal(size=80))
    assert any("2:1" in x for x in fit(series, [61, 30.1], rotation_period=11).messages.warnings)


def test_an_alias_that_the_search_prefers_does_not_hide_a_transiting_planet(rng):
    time = nights(rng, spread=0.002)
    series = star(time, transit_curve(time, 0.7, 2) + rng.normal(size=80))
    (best, *_) = canstar.search_planets(series, rotation_period=61).candidates
    assert best["period"] == pytest.approx(1 / (1 / 0.7 - 1), rel=0.01)
    (planet,) = fit(series, [transiting(0.7)], rotation_period=61).planets
    assert planet["detected"] and planet["false_alarm"] < 1e-6


def test_a_transiting_planet_is_not_lost_to_its_alias_once_its_neighbours_are_fitted(shared):
    """L 98-59 c, of 2.21 +- 0.28 m/s (Cloutier et al. 2019), has a daily alias at 1.37 days."""
    ephemerides = {2.2532: 2458366.1708, 3.6904: 2458367.2752, 7.4513: 2458362.7376}
    run = canstar.search_planets(
        shared / "data/transiting/L98-59/table.csv",
        rotation_period=78,
        planets=[transiting(*x) for x in ephemerides.items()],
    )
    candidates = {round(x["period"], 2): x for x in run.metrics["candidates"]}
    assert 1.37 not in candidates
    assert candidates[3.69]["verdict"] == "planet"
    assert candidates[3.69]["k"] == pytest.approx(2.21, abs=0.56)
