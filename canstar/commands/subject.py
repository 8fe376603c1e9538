"""The star that a command works on: its measurements, its priors and the network's inputs."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.commands.config import Config
from canstar.errors import InputError, require_integer, unknown_choice
from canstar.observations import CCFSeries, IndicatorSeries, read, read_mask, read_spectrum
from canstar.profiles import CLASSICAL, Decomposition, decompose, shape_names
from canstar.profiles.decomposition import DEFAULT_COUNT
from canstar.simulation import Setup, StarSimRuns, lines_from_spectra
from canstar.simulation.importer import first_run_as_star
from canstar.simulation.standin import StandIn
from canstar.stars import estimate_period, given_period, star_priors

log = logging.getLogger(__name__)

KINDS = ("auto", "hermite", "classical")
NETWORK_COUNT = 3


@dataclass(frozen=True, eq=False)
class Subject:
    """`labels` say what the star is and where its period came from, for `metrics.json`."""

    star: Decomposition
    setup: Setup
    labels: dict[str, Any]


def reading_options(config: Config) -> dict[str, Any]:
    return {key: config[key] for key in ("columns", "units", "target")}


def read_observations(config: Config) -> CCFSeries | IndicatorSeries:
    if config["observations"] is None:
        raise InputError("give observations=PATH: a file, a folder or a glob")
    return read(config["observations"], **reading_options(config), extra=config["extra"])


def requested_count(config: Config) -> int | None:
    kind, count = config["coefficients"]["kind"], config["coefficients"]["count"]
    if kind not in KINDS:
        raise unknown_choice("coefficients.kind", kind, KINDS)
    if count is not None:
        require_integer("coefficients", count, minimum=1)
    return None if kind == "classical" else count


def load_star(
    config: Config,
    observations: CCFSeries | IndicatorSeries | None,
    count: int | None,
    runs: StarSimRuns | None = None,
) -> Decomposition:
    """With `count` coefficients, or the usual number. A star with no observations is simulated."""
    if observations is not None:
        return decompose(observations, count=count, binning=config["binning"])
    description, count = config["star"], count or DEFAULT_COUNT
    try:
        standin = description["standin"] and StandIn(**description["standin"])
    except TypeError as error:
        raise InputError(
            f"star.standin: expected the keys {', '.join(StandIn.__dataclass_fields__)}"
        ) from error
    if runs:
        return first_run_as_star(runs, count, standin.ratios(count) if standin else {})
    if not standin:
        raise InputError("give observations=PATH, or a built-in star such as +star=tzari")
    log.warning(
        "No observations given: %s's epochs, line and series are simulated.", description["name"]
    )
    return standin.observe(
        star_priors(description), count, np.random.default_rng([config["seed"], 0, 1])
    )


def load_subject(
    config: Config, *, inputs: int = NETWORK_COUNT, every_shape: bool = False
) -> Subject:
    """From the observations or, without any, from a StarSim run or a simulated campaign.

    The network reads `inputs` coefficients unless the config says otherwise. With `every_shape`,
    the higher ones are measured too.
    """
    description, simulated = config["star"], config["observations"] is None
    runs = config["starsim"] and StarSimRuns.find(config["starsim"])
    observations = None if simulated else read_observations(config)

    kind, count = config["coefficients"]["kind"], requested_count(config)
    is_table = isinstance(observations, IndicatorSeries)
    classical = kind == "classical" or (is_table and kind == "auto" and count is None)
    channels = CLASSICAL if classical else shape_names(count or inputs)
    usual = (is_table and classical) or (every_shape and count is None and not is_table)
    star = load_star(
        config, observations, None if usual else max(len(channels), NETWORK_COUNT), runs
    )

    labels = {
        "star": description["name"],
        "simulated": simulated,
        "simulator": "starsim" if runs else "canstar",
        "epochs": star.series.time.size,
        "inputs": list(channels),
        "errors_estimated": star.errors_estimated,
    }
    if runs:
        return Subject(star, Setup.for_star(star, None, channels, starsim=runs), labels)
    labels |= rotation_labels(description, star)
    priors = star_priors(
        description
        | {"rotation_period": description["rotation_period"] or labels["rotation_period"]}
    )
    log.info("Simulating rotation periods of %.2f to %.2f d.", *priors.periods)
    setup = Setup.for_star(star, priors, channels, lines=_spectral_lines(config["spectra"]))
    return Subject(star, setup, labels)


def rotation_labels(description: Config, star: Decomposition) -> dict[str, Any]:
    """The rotation period, and where it came from."""
    given = given_period(description)
    period = given or estimate_period(star)
    origin = "as given" if given else "estimated from the line shapes"
    log.info("Rotation period: %.2f d, %s.", period, origin)
    return {"rotation_period": period, "rotation_period_source": "given" if given else "estimated"}


def budget_limits(config: Config) -> Config:
    if config["simulations"] is None:
        return config["budget"]
    return config["budget"] | {"simulations": config["simulations"], "max_points": None}


def _spectral_lines(files: Config) -> Floats | None:
    if not any(files[key] for key in ("photosphere", "spot", "facula", "mask")):
        return None
    for key in ("photosphere", "spot", "mask"):
        if files[key] is None:
            raise InputError(f"local lines from spectra need spectra.{key}=FILE too")
    photosphere, spot, facula = (
        files[key] and read_spectrum(files[key], files["wavelengths"])
        for key in ("photosphere", "spot", "facula")
    )
    spectra = [photosphere, spot, facula or photosphere]
    return lines_from_spectra(spectra, read_mask(files["mask"]), resolution=files["resolution"])
