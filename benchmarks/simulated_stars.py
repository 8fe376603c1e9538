"""Simulated stars with the epochs, line and noise of another."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.profiles import Decomposition
from canstar.simulation import Noise, Setup, Simulator, StarPriors


def draw_stars(
    like: Decomposition, priors: StarPriors, count: int, rng: np.random.Generator
) -> Iterator[tuple[Decomposition, Floats, float]]:
    """Each star, its true activity (m/s) and its rotation period. Its RVs have `like`'s errors."""
    names = [name for name in like.series.values if name not in ("rv", "c0", "l")]
    drawn = Simulator(Setup.for_star(like, priors, names)).draw(count, rng)
    noise, rv_err = Noise.observed(like.series, names), like.series.errors["rv"]
    for rv, shapes, period in zip(
        drawn.rv, drawn.inputs, drawn.parameters["rotation_period"], strict=True
    ):
        truth = (rv - rv.mean()).astype(float)
        values = dict(zip(names, noise.add(standardise(shapes), rng), strict=True))
        series = replace(
            like.series,
            values={"rv": truth + rng.normal(0, rv_err), **values},
            errors={"rv": rv_err, **dict(zip(names, noise.ratios, strict=True))},
            outlier=None,
        )
        yield replace(like, series=series, residuals=None), truth, float(period)
