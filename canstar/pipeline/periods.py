"""Periodograms of every series in a table, a set of CCFs or a correction."""

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.messages import recording
from canstar.observations import CCFSeries, IndicatorSeries
from canstar.observations.nights import night_index
from canstar.pipeline.keys import KEYS
from canstar.pipeline.labels import labelled_by, labelled_without_search, notable
from canstar.pipeline.measuring import (
    FEWEST_SHAPES,
    Observations,
    measure,
    read_observations,
    title_of,
)
from canstar.pipeline.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.sources import load_velocities
from canstar.pipeline.velocities import Velocities
from canstar.pipeline.vetting import search_velocities, velocities_of
from canstar.planets import Periodogram, periodogram, prewhiten, window_function
from canstar.planets.periodograms.lomb_scargle import NULL, Signal, frequency_grid
from canstar.presets import default
from canstar.search.blind import Scope, Search
from canstar.stars import given_period

log = logging.getLogger(__name__)

VELOCITIES = ("rv", "rv_corrected")
MOST_VETTED = 1000  # nights; with more, a search would take minutes
UNITS = {"fwhm": "m/s", "contrast": "%", "bis": "m/s"}


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodogramRun(Run):
    """Each series' periodogram on one grid of `frequency` (per day), and its `signals`."""

    verb: ClassVar[str] = "periodogram"
    products: ClassVar[tuple[str, ...]] = ("periodogram.csv",)

    time: Floats = field(repr=False)
    frequency: Floats = field(repr=False)
    periodograms: Mapping[str, Periodogram] = field(repr=False)
    signals: Mapping[str, Sequence[Signal]]
    rotation_period: float | None

    @property
    def tables(self) -> dict[str, Table]:
        columns = {
            "frequency": self.frequency,
            "period": 1 / self.frequency,
            "window": window_function(self.time, self.frequency),
        }
        powers = {f"{name}_power": found.power for name, found in self.periodograms.items()}
        return {"periodogram.csv": columns | powers}

    def _write_report(self, folder: Path) -> None:
        from canstar.report.signals import labelled_table, periodogram_plate
        from canstar.report.tables import signals_table

        plate = periodogram_plate(self.time, self.periodograms, self.rotation_period)
        lists = [
            labelled_table(name, self.metrics["series"][name]["signals"])
            if name in VELOCITIES
            else signals_table(name, signals, UNITS.get(name, "as in the file"))
            for name, signals in self.signals.items()
        ]
        self._write_page(folder, self.summary[0], [plate, *lists])


def find_periods(settings: Settings) -> PeriodogramRun:
    started = time.monotonic()
    periodograms = {}
    signals = {}
    with recording() as messages:
        title, series, data = _load(settings)
        grid = frequency_grid(series.time, settings.min_period)
        for name, values in series.values.items():
            errors = series.errors.get(name)
            periodograms[name] = periodogram(
                series.time,
                values,
                errors,
                frequencies=grid,
                draws=settings.bootstraps,
                seed=settings.seed,
            )
            signals[name], _ = prewhiten(series.time, values, errors, periodograms[name])
        search = None if data is None else _search(data, settings)

    metrics = {}
    summary = []
    for name, found in periodograms.items():
        peaks = [asdict(signal) for signal in signals[name]]
        if name in VELOCITIES and search is not None:
            peaks = labelled_by(search, signals[name])
        elif name in VELOCITIES:
            peaks = labelled_without_search(signals[name], float(np.ptp(series.time)))
        metrics[name] = {
            "signals": peaks,
            "false_alarm_levels": {str(chance): level for chance, level in found.levels.items()},
            "bootstraps": found.draws,
        }
        listed = ", ".join(map(_describe, peaks))
        summary.append(f"{name}: {listed or 'no peak'} above the 10% false-alarm level.")
    if search is not None:
        summary.append(f"The search finds{':' if notable(search) else ' no signal.'}")
        summary += [f"  {candidate.describe()}" for candidate in notable(search)]
    return PeriodogramRun(
        time=series.time,
        frequency=grid,
        periodograms=periodograms,
        signals=signals,
        rotation_period=given_period(settings.star),
        title=title,
        metrics={"series": metrics, "null": NULL},
        summary=[*summary, NULL],
        config=settings.keys(KEYS["periodogram"]),
        messages=messages,
        seconds=time.monotonic() - started,
    )


def _describe(peak: Mapping[str, Any]) -> str:
    return f"{peak['period']:.6g} d" + (f" ({peak['verdict']})" if "verdict" in peak else "")


def _search(source: Velocities | Observations, settings: Settings) -> Search | None:
    """The search that vets the peaks in the RVs, or None where there can be none."""
    series = source.series if isinstance(source, Velocities) else source
    if night_index(series.time).max() >= MOST_VETTED:
        log.info("The peaks are not vetted: with so many nights, that is left to canstar search.")
        return None
    # Unless the user asks for longer periods only, the true one may be shorter than those drawn.
    shortest = settings.min_period
    if shortest <= default("min_period"):
        shortest = min(shortest, Scope().min_period)
    try:
        data = source if isinstance(source, Velocities) else velocities_of(settings, source)
        return search_velocities(data, Scope(min_period=shortest), given_period(settings.star))
    except InputError as error:
        log.info("The peaks are not vetted: %s.", error)
        return None


def _load(settings: Settings) -> tuple[str, IndicatorSeries, Velocities | Observations | None]:
    """The title, every series less the instruments' offsets, and the source of any RVs."""
    if settings.rv is None:
        observations = read_observations(settings)
        if isinstance(observations, CCFSeries):
            series = measure(settings, observations, FEWEST_SHAPES).series.good_epochs()
        else:
            series = observations
        has_rvs = "rv" in series.errors
        title = title_of(settings, observations)
        return title, series.levelled(), observations if has_rvs else None
    data = load_velocities(settings)
    series = data.series.levelled()
    if data.corrected is not None:
        corrected, errors = data.corrected
        series = IndicatorSeries(
            time=series.time,
            values={**series.values, "rv_corrected": corrected},
            errors={**series.errors, "rv_corrected": errors},
        )
    return data.title, series, data
