"""From a decomposed star and its description to what the simulator and the network need."""

from collections.abc import Mapping
from typing import Any

from canstar.profiles import CLASSICAL, Decomposition, estimate_rotation_period, shape_names
from canstar.simulation import StarPriors

NOT_PRIORS = ("name", "standin", "mass", "orbit")  # keys of a star's description
TRACERS = 3  # shape coefficients that the period is estimated from


def star_priors(description: Mapping[str, Any], star: Decomposition | None = None) -> StarPriors:
    """The simulator's priors.

    Args:
        description: the keys of `star`.
        star: the measurements, from which a period that is not given is estimated.

    Returns:
        The priors, in the units of `conf/star/generic.yaml`.
    """
    priors = {key: value for key, value in description.items() if key not in NOT_PRIORS}
    if priors["rotation_period"] is None and star is not None:
        priors["rotation_period"] = estimate_period(star)
    return StarPriors.from_dict(priors)


def estimate_period(star: Decomposition) -> float:
    """The one rotation period that a star's own simulations are made for.

    Args:
        star: its shape coefficients or indicators.

    Returns:
        Days.
    """
    series = star.series.good_epochs().levelled()
    tracers = shape_names(TRACERS)
    if star.basis is None:
        tracers = tuple(name for name in CLASSICAL if name in series.values) or series.indicators
    return round(estimate_rotation_period(series.time, series.stack(tracers)[0]), 2)


def given_period(description: Mapping[str, Any]) -> float | None:
    """The rotation period that the user gave.

    Args:
        description: the keys of `star`.

    Returns:
        The middle of its range in days, or None if there is none.
    """
    if description["rotation_period"] is None:
        return None
    return sum(star_priors(description).rotation_period) / 2
