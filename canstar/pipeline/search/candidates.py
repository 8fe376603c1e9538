"""From a star to its candidates, as a run reports them."""

import logging
import time
from dataclasses import replace
from typing import Any

import numpy as np

from canstar.messages import recording
from canstar.observations.corruption import list_times
from canstar.pipeline.keys import KEYS
from canstar.pipeline.opening.star import keys_of
from canstar.pipeline.runs.correction import CorrectionFiles
from canstar.pipeline.search.run import SearchRun
from canstar.pipeline.settings import Settings
from canstar.planets.kepler import minimum_mass
from canstar.planets.signals import Signals
from canstar.search.blind import Scope, Search
from canstar.search.completeness import completeness
from canstar.search.eccentricity import warn_of_two_to_one
from canstar.search.of_star import search_star
from canstar.search.verdicts import Candidate
from canstar.star.rotation import rotation_metrics
from canstar.star.star import Star

log = logging.getLogger(__name__)

FEW_NIGHTS = 30


def find_candidates(
    star: Star, correction: CorrectionFiles | None, settings: Settings, search: Search | None = None
) -> SearchRun:
    """Search the `star`, unless that `search` is given. The run keeps any `correction` of it."""
    started = time.monotonic()
    settings = replace(settings, **keys_of(star))
    scope = Scope(**settings.search)
    mass = star.mass
    with recording() as messages:
        search = search or search_star(star, scope)
        system = search.found.system
        rng = np.random.default_rng(settings.seed)
        found = completeness(system, search.band, scope.false_alarm, rng)
        _warn(search, star)

    visits = system.visits
    candidates = sorted(search.candidates, key=lambda x: x.rank)
    verdict = _verdict(candidates, scope)
    trend_degree = search.trend_degree
    metrics: dict[str, Any] = {
        "simulated": star.simulated,
        "target": star.series.target,
        "rms_before": float(star.series.levelled().values["rv"].std()),
        **({} if correction is None else correction.metrics),
        **rotation_metrics(star.rotation),
        "verdict": verdict,
        "candidates": [_described(x, mass) for x in candidates],
        "false_alarm_threshold": scope.false_alarm,
        "period_range": [1 / search.band.highest, 1 / search.band.lowest],
        "nights": visits.nights,
        "visits": visits.time.size,
        "baseline": visits.baseline,
        "trend_degree": trend_degree,
        "noise": dict(
            zip(system.null.parts, np.sqrt(system.noise.variances).tolist(), strict=True)
        ),
        "stellar_mass": mass,
    }
    planets, long = ([x.orbit for x in candidates if x.verdict == v] for v in ("planet", "long"))
    claimed = Signals(visits.reference, planets, trend_degree)
    return SearchRun(
        data=replace(star, findings=star.findings.updated("search", claimed, star.baseline, long)),
        correction=correction,
        search=search,
        completeness=found,
        title=star.title,
        metrics=metrics,
        summary=[f"{star.title}: {verdict}", *(f"  {x.describe()}" for x in candidates)],
        config=settings.keys(KEYS["search"]),
        messages=messages,
        seconds=time.monotonic() - started,
    )


def _described(candidate: Candidate, star_mass: float | None) -> dict[str, Any]:
    mass = None
    if star_mass is not None:
        orbit = np.array([candidate.period, candidate.k, candidate.e])
        mass = float(minimum_mass(orbit[0], orbit[1], orbit[2], star_mass))
    return candidate.to_dict() | {"msini_earth": mass}


def _verdict(candidates: list[Candidate], scope: Scope) -> str:
    periods = sorted(x.period for x in candidates if x.verdict == "planet")
    threshold = f"at a false-alarm probability of {100 * scope.false_alarm:g}%"
    if not periods:
        return f"No planet, {threshold}."
    listed = ", ".join(f"{period:.5g}" for period in periods)
    return f"{len(periods)} planet{'s' * (len(periods) > 1)} ({listed} d), {threshold}."


def _warn(search: Search, star: Star) -> None:
    system = search.found.system
    visits = system.visits
    if star.indicators is None:
        log.warning(
            "These RVs have no activity indicators, so a long-lived spot can pass for a planet. "
            "Give a table with indicators, or at least star.rotation_period."
        )
    warn_of_two_to_one([x.period for x in search.candidates if x.is_notable], visits.baseline)
    if visits.nights < FEW_NIGHTS:
        log.warning(
            "With only %d nights the noise is poorly known, and the false-alarm probabilities "
            "are rough.",
            visits.nights,
        )
    damped = system.null.variance > visits.rv_err**2
    if damped.any():
        log.info(
            "The search gave little weight to %d outlying RVs (BJD %s).",
            damped.sum(),
            list_times(visits.time[damped]),
        )
