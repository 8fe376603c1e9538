"""A run's tables, figures, samples and methods, fresh and loaded."""

import shutil
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import canstar
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import minimum_mass
from canstar.report.lettering import add_fonts, literal
from canstar.report.orbits import binned_means
from canstar.report.style import instrument_looks
from canstar.report.time_panels import TimePanels
from tests.orbits import ORIGIN, observed

pytestmark = pytest.mark.usefixtures("reused")

NAMES = ["_first $x^$", "<second>"]
STAR = {"name": "HD 1", "mass": {"normal": [0.3, 0.01]}, "luminosity": 0.01, "teff": 3400}


@pytest.fixture(scope="module")
def series():
    """Two seasons, 900 days apart, which are a whole number of orbits."""
    first = observed([[9.0, 12, 0, 0, 1]], epochs=40, days=160)
    time = first.time + 900 * (np.arange(40) >= 22)
    names = np.array(NAMES * 20)
    return IndicatorSeries(time=time, values=first.values, errors=first.errors, instrument=names)


@pytest.fixture(scope="module")
def fit(series):
    planets = [{"period": 9.0, "circular": True, "settled": True}]
    mcmc = {"walkers": 24, "steps": 60, "burn": 30}
    keys = {"activity": "canstar", "search": {"min_period": 3}, "mcmc": mcmc}
    return canstar.fit_planets(series, planets, star=STAR, **keys)


@pytest.fixture(scope="module")
def loaded(fit, tmp_path_factory):
    return canstar.load(fit.save(tmp_path_factory.mktemp("fit")))


def test_a_loaded_fit_predicts_and_gives_its_samples_as_the_fresh_one(fit, loaded):
    time = ORIGIN + np.array([20.0, 500.0])
    truth = 12 * np.cos(2 * np.pi * (time - ORIGIN) / 9 + 1)
    assert loaded.predict(time).planets == pytest.approx(truth, abs=1.5)
    assert loaded.predict(time).total_err == pytest.approx(fit.predict(time).total_err)
    assert loaded.samples.colnames == fit.samples.colnames
    for run in (fit, loaded):
        samples = run.samples
        assert np.median(samples["k_1"]).to_value(u.m / u.s) == pytest.approx(fit.planets[0]["k"])
        assert np.median(samples["semimajor_axis_1"]).to_value(u.au) == pytest.approx(0.0567, 0.01)
        assert samples["longitude_1"].unit == u.deg
        assert samples["msini_earth_1"].unit == u.earthMass
        assert run.table("residuals")["rv_err"].unit == u.m / u.s
        assert run.table("residuals.csv")["bjd"].unit == u.day
    with pytest.raises(canstar.InputError, match="table"):
        fit.table("residual")


def test_a_fit_of_release_0_3_has_samples_and_says_why_it_cannot_predict(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "released/v3/fit", tmp_path / "fit")
    old = canstar.load(tmp_path / "fit")
    assert np.median(old.samples["k_1"].value) == pytest.approx(old.planets[0]["k"], rel=0.05)
    with pytest.raises(canstar.InputError, match=r"no model\.npz.*0\.3"):
        old.predict(ORIGIN)


def test_the_methods_are_this_run_s_and_cite_only_what_it_used(fit, loaded):
    assert loaded.methods == fit.methods
    for words in (
        "40 radial velocities",
        "circular orbit for planet b",
        "24 walkers",
        "albedo of 0",
    ):
        assert words in fit.methods
    assert "PASP, 125, 306" in fit.methods
    assert "Rajpaul" not in fit.methods


def test_a_notebook_shows_the_summary_and_the_public_names(fit, loaded):
    for run in (fit, loaded):
        shown = run._repr_html_()
        assert "<h4>HD 1</h4>" in shown
        assert "Instrument &lt;second&gt;: offset" in shown
    assert set(canstar.__all__) <= set(dir(canstar))


def test_figures_name_every_instrument_and_leave_the_data_clear(loaded):
    figure = loaded.plot("activity")
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert {x.get_text() for x in legend.get_texts()} == {"Activity", *map(literal, NAMES)}
    assert not any(legend.get_window_extent().overlaps(x.bbox) for x in figure.axes)
    assert len(figure.axes) == 4  # each row is broken at the gap


def test_a_figure_goes_onto_given_axes(fit, loaded):
    figure = Figure()
    folded, against_time = figure.subplots(2)
    assert loaded.plot("phases", folded) is figure
    assert folded.get_title().startswith("HD 1 b: P = ")
    fit.plot("activity", against_time)
    (curve,) = (line for line in against_time.lines if line.get_label() == "Activity")
    days, activity = curve.get_data()
    assert not ((days > 200) & (days < 900)).any()
    assert activity[:5] == pytest.approx(fit.predict(ORIGIN + days[:5]).activity, abs=1e-6)
    with pytest.raises(canstar.InputError, match="takes 1 Matplotlib Axes"):
        fit.plot("phases", [folded, against_time])


def test_any_run_gives_the_figures_of_its_report_and_writes_nothing(series, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = canstar.find_periods(series, bootstraps=100, search={"min_period": 3}, min_period=3)
    assert list(run.figures) == ["periodograms"]
    assert run.table()["frequency"].unit == 1 / u.day
    assert not list(tmp_path.iterdir())
    with pytest.raises(canstar.InputError, match="cannot be drawn onto given axes"):
        run.plot("periodograms", Figure().subplots())


def test_limits_state_the_least_mass_in_the_habitable_zone(series, tmp_path):
    grid = {"k_min": 1, "k_max": 5, "k_step": 2, "phases": 1, "min_period": 50}
    run = canstar.find_limits(series, star=STAR, limits=grid, search={"min_period": 3})
    zone = run.metrics["habitable_zone"]
    assert zone["distance"] == pytest.approx([0.1037, 0.2018], rel=0.005)
    found = run.completeness
    inside = (found.period > zone["period"][0]) & (found.period < zone["period"][1])
    masses = minimum_mass(found.period, found.limit(0.9), 0.0, 0.3)[inside]
    assert masses.min() < zone["msini_earth_90"] < masses.max()
    assert f"over {zone['msini_earth_90']:.3g} Earth masses are excluded" in run.summary[-1]
    panel = Figure().subplots()
    canstar.load(run.save(tmp_path)).plot("mass_limits", panel)
    drawn = [line.get_ydata()[0] for line in panel.lines if "of the zone" in line.get_label()]
    assert drawn == [zone["msini_earth_90"]]


def test_any_character_is_drawn_without_a_warning():
    figure = Figure()
    figure.text(0, 0, literal("\N{HIRAGANA LETTER NO} 岡 \U0010fffd"))
    add_fonts(figure)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.draw_without_rendering()
    (text,) = figure.findobj(Text)
    assert text.get_text().startswith("\N{HIRAGANA LETTER NO}")  # Matplotlib's STIX has it
    assert text.get_text().endswith("[U+10FFFD]")


def test_instruments_keep_their_looks_in_any_order_and_differ():
    names = [f"spectrograph {n}" for n in range(30)]
    looks = instrument_looks(names)
    assert looks == instrument_looks(names[::-1])
    assert len({(x["fmt"], x["color"]) for x in looks.values()}) == 30


def test_binned_means_are_weighted_and_need_two_rvs():
    phase, rv, error = np.array([[-0.48, -0.42, 0.3], [1.0, 6.0, 9.0], [1.0, 2.0, 1.0]])
    assert np.ravel(binned_means(phase, rv, error)) == pytest.approx([-0.468, 2.0, 0.8**0.5])


def test_only_long_gaps_break_the_axis():
    time = ORIGIN + np.r_[0:50, 100:150, 2000:2050]
    assert TimePanels(time, [1.0]).panels.shape == (1, 2)


def test_a_fit_keeps_the_ephemeris_that_a_search_was_asked_about(series, tmp_path):
    epoch = ORIGIN + 9 * (np.pi / 2 - 1) / (2 * np.pi)
    planets = [{"circular": True, "priors": {"period": 9.0, "t_conjunction": epoch}}]
    scope = {"search": {"min_period": 3}}
    found = canstar.search_planets(series, planets=planets, **scope)
    mcmc = {"walkers": 24, "steps": 40, "burn": 20}
    fit = canstar.load(found.save(tmp_path)).fit(activity="none", mcmc=mcmc, **scope)
    (planet,) = fit.planets
    assert (planet["t_conjunction"], planet["t_conjunction_err"]) == (epoch, 0)
