"""What the released `canstar.commands.correct.publish` needs."""

from dataclasses import replace
from typing import TYPE_CHECKING

from canstar.correction import Correction, Design, Proposal
from canstar.correction.methods import paper
from canstar.pipeline.correct.run import CorrectionRun
from canstar.pipeline.correct.subtraction import as_run
from canstar.pipeline.opening.star import with_regressors
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.setup import rotation_in
from canstar.profiles import Decomposition
from canstar.star.regressors import Regressors

if TYPE_CHECKING:
    from canstar.learning import Ensemble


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
    from canstar.pipeline.train.ensembles import score  # imports torch

    scored = score(ensemble, settings.shard_folder(folder.path))
    regressors = Regressors(
        method=paper.METHOD,
        measured=replace(star, series=replace(star.series, corrupt=None)),
        proposal=Proposal(Design.plain("network", correction.activity[None]), {}),
        rotation=rotation_in(ensemble.labels),
        trained=True,
        metrics=scored.metrics,
        summary=scored.summary,
    )
    name = settings.star["name"]
    title = f"Simulated {name}" if simulated else star.series.target or "The star"
    host = replace(with_regressors(regressors, settings, title), simulated=simulated)
    return as_run(host, correction, None, settings)
