"""From a star's files, or its correction, to candidates with verdicts."""

import logging
import time
from dataclasses import replace
from typing import Any

import numpy as np

from canstar.errors import InputError
from canstar.messages import recording
from canstar.observations.corruption import list_times
from canstar.pipeline.corrected import TABLE, CorrectionRun
from canstar.pipeline.correcting import correct_star
from canstar.pipeline.folder import RunFolder
from canstar.pipeline.keys import KEYS
from canstar.pipeline.loading import load_correction
from canstar.pipeline.measuring import Observations, read_observations
from canstar.pipeline.searched import SearchRun
from canstar.pipeline.settings import Settings
from canstar.pipeline.sources import folder_of, load_velocities, runs_and_tables
from canstar.pipeline.velocities import Velocities
from canstar.pipeline.vetting import has_indicators, search_velocities, velocities_of
from canstar.planets.kepler import minimum_mass
from canstar.planets.priors.given import parse_mass
from canstar.search.blind import Scope, Search
from canstar.search.completeness import completeness
from canstar.search.verdicts import Candidate
from canstar.stars import given_period

log = logging.getLogger(__name__)

FEW_NIGHTS = 30


def search_as_set(settings: Settings) -> SearchRun:
    """Search the star that `observations` or `rv` names. One table's indicators are used."""
    Scope(**settings.search)  # refuses bad keys before any long step
    if (settings.observations is None) == (settings.rv is None):
        raise InputError(
            "give one of observations=PATH, for CCFs or a table, and rv=PATH, for tables of RVs "
            "or the folder that correct wrote"
        )
    with recording():
        if settings.rv is None:
            return search_star(settings, read_observations(settings))
        runs, tables = runs_and_tables(settings)
        if not runs and len(tables) == 1 and tables[0].is_file():
            as_observations = replace(settings, observations=str(tables[0]), rv=None)
            return search_star(as_observations, read_observations(as_observations))
        if len(runs) == 1 and not tables and (folder_of(runs[0]) / TABLE).is_file():
            return search_correction(load_correction(folder_of(runs[0])), settings)
        return _search(load_velocities(settings), None, settings)


def search_star(settings: Settings, observations: Observations) -> SearchRun:
    """Correct `observations` and search them. RVs with no indicators are searched as they are."""
    Scope(**settings.search)
    started = time.monotonic()
    with recording():
        if has_indicators(observations):
            correction = correct_star(settings, observations, RunFolder(None, "search", {}))
            run = search_correction(correction, settings)
        else:
            run = _search(velocities_of(settings, observations), None, settings)
    return replace(run, seconds=time.monotonic() - started)


def search_correction(correction: CorrectionRun, settings: Settings) -> SearchRun:
    """Search the RVs of a `correction`, whose regressors get new weights."""
    return _search(correction.velocities, correction, settings)


def _search(data: Velocities, correction: CorrectionRun | None, settings: Settings) -> SearchRun:
    started = time.monotonic()
    settings = replace(settings, star=data.star_with(settings.star))
    scope = Scope(**settings.search)
    mass_prior = parse_mass(settings.star["mass"])
    with recording() as messages:
        search = search_velocities(data, scope, given_period(settings.star))
        system = search.found.system
        rng = np.random.default_rng(settings.seed)
        found = completeness(system, search.band, scope.false_alarm, rng)
        _warn(search, data)

    mass = None if mass_prior is None else mass_prior.median
    visits = system.visits
    candidates = sorted(search.candidates, key=lambda x: x.rank)
    verdict = _verdict(candidates, scope)
    metrics = {
        "simulated": data.simulated,
        "target": data.series.target,
        "rms_before": float(data.series.levelled().values["rv"].std()),
        **({} if correction is None else correction.metrics),
        "verdict": verdict,
        "candidates": [_described(x, mass) for x in candidates],
        "false_alarm_threshold": scope.false_alarm,
        "period_range": [1 / search.band.highest, 1 / search.band.lowest],
        "nights": visits.nights,
        "visits": visits.time.size,
        "baseline": visits.baseline,
        "trend_degree": search.trend_degree,
        "noise": dict(
            zip(system.null.parts, np.sqrt(system.noise.variances).tolist(), strict=True)
        ),
        "stellar_mass": mass,
    }
    if (period := given_period(settings.star)) is not None:
        metrics["rotation_period"] = period
    return SearchRun(
        data=replace(data, metrics=metrics, star=settings.star),
        correction=correction,
        search=search,
        completeness=found,
        title=data.title,
        metrics=metrics,
        summary=[f"{data.title}: {verdict}", *(f"  {x.describe()}" for x in candidates)],
        config=settings.keys(KEYS["search"]),
        messages=messages,
        seconds=time.monotonic() - started,
    )


def _described(candidate: Candidate, stellar_mass: float | None) -> dict[str, Any]:
    mass = None
    if stellar_mass is not None:
        orbit = np.array([candidate.period, candidate.k, candidate.e])
        mass = float(minimum_mass(orbit[0], orbit[1], orbit[2], stellar_mass))
    return candidate.to_dict() | {"msini_earth": mass}


def _verdict(candidates: list[Candidate], scope: Scope) -> str:
    periods = sorted(x.period for x in candidates if x.verdict == "planet")
    threshold = f"at a false-alarm probability of {100 * scope.false_alarm:g}%"
    if not periods:
        return f"No planet, {threshold}."
    listed = ", ".join(f"{period:.5g}" for period in periods)
    return f"{len(periods)} planet{'s' * (len(periods) > 1)} ({listed} d), {threshold}."


def _warn(search: Search, data: Velocities) -> None:
    system = search.found.system
    visits = system.visits
    if data.design is None:
        log.warning(
            "These RVs have no activity indicators, so a long-lived spot can pass for a planet. "
            "Give a table with indicators, or at least star.rotation_period."
        )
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
