"""Simulated files of further pipelines: a line at 1234 m/s, with an error of 0.5 m/s."""

import numpy as np
from astropy.io import fits

from tests.samples import dip

VELOCITY = -19.0 + 0.25 * np.arange(161)
LINE, DECOY = (1e5 * dip(1e3 * VELOCITY, centre) for centre in (1234, 4000))
BJD = 2459000.75


def _image(data, name, **cards):
    hdu = fits.ImageHDU(np.array(data), name=name)
    hdu.header.update(cards)
    return hdu


def _write(path, *extensions, **cards):
    primary = fits.PrimaryHDU()
    primary.header.update(cards)
    fits.HDUList([primary, *extensions]).writeto(path)
    return path


def write_raccoon(path):
    results = {"HIERARCH CCF RV": 1.234, "HIERARCH CCF RVERR": 0.0005, "HIERARCH CCF BIS": "nan"}
    ccf = _image(LINE, "CCFSUM", CRVAL1=-19.0, CDELT1=0.25, BJD=BJD, **results)
    return _write(path, ccf, **{"HIERARCH ESO DRS CCF RV": 9.0, "INSTRUME": "HARPS"})


def write_neid(path):
    cards = {
        "CCFSTART": -19.0,
        "CCFSTEP": 0.25,
        "CCFJDMOD": BJD,
        "CCFRVMOD": 1.234,
        "DVRMSMOD": 0.0005,
    }
    weights = {"CCFWT173": None, "CCFWT172": 0.0, "CCFWT171": 2.0, "CCFWT170": 0.5}
    orders = [DECOY, DECOY, (LINE - DECOY / 4) / 2, DECOY / 2, 0 * LINE]
    return _write(path, _image(orders, "CCFS", **cards, **weights))


def write_kpf(path):
    def detector(name, own):
        cube = [[own, 0 * own]] * 3 + [[DECOY, DECOY]] * 2
        return _image(cube, name, STARTV=-19.0, STEPV=0.25)

    detectors = detector("GREEN_CCF_RW", LINE - DECOY / 4), detector("RED_CCF_RW", DECOY / 4)
    return _write(path, *detectors, _image([0], "RV", CCFRV=1.234, CCFERV=0.0005), CCFBJD=BJD)


def write_expres(path):
    table = np.rec.fromarrays([1e5 * VELOCITY, LINE, np.sqrt(LINE)], names="V_grid,ccf,e_ccf")
    return _write(path, fits.BinTableHDU(table), MJD=BJD - 2400000.5, V=123400.0, E_V=50.0)
