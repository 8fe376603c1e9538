"""Turning CCFs that were stored as peaks, or about zero, into dips below a continuum."""

import logging
from dataclasses import replace

import numpy as np

from canstar.observations.series import CCFSeries

log = logging.getLogger(__name__)

ASSUMED_DEPTH = 0.5


def as_dips(ccfs: CCFSeries) -> CCFSeries:
    flux, edge = ccfs.flux, max(2, ccfs.velocity.size // 10)
    level = np.median(np.hstack([flux[:, :edge], flux[:, -edge:]]), axis=1)
    rise, fall = flux.max(axis=1) - level, level - flux.min(axis=1)
    peaks = np.mean(rise > 2 * fall) > 0.5
    height = float(np.median(rise if peaks else fall))
    if abs(np.median(level)) > 0.25 * height or height == 0:
        if not peaks:
            return ccfs
        log.info("The CCFs are peaks; they are mirrored about their continuum.")
        return replace(ccfs, flux=2 * level[:, None] - flux)

    continuum = 1.0
    if height < 1:
        log.info("The CCFs have a continuum of zero; it is taken to have been 1.")
    else:
        continuum = height / ASSUMED_DEPTH
        log.warning(
            "The CCFs have no continuum, so their depth is unknown. The contrast is set to %.0f%%, "
            "and follows any change in their scale.",
            100 * ASSUMED_DEPTH,
        )
    return replace(ccfs, flux=continuum - flux if peaks else continuum + flux)
