"""The regressors that `method=` asks for, with networks that are shipped, trained or loaded.

A star's own simulations need one rotation period. Unless it is given, networks that join the
default regressors take the most probable of those regressors' periods. Networks that stand alone
take the simpler estimate of `profiles.rotation`.
"""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from canstar.correction.methods import Method, find_method, propose, require_extra_allowed
from canstar.correction.own_network import OwnPrediction
from canstar.correction.subtraction import require_correctable
from canstar.errors import InputError, require_flag, require_integer, unknown_choice
from canstar.observations import CCFSeries
from canstar.observations.parts import Observations
from canstar.observations.photometry.light_curve import LightCurve
from canstar.pipeline.opening.measuring import measure
from canstar.pipeline.opening.regressors import all_tracers, inputs_of, without_training
from canstar.pipeline.runs.correction import CorrectionFiles
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.runs.star_file import STAR
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.setup import FEWEST_SHAPES, rotation_in, training_star, without_gaps
from canstar.pretrained.portable import shipped
from canstar.profiles import Decomposition
from canstar.profiles.decomposition import DEFAULT_COUNT
from canstar.search.joint_correction import PROTECTIONS
from canstar.star.regressors import Regressors
from canstar.star.rotation import given_rotation, rotation_of

if TYPE_CHECKING:
    from canstar.learning import Ensemble

log = logging.getLogger(__name__)


def regressors_of_method(
    settings: Settings,
    observations: Observations | None,
    light_curve: LightCurve | None,
    folder: RunFolder,
) -> Regressors:
    """`folder` is begun only if networks have to be trained; it keeps their checkpoints."""
    method = find_method(settings.method)
    if method.network is None:
        return without_training(method, settings, observations, None, light_curve)
    if _trains(settings, method):
        settings = replace(settings, train=True)
        default = _default_beside(method, settings, observations, light_curve, settings.standalone)
        return _with_training(method, settings, observations, folder, default)
    network = shipped() if settings.network else None
    return without_training(method, settings, observations, network, light_curve)


def check(settings: Settings, method: Method) -> None:
    """Fail before the training, not after it."""
    require_extra_allowed(method, settings.extra)
    require_integer("draws", settings.draws, minimum=2)
    require_flag("network", settings.network)
    require_flag("standalone", settings.standalone)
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


def _default_beside(
    method: Method,
    settings: Settings,
    observations: Observations | None,
    light_curve: LightCurve | None,
    standalone: bool,
) -> Regressors | None:
    """The regressors to which a star's own networks are added; None where they stand alone."""
    assert method.network is not None
    if method.network.has_shipped and not standalone:
        return without_training(method, settings, observations, shipped(), light_curve)
    if light_curve is not None:
        log.warning("Beside networks that stand alone, the light curve only vets signals.")
    return None


def _with_training(
    method: Method,
    settings: Settings,
    observations: Observations | None,
    folder: RunFolder,
    default: Regressors | None,
) -> Regressors:
    """Simulate the star and train the method's networks in `folder`, to add to any `default`."""
    from canstar.pipeline.train import ensembles  # imports torch

    assert method.network is not None
    if settings.trainer.get("num_nodes", 1) != 1:
        raise InputError("correct runs on one node; use train on several, and then evaluate")
    every_shape = method.needs_every_shape or observations is not None
    target = training_star(
        settings,
        observations,
        inputs=method.network.inputs,
        every_shape=every_shape,
        rotation=None if default is None else default.rotation,
    )
    require_correctable(target.star.good_epochs().series)
    target.labels["method"] = method.name  # with the count, what evaluate needs to do the same
    if settings.count:
        target.labels["coefficients"] = max(settings.count, FEWEST_SHAPES)
    plan = ensembles.prepare(settings, target, folder, periodic=method.needs_rotation)
    products = [
        *ensembles.PRODUCTS,
        STAR,
        *CorrectionFiles.products,
        *CorrectionFiles.report_products,
    ]
    folder.config |= settings.keys({"star"} & set(folder.config))  # it may be an earlier run's
    ensemble = plan.ensemble(folder.begin(products, resume=True))
    regressors = _with_ensemble(method, settings, target.star, ensemble, plan.cache)
    return replace(_added(regressors, default), networks=ensemble)


def with_loaded(
    method: Method,
    settings: Settings,
    observations: Observations,
    ensemble: "Ensemble",
    cache: Path,
    light_curve: LightCurve | None = None,
) -> Regressors:
    """With networks that were trained for this star, as their own run used them."""
    standalone = ensemble.labels.get("standalone", True)  # all did, up to release 0.3
    standalone = settings.standalone if "standalone" in settings.given else standalone
    default = _default_beside(method, settings, observations, light_curve, standalone)
    count = ensemble.labels.get("coefficients")
    if count is None and len(ensemble.setup.channels) > DEFAULT_COUNT:
        count = len(ensemble.setup.channels)
    if not isinstance(observations, CCFSeries):
        observations = without_gaps(observations, ensemble.setup.channels)
        count = None
    star = measure(settings, observations, count)
    return _added(_with_ensemble(method, settings, star, ensemble, cache), default)


def _added(own: Regressors, default: Regressors | None) -> Regressors:
    """The `default` regressors, with the prediction of the star's `own` networks among them."""
    if default is None:
        return own
    activity = own.proposal.rivals["network"].regressors[0]
    prediction = OwnPrediction(own.measured.good_epochs().series.time, activity)
    star = default.measured.good_epochs()
    at_exposures = default.exposure_design
    if at_exposures is not None:
        assert star.exposures is not None
        at_exposures = prediction.added_to(at_exposures, star.exposures.good_epochs().time)
    return replace(
        own,
        measured=default.measured,
        proposal=prediction.beside(default.proposal, star.series.time),
        rotation=default.rotation,
        exposure_design=at_exposures,
    )


def _with_ensemble(
    method: Method, settings: Settings, star: Decomposition, ensemble: "Ensemble", cache: Path
) -> Regressors:
    from canstar.pipeline.train.ensembles import score  # imports torch

    good = star.good_epochs()
    proposal = propose(method, replace(inputs_of(settings, good), ensemble=ensemble))
    scored = score(ensemble, cache)
    metrics = dict(scored.metrics)
    if proposal.expectation is not None:
        metrics["scatter_percentiles"] = proposal.expectation.compare(good.series)
    rotation = given_rotation(settings.star) or rotation_in(ensemble.labels)
    if rotation is not None and not rotation.periods:
        rotation = rotation_of(settings.star, good.series, all_tracers(settings, good.series))
    return Regressors(
        method=method,
        measured=star,
        proposal=proposal,
        rotation=rotation,
        trained=True,
        metrics=metrics,
        summary=scored.summary,
        scatter=None if proposal.expectation is None else proposal.expectation.scatter,
    )
