"""Simulated observations, and files in the pipelines' layouts."""

import numpy as np
from astropy.io import fits

from canstar.observations import LineMask
from canstar.simulation import example
from canstar.simulation.example import PRIORS, VELOCITY
from tests.reuse import remembering

__all__ = ["PRIORS", "VELOCITY", "spotted_ccfs"]

spotted_ccfs = remembering(example.spotted_ccfs)


def dip(velocity, centre=0.0, sigma=2800.0, depth=0.45):
    return 1 - depth * np.exp(-0.5 * ((velocity - centre) / sigma) ** 2)


def write_ccf_table(path, ccfs):
    header = ",".join(["bjd", *(f"{v / 1e3:.3f}" for v in ccfs.velocity)])
    np.savetxt(path, np.c_[ccfs.time, ccfs.flux], "%.9f", ",", header=header, comments="")
    return path


def write_harps(path, *, bjd=2454000.7, rv=5000.0, drift=2.0, start=-15.0, step=0.25, **cards):
    flux = 1e6 * dip(1e3 * (start + step * np.arange(round(40 / step) + 1)), rv)
    hdu = fits.PrimaryHDU(np.stack([0.3 * flux, 0.7 * flux, flux]))
    hdu.header.update(CRVAL1=start, CDELT1=step, RA=10.0, DEC=-30.0)
    drs = {
        "BJD": bjd,
        "CCF RV": rv / 1e3,
        "CCF RVC": (rv - (drift or 0)) / 1e3,
        "DRIFT RV USED": drift,
        "CCF NOISE": 0.0008,
        "CCF MASK": cards.pop("mask", "K5"),
    }
    hdu.header.update({f"HIERARCH ESO DRS {k}": v for k, v in drs.items() if v is not None})
    hdu.header.update(cards)
    hdu.writeto(path)
    return path


def write_espresso(path, *, bjd=2459000.7, rv=-3000.0, step=0.5):
    flux = 1e7 * dip(1e3 * (-23 + step * np.arange(round(40 / step) + 1)), rv)
    primary = fits.PrimaryHDU()
    cards = {"RV START": -23.0, "RV STEP": step, "QC BJD": bjd}
    primary.header.update({f"HIERARCH ESO {key}": value for key, value in cards.items()})
    rows = np.stack([0 * flux, flux, flux])
    images = [fits.ImageHDU(rows, name="SCIDATA"), fits.ImageHDU(np.sqrt(rows), name="ERRDATA")]
    fits.HDUList([primary, *images]).writeto(path)
    return path


_CENTRES = 5001 + 1.913 * np.arange(20)
MASK = LineMask(_CENTRES - 0.002, _CENTRES + 0.002, np.ones(20))


def spectrum(sigma=2200.0, depth=0.5):
    """Gaussian lines at the positions of MASK."""
    wavelength = np.arange(5000, 5040, 0.005)
    offset = 299_792_458 * (wavelength / _CENTRES[:, None] - 1)
    return wavelength, dip(offset, 0, sigma, depth).prod(axis=0)
