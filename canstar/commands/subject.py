"""The star that a command works on: its measurements, its priors and the network's inputs."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from canstar.commands.config import Config
from canstar.errors import InputError, require_integer, unknown_choice
from canstar.observations import CCFSeries, IndicatorSeries, read
from canstar.profiles import (
    CLASSICAL,
    Decomposition,
    decompose,
    estimate_rotation_period,
    shape_names,
)
from canstar.simulation import Setup, StarPriors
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
    """From the observations or, without any, from the named star's simulated campaign."""
    description = dict(config["star"])
    name, standin = description.pop("name"), description.pop("standin")
    kind, count = config["coefficients"]["kind"], requested_count(config)
    simulated = config["observations"] is None
    if simulated and standin is None:
        raise InputError("give observations=PATH, or a built-in star such as +star=tzari")
    observations = None if simulated else read_observations(config)

    is_table = isinstance(observations, IndicatorSeries)
    classical = kind == "classical" or (is_table and kind == "auto" and count is None)
    channels = CLASSICAL if classical else shape_names(count or NETWORK_COUNT)
    measured = max(len(channels), NETWORK_COUNT)
    source = "given"
    if observations is None:
        log.warning("No observations given: %s's epochs, line and series are simulated.", name)
        rng = np.random.default_rng([config["seed"], 0, 1])
        star = StandIn(**standin).observe(StarPriors.from_dict(description), measured, rng)
    else:
        shapes = None if is_table and classical else measured
        star = decompose(observations, count=shapes, binning=config["binning"])
        if description["rotation_period"] is None:
            description["rotation_period"], source = _estimate_period(star), "estimated"

    priors = StarPriors.from_dict(description)
    period = sum(priors.rotation_period) / 2
    origin = "estimated from the line shapes" if source == "estimated" else "as given"
    log.info(
        "Rotation period: %.2f d, %s; simulating %.2f to %.2f d.", period, origin, *priors.periods
    )
    labels = {
        "star": name,
        "simulated": simulated,
        "epochs": star.series.time.size,
        "inputs": list(channels),
        "errors_estimated": star.errors_estimated,
        "rotation_period": period,
        "rotation_period_source": source,
    }
    return Subject(star, Setup.for_star(star, priors, channels), labels)


def _estimate_period(star: Decomposition) -> float:
    tracers = CLASSICAL if star.basis is None else shape_names(NETWORK_COUNT)
    return round(estimate_rotation_period(star.series.time, star.series.stack(tracers)[0]), 2)
