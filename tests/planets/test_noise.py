"""Each likelihood against a dense covariance, and the activity models at work."""

from dataclasses import replace

import celerite2
import numpy as np
import pytest
from scipy.stats import multivariate_normal
from spleaf.term import ESPKernel

from canstar.correction.design import Design, Group
from canstar.observations import IndicatorSeries
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.planets.activity.joint_gp import JointProcess, tracers_of
from canstar.planets.activity.latent_kernel import HARMONICS
from canstar.planets.activity.likelihoods import Oscillator, Residuals
from canstar.planets.activity.regressors import Marginalised, Nightly
from tests.orbits import BRIEF, observed, within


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


def unit_covariance(regressors):
    centred = regressors - regressors.mean(axis=1, keepdims=True)
    return centred.T @ centred / regressors.var(axis=1).sum()


@pytest.mark.parametrize("count", [3, 20], ids=["few regressors", "more than epochs"])
def test_regressors_with_sampled_scales(rng, residuals, count):
    first = rng.standard_normal((count, 12))
    second = rng.standard_normal((2, 12))
    design = Design((Group("a", first, (0.1, 1), (0.5, 8)), Group("b", second, (0.1, 3))))
    kernel = (0.4 * 3) ** 2 * unit_covariance(first) + 2**2 * unit_covariance(second)
    values = one_walker(scale_a=0.4, scale_b=2, scale_overall=3)
    assert_is_gaussian(
        Marginalised(design, 1), residuals, values, residuals.variance.mean() * kernel
    )


def test_exposures_that_share_their_nights_regressors(rng, residuals):
    night = np.array([0, 0, 1, 2, 1, 2, 2, 3, 4, 4, 4, 4])
    regressors = rng.standard_normal((2, 5))
    noise = Nightly(Marginalised(Design.plain("a", regressors), 0.1), night)
    kernel = sum(unit_covariance(row[None]) for row in regressors)[night][:, night]
    shared = 0.7**2 * (night[:, None] == night)
    assert_is_gaussian(noise, residuals, one_walker(night_jitter=0.7), kernel, shared)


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
    given_bis = kernel[11:, :11] @ np.linalg.solve(covariance[:11, :11], y[:11])
    assert process.conditional(residuals.variance, values)[0] == pytest.approx(given_bis, abs=0.01)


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


@pytest.mark.parametrize("count", [3, 20], ids=["few regressors", "more than epochs"])
def test_isolated_nights_get_the_variance_of_the_groups_they_hide(rng, residuals, count):
    slopes, shapes = rng.standard_normal((2, count, 12))
    ranges = ((0.1, 1), (0.5, 8))
    design = Design((Group("slopes", slopes, *ranges), Group("shapes", shapes, *ranges)))
    alone = rng.random(12)
    kernel = 1.2**2 * unit_covariance(slopes) + 0.6**2 * unit_covariance(shapes)
    values = one_walker(scale_slopes=0.4, scale_shapes=0.2, scale_overall=3)
    scale = residuals.variance.mean()
    hidden = scale * 1.2**2 * np.diag(alone)
    noise = Marginalised(design, 1, alone)
    assert_is_gaussian(noise, residuals, values, scale * kernel, hidden)
