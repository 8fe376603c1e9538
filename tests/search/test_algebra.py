"""The search's fast arithmetic against the plain one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from canstar.correction import Design
from canstar.noise.components import Matern, Process
from canstar.noise.covariance import Covariance
from canstar.noise.null import Null
from canstar.noise.reml import Noise, first_guess, independent
from canstar.noise.visits import Visits
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import Orbit, orbit_terms
from canstar.profiles.rotation import Rotation
from canstar.search import scan as scanning
from canstar.search.completeness import completeness, would_claim
from canstar.search.significance import Band
from canstar.search.system import System
from canstar.search.trials import attempt
from tests.search.stars import FAR_ROTATION, nights, orbit, periods, search, spots, visits_of


@pytest.fixture
def visits(rng):
    time = nights(rng, 60, 300)
    tracer = rng.normal(size=(2, 60))
    rv = spots(rng, time, 61, 2, 80) + tracer.sum(axis=0) + rng.normal(0, 1.5, 60)
    two = {"a": np.arange(0, 60, 2), "b": np.arange(1, 60, 2)}
    return replace(visits_of(time, rv, two), design=Design.plain("x", tracer))


@pytest.fixture
def noise(visits):
    return first_guess(Null.of(visits, FAR_ROTATION), visits.rv)


def test_the_deviance_is_that_of_a_gaussian_with_vast_priors_on_the_free_terms(visits, noise):
    covariance = np.diag(visits.rv_err**2) + 1e7 * noise.free.T @ noise.free
    for part, variance in zip(noise.null.parts.values(), noise.variances, strict=True):
        part.component.add_to(covariance, variance)
    offset = noise.log_variances - noise.null.prior_mean
    expected = (
        np.linalg.slogdet(covariance)[1]
        - len(noise.free) * np.log(1e7)
        + visits.rv @ np.linalg.solve(covariance, visits.rv)
        + offset @ noise.null.prior_precision @ offset
    )
    assert noise.deviance(visits.rv) == pytest.approx(expected, abs=1e-3)
    assert noise.precision == pytest.approx(np.linalg.inv(covariance), abs=1e-5)


def test_a_process_is_the_matern_kernel_times_a_cosine(visits):
    lag = np.abs(visits.days[:, None] - visits.days)
    x = np.sqrt(3) * lag / 40
    process = Process(visits.days, (Matern(40, 9.0, 0.3), Matern(40)))
    expected = (1 + x) * np.exp(-x) * (0.3 * np.cos(2 * np.pi * lag / 9) + 1)
    assert process.kernel() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("size", [1, 1e6])
def test_a_long_series_is_solved_in_blocks_as_it_would_be_whole(rng, size):
    time = nights(rng, 450, 900, spread=0.6)  # which leaves some out of order
    two = {"a": np.arange(0, 450, 2), "b": np.arange(1, 450, 2)}
    design = Design.plain("x", rng.normal(size=(5, 450)))
    visits = replace(visits_of(time, rng.normal(size=450), two), design=design)
    null = Null.of(visits, Rotation((23.0, 9.0), (0.7, 0.3)))
    assert len(null.kernels.blocks) > 3
    noise = Noise(null, np.log(size) + rng.normal(0, 2, len(null.parts)), independent(null.free))

    kernels = np.zeros((len(null.parts), 450, 450))
    for kernel, part in zip(kernels, null.parts.values(), strict=True):
        part.component.add_to(kernel, 1)
    covariance = np.diag(null.variance) + np.tensordot(noise.variances, kernels, 1)
    inverse = np.linalg.inv(covariance)
    free = noise.free @ inverse
    precision = inverse - free.T @ np.linalg.solve(free @ noise.free.T, free)
    assert size * noise.precision == pytest.approx(size * precision, abs=1e-8)
    assert noise.weights == pytest.approx(precision.diagonal())
    assert noise.chi2(visits.rv) == pytest.approx(visits.rv @ precision @ visits.rv)
    assert null.kernels.times(visits.rv) == pytest.approx(kernels @ visits.rv, abs=1e-9)
    solver = Covariance(null.kernels, null.variance, noise.variances)
    assert solver.log_det == pytest.approx(np.linalg.slogdet(covariance)[1])
    traces, _ = solver.traces(np.empty((0, 450)))
    assert traces == pytest.approx(np.tensordot(kernels, inverse))


def test_newton_reaches_the_minimum_that_scipy_finds(visits, noise):
    trial = orbit_terms(visits.days, [Orbit(9.0)])
    best = minimize(
        lambda x: Noise(noise.null, x, noise.free).deviance(visits.rv, trial), noise.log_variances
    )
    assert noise.deviance(visits.rv, trial) > best.fun + 3
    assert noise.fitted(visits.rv, trial).deviance(visits.rv, trial) < best.fun + 0.3


@pytest.mark.parametrize("block", [2**16, 301])
def test_the_scan_is_least_squares_at_each_peak(visits, noise, monkeypatch, block):
    monkeypatch.setattr(scanning, "BLOCK", block)
    monkeypatch.setattr(scanning, "PAIRS", 2 * block)
    rv = visits.rv + orbit(visits.time, 3.3, 4)
    found = scanning.scan(visits.days, rv, noise.precision, Band.of(visits.time, 0.5, 600))
    falls = [
        noise.chi2(rv) - noise.chi2(rv, orbit_terms(visits.days, [Orbit(1 / f)]))
        for f in found.peaks
    ]
    assert 2 * found.heights == pytest.approx(falls, rel=1e-3)
    assert 1 / found.peaks[0] == pytest.approx(3.3, rel=2e-3)
    assert found.power.max() == found.heights.max()


def test_gaussian_noise_passes_the_ten_percent_level_about_that_often(rng):
    visits = visits_of(nights(rng, 40, 100, spread=0.3), np.zeros(40))
    band = Band.of(visits.time, 0.5, 200)
    precision = np.eye(40) - 1 / 40
    scans = [scanning.scan(visits.days, rng.normal(size=40), precision, band) for _ in range(600)]
    chances = np.array([band.false_alarm(x.heights[0], x.peaks[0]) for x in scans])
    assert 0.06 < (chances < 0.1).mean() < 0.13
    level = band.level(0.01, np.array([0.1]))[0]
    assert band.false_alarm(level, 0.1) == pytest.approx(0.01)


def test_the_completeness_map_agrees_with_planets_that_are_really_tried(visits, rng):
    system = System.empty(visits, Null.of(visits, FAR_ROTATION))
    band = Band.of(visits.time, 0.5, 600)
    period = np.exp(rng.uniform(np.log(2), np.log(100), 20))
    phase = rng.uniform(0, 2 * np.pi, 20)
    k = np.array([1.0, 1.8, 8.0])
    tried = np.zeros((20, 3), dtype=bool)
    for i, j in np.ndindex(tried.shape):
        rv = visits.rv + k[j] * np.cos(2 * np.pi * visits.days / period[i] + phase[i])
        both = System(replace(visits, rv=rv), [], system.noise.fitted(rv))
        trial = attempt(both, Orbit(period[i]), system.noise)
        tried[i, j] = band.false_alarm(trial.power, trial.frequency) < 0.01
    assert 0.3 < tried.mean() < 0.7
    assert (would_claim(system, band, 0.01, period, phase, k) == tried).mean() > 0.9

    loose, strict = (completeness(system, band, x, np.random.default_rng(0)) for x in (0.1, 1e-4))
    assert (loose.share >= strict.share).all()
    assert loose.share.sum() > strict.share.sum()


def test_the_map_leaves_out_what_an_alias_or_a_found_planet_would_keep_from_a_claim(rng):
    def claimed(spread, period):
        time = nights(rng, 80, 300, spread)
        found = search(time, orbit(time, 20.0, 20) + rng.normal(size=80))
        planet = np.array([[period], [1.0], [4.0]])
        on_map = would_claim(found.found.system, found.band, 0.01, *planet).item()
        visits = found.found.system.visits
        rv = visits.rv + 4 * np.cos(2 * np.pi * visits.days / period + 1)
        return on_map, any(abs(x / period - 1) < 0.01 for x in periods(search(time, rv)))

    assert claimed(spread=0.15, period=2.3) == (True, True)
    assert claimed(spread=0.001, period=2.3) == (False, False)
    assert claimed(spread=0.15, period=21.2) == (False, False)


def test_only_one_instruments_close_exposures_are_averaged():
    series = IndicatorSeries(
        time=2459000 + np.array([0.70, 0.50, 0.51, 0.505, 1.5]),
        values={"rv": np.array([9.0, 1, 6, 100, 7])},
        errors={"rv": np.array([1.0, 1, 2, 1, 1])},
        instrument=np.array(["a", "a", "a", "b", "a"]),
    )
    visits = Visits.of(series, None, 0.5)
    assert visits.rv == pytest.approx([2, 100, 9, 7])
    assert visits.rv_err[0] == pytest.approx(0.8**0.5)
    assert {name: rows.tolist() for name, rows in visits.instruments.items()} == {
        "a": [0, 2, 3],
        "b": [1],
    }
