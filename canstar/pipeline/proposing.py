"""From observations to a method's regressors, with networks that are shipped, trained or loaded."""

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.learned import network_tracers
from canstar.correction.methods import Inputs, Method, Proposal, propose
from canstar.correction.regressors import default_design
from canstar.correction.simulated_prior import scatter_percentiles
from canstar.correction.subtraction import require_correctable
from canstar.correction.tracers import Tracers
from canstar.errors import InputError
from canstar.observations import CCFSeries
from canstar.pipeline.corrected import CorrectionRun
from canstar.pipeline.folder import RunFolder
from canstar.pipeline.measuring import (
    FEWEST_SHAPES,
    Observations,
    measure,
    rotation_labels,
    tracer_names,
    training_star,
    without_gaps,
)
from canstar.pipeline.settings import Settings
from canstar.pretrained.portable import PortableNetwork, inputs_among
from canstar.profiles import Decomposition
from canstar.profiles.decomposition import DEFAULT_COUNT
from canstar.profiles.plausible_periods import Rotation, plausible_periods
from canstar.stars import given_period, star_priors

if TYPE_CHECKING:
    from canstar.learning import Ensemble

log = logging.getLogger(__name__)

ROTATION_SHAPES = 5  # the higher coefficients are mostly noise


@dataclass(frozen=True, kw_only=True, eq=False)
class Proposed:
    """A method's regressors for a star, with the `metrics` and `summary` gathered on the way.

    Attributes:
        star: with all its rows. The regressors are at those that are not corrupt.
        networks: those that the run is to keep.
        scatter: by name, the RMS (simulations,) of the series that the networks were trained on.
    """

    method: Method
    star: Decomposition
    proposal: Proposal
    metrics: dict[str, Any]
    summary: list[str] = field(default_factory=list)
    networks: "Ensemble | PortableNetwork | None" = None
    scatter: dict[str, Floats] | None = None


def without_training(
    method: Method,
    settings: Settings,
    observations: Observations | None,
    portable: PortableNetwork | None = None,
) -> Proposed:
    """For a simple method, or for one that can do with a `portable` network or with none."""
    count = settings.count
    more_than_usual = count is not None and count > DEFAULT_COUNT
    reads_count = method.network is not None and not isinstance(observations, CCFSeries)
    measured = measure(settings, observations, count if more_than_usual or reads_count else None)
    star = measured.good_epochs()
    require_correctable(star.series)
    tracers = tracer_names(settings, star)
    metrics = {
        "star": settings.star["name"],
        "simulated": observations is None,
        "errors_estimated": star.errors_estimated,
    }

    rotation = None
    if method.needs_rotation and not (settings.train is True and method.network is None):
        rotation = rotation_of(settings, star, tracers)
        metrics |= _rotation_metrics(rotation, given_period(settings.star))
    elif method.needs_rotation or given_period(settings.star) is not None:
        metrics |= rotation_labels(settings.star, star)
    inputs = replace(
        _inputs(settings, star),
        count=count,
        period=metrics.get("rotation_period"),
        rotation=rotation,
        tracers=tracers,
        portable=portable,
    )
    proposed = Proposed(
        method=method, star=measured, proposal=propose(method, inputs), metrics=metrics
    )
    if portable is None:
        return proposed
    read = tuple(inputs_among(tracers).values())
    scatter = portable.scatter_like(star, read)
    about_network = {
        **portable.metrics,
        "inputs": list(network_tracers(star.series, tracers).names),
        "scatter_percentiles": scatter_percentiles(scatter, star.series),
    }
    return replace(proposed, metrics=metrics | about_network, networks=portable, scatter=scatter)


def with_training(
    method: Method, settings: Settings, observations: Observations | None, folder: RunFolder
) -> Proposed:
    """Simulate the star and train the method's networks in `folder`."""
    from canstar.pipeline import training

    assert method.network is not None
    if settings.trainer.get("num_nodes", 1) != 1:
        raise InputError("correct runs on one node; use train on several, and then evaluate")
    every_shape = method.needs_every_shape or observations is not None
    target = training_star(
        settings, observations, inputs=method.network.inputs, every_shape=every_shape
    )
    require_correctable(target.star.good_epochs().series)
    target.labels["method"] = method.name  # with the count, what evaluate needs to do the same
    if settings.count:
        target.labels["coefficients"] = max(settings.count, FEWEST_SHAPES)
    plan = training.prepare(settings, target, folder, periodic=method.needs_rotation)
    products = [*training.PRODUCTS, *CorrectionRun.products, *CorrectionRun.report_products]
    ensemble = plan.ensemble(folder.begin(products, resume=True))
    proposed = _with_ensemble(method, settings, target.star, ensemble, plan.cache)
    return replace(proposed, networks=ensemble)


def with_loaded(
    method: Method,
    settings: Settings,
    observations: Observations,
    ensemble: "Ensemble",
    cache: Path,
) -> Proposed:
    """With networks that were trained for this star, as their own run used them."""
    count = ensemble.labels.get("coefficients")
    if count is None and len(ensemble.setup.channels) > DEFAULT_COUNT:
        count = len(ensemble.setup.channels)
    if not isinstance(observations, CCFSeries):
        observations = without_gaps(observations, ensemble.setup.channels)
        count = None
    star = measure(settings, observations, count)
    proposed = _with_ensemble(method, settings, star, ensemble, cache)
    observed = {"simulated": False, "errors_estimated": star.errors_estimated}
    return replace(proposed, metrics=proposed.metrics | observed)


def search_regressors(settings: Settings, star: Decomposition) -> Design | None:
    """The default method's, without its network, for seeking signals in another method's RVs.

    Beside its own few regressors, the rotation that a simple method leaves would pass for a planet.
    """
    names = tracer_names(replace(settings, coefficients=Settings.of().coefficients), star)
    tracers = Tracers.of(star.series, list(dict.fromkeys([*names, *settings.extra])))
    if not tracers.names:
        return None
    return default_design(tracers, rotation_of(settings, star, tracers.names, warn=False))


def _with_ensemble(
    method: Method, settings: Settings, star: Decomposition, ensemble: "Ensemble", cache: Path
) -> Proposed:
    from canstar.pipeline.training import score

    good = star.good_epochs()
    proposal = propose(method, replace(_inputs(settings, good), ensemble=ensemble))
    scored = score(ensemble, cache)
    metrics = dict(scored.metrics)
    if proposal.expectation is not None:
        metrics["scatter_percentiles"] = proposal.expectation.compare(good.series)
    return Proposed(
        method=method,
        star=star,
        proposal=proposal,
        metrics=metrics,
        summary=list(scored.summary),
        scatter=None if proposal.expectation is None else proposal.expectation.scatter,
    )


def _inputs(settings: Settings, star: Decomposition) -> Inputs:
    return Inputs(star=star, extra=settings.extra, draws=settings.draws, seed=settings.seed)


def rotation_of(
    settings: Settings, star: Decomposition, tracers: tuple[str, ...], *, warn: bool = True
) -> Rotation:
    """Anywhere or, if the user gave a period, within the star's prior around it."""
    names = tracers or tuple(settings.extra)
    if star.basis is not None:
        names = names[:ROTATION_SHAPES]
    within = None if given_period(settings.star) is None else star_priors(settings.star).periods
    return plausible_periods(star.series, names, within, warn=warn)


def _rotation_metrics(rotation: Rotation, given: float | None) -> dict[str, Any]:
    peaks = list(zip(rotation.periods, rotation.probabilities, strict=True))
    used = ", ".join(f"{period:.2f} d ({share:.0%})" for period, share in peaks)
    if given:
        log.info(
            "Rotation period: %.2f d, as given. Near it the indicators favour %s.", given, used
        )
    else:
        log.info("Rotation period, estimated from the indicators: %s.", used)
    return {
        "rotation_period": given or rotation.period,
        "rotation_period_source": "given" if given else "estimated",
        "rotation_periods": [{"period": x, "probability": share} for x, share in peaks],
    }
