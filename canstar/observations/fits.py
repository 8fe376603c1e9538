"""Opening a FITS file and handing it to the reader of its pipeline."""

import re
import warnings
import zlib
from pathlib import Path

from astropy.io import fits
from astropy.utils.exceptions import AstropyWarning

from canstar.errors import InputError
from canstar.observations import espresso, harps
from canstar.observations.exposure import Exposure, NotStellarCCF

PIPELINES = (espresso, harps)
SUFFIX = r"\.(fits|fit|fts)(\.gz)?$"
DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, fits.VerifyError, zlib.error)


def is_fits(path: Path) -> bool:
    return re.search(SUFFIX, path.name, re.IGNORECASE) is not None


def read_exposure(path: Path) -> Exposure:
    # DRS 3 marks the fibre in the file's name only.
    if re.search(r"_ccf_\w+_B" + SUFFIX, path.name, re.IGNORECASE):
        raise NotStellarCCF("fibre B, which does not hold the star")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AstropyWarning)
            with fits.open(path, memmap=False) as hdus:
                for pipeline in PIPELINES:
                    if pipeline.recognises(hdus):
                        return pipeline.read(hdus)
    except InputError:
        raise
    except DAMAGE as error:
        cause = str(error).partition(". ")[0].partition(", this")[0]
        raise InputError(f"damaged, cut short or not a FITS file ({cause})") from error
    raise NotStellarCCF("not a CCF file of HARPS DRS 3.x or ESPRESSO")
