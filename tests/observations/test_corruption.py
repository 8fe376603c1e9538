"""Grossly wrong exposures are set apart, and real orbits are not."""

import numpy as np
import pytest

from canstar.observations import read
from canstar.profiles import decompose
from tests.observations.tables import as_series, star_columns, write_table


def orbit(time, period, k, e, omega):
    """The RVs of an orbit whose periastron is in the middle of `time`."""
    grid = np.linspace(-np.pi, np.pi, 100_001)
    mean = (2 * np.pi * (time - np.median(time)) / period + np.pi) % (2 * np.pi) - np.pi
    eccentric = np.interp(mean, grid - e * np.sin(grid), grid)
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    return k * (np.cos(true + omega) + e * np.cos(omega))


@pytest.mark.parametrize(
    "damage",
    [{"rv": 1e6}, {"rv": -2e4}, {"rv_err": 500}, {"fwhm": 900, "contrast": -20}],
    ids=str,
)
def test_a_corrupt_exposure_stays_out_of_its_nights_mean(damage, caplog, tmp_path):
    columns = star_columns()
    clean = decompose(as_series(columns)).series
    dirty = {name: np.append(x, [x[9], x[9]]) for name, x in columns.items()}
    dirty["bjd"][-2:] += [0.01, 0.02]
    for name, change in damage.items():
        dirty[name][-2:] += change
    series = decompose(as_series(dirty)).series
    assert np.flatnonzero(series.corrupt).tolist() == [10, 11]
    assert np.array_equal(series.outlier, series.corrupt)
    assert f"{dirty['bjd'][-1]:.3f}" in caplog.text
    names = list(clean.values)
    assert np.allclose(series.good_epochs().stack(names), clean.stack(names), rtol=1e-9)
    assert "corrupt" not in clean.columns()
    again = read(write_table(tmp_path / "again.csv", series.columns()))
    assert np.array_equal(again.corrupt, series.corrupt)


def test_several_nights_on_another_star_do_not_bear_each_other_out():
    columns = star_columns()
    columns["rv"][10:19] += 3e4
    series = decompose(as_series(columns)).series
    assert np.flatnonzero(series.corrupt).tolist() == list(range(10, 19))


def test_failed_fits_with_large_errors_are_corrupt_even_in_a_row(rng):
    columns = star_columns()
    columns["rv"][:10] -= rng.uniform(400, 700, 10)
    columns["rv_err"][:10] *= 10
    assert np.flatnonzero(decompose(as_series(columns)).series.corrupt).tolist() == list(range(10))


def test_corrupt_rows_are_outside_an_instruments_level():
    columns = star_columns()
    columns["rv"][30:] += 100
    columns["rv"][35] = 1e5
    star = decompose(as_series(columns, instrument=["A"] * 30 + ["B"] * 10))
    rv = star.series.levelled().good_epochs().values["rv"]
    assert rv[30:].mean() == pytest.approx(rv[:30].mean())


@pytest.mark.parametrize(
    ("period", "k", "e", "omega"),
    [(597, 190, 0.95, 2.5), (111, 470, 0.93, 5.2), (400, 5e3, 0.95, 0), (41, 13.7e3, 0.16, 1)],
)
def test_a_periastron_or_a_binary_is_neither_corrupt_nor_outlying(period, k, e, omega):
    columns = star_columns(rows=300)
    columns["rv"] += orbit(columns["bjd"], period, k, e, omega)
    assert not decompose(as_series(columns)).series.outlier.any()


@pytest.mark.parametrize(("name", "value"), [("s_index", 7.3), ("bis", 4000)])
def test_one_wild_indicator_is_a_gap(name, value):
    columns = star_columns()
    columns[name][6] = value
    series = decompose(as_series(columns)).series
    assert not series.corrupt.any()
    assert np.flatnonzero(series.missing[name]).tolist() == [6]


def test_rvbanks_hd_192310(shared):
    series = decompose(read(shared / "data/panel/HD192310/192310_RVBank_HARPS.csv")).series
    assert series.values["rv"].std() > 1e4
    assert series.good_epochs().levelled().values["rv"].std() < 5
    assert series.corrupt.sum() < 15
