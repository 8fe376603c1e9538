"""From observations to corrected RVs: propose regressors, fit them, and score them."""

import logging
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from canstar.correction import Correction, Design
from canstar.correction.diagnostics import headline
from canstar.correction.methods import (
    Method,
    Proposal,
    find_method,
    method_of,
    paper,
    require_extra_allowed,
)
from canstar.errors import InputError, require_flag, require_integer, unknown_choice
from canstar.messages import recording
from canstar.observations.nights import Nights
from canstar.pipeline import proposing
from canstar.pipeline.corrected import ENSEMBLE, CorrectionRun
from canstar.pipeline.fit_inputs import FitInputs, resolving_periods
from canstar.pipeline.folder import CONFIG, RunFolder
from canstar.pipeline.keys import KEYS
from canstar.pipeline.measuring import Observations, title_of
from canstar.pipeline.proposing import Proposed
from canstar.pipeline.remaining import remaining_signals
from canstar.pipeline.settings import Settings
from canstar.pipeline.velocities import Velocities
from canstar.planets import OrbitFit, correct_jointly, fit_orbits
from canstar.planets.orbits.fit import warn_of_unused_priors
from canstar.planets.orbits.parameter_table import as_lines
from canstar.planets.protection.joint_correction import PROTECTIONS
from canstar.planets.signals import Signals, trend_terms
from canstar.presets import load_yaml
from canstar.pretrained import portable
from canstar.profiles import Decomposition

if TYPE_CHECKING:
    from canstar.learning import Ensemble

log = logging.getLogger(__name__)

NEAR_ROTATION = 0.07  # relative


def correct_star(
    settings: Settings, observations: Observations | None, folder: RunFolder
) -> CorrectionRun:
    """Correct `observations`, or without any a simulated campaign of the star.

    Args:
        settings: the keys of `canstar correct`.
        observations: CCFs, or RVs with indicators.
        folder: begun only if networks have to be trained; it keeps their checkpoints and logs.

    Returns:
        The corrected RVs, m/s, with their scores and any orbits.
    """
    started = time.monotonic()
    with recording():
        method = find_method(settings.method)
        _check(settings, method)
        if method.network is None:
            proposed = proposing.without_training(method, settings, observations)
        elif _trains(settings, method):
            settings = replace(settings, train=True)
            proposed = proposing.with_training(method, settings, observations, folder)
        else:
            network = portable.shipped() if settings.network else None
            proposed = proposing.without_training(method, settings, observations, network)
        run = _fit(proposed, settings)
    return replace(run, seconds=time.monotonic() - started)


def correct_as_before(
    settings: Settings, observations: Observations, run: Path, folder: RunFolder
) -> CorrectionRun:
    """Correct `observations` with the networks of an earlier `run`, as that run did.

    Args:
        settings: the keys of `canstar evaluate`.
        observations: CCFs, or RVs with indicators.
        run: the folder that `train` or `correct` wrote.
        folder: of the new run, which holds any simulations if there is no cache.

    Returns:
        The corrected RVs, m/s, with their scores and any orbits.
    """
    started = time.monotonic()
    networks = run / ENSEMBLE if (run / ENSEMBLE).is_dir() else run
    with recording():
        if (networks / portable.FILE).is_file():
            settings = _with_choices_of(run, settings)
            method = find_method(settings.method)
            _check(settings, method)
            if method.network is None or not method.network.has_shipped:
                raise InputError(f"method={method.name} cannot use this network; use correct")
            network = portable.PortableNetwork.load(networks)
            proposed = proposing.without_training(method, settings, observations, network)
            proposed = replace(proposed, networks=None)
        else:
            from canstar.learning import Ensemble

            ensemble = Ensemble.load(networks)
            settings = replace(settings, train=True)
            is_chosen = settings.method != "auto"
            method = find_method(settings.method) if is_chosen else method_of(ensemble)
            _check(settings, method)
            if method.network is None:
                raise InputError(f"method={method.name} uses no network; use correct")
            cache = settings.shard_folder(folder.path)
            proposed = proposing.with_loaded(method, settings, observations, ensemble, cache)
        result = _fit(proposed, settings)
    return replace(result, seconds=time.monotonic() - started)


def run_of_correction(
    correction: Correction,
    star: Decomposition,
    ensemble: "Ensemble",
    settings: Settings,
    folder: RunFolder,
    simulated: bool,
) -> CorrectionRun:
    """The run of a `correction` that the caller made by scaling the one series of `ensemble`.

    Args:
        correction: of the star's RVs, m/s.
        star: the measurements behind it.
        ensemble: the networks.
        settings: the keys to record.
        folder: of the run, which holds any simulations if there is no cache.
        simulated: whether the star is.

    Returns:
        A run that can be saved and reported.
    """
    from canstar.pipeline.training import score

    scored = score(ensemble, settings.shard_folder(folder.path))
    proposed = Proposed(
        method=paper.METHOD,
        star=replace(star, series=replace(star.series, corrupt=None)),
        proposal=Proposal(Design.plain("network", correction.activity[None]), {}),
        metrics=scored.metrics | {"simulated": simulated},
        summary=list(scored.summary),
    )
    return _assemble(proposed, correction, None, settings)


def _check(settings: Settings, method: Method) -> None:
    """Fail before the training, not after it."""
    require_extra_allowed(method, settings.extra)
    require_integer("draws", settings.draws, minimum=2)
    require_flag("network", settings.network)
    if settings.protect not in PROTECTIONS:
        raise unknown_choice("protect", settings.protect, PROTECTIONS)
    settings.check_orbits()


def _trains(settings: Settings, method: Method) -> bool:
    assert method.network is not None
    if settings.train is False and not method.network.has_shipped:
        raise InputError(f"method={method.name} has to train on the star, but train=false")
    trains = settings.train is True or not method.network.has_shipped
    if trains and not settings.network:
        raise InputError("network=false uses no network, but the other keys ask to train one")
    return trains


def _with_choices_of(run: Path, settings: Settings) -> Settings:
    """A correction's star and coefficients, unless the user chose others."""
    stored = load_yaml(run / CONFIG) if (run / CONFIG).is_file() else {}
    if "method" not in stored:  # a training, whose star was only simulated
        return settings
    usual = Settings.of()
    for key in ("star", "coefficients"):
        if getattr(settings, key) == getattr(usual, key) != stored[key]:
            log.info("The keys of %s are those of %s.", key, run)
            settings = replace(settings, **{key: stored[key]})
    return settings


def _fit(proposed: Proposed, settings: Settings) -> CorrectionRun:
    """Fit any planets, and then the regressors beside those and any trend."""
    series = proposed.star.series.good_epochs()
    fit = None
    terms = []
    if settings.planets is not None and settings.orbits:
        fit = _fit_orbits(proposed, settings)
        terms.append(fit.terms)
    else:
        usual = Settings.of()
        for key in ("priors", "mcmc", "outliers"):
            if getattr(settings, key) != getattr(usual, key):
                log.warning("%s has no effect without planets=.", key)
    if settings.trend_degree:
        terms.append(trend_terms(series.time, settings.trend_degree))
    given = np.vstack(terms) if terms else None
    null = None
    if settings.protect == "orbits" and not proposed.proposal.design.has_priors:
        null = proposing.search_regressors(settings, proposed.star.good_epochs())
    correction = correct_jointly(
        series, proposed.proposal, given, protect=settings.protect, null=null
    )
    _warn_of_rotation(correction, proposed.metrics.get("rotation_period"))
    return _assemble(proposed, correction, fit, settings)


def _fit_orbits(proposed: Proposed, settings: Settings) -> OrbitFit:
    """To the nightly means, or to their exposures. Its `terms` are at the means' epochs."""
    star = proposed.star
    means = Velocities(
        title="",
        series=star.series.good_epochs(),
        design=proposed.proposal.design,
        unbinned=None if star.exposures is None else star.exposures.good_epochs(),
    )
    inputs = FitInputs(
        settings=settings,
        data=resolving_periods(means, settings.orbits),
        activities=["canstar"],
    )
    fit = fit_orbits(inputs.data.series, settings.orbits, activity="canstar", **inputs.options)
    warn_of_unused_priors(settings.priors, fit.model.priors)
    if inputs.data is means:
        return fit
    # Each exposure's bin is found as its regressors were.
    rows = Design.plain("row", np.arange(means.series.time.size, dtype=float)[None])
    exposures = replace(means, design=rows).exposures
    assert exposures is not None and exposures.design is not None
    order = np.argsort(exposures.series.time, kind="stable")
    index = exposures.design.regressors[0, order].astype(int)
    weight = exposures.series.errors["rv"][order] ** -2
    return replace(fit, nights=Nights(index, weight / np.bincount(index, weight)[index]))


def _warn_of_rotation(correction: Correction, rotation: float | None) -> None:
    if rotation is None:
        return
    for period in Signals.from_dict(correction.found).periods:
        if any(abs(n * period / rotation - 1) < NEAR_ROTATION for n in (1, 2, 3)):
            log.warning(
                "The signal at %.4g d is near the rotation period or one of its harmonics. It may "
                "be activity, which rre_activity then leaves out; rre does not.",
                period,
            )


def _assemble(
    proposed: Proposed, correction: Correction, fit: OrbitFit | None, settings: Settings
) -> CorrectionRun:
    """Gather the metrics and the printed summary, and put any corrupt rows back."""
    series = proposed.star.series
    good = series.is_good
    metrics: dict[str, Any] = correction.statistics | proposed.metrics
    metrics |= {
        "method": proposed.method.name,
        "epochs": series.time.size,
        "corrupt_epochs": int((~good).sum()),
        "indicators": list(series.indicators),
        "target": series.target,
    }
    if fit is not None:
        correction = replace(correction, orbits=tuple(fit.planets))
        metrics |= {"planets": fit.planets, "fit": fit.summary()}
    with recording() as messages:
        metrics |= {
            "rre_rivals": dict(correction.rivals),
            "rre_activity_rivals": dict(correction.activity_rivals),
            "protected_periods": list(correction.protected),
            "found_signals": dict(correction.found),
            **remaining_signals(correction, settings.seed, quick=settings.train is not True),
        }

    title = title_of(settings, series, simulated=metrics["simulated"])
    summary = [*proposed.summary, *headline(title, correction)]
    if fit is not None:
        summary += as_lines(fit)
    return CorrectionRun(
        **vars(correction.with_corrupt_rows(series)),
        series=series,
        design=proposed.proposal.design.spread_over(good),
        star=proposed.star,
        scatter=proposed.scatter,
        ensemble=proposed.networks,
        orbit_fit=fit,
        title=title,
        metrics=metrics,
        summary=summary,
        config=settings.keys(KEYS["correct"]),
        messages=messages,
    )
