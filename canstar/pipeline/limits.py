"""Detection limits of a star's RVs, before and after its correction."""

import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from canstar.arrays import Floats
from canstar.messages import recording
from canstar.noise.terms import sinusoid_terms
from canstar.pipeline.keys import KEYS
from canstar.pipeline.opening.star import keys_of
from canstar.pipeline.runs.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.planets import Recovery, detection_limits
from canstar.planets.limits.recovery import PRECISIONS
from canstar.planets.orbits.planet_starts import find_periods
from canstar.planets.periodograms.sinusoids import Background
from canstar.planets.priors.given import parse_planets
from canstar.star.star import Star

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True, eq=False)
class LimitsRun(Run):
    """`recoveries` holds the maps of the injections `before` and, if there is one, `after`."""

    verb: ClassVar[str] = "limits"
    products: ClassVar[tuple[str, ...]] = ("recovery.csv", "limits.csv")

    recoveries: Mapping[str, Recovery] = field(repr=False)

    @property
    def tables(self) -> dict[str, Table]:
        grid = self.recoveries["before"].grid
        frequency, k = np.meshgrid(grid.injected, grid.amplitudes, indexing="ij")
        cells = {"frequency": frequency.ravel(), "k": k.ravel()}
        limits = {"frequency": grid.injected}
        for stage, recovery in self.recoveries.items():
            cells[f"frequency_error_{stage}"] = recovery.frequency_error.ravel()
            cells[f"k_error_{stage}"] = recovery.k_error.ravel()
            for percent in PRECISIONS:
                limits[f"limit_{percent}_{stage}"] = recovery.limits(percent)
        return {"recovery.csv": cells, "limits.csv": limits}

    def _write_report(self, folder: Path) -> None:
        from canstar.report.signals import limits_plate
        from canstar.report.tables import limits_table

        lead = " ".join(self.summary[-len(PRECISIONS) :])
        parts = [limits_table(self.recoveries), limits_plate(self.recoveries)]
        self._write_page(folder, lead, parts)


def limits_of(star: Star, settings: Settings) -> LimitsRun:
    """Inject the grid of `settings.limits`, with the known signals refitted each time."""
    started = time.monotonic()
    star.require_rvs()
    settings = replace(settings, **keys_of(star))
    with recording() as messages:
        known = _known_terms(star, settings)
        recoveries = detection_limits(star.series, star.design, known=known, **settings.limits)

    metrics: dict[str, Any] = {"corrected": star.design is not None, "simulated": star.simulated}
    summary = []
    for stage, recovery in recoveries.items():
        means = recovery.summary()
        metrics |= means | {stage: means}  # the plain names end up as those of the last stage
        for percent in PRECISIONS:
            limit = means[f"limit_{percent}"]
            never = means[f"limit_{percent}_never_reached"]
            reached = "no K on the grid" if limit is None else f"{limit:.2f} m/s"
            summary.append(
                f"{percent}% limit {stage} correction: {reached}; "
                f"{never:.0%} of frequencies never reach it."
            )
    return LimitsRun(
        recoveries=recoveries,
        title=star.title,
        data=star,
        metrics=metrics,
        summary=summary,
        config=settings.keys(KEYS["limits"]),
        messages=messages,
        seconds=time.monotonic() - started,
    )


def _known_terms(star: Star, settings: Settings) -> Floats:
    """Of the planets that the user names, or else of all that earlier runs have found."""
    series = star.series
    periods = star.findings.periods
    terms = star.findings.terms(series.time)
    if settings.planets is not None:
        background = Background.fitted(series, None)
        periods = find_periods(series, parse_planets(settings.planets), background).tolist()
        terms = sinusoid_terms(series.time, periods)
    if periods:
        listed = ", ".join(f"{period:.5g}" for period in periods)
        log.info("Known signals at %s d are refitted too.", listed)
    return terms
