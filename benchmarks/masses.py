"""Planets with an ephemeris, put into real stars and weighed by `fit`.

python -m benchmarks.masses DATA [panel | active] [FITS]

Each star's known planets are subtracted. It then gets FITS (2) sets of six circular planets with K
equal to its RMS: four of 1.5 to 100 days, and two within 3% of the rotation period and its half.

    panel    the panel's stars with 60 nights or more, as nightly means, and L 98-59
    active   nine series of active stars, as single exposures

With neither word, both are run.
"""

import logging
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.panel_stars import panel_stars
from canstar import correct, open_star
from canstar.arrays import Floats
from canstar.correction.subtraction import less_terms
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries, read
from canstar.profiles import decompose

FEWEST_NIGHTS = 60
RANDOM = 4
NEAR = 0.03
# Each series' file, rotation period and known planets, in days.
ACTIVE = {
    "K2-100": ("transiting/K2-100/table.csv", 4.3, [1.6739038]),
    "TOI-560": ("transiting/TOI-560/table.csv", 12.08, [6.3980436, 18.8795529]),
    "K2-141": ("panel/K2-141/K2-141_HARPN_DRS-235.rdb", 14.0, [0.280324, 7.7485]),
    "TOI-1807, 1": ("panel/TOI-1807/TOI1807_data_season01.dat", 8.8, [0.549374]),
    "TOI-1807, 2": ("panel/TOI-1807/TOI1807_data_season02.dat", 8.8, [0.549374]),
    "CoRoT-7": ("panel/CoRoT-7/corot7_harps.rdb", 23.0, [0.85359159, 3.697, 8.966]),
    "eps Eri": ("epseri", 11.2, []),
    "HD 224789": ("hd224789", 16.9, []),
    "HD 30495": ("panel/HD30495/HD30495_HARPS_TERRA.dat", 11.4, []),
}
QUIET = {"L 98-59": ("transiting/L98-59/table.csv", 78.0, [2.2532, 3.6904, 7.4513])}
MCMC = {"walkers": 24, "steps": 1500}  # short chains, to save time


class Host(NamedTuple):
    """A star without its planets. The fits are told its `rotation` only if that `is_known`."""

    name: str
    series: IndicatorSeries
    removed: list[float]
    rotation: float
    is_known: bool


def listed_hosts(data: Path, stars: dict[str, tuple[str, float, list[float]]]) -> Iterator[Host]:
    for name, (file, rotation, periods) in stars.items():
        series = decompose(read(data / file), binning="none").series.good_epochs()
        series = series.only(["rv", *series.indicators])
        left = less_terms(series, series.values["rv"], sinusoid_terms(series.time, periods))
        yield Host(
            name, replace(series, values={**series.values, "rv": left}), periods, rotation, True
        )


def panel_hosts(data: Path) -> Iterator[Host]:
    for star in panel_stars(data / "panel", FEWEST_NIGHTS):
        if not any(name.startswith(star.name) for name in ACTIVE):
            series = star.without_planets().series
            rotation = open_star(series, network=False).rotation_period
            assert rotation is not None
            yield Host(star.name, series, star.periods, rotation, False)
    yield from listed_hosts(data, QUIET)


def periods_for(host: Host, rng: np.random.Generator) -> list[float]:
    """The two near the rotation come first. The others keep off those and the removed planets."""
    baseline = float(np.ptp(host.series.time))
    periods = (host.rotation / np.array([1, 2]) * rng.uniform(1 - NEAR, 1 + NEAR, 2)).tolist()
    while len(periods) < 2 + RANDOM:
        period = float(np.exp(rng.uniform(np.log(1.5), np.log(min(100, baseline / 2)))))
        if all(abs(1 / period - 1 / x) * baseline > 1 for x in (*periods, *host.removed)):
            periods.append(period)
    return periods


def weighed(host: Host, seed: list[int]) -> Floats:
    """(planets, 2): the error of the median K in m/s, and that over the interval on its side."""
    rng = np.random.default_rng(seed)
    series = host.series
    k = float(series.values["rv"].std())
    periods = periods_for(host, rng)
    transits = series.time.mean() + rng.random(len(periods)) * periods
    phase = 2 * np.pi * (series.time[:, None] - transits) / periods
    rv = series.values["rv"] - k * np.sin(phase).sum(axis=1)
    planets = [
        {"circular": True, "negative_k": True, "priors": {"period": x, "t_conjunction": y}}
        for x, y in zip(periods, transits.tolist(), strict=True)
    ]
    star = replace(series, values={**series.values, "rv": rv})
    run = correct(star, rotation_period=host.rotation if host.is_known else None)
    fitted = run.fit(planets, activity="canstar", mcmc=MCMC).planets
    median, low, high = np.array([[x["k"], *x["k_interval"]] for x in fitted]).T
    return np.column_stack(
        [median - k, (median - k) / np.where(median > k, median - low, high - median)]
    )


def report(label: str, found: Floats) -> None:
    """`found` is (stars, fits, planets, 2). RMS errors are geometric means over the stars."""
    for part, rows in (("all", slice(None)), ("near the rotation", slice(2))):
        error, sigmas = np.moveaxis(found[:, :, rows], -1, 0)
        rms = np.exp(np.log((error**2).mean(axis=(1, 2))).mean() / 2)
        inside = (np.abs(sigmas) < 1).mean(axis=(1, 2))
        print(
            f"{label}, {part}: {sigmas.size} planets, RMS error {rms:.3f} m/s, {inside.mean():.1%} "
            f"+- {inside.std() / np.sqrt(inside.size - 1):.1%} in the 68% interval, "
            f"{(np.abs(sigmas) > 3).mean():.1%} beyond 3 sigma",
            flush=True,
        )


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    logging.disable()
    data = Path(sys.argv[1]).resolve()
    fits = next((int(x) for x in sys.argv[2:] if x.isdigit()), 2)
    sets = {"active": listed_hosts(data, ACTIVE), "panel": panel_hosts(data)}
    sets = {name: x for name, x in sets.items() if name in sys.argv[2:]} or sets
    for name, hosts in sets.items():
        found = [[weighed(x, [i, n]) for n in range(fits)] for i, x in enumerate(hosts)]
        report(name, np.array(found))


if __name__ == "__main__":
    main()
