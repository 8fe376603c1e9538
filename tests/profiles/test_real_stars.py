"""Checks on real observations. Their sources are credited in docs/results.md."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from scipy.interpolate import make_interp_spline

from canstar.observations import read
from canstar.profiles import CLASSICAL, decompose, estimate_rotation_period, shape_names


@pytest.mark.parametrize(
    ("name", "rv_card", "error_card", "gaussians"),
    [
        ("hd224789", "ESO DRS CCF RVC", "ESO DRS CCF NOISE", 1),
        ("proxima", "ESO QC CCF RV", "ESO QC CCF RV ERROR", 2),
    ],
)
def test_rv_matches_the_pipeline_on_every_file(shared, name, rv_card, error_card, gaussians):
    star = decompose(read(shared / "data" / name), binning="none")
    headers = [fits.getheader(path) for path in sorted((shared / "data" / name).glob("*.fits"))]
    assert star.series.values["rv"] == pytest.approx([1e3 * h[rv_card] for h in headers], abs=0.01)
    ratio = star.series.errors["rv"] / [1e3 * h[error_card] for h in headers]
    assert np.median(ratio) == pytest.approx(1, abs=0.2)
    assert len(star.template.mixture.components) == gaussians


@pytest.mark.parametrize(
    ("name", "scatter", "period"),
    [("epseri", 4.47, 11.2), ("hd224789", 15.7, 16.9), ("sun", 1.85, 27), ("proxima", 1.69, 84)],
)
def test_nightly_scatter_and_rotation_period(shared, name, scatter, period):
    star = decompose(read(shared / "data" / name))
    assert star.series.values["rv"].std() == pytest.approx(scatter, rel=0.004)
    shapes = star.series.stack(CLASSICAL if star.basis is None else shape_names(3))[0]
    assert estimate_rotation_period(star.series.time, shapes) == pytest.approx(period, rel=0.1)


def test_a_large_shift_of_the_sun_leaves_its_shape_alone(shared):
    ccfs = read(shared / "data/sun")
    shift = 500.0 * (np.arange(ccfs.time.size) % 2)
    flux = ccfs.flux.copy()
    flux[1::2] = make_interp_spline(ccfs.velocity, flux[1::2], k=5, axis=1)(ccfs.velocity - 500)
    before, after = decompose(ccfs).series.values, decompose(replace(ccfs, flux=flux)).series.values
    assert after["rv"] - before["rv"] == pytest.approx(shift[np.argsort(ccfs.time)], abs=0.05)
    for name in ("c0", *shape_names(15)):
        assert np.abs(after[name] - before[name]).max() < 0.1 * before[name].std(), name
