"""Finishing a correction: the joint fit, the tables, the report and the metrics."""

import logging
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from canstar.commands.config import Config
from canstar.commands.orbits import describe_planets, fit_as_configured, save_chain
from canstar.commands.output import REPORT, Output
from canstar.commands.velocities import DESIGN
from canstar.correction import Correction, Proposal
from canstar.errors import InputError
from canstar.observations import IndicatorSeries
from canstar.planets import (
    OrbitFit,
    Periodogram,
    correct_jointly,
    detection_limits,
    periodogram,
    prewhiten,
)
from canstar.planets.periodograms import NULL, Signal
from canstar.planets.sinusoids import sinusoid_terms
from canstar.planets.statistics import summarise
from canstar.profiles import Decomposition

log = logging.getLogger(__name__)

PRODUCTS = (
    "corrected_rv.csv",
    "coefficients.csv",
    DESIGN,
    "chain.npz",
    "correction.png",
    "correction.pdf",
    *REPORT,
)
QUICK_LIMITS = 2e6  # epochs times days, up to which the report has detection limits


@dataclass(frozen=True, eq=False)
class Result:
    """A method's proposal for a star, with the `metrics` and `summary` gathered on the way."""

    method: str
    series: IndicatorSeries
    proposal: Proposal
    star: Decomposition | None
    metrics: dict[str, Any]
    summary: list[str]


def conclude(result: Result, config: Config, output: Output) -> None:
    """Fit any planets, subtract the proposal, and write everything."""
    fit, series, design = None, result.series, result.proposal.design
    if config["planets"]:
        period = result.metrics.get("rotation_period")
        fit = fit_as_configured(config, series, "canstar", design, period)
    correction = correct_jointly(series, result.proposal, None if fit is None else fit.terms)
    write_results(result, correction, fit, output)


def write_results(
    result: Result, correction: Correction, fit: OrbitFit | None, output: Output
) -> None:
    series, proposal, config = result.series, result.proposal, output.config
    metrics: dict[str, Any] = result.metrics | {"method": result.method, "epochs": series.time.size}
    simulated = metrics["simulated"]
    if fit is not None:
        save_chain(output.folder / "chain.npz", fit)
        metrics |= {"planets": fit.planets, "fit": fit.summary()}
    label = {"simulated": np.ones(series.time.size)} if simulated else {}
    output.table("corrected_rv.csv", correction.columns() | label)
    output.table("coefficients.csv", series.columns() | label)
    proposal.design.save(output.folder / DESIGN)

    periodograms, signals = _search(correction, config["seed"])
    metrics = correction.statistics | metrics
    metrics |= {
        "rre_rivals": dict(correction.rivals),
        "protected_periods": list(correction.protected),
        "signals": [asdict(signal) for signal in signals],
        "null": NULL,
    }
    if proposal.expectation is not None:
        metrics["scatter_percentiles"] = proposal.expectation.compare(series)
    title = (
        f"Simulated {metrics['star']}" if simulated else Path(config["observations"]).resolve().name
    )
    if config["report"]:
        _report(result, correction, fit, (periodograms, signals), metrics, title, output)

    summary = [
        f"{title}: RMS {metrics['rms_before']:.2f} -> {metrics['rms_after_held_out']:.2f} m/s; "
        f"rre {metrics['rre']:.3f} on held-out nights, {metrics['rre_in_sample']:.3f} in sample."
    ]
    if correction.rivals:
        name, rre = min(correction.rivals.items(), key=lambda item: item[1])
        summary.append(f"The best of the simple methods is {name}, with rre {rre:.3f}.")
    output.finish(
        metrics, [*result.summary, *summary, *([] if fit is None else describe_planets(fit))]
    )


def _search(correction: Correction, seed: int) -> tuple[dict[str, Periodogram], list[Signal]]:
    """Periodograms of the RVs, of the activity and of what is left, with the signals there."""
    c, left = (
        correction,
        correction.rv_corrected - (0 if correction.planets is None else correction.planets),
    )
    last = "Corrected RVs" + " less the planets" * (c.planets is not None)
    series = {"Observed RVs": c.rv, "Activity": c.activity, last: left}
    try:
        found = {
            name: periodogram(c.time, x, c.rv_corrected_err, seed=seed)
            for name, x in series.items()
        }
    except InputError as error:
        log.info("No periodograms: %s.", error)
        return {}, []
    return found, prewhiten(c.time, left, c.rv_corrected_err, found[last])[0]


def _report(
    result: Result,
    correction: Correction,
    fit: OrbitFit | None,
    search: tuple[dict[str, Periodogram], list[Signal]],
    metrics: dict[str, Any],
    title: str,
    output: Output,
) -> None:
    from canstar.report import orbits, profiles, signals, tables, write_report

    series, rotation, findings, plates = result.series, metrics.get("rotation_period"), [], []
    if search[0]:
        findings.append(tables.signals_table("Signals that remain", search[1], "m/s"))
        plates.append(signals.periodogram_plate(series.time, search[0], rotation))
    if result.star is not None:
        plates += profiles.decomposition_plates(result.star, summarise(series), rotation)
    if result.proposal.expectation is not None:
        plates.append(profiles.scatter_plate(series, result.proposal.expectation.scatter))
    if fit is not None:
        findings += tables.orbit_tables([metrics["fit"]])
        plates += orbits.orbit_plates([fit])
    known = np.vstack(
        [sinusoid_terms(series.time, list(correction.protected)), *([fit.terms] if fit else [])]
    )
    try:
        if series.time.size * np.ptp(series.time) > QUICK_LIMITS:
            raise InputError("the series is long, so they are left to `canstar limits`")
        recoveries = detection_limits(series, result.proposal.design, known=known)
    except InputError as error:
        log.info("No detection limits: %s.", error)
    else:
        findings.append(tables.limits_table(recoveries))
        plates.append(signals.limits_plate(recoveries))
    messages = output.messages.warnings, output.messages.notes
    write_report(
        output.folder, title, correction, metrics, *messages, findings=findings, plates=plates
    )
