"""The table of the paper's appendix: each series' scatter and periods, and their correlations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, bin_nightly
from canstar.planets.periodograms.lomb_scargle import (
    Periodogram,
    Signal,
    frequency_grid,
    periodogram,
    prewhiten,
)
from canstar.presets import default

SEED: int = default("seed")
LEVEL_DRAWS = 1000  # enough for the 10% level
WORK = 3e5  # frequencies times epochs, up to which each of the many series is bootstrapped


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary:
    """One series. `rre` is the share of its scatter that pre-whitening leaves.

    There is no `periodogram` for a series that is too short for one.
    """

    rms: float
    error: float
    rre: float
    signals: Sequence[Signal]
    periodogram: Periodogram | None


def summarise(series: IndicatorSeries, *, seed: int = SEED) -> dict[str, Summary]:
    """Each series' scatter and significant periods.

    Args:
        series: its periods are sought in the nightly means, less each instrument's offset.
        seed: fixes the bootstraps behind the false-alarm levels.

    Returns:
        By name, a summary in that series' unit, with periods in days.
    """
    series = series.levelled()
    nightly = bin_nightly(series)
    summaries = {}
    try:
        grid = frequency_grid(nightly.time)
    except InputError:
        grid = None
    for name, values in nightly.values.items():
        errors = nightly.errors.get(name)
        found = None
        left = values
        signals: list[Signal] = []
        if grid is not None:
            draws = LEVEL_DRAWS if grid.size * values.size <= WORK else 0
            found = periodogram(
                nightly.time, values, errors, frequencies=grid, draws=draws, seed=seed
            )
            signals, left = prewhiten(nightly.time, values, errors, found)
        summaries[name] = Summary(
            rms=float(series.values[name].std()),
            error=float(np.mean(series.errors.get(name, np.nan))),
            rre=float(left.std() / values.std()) if signals else 1.0,
            signals=signals,
            periodogram=found,
        )
    return summaries


def summary_table(
    summaries: Mapping[str, Summary], explained: Mapping[str, float]
) -> dict[str, Any]:
    """The table's columns. `explained` is the share of the CCFs' variance, by coefficient."""
    shares = np.array([explained.get(name, np.nan) for name in summaries])
    rows = summaries.values()
    return {
        "name": list(summaries),
        "rms": [row.rms for row in rows],
        "error": [row.error for row in rows],
        "explained_variance": shares,
        "cumulative": np.where(np.isnan(shares), np.nan, np.nancumsum(shares)),
        "prewhitened_rre": [row.rre for row in rows],
        "periods": [" ".join(f"{x.period:.5g}" for x in row.signals) for row in rows],
        "amplitudes": [" ".join(f"{x.amplitude:.3g}" for x in row.signals) for row in rows],
    }


def correlations(series: IndicatorSeries) -> Floats:
    """Pearson's coefficient between every two series, in their order; 0 for a constant one."""
    scaled = standardise(np.stack(list(series.levelled().values.values())))
    return np.clip(scaled @ scaled.T / series.time.size, -1, 1)
