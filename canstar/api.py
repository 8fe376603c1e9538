"""`canstar.correct` and `canstar.search_planets`: Python's way into the commands' pipeline."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from canstar.correction.methods import find_method
from canstar.messages import recording
from canstar.observations import CCFSeries, IndicatorSeries
from canstar.observations.orientation import as_dips
from canstar.pipeline.corrected import ENSEMBLE, CorrectionRun
from canstar.pipeline.correcting import correct_star
from canstar.pipeline.folder import RunFolder
from canstar.pipeline.keys import KEYS
from canstar.pipeline.measuring import read_if_given
from canstar.pipeline.searched import SearchRun
from canstar.pipeline.searching import search_as_set, search_star
from canstar.pipeline.settings import Settings
from canstar.presets import default, default_option, preset
from canstar.pretrained.portable import PortableNetwork

DEFAULT_STAR = default_option("star")
DEFAULT_METHOD = find_method(default("method")).name
# Unlike the command, a call leaves nothing behind unless it is asked to.
NO_TRACES: dict[str, Any] = {"cache": None, "logger": {"wandb": "disabled"}}


def correct(
    observations: CCFSeries | IndicatorSeries | str | Path | None,
    *,
    rotation_period: float | None = None,
    star: str | Path | Mapping[str, Any] = DEFAULT_STAR,
    method: str = DEFAULT_METHOD,
    planets: Sequence[Any] | str | Path = (),
    extra: Sequence[str] = (),
    budget: Mapping[str, Any] | str | None = None,
    out: str | Path | None = None,
    seed: int = default("seed"),
    **keys: Any,
) -> CorrectionRun:
    """Remove a star's activity from its RVs, as `canstar correct` does.

    Args:
        observations: CCFs, RVs with activity indicators, or the path of either. With None, a
            campaign of a built-in `star` is simulated.
        rotation_period: days; by default the star's, or else estimated from the indicators.
        star: the name of a built-in star, the path of a YAML file, or changes to the generic star.
        method: `calibrated` (the default), `paper`, `linear`, `coefficients`, `scalpels` or `gp`.
        planets: rough periods (days) of planets to fit jointly, or the path of a planets file.
            They stay in the corrected RVs.
        extra: further series of an `IndicatorSeries` to use.
        budget: changes to the quick budget, such as `{"simulations": 2000}`. With it, or with
            `train=True`, networks are trained on the star; by default the shipped one is used.
        out: a folder that keeps the networks and their simulations; by default none is kept.
        seed: of the simulations, the networks' weights and the chains.
        keys: any other key of the command (docs/configuration.md), such as `indicators=["fwhm"]`,
            `trend=True` or `mcmc={"steps": 5000}`.

    Returns:
        The corrected RVs (m/s) and their statistics, which can `save`, `fit`, `limits` and
        `report`.
    """
    if isinstance(observations, str | Path):
        keys["observations"] = observations
    if budget is not None:
        keys["budget"] = budget
    settings = Settings.for_verb(
        "correct",
        star=_star(star, rotation_period),
        method=method,
        planets=planets,
        extra=extra,
        seed=seed,
        **NO_TRACES | keys,
    )

    with recording(), ExitStack() as stack:
        if isinstance(observations, CCFSeries):
            observations = as_dips(observations)
        elif not isinstance(observations, IndicatorSeries):
            observations = read_if_given(settings)
        workspace = out or stack.enter_context(TemporaryDirectory())
        folder = RunFolder(workspace, "correct", settings.keys(KEYS["correct"]))
        result = correct_star(settings, observations, folder)
        if out is not None and isinstance(result.ensemble, PortableNetwork):
            result.ensemble.save(folder.begin([ENSEMBLE], resume=True) / ENSEMBLE)
    return result


def search_planets(
    observations: CCFSeries | IndicatorSeries | str | Path,
    *,
    rotation_period: float | None = None,
    star: str | Path | Mapping[str, Any] = DEFAULT_STAR,
    **keys: Any,
) -> SearchRun:
    """Correct a star and find its planets, with no period given, as `canstar search` does.

    Args:
        observations: CCFs, RVs (m/s) with or without activity indicators, or the path of either.
        rotation_period: days; by default the star's, or else estimated from the indicators.
        star: the name of a built-in star, the path of a YAML file, or changes to the generic star.
        keys: any other key of the command, such as `search={"false_alarm": 0.001}`.

    Returns:
        A run whose `candidates` hold each signal's period (days), K (m/s) and verdict. It can
        `fit`, `save` and `report`.
    """
    keys["star"] = _star(star, rotation_period)
    if isinstance(observations, str | Path):
        return search_as_set(Settings.for_verb("search", observations=observations, **keys))
    with recording():
        if isinstance(observations, CCFSeries):
            observations = as_dips(observations)
        return search_star(Settings.for_verb("search", **keys), observations)


def _star(star: str | Path | Mapping[str, Any], rotation_period: float | None) -> Mapping[str, Any]:
    description = preset("star", str(star)) if isinstance(star, str | Path) else star
    if rotation_period is None:
        return description
    return {**description, "rotation_period": rotation_period}
