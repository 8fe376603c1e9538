"""CCF files of the EXPRES pipeline.

The RV is the header's. The pipeline fits the line's core with weights, and an unweighted fit
differs from that by over 1 m/s between exposures.
"""

import logging
from typing import Any

import numpy as np

from canstar.observations.pipelines.exposure import Exposure, number, optional_speed

log = logging.getLogger(__name__)

CENTIMETRE = 0.01


def recognises(hdus: Any) -> bool:
    return "E_V" in hdus[0].header and "MJD" in hdus[0].header


def read(hdus: Any) -> Exposure:
    header, table = hdus[0].header, hdus[1].data
    log.warning("EXPRES files give MJD at the telescope; times are up to 8 minutes from BJD.")
    # e_ccf is not used: the grid is several times finer than a pixel, so its points share photons.
    return Exposure(
        time=number(header, "MJD") + 2_400_000.5,
        velocity=CENTIMETRE * np.array(table["V_grid"], dtype=float),
        flux=np.array(table["ccf"], dtype=float),
        rv_err=CENTIMETRE * number(header, "E_V"),
        instrument="EXPRES",
        pipeline="EXPRES",
        mask=str(header.get("MASK", "")).removesuffix(".fits"),
        position=None,
        target=str(header.get("FILENAME", "")).rpartition("_")[0],
        mode=f"epoch {header.get('RVEPOCH', '')}",
        pipeline_rv=optional_speed(header, "V", CENTIMETRE),
        adopt_rv=True,  # it comes from a weighted fit to the core, which the sloping wings spare
    )
