import numpy as np
import pytest

from canstar.correction.design import Design, Group
from canstar.observations import IndicatorSeries
from canstar.planets import Sampling, fit_orbits
from canstar.planets.activity.isolated_nights import isolation


def series_of(days, rv=None):
    rv = np.zeros(days.size) if rv is None else rv
    return IndicatorSeries(
        time=2459000.6 + days, values={"rv": rv}, errors={"rv": np.full(days.size, 0.5)}
    )


def test_a_night_years_from_the_rest_is_isolated_with_all_its_exposures():
    alone = isolation(series_of(np.r_[np.arange(40.0), 900, 900.01]), 12)
    assert alone[-2:] == pytest.approx(1, abs=0.01)
    assert alone[5:35].max() < 0.02


def test_no_night_stands_out_where_all_are_isolated():
    assert isolation(series_of(500.0 * np.arange(12)), None) == pytest.approx(0, abs=1e-3)


def test_activity_on_an_isolated_night_does_not_set_the_period(rng):
    days = np.r_[np.arange(40.0), 200]
    slope = np.cos(2 * np.pi * days / 12)
    slope[-1] = 1
    period = 200 / 28.25  # so that the last night is on the orbit's steepest part
    rv = 10 * np.cos(2 * np.pi * days / period) + 4 * slope + rng.normal(0, 0.5, days.size)
    seen = np.where(days < 100, slope, 0)
    other = rng.standard_normal(days.size)

    def sigmas_off(name):
        design = Design((Group(name, np.array([seen, 0.1 * other]), (0.1, 1), (0.05, 8)),))
        found = fit_orbits(
            series_of(days, rv),
            [{"period": period, "circular": True}],
            activity="canstar",
            design=design,
            rotation_period=12,
            outliers="keep",
            sampling=Sampling(walkers=24, steps=600, burn=300),
        ).planets[0]
        return abs(found["period"] - period) / found["period_err"]

    assert sigmas_off("slopes") < 2 < sigmas_off("shapes")
