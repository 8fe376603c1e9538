"""Every shortcut of the linear-Gaussian core, against fits that are simply done again."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import qmc

from canstar.arrays import centred
from canstar.correction import trial_grid
from canstar.correction.calibration import calibrate
from canstar.correction.design import Design, Group
from canstar.correction.linear_gaussian import (
    DataSpacePosterior,
    LinearGaussian,
    WeightSpacePosterior,
)
from canstar.correction.scoring import fit_linear
from canstar.correction.sobol import sobol_points
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.planets.periodograms.sinusoids import Background

SPACES = [WeightSpacePosterior, DataSpacePosterior]


def refit(free, shrunk, prior_variance, y, variance):
    """The weights and ln Z, by generalised least squares under a dense covariance."""
    covariance = np.diag(variance) + shrunk.T * prior_variance @ shrunk
    inverse = np.linalg.inv(covariance)
    normal = free @ inverse @ free.T
    fixed = np.linalg.solve(normal, free @ inverse @ y)
    left = y - fixed @ free
    weights = np.concatenate([fixed, prior_variance * (shrunk @ inverse @ left)])
    log_det = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1]
    return weights, -0.5 * (log_det + (y.size - len(free)) * np.log(left @ inverse @ left))


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("points", [7, 25])
def test_a_posterior_is_that_of_refits(rng, space, points):
    free = np.vstack([np.ones(points), rng.standard_normal(points)])
    shrunk = rng.standard_normal((10, points))
    x = np.vstack([free, shrunk])
    y = shrunk[0] + rng.standard_normal(points)
    variance = rng.uniform(0.5, 3, points)
    model = LinearGaussian(free, [shrunk[:4], shrunk[4:]], y, variance)

    constants = []
    for by_group in ([0.5, 0.01], [0.02, 3.0]):
        posterior = space(model, np.array(by_group))
        prior = np.repeat(by_group, [4, 6])
        weights, log_evidence = refit(free, shrunk, prior, y, variance)
        assert posterior.weights == pytest.approx(weights, abs=1e-6)
        assert posterior.residuals == pytest.approx(y - weights @ x, abs=1e-6)
        constants.append(posterior.log_evidence - log_evidence)

        leverage = []
        for i in range(points):
            kept = np.arange(points) != i
            without, log_evidence = refit(
                free[:, kept], shrunk[:, kept], prior, y[kept], variance[kept]
            )
            for count in (2, 12):
                held_out = posterior.held_out_weights(count)[:, i]
                assert held_out == pytest.approx(without[:count], abs=1e-6)
            assert posterior.held_out_residuals[i] == pytest.approx(
                y[i] - without @ x[:, i], abs=1e-6
            )
            constants.append(posterior.held_out_log_evidence[i] - log_evidence)
            nudged, _ = refit(free, shrunk, prior, y + ~kept, variance)
            leverage.append((nudged - weights) @ x[:, i])
        assert posterior.leverage == pytest.approx(leverage, abs=1e-6)
    assert np.ptp(constants) < 1e-6


@pytest.mark.parametrize("space", SPACES)
def test_a_large_free_term_may_be_given_twice(rng, space):
    term, shrunk, y = rng.standard_normal((3, 1, 20))
    once, twice = (
        space(LinearGaussian(free, [shrunk], y[0], np.ones(20)), np.ones(1))
        for free in (term, np.vstack([1e6 * term] * 4))
    )
    assert twice.residuals == pytest.approx(once.residuals, abs=1e-6)


def observed_star(rng, *, exposures, regressors):
    """Twelve nights in no order, with a design of two groups, and an offset and a slope."""
    time = rng.permutation((np.arange(12.0)[:, None] + 0.01 * np.arange(exposures)).ravel())
    x = rng.standard_normal((regressors, time.size))
    series = IndicatorSeries(
        time=time,
        values={"rv": 500 + 2 * x[0] + 0.3 * time + rng.standard_normal(time.size)},
        errors={"rv": rng.uniform(0.5, 1, time.size)},
    )
    groups = (Group("first", x[:2], (0.3, 4)), Group("rest", x[2:], (0.05, 2)))
    design = Design(groups, doubt=rng.uniform(0.1, 1, time.size))
    return series, design, np.vstack([np.ones(time.size), time])


@pytest.mark.parametrize("exposures", [1, 3])
@pytest.mark.parametrize("regressors", [5, 20])
def test_a_calibration_is_the_average_of_refits(rng, monkeypatch, exposures, regressors):
    monkeypatch.setattr(trial_grid, "SCALE_SAMPLES", 4)
    series, design, fixed = observed_star(rng, exposures=exposures, regressors=regressors)
    nights = Nights.of(series)
    x = np.vstack([fixed, centred(design.regressors)])
    rv = centred(series.values["rv"])

    def average(kept):
        free, shrunk = np.split(nights.mean(x)[:, kept], [2])
        y = nights.mean(rv)[kept]
        fits = [
            refit(free, shrunk, np.repeat(prior, [2, regressors - 2]), y, trials.variance[kept])
            for trials in trial_grid.trial_grid(series, nights, design)
            for prior in trials.prior_variances
        ]
        weights, log_evidences = zip(*fits, strict=True)
        return softmax(log_evidences) @ np.array(weights)

    fit = calibrate(series, design, fixed)
    assert np.r_[fit.fixed, fit.weights] == pytest.approx(average(slice(None)), abs=1e-5)
    without = np.array([average(np.arange(12) != night) for night in nights.index]).T
    assert fit.held_out == pytest.approx(rv - (without * x).sum(axis=0), abs=1e-4)
    assert fit.held_out_terms == pytest.approx(without[:2], abs=1e-4)


def test_least_squares_leaves_out_whole_nights(rng):
    series, design, fixed = observed_star(rng, exposures=3, regressors=4)
    x = np.vstack([fixed, design.regressors])
    rv = series.values["rv"]
    fit = fit_linear(series.time, rv, design.regressors, fixed)
    assert fit.weights == pytest.approx(np.linalg.lstsq(x.T, rv)[0][2:])
    assert fit.leverage == pytest.approx(np.diag(x.T @ np.linalg.pinv(x.T)))
    for night in range(12):
        out = np.floor(series.time) == night
        weights = np.linalg.lstsq(x[:, ~out].T, rv[~out])[0]
        assert fit.held_out[out] == pytest.approx(rv[out] - weights @ x[:, out])


def test_a_scan_is_a_fit_at_each_frequency(rng):
    time = np.sort(rng.uniform(0, 50, 30))
    errors = rng.uniform(1, 2, 30)
    free = np.vstack([np.ones(30), time])
    known, prior = rng.standard_normal((2, 3, 30))
    y = 3 * np.sin(time) + rng.normal(0, errors)
    whiten = np.linalg.inv(np.linalg.cholesky(np.diag(errors**2) + prior.T @ prior))

    def fit(*terms):
        weights, (chi2,), *_ = np.linalg.lstsq(whiten @ np.vstack(terms).T, whiten @ y)
        return weights, chi2

    _, null = fit(free, known)
    background = Background.of(time, errors, free, prior).including(known)
    assert background.chi2(y) == pytest.approx(null)
    assert (background.whiten(y) ** 2).sum() == pytest.approx(null)
    frequencies = np.linspace(0.02, 0.5, 9)
    for frequency, power, amplitude in zip(
        frequencies, *background.scan(y, frequencies), strict=True
    ):
        weights, chi2 = fit(sinusoid_terms(time, [1 / frequency]), free, known)
        assert power == pytest.approx(1 - chi2 / null)
        assert amplitude == pytest.approx(np.hypot(*weights[:2]))


@pytest.mark.parametrize("dimensions", [1, 2, 7, 12])
def test_the_sobol_points_are_scipys(dimensions):
    expected = qmc.Sobol(dimensions, scramble=False).random(4096)
    assert np.array_equal(sobol_points(4096, dimensions), expected)
