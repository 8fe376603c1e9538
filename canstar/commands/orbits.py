"""What `fit` and `correct planets=...` share."""

from pathlib import Path
from typing import Any

import numpy as np

from canstar.commands.config import Config
from canstar.correction import Design
from canstar.observations import IndicatorSeries
from canstar.planets import OrbitFit, Planet, Sampling, fit_orbits
from canstar.planets.orbits import with_interval
from canstar.planets.priors import STAR_PRIORS, parse_planets, parse_priors
from canstar.storage import atomic

CHAIN_VERSION = 1


def planets_of(config: Config) -> list[Planet]:
    """Those that were asked for, with the star's priors; or else the star's own."""
    known = parse_planets(config["star"]["orbit"]["planets"] or [])
    return known if config["planets"] is None else parse_planets(config["planets"], known)


def check_orbit_settings(config: Config) -> None:
    planets_of(config)
    parse_priors(config["star"]["orbit"]["priors"] | config["priors"], STAR_PRIORS)
    Sampling(**config["mcmc"])


def fit_as_configured(
    config: Config,
    series: IndicatorSeries,
    activity: str,
    design: Design | None,
    period: float | None,
) -> OrbitFit:
    return fit_orbits(
        series,
        planets_of(config),
        activity=activity,
        design=design,
        priors=config["star"]["orbit"]["priors"] | config["priors"],
        trend=config.get("trend", False),
        rotation_period=period,
        stellar_mass=config["star"]["mass"],
        sampling=Sampling(**config["mcmc"]),
        seed=config["seed"],
    )


def save_chain(path: Path, fit: OrbitFit) -> None:
    """Plain arrays of (steps, walkers), one for each quantity."""
    shape = fit.chain.log_probability.shape
    arrays: dict[str, Any] = {name: samples.reshape(shape) for name, samples in fit.samples.items()}
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(
            file,
            format_version=CHAIN_VERSION,
            thin=fit.chain.thin,
            reference_bjd=fit.model.reference,
            log_probability=fit.chain.log_probability,
            **arrays,
        )


def describe_planets(fit: OrbitFit) -> list[str]:
    return [
        f"Planet {n} (activity={fit.activity}): P {with_interval(x, 'period')} d, "
        f"K {with_interval(x, 'k')} m/s, e {with_interval(x, 'e')}."
        for n, x in enumerate(fit.planets, start=1)
    ]
