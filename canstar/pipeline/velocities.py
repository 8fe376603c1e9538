"""RVs to search and fit, with what a correction knows of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.observations import IndicatorSeries
from canstar.planets.periodograms.sinusoids import sinusoid_terms
from canstar.planets.signals import Signals
from canstar.presets import default_option, preset


@dataclass(frozen=True, kw_only=True, eq=False)
class Velocities:
    """Uncorrected RVs.

    Attributes:
        series: `rv` and its errors, m/s.
        design, metrics, star: a correction's regressors, its metrics and its star's description.
        corrected: its corrected RVs and their errors, m/s.
        indicators: its indicators or shape coefficients, at its own epochs.
        unbinned: the single exposures, where `series` has nightly means of several.
    """

    title: str
    series: IndicatorSeries
    design: Design | None = None
    metrics: Mapping[str, Any] = field(default_factory=dict)
    star: Mapping[str, Any] | None = None
    corrected: tuple[Floats, Floats] | None = None
    indicators: IndicatorSeries | None = None
    unbinned: IndicatorSeries | None = None

    @property
    def exposures(self) -> "Velocities | None":
        """The single exposures, each with its night's regressors; None if none were averaged."""
        if self.unbinned is None:
            return None
        night = np.zeros(self.unbinned.time.size, dtype=int)
        for name, rows in self.unbinned.instruments.items():
            means = self.series.instruments[name]
            means = means[np.argsort(self.series.time[means])]
            time = self.series.time[means]
            night[rows] = means[
                np.searchsorted((time[1:] + time[:-1]) / 2, self.unbinned.time[rows])
            ]
        design = None if self.design is None else self.design.take(night)
        return replace(self, series=self.unbinned, design=design, corrected=None, unbinned=None)

    @property
    def simulated(self) -> bool:
        return self.metrics.get("simulated", False)

    def star_with(self, given: Mapping[str, Any]) -> Mapping[str, Any]:
        """The run's star with the user's changes, unless `given` names another star."""
        generic = preset("star", default_option("star"))
        if self.star is None or given["name"] != generic["name"]:
            return given
        changes = {key: value for key, value in given.items() if value != generic[key]}
        return {**generic, **self.star, **changes}

    @property
    def found_planets(self) -> list[dict[str, Any]]:
        """The candidates to which a search gave the verdict `planet`."""
        return [x for x in self.metrics.get("candidates", []) if x["verdict"] == "planet"]

    @property
    def protected_terms(self) -> Floats:
        """(terms, epochs) of the signals that the correction found, and fitted with its weights."""
        periods = self.metrics.get("protected_periods", [])
        found = self.metrics.get("found_signals")
        is_calibrated = self.design is not None and self.design.has_priors
        if found and (periods or is_calibrated):
            return Signals.from_dict(found).terms(self.series.time)
        return sinusoid_terms(self.series.time, periods)
