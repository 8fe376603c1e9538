"""Companions, trends, steps and asked periods, as a run reports them. All stars are simulated."""

import json

import numpy as np
import pytest

import canstar
from canstar.errors import InputError
from canstar.noise.null import YEAR
from tests.pipeline.test_one_verdict import fit, star, transit_curve, transiting
from tests.search.stars import nights, orbit, spots

pytestmark = pytest.mark.usefixtures("reused")


def searched(time, rv, **keys):
    return canstar.search_planets(star(time, rv), **{"rotation_period": 61, **keys})


@pytest.mark.parametrize(
    ("k", "mass", "verdict"),
    [
        (500, 1.0, "planet"),
        (900, 1.0, "companion"),
        (900, None, "planet"),
        (5e3, None, "companion"),
    ],
)
def test_over_13_jupiter_masses_is_a_companion(rng, k, mass, verdict):
    time = nights(rng, 40)  # at 45 days, 13 Jupiters move the Sun by 740 m/s
    run = searched(time, orbit(time, 45, k) + rng.normal(size=40), star={"mass": mass})
    assert run.candidates[0]["verdict"] == verdict
    assert len(run.planets) == (verdict == "planet")
    assert f"1 {verdict} (45" in run.metrics["verdict"].replace("(44.999", "(45")
    assert run.host.findings.periods == pytest.approx([45], rel=1e-3)


def test_a_fit_detects_a_companion(rng):
    time = nights(rng, 40)
    (body,) = fit(star(time, orbit(time, 45, 5e3) + rng.normal(size=40)), [45]).planets
    assert body["verdict"] == "companion" and body["detected"]


def test_a_trend_has_its_error_and_the_least_mass_of_feng_et_al(rng):
    time = nights(rng, 60, 3000)
    years = (time - time.mean()) / YEAR
    run = searched(time, -20 * years + rng.normal(size=60), star={"mass": 0.8})
    trend = run.metrics["trend"]
    assert trend["slope"] == pytest.approx(-20, abs=3 * trend["slope_err"])
    assert 0.04 < trend["slope_err"] < 0.2 and trend["curvature"] is None
    expected = 0.0164 * np.ptp(years) ** (4 / 3) * 20 * 0.8 ** (2 / 3)
    assert trend["least_mass_jupiter"] == pytest.approx(expected, rel=0.02)
    assert not trend["may_be_secular_acceleration"] and "Jupiter" in run.metrics["verdict"]

    curved = searched(time, 3 * years**2 + rng.normal(size=60)).metrics["trend"]
    assert curved["curvature"] == pytest.approx(6, abs=3 * curved["curvature_err"])
    assert searched(time, rng.normal(size=60)).metrics["trend"] is None


def test_the_secular_acceleration_is_named_beside_a_slope_that_could_be_it(rng):
    time = nights(rng, 60, 3000)
    years = (time - time.mean()) / YEAR
    noise = rng.normal(size=60)
    barnard = {"proper_motion": 10393, "parallax": 547}
    named = searched(time, 4.54 * years + noise, star=barnard)
    assert "secular acceleration of 4.54" in named.metrics["verdict"]
    assert "star.parallax" in searched(time, 4.54 * years + noise).metrics["verdict"]
    assert "secular" not in searched(time, 2 * years + noise, star=barnard).metrics["verdict"]
    removed = barnard | {"remove_secular_acceleration": True}
    assert searched(time, 4.54 * years + noise, star=removed).metrics["trend"] is None


def test_a_fit_allows_for_the_step_that_the_search_found(rng):
    time = nights(rng, 90, 3000)
    series = star(time, orbit(time, 11.3, 3) + 25.0 * (np.arange(90) > 45) + rng.normal(size=90))
    run = canstar.search_planets(series, rotation_period=61)
    assert [x["after"] for x in run.metrics["steps"]] == [time[45]]
    assert any("step by +2" in x for x in run.messages.warnings)
    weighed = run.fit(mcmc={"walkers": 32, "steps": 500}, activity="canstar")
    assert any(name.startswith("size_step") for name in weighed.fits[0].samples)
    assert weighed.planets[0]["k"] == pytest.approx(3, abs=0.5)


def test_a_step_that_looks_like_an_orbit_has_its_date_in_the_verdict(rng):
    time = nights(rng, 90, 3000)
    rv = 10.0 * (np.arange(90) > 45) + 1.5 * rng.normal(size=90)
    run = canstar.search_planets(star(time, rv, s_index=rng.normal(0.2, 0.003, 90)))
    lost = run.candidates[0]
    assert lost["verdict"] == "step" and lost["probability"] < 0.01
    assert f"{time[45]:.1f} and {time[46]:.1f}" in lost["reason"]
    assert not run.planets and run.metrics["trend"] is None


def test_a_period_is_answered_whatever_its_power(rng, tmp_path):
    time = nights(rng, 120, 1400)
    rv = orbit(time, 42.43, 2) + orbit(time, 9.13, 0.4) + rng.normal(size=120)
    run = searched(time, rv, planets=[42.4, 9.1, 17.7])
    planet, faint, absent = run.asked
    assert [x["verdict"] for x in run.asked] == ["planet", "weak", "weak"]
    assert planet["false_alarm"] == run.planets[0]["false_alarm"]
    assert faint["period"] == pytest.approx(9.13, abs=0.02)
    assert faint["false_alarm_here"] < faint["false_alarm"] / 10
    assert absent["false_alarm_here"] > 0.01 and absent["probability"] < 0.01

    assert len(planet["seasons"]) in (4, 5)
    assert all(abs(x["k"] - 2) < 3.5 * x["k_err"] for x in planet["seasons"])
    power = [x["power"] for x in planet["growth"]]
    assert power[0] < power[5] < power[-1] == pytest.approx(planet["power"], abs=0.5)
    rotation, harmonic, alias = planet["rotation"]
    assert (rotation["period"], harmonic["period"]) == pytest.approx((61, 30.5))
    assert rotation["cycles"] == pytest.approx((1 / 42.43 - 1 / 61) * np.ptp(time), abs=0.2)
    assert alias["period"] == pytest.approx(1 / (1 / 61 + 1 / YEAR))

    run.save(tmp_path, report=True)
    assert "Is there a planet at 42.4 d?" in (tmp_path / "report.html").read_text()
    stored = json.loads((tmp_path / "metrics.json").read_text())
    assert stored["criteria"]["heaviest_planet"]["value"] == 13
    assert canstar.load(tmp_path).asked[1]["verdict"] == "weak"


def test_a_period_that_the_rvs_cannot_show_is_refused(rng):
    with pytest.raises(InputError, match="over twice the baseline"):
        searched(nights(rng, 30), rng.normal(size=30), planets=[5000])


def test_a_spot_of_one_season_shows_in_that_season_alone(rng):
    time = nights(rng, 150, 1090)
    spot = orbit(time, 14.2, 5) * (time < time[0] + 300)
    (answer,) = searched(time, spot + rng.normal(size=150), planets=[14.2]).asked
    assert answer["verdict"] != "planet"
    assert abs(answer["seasons"][-1]["k"]) < 3 * answer["seasons"][-1]["k_err"]
    power = [x["power"] for x in answer["growth"]]
    assert power[-1] < max(power) / 1.5


def test_planets_with_an_ephemeris_are_fitted_first_and_the_search_goes_on(rng):
    time = nights(rng)
    rv = transit_curve(time, 3.7, 0.8) + transit_curve(time, 6.1, 9) + orbit(time, 19.3, 3)
    rv += rng.normal(size=80) + spots(rng, time, 61, 0.3, 100)
    assert len(searched(time, rv).planets) == 2
    run = searched(time, rv, planets=[transiting(3.7), transiting(6.1), transiting(2.3)])
    assert sorted(x["period"] for x in run.planets) == pytest.approx([3.7, 6.1, 19.3], rel=2e-3)
    faint, giant, absent = run.asked
    assert faint["has_ephemeris"] and faint["k"] == pytest.approx(0.8, abs=3 * faint["k_err"])
    assert giant["k"] == pytest.approx(9, abs=0.6)
    assert absent["verdict"] == "weak" and abs(absent["k"]) < 3 * absent["k_err"]
    assert sorted(run.host.findings.periods) == pytest.approx([2.3, 3.7, 6.1, 19.3], rel=2e-3)
