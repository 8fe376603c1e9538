"""Simulated tables whose activity could pass for a signal, or whose signal for activity."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import keplerian

START = 2459000.6
NOISE = 1.0  # m/s


class Drawn(NamedTuple):
    """A star's table, and the true `activity` (epochs,) in its RVs, m/s."""

    series: IndicatorSeries
    activity: Floats


def spotted(
    rng: np.random.Generator,
    days: Floats,
    *,
    period: float,
    lifetime: float,
    size: float,
    cycle: Floats | float = 0.0,
    second: float = 0.4,
) -> Drawn:
    """Two harmonics whose amplitudes wander over a `lifetime`, and a `cycle`, in m/s like `size`.

    The FWHM and the S index follow the spots' area. The RVs and BIS mostly follow its slope.
    `second` is the second harmonic's share of the area.
    """
    knots = np.arange(days.min() - lifetime, days.max() + 2 * lifetime, lifetime)
    area, slope = np.zeros((2, days.size))
    for n, share in ((1, 1.0), (2, second)):
        real, imaginary = (np.interp(days, knots, x) for x in rng.normal(size=(2, knots.size)))
        wave = share * (real + 1j * imaginary) * np.exp(2j * np.pi * n * days / period)
        area += wave.real
        slope -= n * wave.imag
    area = size * standardise(area) + cycle
    activity = 0.9 * size * standardise(slope) + 0.4 * area + 0.6 * cycle
    truth = {
        "rv": activity,
        "fwhm": 7000 + 2 * area,
        "bis": -0.8 * (activity - cycle) + 0.5 * cycle,
        "s_index": 0.3 + 2e-3 * area,
    }
    errors = {"rv": NOISE, "fwhm": 2.5 * NOISE, "bis": 2 * NOISE, "s_index": 2e-3}
    series = IndicatorSeries(
        time=START + days,
        values={name: rng.normal(x, errors[name]) for name, x in truth.items()},
        errors={name: np.full(days.size, x) for name, x in errors.items()},
    )
    return Drawn(series, activity)


def nights(rng: np.random.Generator, count: int, span: int) -> Floats:
    """Days, in seasons of 220."""
    visible = np.flatnonzero(np.arange(span) % 365 < 220)
    return np.sort(rng.choice(visible, count, replace=False)) + rng.uniform(0, 0.2, count)


def plus(star: Drawn, rv: Floats) -> Drawn:
    values = {**star.series.values, "rv": star.series.values["rv"] + rv}
    return Drawn(replace(star.series, values=values), star.activity)


def orbit(rng: np.random.Generator, star: Drawn, period: float, k: float, e: float = 0) -> Floats:
    elements = [period, k, e, *rng.uniform(0, 2 * np.pi, 2)]
    return keplerian(star.series.time - START, np.array([elements]))


def long_lived_spots(rng: np.random.Generator) -> Drawn:
    days = nights(rng, 40, 60)
    return spotted(rng, days, period=rng.uniform(3, 7), lifetime=200, size=15, second=0.1)


def cycling(rng: np.random.Generator, span: int) -> Drawn:
    days = nights(rng, 90, span)
    cycle = 6 * np.sin(2 * np.pi * (days / rng.uniform(2500, 4000) + rng.random()))
    return spotted(rng, days, period=rng.uniform(20, 35), lifetime=60, size=2, cycle=cycle)


def drifting(rng: np.random.Generator) -> Drawn:
    star = cycling(rng, 3000)
    return plus(star, 0.01 * (star.series.time - START))


def with_cold_giant(rng: np.random.Generator) -> Drawn:
    star = cycling(rng, 3000)
    return plus(star, orbit(rng, star, rng.uniform(1000, 4000), 12, 0.2))


def with_bad_night(rng: np.random.Generator) -> Drawn:
    star = spotted(rng, nights(rng, 70, 200), period=rng.uniform(15, 30), lifetime=60, size=4)
    return plus(star, orbit(rng, star, 9.7, 50) + 40 * (np.arange(70) == rng.integers(70)))


def short_with_giant(rng: np.random.Generator) -> Drawn:
    star = spotted(rng, nights(rng, 10, 30), period=rng.uniform(8, 15), lifetime=60, size=5)
    return plus(star, orbit(rng, star, rng.uniform(3, 6), 150))


def solar(rng: np.random.Generator) -> Drawn:
    """30,000 exposures: 50 over 5 hours on each of 600 days, with a planet."""
    noons = np.sort(rng.choice(900, 600, replace=False))
    days = (noons[:, None] + np.linspace(0, 5 / 24, 50)).ravel()
    star = spotted(rng, days, period=27, lifetime=40, size=1.5, cycle=np.sin(days / 640))
    return plus(star, orbit(rng, star, 11.3, 0.7) + np.repeat(rng.normal(0, 0.6, 600), 50))


# The first three have no signal, and the others have one.
KINDS: dict[str, Callable[[np.random.Generator], Drawn]] = {
    "Long-lived spots": long_lived_spots,
    "A cycle, for 3 years": partial(cycling, span=1000),
    "A cycle, for 12 years": partial(cycling, span=4400),
    "A cycle and a drift": drifting,
    "A cycle and a cold giant": with_cold_giant,
    "A giant and a bad night": with_bad_night,
    "A giant on 10 nights": short_with_giant,
}
