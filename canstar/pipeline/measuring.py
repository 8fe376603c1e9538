"""The star that a run works on: its measurements, its rotation and its simulations' setup."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, unknown_choice
from canstar.observations import CCFSeries, IndicatorSeries, read, read_mask, read_spectrum
from canstar.observations.targets import EVERY
from canstar.pipeline.settings import LINE_ONLY, Settings
from canstar.profiles import CLASSICAL, Decomposition, decompose, shape_names
from canstar.profiles.decomposition import DEFAULT_COUNT
from canstar.simulation import Setup, StarSimRuns, lines_from_spectra
from canstar.simulation.importer import first_run_as_star
from canstar.simulation.standin import StandIn
from canstar.stars import estimate_period, given_period, star_priors

log = logging.getLogger(__name__)

Observations = CCFSeries | IndicatorSeries

FEWEST_SHAPES = 3  # c1, g2 and g3: the paper's inputs, and those of the rotation period
STANDIN_STREAM = (0, 1)  # follows the seed, and keeps this star apart from the training set's


@dataclass(frozen=True, eq=False)
class TrainingStar:
    """A star to train for. The `setup` has its good epochs; `labels` are for `metrics.json`."""

    star: Decomposition
    setup: Setup
    labels: dict[str, Any]


def read_observations(settings: Settings) -> Observations:
    if settings.observations is None:
        raise InputError("give observations=PATH: a file, a folder or a glob")
    return read(
        settings.observations,
        columns=settings.columns,
        units=settings.units,
        target=settings.target,
        extra=settings.extra,
        indicators=None if settings.indicators == LINE_ONLY else settings.indicators,
    )


def read_if_given(settings: Settings) -> Observations | None:
    return None if settings.observations is None else read_observations(settings)


def title_of(
    settings: Settings, observations: Observations | None = None, *, simulated: bool = False
) -> str:
    """What to call the star: by the name in its files, by theirs, or else by its description."""
    name = settings.star["name"]
    if simulated:
        return f"Simulated {name}"
    if observations is not None and observations.target:
        return observations.target
    if settings.target not in (None, EVERY):
        return str(settings.target)
    if settings.observations is not None:
        return Path(settings.observations).resolve().name
    return "The star" if name == "generic" else name


def measure(
    settings: Settings,
    observations: Observations | None,
    count: int | None,
    runs: StarSimRuns | None = None,
) -> Decomposition:
    """With `count` coefficients, or the usual number. A star with no observations is simulated."""
    if isinstance(observations, IndicatorSeries):
        chosen = _chosen_indicators(settings, observations.indicators)
        return decompose(observations, count=count, binning=settings.binning, indicators=chosen)
    if observations is None:
        star = _simulated(settings, count or DEFAULT_COUNT, runs)
    else:
        star = decompose(observations, count=count, binning=settings.binning)
    return replace(star, series=star.series.without(set(CLASSICAL) - set(_of_the_line(settings))))


def _simulated(settings: Settings, count: int, runs: StarSimRuns | None) -> Decomposition:
    standin = _standin(settings.star)
    if runs:
        return first_run_as_star(runs, count, standin.ratios(count) if standin else {})
    if standin is None:
        raise InputError("give observations=PATH, or a built-in star such as +star=tzari")
    log.warning(
        "No observations given: %s's epochs, line and series are simulated.", settings.star["name"]
    )
    rng = np.random.default_rng([settings.seed, *STANDIN_STREAM])
    return standin.observe(star_priors(settings.star), count, rng)


def tracer_names(settings: Settings, star: Decomposition) -> tuple[str, ...]:
    """The series that follow the activity: the shape coefficients of CCFs, or the indicators."""
    if (
        star.basis is None
        or settings.names_indicators
        or settings.coefficients["kind"] == "classical"
    ):
        return star.series.indicators
    shapes = shape_names(settings.count or DEFAULT_COUNT)
    return tuple(name for name in shapes if name in star.series.values)


def without_gaps(table: IndicatorSeries, channels: Sequence[str]) -> IndicatorSeries:
    """The rows that have all `channels`, as networks that are trained for one star need."""
    complete = np.all([table.present(name) for name in channels], axis=0)
    if complete.all():
        return table
    log.warning(
        "Left out %d rows that lack %s, which networks trained on the star need. The default "
        "correction keeps such rows.",
        (~complete).sum(),
        " or ".join(name for name in channels if name in table.missing),
    )
    return table.take(np.flatnonzero(complete))


def training_star(
    settings: Settings,
    observations: Observations | None,
    *,
    inputs: int = FEWEST_SHAPES,
    every_shape: bool = False,
    channels: Sequence[str] | None = None,
) -> TrainingStar:
    """From the observations or, without any, from a StarSim run or a simulated campaign.

    Args:
        inputs: how many shape coefficients the network reads, unless the settings say otherwise.
        every_shape: whether to measure the higher ones too.
        channels: the inputs of a network that fixes them itself.
    """
    runs = StarSimRuns.find(settings.starsim) if settings.starsim else None
    kind = settings.coefficients["kind"]
    count = settings.count
    is_table = isinstance(observations, IndicatorSeries)
    by_indicators = is_table or settings.names_indicators
    classical = kind == "classical" or (by_indicators and kind == "auto" and count is None)
    if isinstance(observations, IndicatorSeries) and classical:
        channels = _line_indicators(settings, observations)
        observations = without_gaps(observations, channels)
    channels = channels or (_of_the_line(settings) if classical else shape_names(count or inputs))
    as_usual = classical if is_table else every_shape and count is None
    measured = None if as_usual else max(len(channels), FEWEST_SHAPES)
    whole = measure(settings, observations, measured, runs)
    star = whole.good_epochs()

    labels = {
        "star": settings.star["name"],
        "simulated": observations is None,
        "simulator": "starsim" if runs else "canstar",
        "epochs": star.series.time.size,
        "inputs": list(channels),
        "errors_estimated": star.errors_estimated,
    }
    if runs:
        return TrainingStar(whole, Setup.for_star(star, None, channels, starsim=runs), labels)
    labels |= rotation_labels(settings.star, star)
    rotation = settings.star["rotation_period"] or labels["rotation_period"]
    priors = star_priors({**settings.star, "rotation_period": rotation})
    if settings.method == "paper" and priors.extensions:
        keys = ", ".join(f"star.{key}" for key in priors.extensions)
        log.warning("method=paper leaves off %s, which the paper's simulations lack.", keys)
        priors = priors.without_extensions()
    log.info("Simulating rotation periods of %.2f to %.2f d.", *priors.periods)
    setup = Setup.for_star(star, priors, channels, lines=_spectral_lines(settings.spectra))
    return TrainingStar(whole, setup, labels)


def rotation_labels(description: Mapping[str, Any], star: Decomposition) -> dict[str, Any]:
    """The rotation period (days), and where it came from."""
    given = given_period(description)
    period = given or estimate_period(star)
    origin = "as given" if given else "estimated from the line shapes"
    log.info("Rotation period: %.2f d, %s.", period, origin)
    return {"rotation_period": period, "rotation_period_source": "given" if given else "estimated"}


def _chosen_indicators(settings: Settings, available: Sequence[str]) -> Sequence[str] | None:
    """None stands for all that are usable."""
    if settings.indicators == LINE_ONLY:
        return [name for name in available if name in (*CLASSICAL, *settings.extra)]
    return settings.indicators


def _of_the_line(settings: Settings) -> tuple[str, ...]:
    """The indicators to measure on CCFs."""
    chosen = settings.indicators if settings.names_indicators else CLASSICAL
    for name in chosen or [""]:
        if name not in CLASSICAL:
            raise unknown_choice("indicator of CCFs", name, CLASSICAL)
    return tuple(name for name in CLASSICAL if name in (chosen or ()))


def _line_indicators(settings: Settings, table: IndicatorSeries) -> tuple[str, ...]:
    """Those of FWHM, contrast and BIS that most rows have. The simulator gives no others."""
    chosen = _chosen_indicators(settings, table.indicators) or table.indicators
    names = tuple(
        name
        for name in CLASSICAL
        if name in chosen and name in table.values and table.present(name).mean() > 0.5
    )
    if not names:
        raise InputError(
            "training on a star takes its FWHM, contrast or BIS, and the table has none; "
            "the default correction, with no training keys, takes any indicator"
        )
    return names


def _standin(description: Mapping[str, Any]) -> StandIn | None:
    if not description["standin"]:
        return None
    try:
        return StandIn(**description["standin"])
    except TypeError as error:
        keys = ", ".join(StandIn.__dataclass_fields__)
        raise InputError(f"star.standin: expected the keys {keys}") from error


def _spectral_lines(files: Mapping[str, Any]) -> Floats | None:
    if not any(files[key] for key in ("photosphere", "spot", "facula", "mask")):
        return None
    for key in ("photosphere", "spot", "mask"):
        if files[key] is None:
            raise InputError(f"local lines from spectra need spectra.{key}=FILE too")
    photosphere = read_spectrum(files["photosphere"], files["wavelengths"])
    spot = read_spectrum(files["spot"], files["wavelengths"])
    facula = photosphere
    if files["facula"]:
        facula = read_spectrum(files["facula"], files["wavelengths"])
    mask = read_mask(files["mask"])
    return lines_from_spectra([photosphere, spot, facula], mask, resolution=files["resolution"])
