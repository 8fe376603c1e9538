import numpy as np
import pytest

from canstar.correction.design import Design, Group
from canstar.correction.rivals import linear_design
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries, read
from canstar.planets import detection_limits
from canstar.planets.limits.recovery import Grid, recover
from canstar.planets.periodograms.sinusoids import Background
from canstar.profiles import CLASSICAL, decompose


def test_every_weight_is_refitted_with_each_injection(rng):
    time, errors = np.sort(rng.uniform(0, 12, 25)), rng.uniform(1, 2, 25)
    time, free, prior = (
        time - time[0],
        np.vstack([np.ones(25), rng.standard_normal(25)]),
        rng.standard_normal((2, 25)),
    )
    rv, grid = rng.normal(0, errors) + 9 * free[1], Grid.of(time, 3, k_min=1, k_step=2, phases=3)
    recovery = recover(rv, Background.of(time, errors, free, prior), grid)

    whiten = np.linalg.inv(np.linalg.cholesky(np.diag(errors**2) + prior.T @ prior))
    for i in (0, 11):
        misses = []
        for phase in 2 * np.pi * np.arange(3) / 3:
            data = whiten @ (rv + 3 * np.cos(2 * np.pi * grid.injected[i] * time - phase))
            designs = (
                whiten @ np.vstack([sinusoid_terms(time, [1 / f]), free]).T for f in grid.sought
            )
            weights = min((np.linalg.lstsq(x, data) for x in designs), key=lambda fit: fit[1])[0]
            misses.append(abs(np.hypot(*weights[:2]) / 3 - 1))
        assert recovery.k_error[i, 1] == pytest.approx(np.mean(misses))


def test_eps_eri_before_and_after_a_linear_correction(shared):
    series = decompose(read(shared / "data/epseri")).series
    before, after = (
        x.summary() for x in detection_limits(series, linear_design(series, CLASSICAL)).values()
    )
    assert (before["limit_10"], before["limit_10_never_reached"]) == pytest.approx(
        (4.3, 0.5), abs=0.1
    )
    assert (after["limit_10"], after["limit_30"]) == pytest.approx((2.5, 1.8), abs=0.1)


def test_a_wandering_zero_point_raises_the_limits_of_long_periods(rng):
    time = np.arange(0.0, 400, 4) + rng.uniform(0, 3, 100)
    design = Design((Group("shapes", rng.standard_normal((2, 100)), (0.3, 4)),))

    def long_over_short(rv):
        series = IndicatorSeries(time=time, values={"rv": rv}, errors={"rv": np.ones(100)})
        found = detection_limits(series, design, k_min=0.1, k_max=12, min_period=9)["after"]
        limits = found.limits(30)
        return np.nanmedian(limits[:20]) / np.nanmedian(limits[-60:])

    white = rng.standard_normal(100)
    drift = 0.7 * np.cumsum(rng.standard_normal(100))
    assert long_over_short(white) < 1.5 < 2.5 < long_over_short(white + drift)
