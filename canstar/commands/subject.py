"""The star that a command works on: its measurements, its priors and the network's inputs."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.commands.config import Config
from canstar.errors import InputError, require_integer, unknown_choice
from canstar.observations import CCFSeries, IndicatorSeries, read, read_mask, read_spectrum
from canstar.profiles import (
    CLASSICAL,
    Decomposition,
    decompose,
    estimate_rotation_period,
    shape_names,
)
from canstar.simulation import Setup, StarPriors, StarSimRuns, lines_from_spectra
from canstar.simulation.importer import first_run_as_star
from canstar.simulation.standin import StandIn

log = logging.getLogger(__name__)

KINDS = ("auto", "hermite", "classical")
NETWORK_COUNT = 3


@dataclass(frozen=True, eq=False)
class Subject:
    """`labels` say what the star is and where its period came from, for `metrics.json`."""

    star: Decomposition
    setup: Setup
    labels: dict[str, Any]


def read_observations(config: Config) -> CCFSeries | IndicatorSeries:
    if config["observations"] is None:
        raise InputError("give observations=PATH: a file, a folder or a glob")
    return read(config["observations"], columns=config["columns"], units=config["units"])


def requested_count(config: Config) -> int | None:
    kind, count = config["coefficients"]["kind"], config["coefficients"]["count"]
    if kind not in KINDS:
        raise unknown_choice("coefficients.kind", kind, KINDS)
    if count is not None:
        require_integer("coefficients", count, minimum=1)
    return None if kind == "classical" else count


def load_subject(config: Config) -> Subject:
    """From the observations or, without any, from a StarSim run or a simulated campaign."""
    description = dict(config["star"])
    name, campaign = description.pop("name"), description.pop("standin")
    standin = campaign and StandIn(**campaign)
    runs = config["starsim"] and StarSimRuns.find(config["starsim"])
    simulated = config["observations"] is None
    if simulated and not (standin or runs):
        raise InputError("give observations=PATH, or a built-in star such as +star=tzari")
    observations = None if simulated else read_observations(config)

    kind, count = config["coefficients"]["kind"], requested_count(config)
    is_table = isinstance(observations, IndicatorSeries)
    classical = kind == "classical" or (is_table and kind == "auto" and count is None)
    channels = CLASSICAL if classical else shape_names(count or NETWORK_COUNT)
    measured = max(len(channels), NETWORK_COUNT)
    if observations is not None:
        shapes = None if is_table and classical else measured
        star = decompose(observations, count=shapes, binning=config["binning"])
    elif runs:
        star = first_run_as_star(runs, measured, standin.ratios(measured) if standin else {})
    else:
        log.warning("No observations given: %s's epochs, line and series are simulated.", name)
        rng = np.random.default_rng([config["seed"], 0, 1])
        star = standin.observe(StarPriors.from_dict(description), measured, rng)

    labels = {
        "star": name,
        "simulated": simulated,
        "simulator": "starsim" if runs else "canstar",
        "epochs": star.series.time.size,
        "inputs": list(channels),
        "errors_estimated": star.errors_estimated,
    }
    if runs:
        return Subject(star, Setup.for_star(star, None, channels, starsim=runs), labels)
    priors, rotation = _priors(description, star)
    setup = Setup.for_star(star, priors, channels, lines=_spectral_lines(config["spectra"]))
    return Subject(star, setup, labels | rotation)


def _priors(description: Config, star: Decomposition) -> tuple[StarPriors, dict[str, Any]]:
    """The priors, and labels that say which rotation period they use."""
    estimated = description["rotation_period"] is None
    if estimated:
        description = description | {"rotation_period": _estimate_period(star)}
    priors = StarPriors.from_dict(description)
    period = sum(priors.rotation_period) / 2
    origin = "estimated from the line shapes" if estimated else "as given"
    log.info(
        "Rotation period: %.2f d, %s; simulating %.2f to %.2f d.", period, origin, *priors.periods
    )
    source = "estimated" if estimated else "given"
    return priors, {"rotation_period": period, "rotation_period_source": source}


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


def _estimate_period(star: Decomposition) -> float:
    tracers = CLASSICAL if star.basis is None else shape_names(NETWORK_COUNT)
    return round(estimate_rotation_period(star.series.time, star.series.stack(tracers)[0]), 2)
