"""What a light curve gives a star, in every verb. The stars are made up, but for the last two."""

from dataclasses import replace

import numpy as np
import pytest

import canstar
from canstar.errors import InputError
from canstar.noise.flux_model import FluxModel
from canstar.noise.null import Null
from canstar.noise.visits import Visits
from canstar.observations.photometry.cleaning import cleaned
from canstar.observations.photometry.light_curve import LightCurve
from canstar.profiles.cadence import Bands, Cadence
from canstar.profiles.flux_bands import flux_bands
from canstar.profiles.rotation import Rotation
from canstar.report.photometry import light_curve_plates
from canstar.search.criteria import CRITERIA
from canstar.search.indicators import PHOTOMETRY, Indicators
from canstar.survey import run_survey
from tests.commands.running import run
from tests.light_curves import PERIOD, START, as_curve, flux_of, in_transit, rvs, table, write

pytestmark = pytest.mark.usefixtures("reused")

PLANET = {"circular": True, "priors": {"period": 4.4, "t_conjunction": START}}


def write_rvs(path, series):
    columns = {"bjd": series.time, "rv [m/s]": series.values["rv"], "rv_err": series.errors["rv"]}
    return write(path, columns)


def rotation_of(*tables):
    return canstar.open_star(None, photometry=list(tables)).rotation


def test_the_bands_are_the_cadences_own_and_fade_away():
    curve = as_curve(table(days=60, step=1.3))
    found = flux_bands(curve, np.r_[curve.time, START + 75, START + 400], PERIOD)
    scatter = curve.flux.std()
    cadence = Cadence(curve.time, curve.flux_err[None] / scatter, PERIOD)
    expected = cadence.split((curve.flux - curve.flux.mean())[None] / scatter)[:, 0]
    assert found.bands[:, :-2] == pytest.approx(expected, abs=1e-6)
    assert found.noise == pytest.approx(2e-4 / scatter)
    assert found.left[:-2].max() < 0.4 < 0.7 < found.left[-2] < found.left[-1] == 1
    assert not found.bands[:, -1].any()


def test_the_model_gives_the_flux_and_its_rate_between_sectors_of_other_zero_points():
    second = table(days=20, start=START + 21)
    second["flux"] += 0.05
    curve = LightCurve.joined([as_curve(table(days=20)), as_curve(second, "b")])
    time = START + np.linspace(1, 40, 90)
    model = FluxModel.of(cleaned(curve), Rotation.given(PERIOD), time)
    bands = Bands(*model.at(time).bands)
    rate = (flux_of(time + 0.01) - flux_of(time - 0.01)) / 0.02 * PERIOD / (2 * np.pi)
    assert np.std(2 * model.unit * bands.smooth - flux_of(time)) < 0.08 * flux_of(time).std()
    assert np.std(2 * model.unit * bands.rate_of_change - rate) < 0.08 * rate.std()
    far = model.at(np.array([START + 900]))
    assert far.left[0] > 0.99
    assert np.abs(far.bands[1:]).max() < 0.01


@pytest.mark.parametrize(("period", "days"), [(6.0, 40), (0.7, 12)])
def test_the_rotation_is_not_the_highest_peak(period, days):
    rotation = rotation_of(table(days=days, period=period))
    assert rotation.period == pytest.approx(period, rel=0.03)
    assert rotation.doubt is None


def test_too_short_or_flat_a_light_curve_claims_no_rotation():
    assert rotation_of(table(days=12, period=25)).doubt == "guess"
    hot_jupiter = table(spots=0)
    hot_jupiter["flux"] -= 0.01 * in_transit(hot_jupiter["bjd"], 2.0, 0.1)
    hot_jupiter["flux"] -= 1e-4 * np.cos(np.pi * (hot_jupiter["bjd"] - START))
    assert rotation_of(hot_jupiter) is None


def test_the_lifetime_follows_the_light_curves_and_enters_the_null(rng):
    time = START + np.arange(0, 200, 0.5)
    lag = np.abs(time[:, None] - time)
    found = []
    for lifetime in (10, 80):
        x = np.sqrt(3) * lag / lifetime
        waves = sum(np.cos(2 * np.pi * n * lag / PERIOD) / n for n in (1, 2, 3))
        covariance = (1 + x) * np.exp(-x) * waves + 0.01 * np.eye(time.size)
        flux = 1 + 0.01 * np.linalg.cholesky(covariance) @ rng.normal(size=time.size)
        given = {"bjd": time, "flux": flux, "flux_err": np.full(time.size, 1e-3)}
        rotation = canstar.open_star(None, photometry=given, rotation_period=PERIOD).rotation
        found.append(rotation.lifetime)
    assert found == pytest.approx([10, 80], rel=0.4)
    null = Null.of(Visits.of(rvs(), None, 1.0), rotation)
    assert null.parts["rotation, harmonic 2"].component.terms[0].lifetime == rotation.lifetime


def test_the_flux_vets_a_stars_own_signal_and_not_a_planets_transits():
    def power(change):
        columns = table(days=80, noise=3e-4, spots=0.03)
        columns["flux"] += change(columns["bjd"])
        model = FluxModel.of(cleaned(as_curve(columns)), Rotation.given(PERIOD), rvs().time)
        fits = Indicators().with_light_curve(model)
        plain = Indicators({"all of it": fits.fits[PHOTOMETRY]})
        return fits.power(1.3)[PHOTOMETRY], plain.power(1.3)["all of it"]

    assert power(lambda time: 2e-3 * np.sin(2 * np.pi * time / 1.3))[0] > CRITERIA.strong_power
    assert power(lambda time: -0.01 * in_transit(time, 1.3, 0.08))[0] < 1
    counted, present = power(lambda time: -6e-4 * in_transit(time, 1.3, 0.08))
    assert counted < 1 < 10 < present


def test_rvs_and_a_light_curve_go_through_the_verbs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_rvs(tmp_path / "star/rvs.csv", rvs(k=6))
    columns = table()
    write(tmp_path / "star/tess.csv", {**columns, "bjd": columns["bjd"] - 2457000})
    keys = ["photometry=star/tess.csv", "per_file.tess.csv.units.time=btjd", "network=false"]
    found = run("search", "observations=star", *keys, out="found")
    (planet,) = (x for x in found["candidates"] if x["verdict"] == "planet")
    assert planet["period"] == pytest.approx(4.4, abs=0.05)
    assert planet["indicator_power"][PHOTOMETRY] < 1
    assert found["rre_activity"] < 0.2
    assert found["light_curve"]["covered_epochs"] == 36

    star = canstar.open_star("found")
    assert star.light_curve.time.size == found["light_curve"]["hourly_means"]
    assert star.rotation.lifetime == found["spot_lifetime"]
    fit = canstar.fit_planets("found", [PLANET], mcmc={"walkers": 32, "steps": 200})
    assert fit.planets[0]["k"] == pytest.approx(6, abs=0.8)
    assert not in_transit(fit.host.light_curve.time, 4.4, 0.15).any()
    assert canstar.open_star("found", photometry=[]).design is None
    peaks = canstar.find_periods("found", bootstraps=0).signals[PHOTOMETRY]
    assert peaks[0].period == pytest.approx(PERIOD / 2, rel=0.03)


def test_it_adds_to_noisy_indicators_and_the_report_says_so(rng):
    series = rvs()
    fwhm = flux_of(series.time) / 0.005 + rng.normal(0, 2, series.time.size)
    series = replace(series, values={**series.values, "fwhm": 7000 + fwhm})
    result = canstar.correct(series, photometry=table())
    scores = result.statistics
    assert scores["rre_activity"] < 0.5 * scores["rre_activity_without_photometry"]
    (plate,) = light_curve_plates(result.host, scores)
    assert "the light curve lowers the scatter" in plate.caption


def test_a_light_curve_of_other_years_gives_the_rotation_alone():
    earlier = table(start=START - 1000)
    found = canstar.search_planets(rvs(), photometry=earlier)
    assert found.host.design is None
    assert found.metrics["rotation_period"] == pytest.approx(PERIOD, rel=0.03)
    assert found.metrics["spot_lifetime"] > PERIOD
    assert any("gives no regressors" in note for note in found.messages.notes)
    with pytest.raises(InputError, match="nothing to correct them with"):
        canstar.correct(rvs(), photometry=earlier)


def test_each_star_of_a_survey_has_its_own(tmp_path):
    for name in "ab":
        write_rvs(tmp_path / f"rvs/{name}.csv", rvs(nights=20))
    path = write(tmp_path / "flux/a-1.csv", table(step=0.04))
    stars = str(tmp_path / "rvs/*.csv")
    with pytest.raises(InputError, match="in the place of each star's name"):
        run_survey(stars, tmp_path / "out", photometry=path)
    pattern = str(tmp_path / "flux/{star}-*.csv")
    first, second = run_survey(stars, tmp_path / "out", photometry=pattern, report=False).rows
    assert first.values["rre_activity"] < 0.3
    assert (second.status, second.values.get("rre_activity")) == ("ok", None)


def test_k2_141_turns_in_14_days_and_not_7(shared):
    rotation = canstar.open_star(None, photometry=shared / "data/transiting/K2-141").rotation
    assert (rotation.period, rotation.doubt) == (pytest.approx(14, abs=0.3), None)


def test_v1298_tau_is_corrected_by_its_light_curve(shared):
    folder = shared / "data/transiting/V1298Tau"
    keys = {"columns": {"instrument": "spec"}, "units": {"time": "BJD-2450000"}}
    result = canstar.correct(folder / "RV_DATA.dat", photometry=folder / "LCO_DATA.dat", **keys)
    assert result.host.rotation_period == pytest.approx(2.9, abs=0.05)
    assert result.statistics["rre_activity"] < 0.52
