"""Assembling the report of a correction from whatever the run holds.

A correction that was loaded from its folder lacks the figures of the CCFs, the simulations and the
chain.
"""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from canstar.errors import InputError
from canstar.pipeline.correct.remaining_signals import correction_periodograms
from canstar.pipeline.runs.correction import CorrectionFiles
from canstar.planets import Recovery, detection_limits
from canstar.planets.activity.null_model import Spots
from canstar.planets.periodograms.summaries import summarise
from canstar.presets import default

log = logging.getLogger(__name__)

QUICK_LIMITS = 2e6  # epochs times days, up to which the report has detection limits
QUICK_INJECTIONS = 6e4  # injected frequencies times days; `canstar limits` injects up to 1,000


def write_correction_report(run: CorrectionFiles, folder: Path) -> None:
    from canstar.report import photometry, profiles, signals, tables, write_report

    series = run.series
    rotation = run.host.rotation_period
    findings = []
    plates = photometry.light_curve_plates(run.host, run.statistics)

    seed = run.config.get("seed", default("seed"))
    quick = not run.host.recipe.trained
    if periodograms := correction_periodograms(run, seed, quick=quick):
        if "signals" in run.metrics:
            findings.append(signals.labelled_table("Peaks that remain", run.metrics["signals"]))
        plates.append(signals.periodogram_plate(series.time, periodograms, rotation))
    if run.star is not None:
        plates += profiles.decomposition_plates(run.star, summarise(series), rotation)
    else:
        plates += profiles.series_plates(series, summarise(series), rotation)
    if run.scatter is not None:
        plates.append(profiles.scatter_plate(series, run.scatter))
    if "fit" in run.metrics:
        findings += tables.orbit_tables([run.metrics["fit"]])
    if run.orbit_fit is not None:
        from canstar.report.orbits import orbit_plates  # corner is slow to import

        plates += orbit_plates([run.orbit_fit])
    if recoveries := _limits(run):
        findings.append(tables.limits_table(recoveries))
        plates.append(signals.limits_plate(recoveries))

    write_report(
        folder,
        run.title,
        run,
        run.metrics,
        run.messages.warnings,
        run.messages.notes,
        findings=findings,
        plates=plates,
        files=run.files,
    )


def _limits(run: CorrectionFiles) -> dict[str, Recovery]:
    """With the signals that the run knows of refitted too."""
    series = run.host.series
    if series.time.size * np.ptp(series.time) > QUICK_LIMITS:
        log.info("No detection limits: the series is long, so they are left to `canstar limits`.")
        return {}
    known = [replace(run.host.findings, planets=(), trend_degree=0).terms(series.time)]
    if run.orbit_fit is not None:
        known.append(run.orbit_fit.terms)
    elif run.planets is not None:
        known.append(run.planets[None])
    injected = max(10, int(QUICK_INJECTIONS / max(float(np.ptp(series.time)), 1)))
    try:
        options: dict[str, Any] = {"spots": Spots(run.host.rotation), "max_injected": injected}
        return detection_limits(series, run.design, known=np.vstack(known), **options)
    except InputError as error:
        log.info("No detection limits: %s.", error)
        return {}
