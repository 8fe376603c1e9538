import numpy as np
import pytest
from astropy.timeseries import LombScargle

from canstar.errors import InputError
from canstar.planets import gls, periodogram, prewhiten, window_function
from canstar.planets.periodograms import lomb_scargle
from canstar.planets.periodograms.false_alarms import bootstrap_maxima
from canstar.planets.periodograms.lomb_scargle import frequency_grid


@pytest.fixture
def noise(rng):
    errors = rng.uniform(1, 3, 60)
    return 2459000 + rng.uniform(0, 200, 60), 3e4 + rng.normal(0, errors), errors


def test_power_is_astropys(noise):
    grid = frequency_grid(noise[0])
    assert gls(*noise, grid) == pytest.approx(
        LombScargle(*noise).power(grid, method="slow"), abs=1e-6
    )


def test_a_long_grid_is_approximated_with_exact_peaks(noise, monkeypatch):
    grid = frequency_grid(noise[0], 0.5)
    exact = gls(*noise, grid)
    monkeypatch.setattr(lomb_scargle, "EXACT", 0)
    assert gls(*noise, grid) == pytest.approx(exact, abs=0.02)
    assert gls(*noise, grid).max() == pytest.approx(exact.max())


def test_even_days_past_the_nyquist_frequency(rng):
    time, grid = 2459000.5 + np.arange(40), np.arange(0, 121) / 40
    found = periodogram(time, rng.standard_normal(40), frequencies=grid, draws=200)
    assert ((found.power >= 0) & (found.power < 0.5)).all()
    assert found.power[::40] == pytest.approx(0)
    assert 0.2 < found.levels[0.1] < 0.5
    assert gls(time, (-1.0) ** np.arange(40), None, grid)[20] == pytest.approx(1)
    assert window_function(time, grid) == pytest.approx(1.0 * (np.arange(121) % 40 == 0))
    assert not gls(time, np.full(40, 7.1), None, grid).any()


def test_bootstraps_are_astropys_on_the_same_draws(noise):
    time, values, errors = noise
    grid = frequency_grid(time)
    draws = np.random.default_rng(1).integers(60, size=(5, 60))
    expected = [
        LombScargle(time, values[x], errors[x]).power(grid, method="slow").max() for x in draws
    ]
    assert bootstrap_maxima(*noise, grid, np.random.default_rng(1), 5) == pytest.approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize(("draws", "least"), [(2000, 0.06), (0, 0.03)])
def test_white_noise_passes_the_10_percent_level_that_often(rng, draws, least):
    time = rng.uniform(0, 50, 60)
    found = periodogram(time, rng.standard_normal(60), draws=draws)
    highest = [gls(time, x, None, found.frequency).max() for x in rng.standard_normal((400, 60))]
    assert least < np.mean(np.array(highest) > found.levels[0.1]) < 0.14


def test_prewhitening_finds_two_signals_and_stops(noise):
    time, values, errors = noise
    values = values + 20 * np.sin(2 * np.pi * time / 17.3) + 7 * np.cos(2 * np.pi * time / 4.1)
    signals, _ = prewhiten(time, values, errors, periodogram(time, values, errors, draws=500))
    assert [x.period for x in signals] == pytest.approx([17.3, 4.1], rel=0.005)
    assert [x.amplitude for x in signals] == pytest.approx([20, 7], abs=1.5)


def test_too_few_epochs_are_refused():
    with pytest.raises(InputError, match="takes 5 epochs"):
        periodogram([1, 9, 20], [1, 2, 3])
