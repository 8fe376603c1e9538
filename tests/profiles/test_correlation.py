import numpy as np
import pytest
from astropy.io import fits

from canstar.errors import InputError
from canstar.observations import LineMask, read, read_mask
from canstar.profiles import cross_correlate
from canstar.profiles.gaussian import fit_gaussians
from tests.samples import MASK, spectrum

VELOCITY = 500.0 * np.arange(-30, 31)


def test_the_sum_and_its_error_follow_the_papers_equations():
    wavelength, flux = 5000.5 + np.arange(6), np.array([10.0, 20, 30, 40, 50, 60])
    mask = LineMask(np.array([5001.5, 5004.25]), np.array([5003.25, 5004.75]), np.array([2.0, 1]))
    ccf, error = cross_correlate(wavelength, flux, mask, np.zeros(1), gain=2, read_noise=3)
    shares = np.array([0, 2 * 0.5, 2, 2 * 0.25, 0.5, 0])
    assert ccf == pytest.approx([shares @ flux])
    assert error**2 == pytest.approx([shares**2 @ (2 * flux + 36)])


def test_a_shift_is_recovered_under_a_blaze():
    wavelength, flux = spectrum()
    blaze = np.linspace(0.2, 1, flux.size)
    shifted = wavelength * (1 + 1500 / 299_792_458)
    ccf, _ = cross_correlate(
        shifted, flux * blaze, MASK, VELOCITY, blaze=blaze, barycentric_velocity=-500
    )
    assert fit_gaussians(VELOCITY, ccf[None]).centre == pytest.approx([1000], abs=0.5)


def test_errors_agree_with_monte_carlo_scatter(rng):
    wavelength, flux = spectrum()
    draws = rng.poisson(200 * flux, (400, flux.size)) + rng.normal(0, 8, (400, flux.size))
    ccfs = [cross_correlate(wavelength, draw, MASK, VELOCITY)[0] for draw in draws]
    error = cross_correlate(wavelength, 200 * flux, MASK, VELOCITY, read_noise=8)[1]
    assert np.mean(np.std(ccfs, axis=0) / error) == pytest.approx(1, abs=0.03)


def test_a_spectrum_in_nanometres_is_refused():
    wavelength, flux = spectrum()
    with pytest.raises(InputError, match="angstrom"):
        cross_correlate(wavelength / 10, flux, MASK, VELOCITY)


def test_a_real_spectrum_gives_the_pipelines_ccf(shared):
    folder = shared / "data/formats"
    files = {x: next(folder.glob(f"spectrum/*_{x}_A.fits")) for x in ("wave", "e2ds", "blaze")}
    pipeline = read(next(folder.glob("harps/*2003*_ccf_*")))
    ccf, _ = cross_correlate(
        fits.getdata(files["wave"]),
        fits.getdata(files["e2ds"]),
        read_mask(folder / "spectrum/HARPS_M20.mas"),
        pipeline.velocity,
        blaze=fits.getdata(files["blaze"]),
        barycentric_velocity=1e3 * fits.getval(files["e2ds"], "ESO DRS BERV"),
    )
    fit = fit_gaussians(pipeline.velocity, np.stack([ccf, pipeline.flux[0]]))
    assert fit.centre[0] == pytest.approx(fit.centre[1], abs=15)
    assert fit.sigma[0] == pytest.approx(fit.sigma[1], rel=0.01)
    assert fit.depth[0] == pytest.approx(fit.depth[1], rel=0.01)
