from dataclasses import replace

import celerite2
import numpy as np
import pytest
from scipy.optimize import brentq

from canstar.correction import Design
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, read_velocities
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.planets.kepler import minimum_mass
from canstar.presets import preset
from tests.tools import imported

BRIEF = Sampling(walkers=24, steps=500, burn=250)
ECCENTRICITIES = [0, 0.3, 0.9, 0.99]


@pytest.mark.parametrize("e", ECCENTRICITIES)
def test_keplers_equation_against_a_root_finder(e):
    time = np.r_[np.linspace(-30, 30, 201), np.geomspace(1e-7, 0.1, 20)]
    anomaly = np.array(
        [
            brentq(lambda x, m=m: x - e * np.sin(x) - m, -30, 30, xtol=1e-14)
            for m in 2 * np.pi * time / 10
        ]
    )
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))
    expected = 5 * (np.cos(true + 1.1) + e * np.cos(1.1))
    assert keplerian(time, [[10, 5, e, 1.1, 0]]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("e", ECCENTRICITIES)
def test_the_orbit_is_radvels(e):
    kepler, time = imported("radvel.kepler"), np.linspace(-30, 30, 2001)
    expected = kepler.rv_drive(time, np.array([10, 2.5, e, 1.1, 5]))
    assert keplerian(time, [[10, 5, e, 1.1, -np.pi / 2]]) == pytest.approx(expected, abs=1e-7)


def test_jupiters_mass():
    assert minimum_mass(np.array(4332.59), np.array(12.47), np.array(0.0489), 1) == pytest.approx(
        317.8, rel=0.002
    )


@pytest.fixture
def system(rng):
    """Two interleaved instruments, unsorted and repeated times, a trend and an activity series."""
    time = rng.uniform(0, 300, 70)
    time[:4] = time[4:8]
    second, shape = np.arange(70) % 2, rng.standard_normal(70)
    rv = (
        keplerian(time, [[23.4, 20, 0.3, 1, 2]])
        + 5e3 * second
        + 0.05 * time
        + 6 * shape / shape.std()
    )
    values, errors = {"rv": rv + rng.normal(0, 1 + 2 * second)}, {"rv": np.full(70, 0.5)}
    series = IndicatorSeries(time=2459000 + time, values=values, errors=errors, instrument=second)
    return series, Design.plain("network", shape[None])


def test_everything_is_recovered_and_a_seed_fixes_the_chain(system):
    options = {"activity": "canstar", "design": system[1], "trend": True, "sampling": BRIEF}
    fit, again, other = (fit_orbits(system[0], [25], seed=seed, **options) for seed in (0, 0, 1))
    assert np.array_equal(fit.walkers, again.walkers)
    assert not np.array_equal(fit.walkers, other.walkers)
    truths = {"period_1": 23.4, "k_1": 20, "e_1": 0.3, "alpha": 6, "trend": 0.05, "jitter_2": 3}
    for name, truth in truths.items():
        assert abs(np.median(fit.samples[name]) - truth) < 3 * fit.samples[name].std() < truth, name
    assert np.median(fit.samples["offset_2"] - fit.samples["offset_1"]) == pytest.approx(5e3, abs=2)


def test_each_planet_has_its_own_curve(system):
    series, _ = system
    inner = keplerian(series.time, [[5.1, 40, 0, 0, 0]])
    series = replace(series, values={"rv": series.values["rv"] + inner})
    fit = fit_orbits(series, [23, 5], trend=True, sampling=Sampling(walkers=34, steps=100))
    assert fit.planet_curves.shape == (2, 70)
    assert fit.planet_curves[1] == pytest.approx(inner[np.argsort(series.time)], abs=6)
    assert np.array_equal(fit.planet_curves, fit.terms[::2])


@pytest.mark.parametrize(
    "planet",
    [
        {"period": 23, "k": 0, "e": 0, "priors": {"period": [23, 30]}},
        {"period": 23.4, "circular": True, "priors": {"k": [0, 15]}},
        {"period": 23.4, "priors": {"e": [0.5, 0.7], "k": {"loguniform": [1, 50]}}},
    ],
)
def test_starts_on_an_edge_or_at_zero(system, planet, caplog):
    fit = fit_orbits(system[0], [planet], sampling=BRIEF)
    assert fit.planets[0]["period"] == pytest.approx(23.4, abs=0.2)
    assert fit.walkers.std(axis=0).min() > 0
    assert np.isfinite(fit.chain.log_probability).all()
    assert "autocorrelation times" in caplog.text
    assert ("k_1 presses" in caplog.text) == ("circular" in planet)


def test_a_failed_factorisation_only_refuses_that_step(system, monkeypatch):
    compute, calls = celerite2.GaussianProcess.compute, iter(range(10**9))

    def failing(self, time, *, diag, **options):
        return compute(self, time, diag=diag - 1e9 * (next(calls) % 7 == 6), **options)

    monkeypatch.setattr(celerite2.GaussianProcess, "compute", failing)
    sampling = Sampling(walkers=26, steps=120, burn=0)
    fit = fit_orbits(system[0], [23], activity="gp", rotation_period=9, sampling=sampling)
    assert np.isfinite(fit.chain.log_probability[-1]).all()
    assert fit.planets[0]["k"] == pytest.approx(20, abs=4)


@pytest.mark.parametrize(
    ("planets", "options", "message"),
    [
        ([-3], {}, "period"),
        ([{"perod": 3}], {}, "did you mean 'period'"),
        ([{"period": 3, "priors": {"period": [5, 6]}}], {}, "outside its prior"),
        ([3], {"priors": {"jitter": [2, 1]}}, "holds no values"),
        ([3] * 20, {}, "takes at least"),
    ],
)
def test_mistakes_are_explained(system, planets, options, message):
    with pytest.raises(InputError, match=message):
        fit_orbits(system[0], planets, **options)


@pytest.mark.parametrize(
    ("activity", "paper"),
    [
        ("none", [(808.28, 17.57), (22.09, 2.97), (0.55, 0.07)]),
        ("gp", [(780.61, 11.66), (19.91, 2.59), (0.48, 0.05)]),
    ],
)
def test_tz_ari_b_is_within_one_sigma_of_the_paper(shared, activity, paper):
    series, orbit = (
        read_velocities(shared / "data/tzari/J02002+130.avc.dat"),
        preset("star", "tzari")["orbit"],
    )
    sampling = Sampling(walkers=24, steps=1200, burn=400)
    (planet,) = fit_orbits(series, **orbit, activity=activity, sampling=sampling).planets
    for name, (value, sigma) in zip(("period", "k", "e"), paper, strict=True):
        assert planet[name] == pytest.approx(value, abs=sigma)


@pytest.mark.parametrize(
    ("name", "guesses", "expected"),
    [
        ("51Peg_ELODIE.dat", [4], [(4.23078, 57.4)]),
        ("164922_fixed.txt", [70, 1100], [(75.73, 2.1), (1197, 7.2)]),
    ],
)
def test_known_planets_from_rough_guesses(shared, name, guesses, expected):
    sampling = Sampling(walkers=36, steps=500, burn=300)
    fit = fit_orbits(read_velocities(shared / "data/orbits" / name), guesses, sampling=sampling)
    for planet, (period, k) in zip(fit.planets, expected, strict=True):
        assert planet["period"] == pytest.approx(period, abs=1.5 * planet["period_err"])
        assert planet["k"] == pytest.approx(k, abs=1.5 * planet["k_err"])
        assert planet["k_err"] < 0.25 * k
