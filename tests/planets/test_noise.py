"""Each likelihood against a dense covariance, and the activity models at work."""

from dataclasses import replace

import celerite2
import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal
from spleaf.term import ESPKernel

from canstar.correction.design import Design, Group
from canstar.noise.components import Matern, Process, Regressors
from canstar.noise.null import Null
from canstar.noise.reml import Noise, independent
from canstar.noise.visits import Visits
from canstar.observations import IndicatorSeries
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.planets.activity import null_likelihood
from canstar.planets.activity.joint_gp import JointProcess, tracers_of
from canstar.planets.activity.latent_kernel import HARMONICS
from canstar.planets.activity.likelihoods import Oscillator, Residuals
from canstar.planets.activity.null_likelihood import NullLikelihood
from canstar.planets.activity.null_model import INSTANT
from canstar.profiles.rotation import Rotation
from tests.orbits import BRIEF, ORIGIN, observed, with_rvs, within
from tests.search.stars import spots


def one_walker(**values):
    return {name: np.array([float(x)]) for name, x in values.items()}


def assert_is_gaussian(noise, residuals, values, kernel, unpredicted=0):
    (rv,), (variance,) = residuals
    covariance = kernel + unpredicted + np.diag(variance)
    expected = multivariate_normal(cov=covariance).logpdf(rv)
    assert noise.log_likelihood(residuals, values) == pytest.approx([expected])
    mean = kernel @ np.linalg.solve(covariance, rv)
    assert noise.predict(residuals, values)[0] == pytest.approx(mean)


@pytest.fixture
def residuals(rng):
    return Residuals(rng.standard_normal((1, 12)), rng.uniform(1, 2, (1, 12)))


def test_the_oscillator(rng, residuals):
    time = np.sort(rng.uniform(0, 9, 12))
    kernel = celerite2.terms.SHOTerm(S0=2, Q=3, w0=1.5).get_value(time[:, None] - time)
    assert_is_gaussian(
        Oscillator(time), residuals, one_walker(gp_s=2, gp_q=3, gp_omega=1.5), kernel
    )


@pytest.mark.parametrize("packed", [True, False])
def test_the_null_with_rvs_that_share_a_visit(rng, residuals, packed, monkeypatch):
    monkeypatch.setattr(null_likelihood, "MOST_PACKED", 600 * packed)
    visit = np.array([0, 0, 1, 2, 1, 2, 2, 3, 4, 4, 4, 4])
    night = np.array([0.0, 0, 1, 2, 3])
    regressors = rng.standard_normal((2, 5))
    components = {
        "size_a": Regressors(regressors),
        "size_b": Process(np.array([0, 0.2, 1, 2, 3]), (Matern(2.0),)),
        "night_jitter": Process(night, (Matern(INSTANT),)),
    }
    x = np.sqrt(3) / 2 * np.abs(components["size_b"].days[:, None] - components["size_b"].days)
    kernel = 0.5**2 * regressors.T @ regressors + 2**2 * (1 + x) * np.exp(-x)
    shared = 0.7**2 * (night[:, None] == night)
    noise = NullLikelihood(components, visit)
    noise.log_likelihood(residuals, one_walker(size_a=1, size_b=2, night_jitter=0.7))
    values = one_walker(size_a=0.5, size_b=2, night_jitter=0.7)
    for _ in range(2):  # the second time, from the factor that was kept
        assert_is_gaussian(
            noise, residuals, values, kernel[visit][:, visit], shared[visit][:, visit]
        )


def joint_covariance(time, amplitude, derivative, latent):
    """From spleaf's own kernel, with its derivatives by finite differences."""
    kernel = ESPKernel(1.0, *latent, nharm=HARMONICS)
    step = 1e-3
    below, at, above = (kernel.eval(np.abs(time[:, None] - time + x)) for x in (-step, 0, step))
    slope = (above - below) / (2 * step)
    curvature = (above - 2 * at + below) / step**2
    cross = np.outer(derivative, amplitude) - np.outer(amplitude, derivative)
    return (
        np.outer(amplitude, amplitude) * at
        + cross * slope
        - np.outer(derivative, derivative) * curvature
    )


def test_the_joint_process(rng, residuals):
    time = np.sort(rng.uniform(0, 30, 12))
    bis = rng.standard_normal(12)
    bis[5] = np.nan
    (tracer,) = tracers_of(IndicatorSeries(time=time, values={"bis": bis}))
    values = one_walker(gp_period=9, gp_lifetime=20, gp_smoothness=0.6)
    values |= one_walker(rv_amplitude=2, rv_derivative=3, bis_amplitude=1, bis_derivative=-2)
    values |= one_walker(bis_offset_1=0.3, bis_jitter_1=0.5)
    is_rv = np.arange(23) >= 11
    kernel = joint_covariance(
        np.r_[tracer.time, time], np.where(is_rv, 2, 1), np.where(is_rv, 3, -2), (9, 20, 0.6)
    )
    covariance = kernel + np.diag(np.r_[np.full(11, 0.25), residuals.variance[0]])
    y = np.r_[tracer.values - 0.3, residuals.rv[0]]
    process = JointProcess([tracer], time)
    expected = multivariate_normal(cov=covariance).logpdf(y)
    assert process.log_likelihood(residuals, values) == pytest.approx([expected], abs=0.01)
    mean = (kernel @ np.linalg.solve(covariance, y))[is_rv]
    assert process.predict(residuals, values)[0] == pytest.approx(mean, abs=0.01)


def test_a_joint_gp_finds_a_planet_under_activity_five_times_its_size(rng):
    time = np.sort(rng.uniform(0, 70, 50))
    is_rv = np.arange(100) >= 50
    kernel = joint_covariance(
        np.r_[time, time], np.where(is_rv, 4, 20), 12.0 * is_rv, (11, 30, 0.7)
    )
    fwhm, activity = np.split(
        rng.multivariate_normal(np.zeros(100), kernel, check_valid="ignore", method="eigh"), 2
    )
    rv = activity + keplerian(time, [[4.3, 1.5, 0, 0, 0]]) + rng.normal(0, 0.5, 50)
    values = {"rv": rv, "fwhm": 7000 + fwhm + rng.normal(0, 1, 50)}
    series = IndicatorSeries(time=time, values=values, errors={"rv": np.full(50, 0.5)})
    planets = [{"period": 4.5, "circular": True}]
    fit = fit_orbits(series, planets, activity="joint_gp", rotation_period=11.3, sampling=BRIEF)
    (planet,) = fit.planets
    summary = fit.summary()
    assert activity.std() > 5
    assert within(planet, "period", 4.3) and within(planet, "k", 1.5) and planet["k_err"] < 0.3
    assert within(summary, "gp_period", 11) and within(summary, "rv_derivative", 12)
    assert within(summary["joint_indicators"]["fwhm"]["instruments"][0], "jitter", 1)


def test_an_uncertain_scale_of_the_regressors_widens_k(rng):
    """One of the regressors is nearly the planet's curve, and the RVs cannot size its group."""
    series = observed([12.3, 5, 0, 0, 0])
    twin = keplerian(series.time - 2459000, [[12.3, 1, 0, 0, 0]]) + rng.normal(0, 0.01, 50)
    design = Design((Group("twin", twin[None], (0.05, 3)),))
    design = replace(
        design, groups=(*design.groups, Group("other", rng.normal(size=(2, 50)), (0.1, 1)))
    )
    options = {"activity": "canstar", "design": design, "sampling": Sampling(steps=500, burn=200)}
    planets = [{"period": 12.3, "circular": True}]
    free = fit_orbits(series, planets, **options)
    scale = float(np.median(free.samples["scale_twin"]))
    held = fit_orbits(series, planets, priors={"scale_twin": scale}, **options)
    assert free.samples["k_1"].std() > 1.3 * held.samples["k_1"].std()


def test_the_released_scales_keep_their_meaning(rng):
    series = observed([12.3, 5, 0, 0, 0])
    ranges = ((0.1, 1), (0.5, 8))
    design = Design(tuple(Group(x, rng.normal(size=(2, 50)), *ranges) for x in "ab"))
    options = {"activity": "canstar", "design": design, "sampling": Sampling(steps=60)}
    for priors in ({}, {"scale_a": 0.4, "scale_wander": [1, 2]}):
        x = fit_orbits(series, [12.3], priors=priors, **options).samples
        white = np.hypot(1.5, x["jitter_1"])
        assert x["size_regressors_a"] == pytest.approx(white * x["scale_overall"] * x["scale_a"])
        assert x["size_red_noise_80_d"] == pytest.approx(white * x["scale_wander"])
    assert set(x["scale_a"]) == {0.4} and x["scale_wander"].min() >= 1


def test_the_fit_samples_the_searchs_own_posterior(rng):
    """Against importance sampling of the search's deviance, for a planet at the rotation period."""
    series = observed([12.3, 4, 0, 0, np.pi / 2], epochs=40)
    series = with_rvs(series, series.values["rv"] + spots(rng, series.time, 12.3, 3, 30))
    planet = {"circular": True, "negative_k": True}
    planet["priors"] = {"period": 12.3, "t_conjunction": ORIGIN, "k": [-99, 99]}
    fit = fit_orbits(series, [planet], activity="canstar", rotation_period=12.3, outliers="keep")

    visits = Visits.of(series, None, 1e-3)
    null = Null.of(visits, Rotation.given(12.3))
    null = replace(null, parts={x: y for x, y in null.parts.items() if "errors" not in x})
    term = -np.sin(2 * np.pi * (series.time[None] - ORIGIN) / 12.3)
    free = independent(visits.membership)
    rows = []
    for x in rng.multivariate_normal(null.prior_mean, np.linalg.inv(null.prior_precision), 6000):
        noise = Noise(null, x, free)
        (k,), (error,) = noise.amplitudes_with_errors(visits.rv, term)
        prior = (x - null.prior_mean) @ null.prior_precision @ (x - null.prior_mean)
        rows.append((np.log(error) - (noise.deviance(visits.rv, term) - prior) / 2, k, error))
    log_weight, k, error = np.array(rows).T
    weight = softmax(log_weight)
    mean = weight @ k
    spread = np.sqrt(weight @ (error**2 + (k - mean) ** 2))
    assert fit.samples["k_1"].mean() == pytest.approx(mean, abs=0.1 * spread)
    assert fit.samples["k_1"].std() == pytest.approx(spread, rel=0.1)
    white = fit_orbits(series, [planet], sampling=BRIEF)
    assert spread > 1.3 * white.samples["k_1"].std()
