"""The star of a run of release 0.3 or earlier, which wrote no `star.json`."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from canstar.correction import Design
from canstar.legacy.configs import upgraded
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights
from canstar.planets.kepler import Orbit
from canstar.planets.signals import Signals
from canstar.profiles.rotation import LONGEST, SHORTEST, Doubt, Rotation
from canstar.star.findings import Findings
from canstar.star.regressors import DEFAULT_METHOD, RECIPE_KEYS, Recipe
from canstar.star.rotation import given_rotation
from canstar.star.star import Star, epoch_of_each

log = logging.getLogger(__name__)

# Those releases recorded a doubt of the rotation only in the words of a warning.
DOUBTS: dict[str, Doubt] = {
    "show no clear rotation": "guess",
    "A rotation of": "ambiguous",
    "is only rough": "rough",
}


def released_star(measured: Star, metrics: Mapping[str, Any], config: dict[str, Any]) -> Star:
    """`measured`, with what the run's `metrics.json` and `config.yaml` tell of it."""
    had_regressors = any(part.startswith("regressors") for part in metrics.get("noise", ()))
    if had_regressors and "method" not in metrics:
        log.warning(
            "This search of a run and a table did not save its regressors, so the star has no "
            "model of its activity. Search them again."
        )
    config = upgraded(config)
    description = {**measured.description, **config.get("star", {})}
    recipe = Recipe(
        method=metrics.get("method", DEFAULT_METHOD),
        trained="method" in metrics and config.get("train") is True,
        **{key: config[key] for key in RECIPE_KEYS if key in config},
    )
    said = " ".join([*metrics.get("notes", ()), *metrics.get("warnings", ())])
    estimated = ", ".join(re.findall(r"no errors for ([\w, ]+); they are estimated", said))
    labels: dict[str, Any] = {
        "target": metrics.get("target") or "",
        "estimated_errors": frozenset(filter(None, estimated.split(", "))),
    }
    return replace(
        measured,
        series=replace(measured.series, **labels),
        unbinned=measured.unbinned and replace(measured.unbinned, **labels),
        description=description,
        recipe=recipe,
        rotation=_rotation(metrics, description),
        findings=_findings(metrics, measured.baseline),
        simulated=metrics.get("simulated", False),
    )


def released_design(metrics: Mapping[str, Any], columns: Mapping[str, Any]) -> Design | None:
    """Release 0.1 kept no regressors, but only the paper's scaled series."""
    is_paper = metrics.get("method") == "paper"
    return Design.plain("network", columns["activity"][None]) if is_paper else None


def doubt_in(warnings: list[str]) -> Doubt | None:
    """Of the rotation, as a released run or survey row has it."""
    return next((x for words, x in DOUBTS.items() if any(words in y for y in warnings)), None)


def with_nightly_indicators(exposures: IndicatorSeries, means: IndicatorSeries) -> IndicatorSeries:
    """Exposures that were saved as RVs alone get their night's values, which average to those."""
    if set(exposures.values) != {"rv"}:
        return exposures
    rows = means.take(epoch_of_each(exposures, means))
    nights = Nights.of(exposures)
    factor = 1 / nights.error(np.ones(exposures.time.size))[nights.index]
    return replace(
        exposures,
        values={**rows.values, **exposures.values},
        errors={**{name: factor * x for name, x in rows.errors.items()}, **exposures.errors},
        missing=rows.missing,
        unknown_units=rows.unknown_units,
    )


def _rotation(metrics: Mapping[str, Any], description: Mapping[str, Any]) -> Rotation | None:
    given = given_rotation(description)
    period = metrics.get("rotation_period")
    if period is None or (given is not None and "rotation_periods" not in metrics):
        return given
    peaks = metrics.get("rotation_periods") or [{"period": period, "probability": 1.0}]
    found = Rotation(tuple(x["period"] for x in peaks), tuple(x["probability"] for x in peaks))
    if given is not None:
        return replace(found, source="given", bounds=given.bounds)
    doubt = doubt_in(metrics.get("warnings", []))
    return replace(found, doubt=doubt, bounds=doubt and (SHORTEST, LONGEST))


def _findings(metrics: Mapping[str, Any], baseline: float) -> Findings:
    periods = metrics.get("protected_periods", [])
    protected = Signals(0.0, list(map(Orbit, periods)))
    if metrics.get("found_signals") and (periods or metrics["method"] == DEFAULT_METHOD):
        protected = Signals.from_dict(metrics["found_signals"])
    fitted = [planet["period"] for planet in metrics.get("planets", [])]
    findings = Findings.of_correction(protected, fitted)
    if "candidates" not in metrics:
        return findings

    def orbits(verdict: str) -> list[Orbit]:
        return [
            Orbit(x["period"], e=x["e"]).from_time(-x["t_periastron"])
            for x in metrics["candidates"]
            if x["verdict"] == verdict
        ]

    planets = Signals(0.0, orbits("planet"), metrics["trend_degree"])
    return findings.updated("search", planets, baseline, orbits("long"))


def with_fitted_planets(star: Star, metrics: Mapping[str, Any]) -> Star:
    """With those of a released run of `fit`, as circular orbits, and its trend."""
    if "planets" not in metrics:
        return star
    orbits = [Orbit(planet["period"]) for planet in metrics["planets"]]
    planets = Signals(0.0, orbits, ("trend" in metrics) + ("curvature" in metrics))
    return replace(star, findings=star.findings.updated("fit", planets, star.baseline))
