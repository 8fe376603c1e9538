"""A light curve, a fit and a plan together, on the simulated star of docs/young-star.md."""

import logging
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from matplotlib.figure import Figure

import canstar
from canstar.observations.photometry.cleaning import Transits
from canstar.pipeline.earlier_planets import earlier_planets
from canstar.pipeline.plan.summary import warn_of_a_larger_error
from canstar.pipeline.settings import Settings
from canstar.planets.kepler import Orbit
from canstar.planets.prediction.flux_table import FluxTable
from canstar.planets.prediction.interpolation import Interpolation
from canstar.simulation import write_young_star
from canstar.star.findings import Amplitude, Findings
from canstar.star.photometry import spots_model

pytestmark = pytest.mark.usefixtures("reused")

PERIOD, TRANSIT = 8.14, 2460313.25
PLANET = {"circular": True, "priors": {"period": PERIOD, "t_conjunction": TRANSIT}}
SEASON = {"start": "2024-12-01", "end": "2025-03-31"}
BRIEF = {"activity": "canstar", "mcmc": {"steps": 200, "burn": 100}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_young_star(tmp_path_factory.mktemp("star") / "young", seed=2)


@pytest.fixture(scope="module")
def fit(folder):
    """It is given the ephemeris only through the search."""
    found = canstar.search_planets(
        folder / "rvs", photometry=folder / "light_curve.csv", planets=[PLANET]
    )
    return found.fit(**BRIEF)


def test_the_files_hold_the_stated_transits_and_are_not_overwritten(folder):
    time, flux = np.loadtxt(folder / "light_curve.csv", delimiter=",", skiprows=2)[:, :2].T
    falls = 1 + np.flatnonzero((np.diff(flux) < -0.0017) & (np.diff(time) < 0.1))
    assert falls.size >= 8
    assert Transits(PERIOD, TRANSIT).during(time[falls]).mean() > 0.7
    with pytest.raises(canstar.InputError, match="exists already"):
        write_young_star(folder)


@pytest.mark.parametrize("is_loaded", [False, True])
def test_a_plan_has_the_fits_k_and_the_searchs_ephemeris(fit, is_loaded, tmp_path):
    (planet,) = fit.planets
    assert abs(planet["k"] - 8) < 3 * planet["k_err"]
    plan = (canstar.load(fit.save(tmp_path)) if is_loaded else fit).plan(sigma=9, **SEASON)
    assert plan.metrics["k"] == plan.metrics["k_fitted"] == planet["k"]
    dates = plan.table("plan")
    assert len(dates) > 0
    np.testing.assert_allclose(dates["phase"], (dates["bjd"].value - TRANSIT) / PERIOD % 1)


def test_a_plan_gives_units_and_draws_onto_axes(fit, tmp_path, caplog):
    fresh = fit.plan(sigma=9, **SEASON)
    for plan in (fresh, canstar.load(fresh.save(tmp_path))):
        errors = plan.table("forecast")["k_err_chosen"].to_value(u.m / u.s)
        np.testing.assert_allclose(errors, fresh.schedule.chosen, rtol=1e-4)
        panel = Figure().subplots()
        assert plan.plot("plan", panel) is panel.figure
        for drawn in (panel, plan.figures["plan"].axes[0]):
            chosen, goal = drawn.lines[-2:]
            np.testing.assert_array_equal(chosen.get_ydata(), errors)
            assert goal.get_ydata()[0] == pytest.approx(fit.planets[0]["k"] / 9)

    for factor, is_warned in ((1.1, False), (1.5, True)):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            warn_of_a_larger_error(fresh.schedule, Amplitude(PERIOD, 8, factor * errors[0]))
        assert ("more nights may be needed" in caplog.text) == is_warned


def test_a_fits_planets_keep_their_order_beside_an_ephemeris():
    findings = Findings(planets=(Orbit(3.7), Orbit(8.1401)), source="fit", timed=(PLANET,))
    first, second = earlier_planets(Settings.of(), findings, 80.0)
    assert (first.period, first.epoch, second.epoch) == (3.7, None, "t_conjunction")
    assert earlier_planets(Settings.of(planets=[5.0]), findings, 80.0) == []


def test_a_light_curves_regressor_is_known_between_the_rvs(fit):
    """Interpolating it from the RVs' epochs alone is several times worse."""
    star = fit.host
    epochs = star.series.time
    between = np.linspace(epochs.min(), epochs.max(), 300)
    model = spots_model(star.light_curve, star.rotation, epochs)
    known, true = np.split(model.curve(np.append(epochs, between)), [epochs.size])
    known, true = known - known.mean(), true - known.mean()
    misses = []
    for flux in (FluxTable.of(model, epochs), None):
        process = Interpolation.of(epochs, known, star.rotation, flux=flux)
        (mean,), variance = process.at(between, known[None])
        misses.append(np.std(mean - true) / true.std())
        assert np.mean(np.abs(mean - true) < 2 * np.sqrt(variance)) > 0.8
    assert misses[0] < min(0.05, misses[1] / 3)


def test_a_saved_fit_keeps_the_light_curve_in_its_predictions(fit, tmp_path):
    model = fit.fits[0].fitted_model
    groups = tuple(x._replace(with_flux=None) for x in model.activity.measured)
    unguided = replace(model, activity=replace(model.activity, measured=groups))
    loaded = canstar.load(fit.save(tmp_path, report=True))
    near = TRANSIT + np.arange(0, 70, 0.7)
    np.testing.assert_allclose(loaded.predict(near).total, fit.predict(near).total)
    assert np.std(loaded.predict(near).total - unguided.predict(near).total) > 3
    far = near + 1000
    np.testing.assert_allclose(loaded.predict(far).total, unguided.predict(far).total)
    assert loaded.figures["light_curve"].axes[0].get_ylabel() == "Flux (ppt)"


def test_a_correction_hands_on_its_ephemeris_and_k(folder):
    run = canstar.correct(folder / "rvs", planets=[PLANET], mcmc=BRIEF["mcmc"])
    plan = run.plan(**SEASON)
    assert plan.metrics["k"] == run.orbits[0]["k"]
    assert plan.metrics["phase_err"] < 1e-3
