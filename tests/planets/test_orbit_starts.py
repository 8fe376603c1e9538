"""No confident wrong orbit: the global search, outliers, and the warnings."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.eccentric_orbits import simulate
from canstar.planets import Planet, fit_orbits
from canstar.planets.kepler import Orbit
from canstar.planets.orbits.initialisation import assemble
from canstar.planets.orbits.request import Request
from tests.orbits import BRIEF, ORIGIN, observed, with_rvs, within

CIRCULAR = [12.3, 5, 0, 0, 1]


def screened(series, *periods):
    """The RVs that a fit keeps, and the orbits and the jitter at its first start."""
    request = Request(series=series, planets=[*map(Planet, periods)], priors={}, activity="none")
    model, starts, kept = assemble(request, None, np.random.default_rng(0))
    values = model.values(starts[0][None])
    return SimpleNamespace(kept=kept, elements=model.elements(values)[0], jitter=values["jitter_1"])


@pytest.mark.parametrize("seed", range(6))
def test_a_very_eccentric_orbit_is_found_and_keeps_its_periastron(seed):
    e = 0.8 + 0.03 * seed
    series = observed([111.4, 470, e, seed, 2 * seed], epochs=70, days=1200, noise=2, seed=seed)
    found = screened(series, 105)
    orbit = Orbit.of(found.elements[0])
    assert found.kept.all()
    assert (orbit.period, orbit.e) == (pytest.approx(111.4, abs=0.1), pytest.approx(e, abs=0.02))
    assert found.jitter[0] < 2


@pytest.mark.parametrize("seed", [(0, 16), (1, 112), (1, 378)])
def test_a_lone_periastron_is_kept_where_the_other_rvs_allow_a_milder_orbit(seed):
    system = simulate(np.random.default_rng(seed), bad=False)
    found = screened(system.series, system.guess)
    assert found.kept.all()
    assert Orbit.of(found.elements[0]).e == pytest.approx(Orbit.of(system.orbit).e, abs=0.04)


def test_an_eccentric_giant_does_not_hide_a_small_planet():
    series = observed([[80, 200, 0.9, 1, 2], [7.7, 6, 0, 0, 0]], epochs=80, days=700)
    orbits = Orbit.of(screened(series, 85, 7.5).elements)
    assert orbits.period == pytest.approx([80, 7.7], rel=2e-3)


def test_one_bad_rv_is_named_and_makes_no_planet(caplog):
    series = observed(CIRCULAR)
    bad = with_rvs(series, series.values["rv"] + 300 * (np.arange(50) == 17))
    fit = fit_orbits(bad.take(np.arange(50)[::-1]), [12.3], sampling=BRIEF)
    (planet,) = fit.planets
    assert within(planet, "k", 5) and planet["k_err"] < 0.5 and planet["e"] < 0.25
    assert [x["bjd"] for x in fit.summary()["outliers"]] == [series.time[17]]
    assert f"at BJD {series.time[17]:.3f}" in caplog.text
    assert (fit.residuals.size, fit.terms.shape) == (49, (2, 50))

    kept = fit_orbits(bad, [12.3], sampling=BRIEF, outliers="keep")
    assert kept.residuals.size == 50
    assert "If that RV is bad" in caplog.text or not kept.planets[0]["detected"]


@pytest.mark.parametrize(
    ("orbit", "bad"),
    [
        (CIRCULAR, {3: -999, 20: -999, 41: -999}),
        (CIRCULAR, {10: 40, 11: 90, 30: -25}),
        ([12.3, 0, 0, 0, 0], {25: 60}),
        ([12.3, 150, 0.08, 1, 1], {25: 0}),  # within the RVs' range
        ([12.3, 200, 0.85, 1, 1], {7: -150}),
    ],
)
def test_bad_rvs_are_told_from_sound_ones(orbit, bad):
    series = observed(orbit)
    rv = series.values["rv"].copy()
    rv[list(bad)] = list(bad.values())
    assert np.flatnonzero(~screened(with_rvs(series, rv), 12.3).kept).tolist() == list(bad)


def test_a_bad_rv_is_no_periastron_though_the_orbits_tail_fits_a_weak_planet():
    series = observed(CIRCULAR, epochs=25, seed=9)
    rv = series.values["rv"] + np.random.default_rng(18).normal(0, 4, 25)
    rv[5] += 300
    found = screened(with_rvs(series, rv), 12.3)
    assert np.flatnonzero(~found.kept).tolist() == [5]
    assert Orbit.of(found.elements[0]).k < 15


@pytest.mark.parametrize("epochs", [12, 25, 200])
def test_gaussian_noise_has_no_outliers(epochs):
    for seed in range(3):
        series = observed(CIRCULAR, epochs=epochs, seed=seed)
        noisier = series.values["rv"] + np.random.default_rng(seed + 9).normal(0, 4, epochs)
        assert screened(with_rvs(series, noisier), 12.3).kept.all()


def test_a_sound_fit_gets_no_warning(caplog):
    fit = fit_orbits(observed([12.3, 10, 0.3, 1, 1]), [12])
    assert fit.summary()["converged"]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("orbits", "planet", "message"),
    [
        ([12.3, 10, 0.5, 1, 1], {"period": 12.3, "priors": {"e": [0, 0.3]}}, "e_1 presses"),
        (CIRCULAR, {"period": 12.2, "priors": {"period": [12.1, 12.29]}}, "period_1 presses"),
        (CIRCULAR, {"period": 12.3, "priors": {"k": {"normal": [2, 0.3]}}}, "sigma from the mean"),
        ([500, 50, 0, 0, 1], {"period": 480, "circular": True}, "exceeds the baseline"),
        ([CIRCULAR, [41, 30, 0, 0, 0]], {"period": 12.3, "circular": True}, "times the RV errors"),
        ([12.3, 0, 0, 0, 0], {"period": 12.3, "circular": True}, "is ambiguous"),
        (CIRCULAR, {"period": 12.3, "e": 0.6, "k": 3}, "k: 3, e: 0.6 is only a start"),
        (CIRCULAR, {"period": 12.3, "circular": True, "priors": {"e": [0, 0.5]}}, "no effect"),
        (CIRCULAR, {"period": 12.3, "priors": {"radius": 2}}, "without star.mass"),
        (
            [12.3, 5, 0, 0, -np.pi / 2],  # its conjunction is half a turn later
            {"circular": True, "priors": {"period": 12.3, "t_conjunction": ORIGIN}},
            "the RVs' sign",
        ),
    ],
)
def test_doubts_are_named(orbits, planet, message, caplog):
    fit_orbits(observed(orbits), [planet], sampling=BRIEF)
    assert message in caplog.text
