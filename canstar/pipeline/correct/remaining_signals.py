"""The periodograms of a correction, and the signals that it leaves."""

import logging
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Correction
from canstar.errors import InputError
from canstar.pipeline.periodogram.peak_verdicts import labelled_without_search
from canstar.planets import Periodogram, periodogram, prewhiten
from canstar.planets.periodograms.lomb_scargle import NULL, frequency_grid
from canstar.planets.periodograms.summaries import WORK
from canstar.presets import default

log = logging.getLogger(__name__)

QUICK_DRAWS = 3000  # of which three pass the 0.1% level


def remaining_signals(correction: Correction, seed: int, *, quick: bool) -> dict[str, Any]:
    """The metrics `signals`, from pre-whitening the corrected RVs, and their `null`."""
    left = _left(correction)
    errors = correction.fitted_err
    try:
        first = _periodogram(correction, left, seed, quick)
    except InputError as error:
        log.info("No periodograms: %s.", error)
        return {"signals": [], "null": NULL}
    signals, _ = prewhiten(correction.time, left, errors, first)
    return {
        "signals": labelled_without_search(signals, float(np.ptp(correction.time))),
        "null": NULL,
    }


def correction_periodograms(
    correction: Correction, seed: int, *, quick: bool
) -> dict[str, Periodogram]:
    """Of the RVs, of the activity and of what is left; none for a series that is too short."""
    last = "Corrected RVs" if correction.planets is None else "Corrected RVs less the planets"
    series = {"Observed RVs": correction.rv, "Activity": correction.activity}
    series[last] = _left(correction)
    try:
        return {
            name: _periodogram(correction, values, seed, quick) for name, values in series.items()
        }
    except InputError:
        return {}


def _periodogram(correction: Correction, values: Floats, seed: int, quick: bool) -> Periodogram:
    """With `quick`, there are fewer bootstraps; or none, where they would take seconds."""
    time = correction.time
    is_slow = frequency_grid(time).size * time.size > WORK
    draws = default("bootstraps")
    if quick:
        draws = 0 if is_slow else QUICK_DRAWS
    return periodogram(time, values, correction.fitted_err, draws=draws, seed=seed)


def _left(correction: Correction) -> Floats:
    if correction.planets is None:
        return correction.rv_corrected
    return correction.rv_corrected - correction.planets
