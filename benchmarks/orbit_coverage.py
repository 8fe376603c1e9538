"""Do the 68% intervals of P, K and e hold the truth 68% of the time, on active stars?

python -m benchmarks.orbit_coverage SYSTEMS OBSERVATIONS [OBSERVATIONS ...]

Each system is a simulated spotted star with the epochs, line and errors of one of the observed
stars in turn, and one planet: P from 2.5 days to a third of the baseline, K from 0.5 to 3 times the
star's RV scatter, e from 0 to 0.6, and a guess of P that is up to 5% off. The default correction's
regressors are made with an estimated rotation period. The priors are the default ones, and the
chains have a fixed length.
"""

import logging
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.default_design import default_proposal, rotation
from benchmarks.simulated_stars import draw_stars
from canstar.arrays import Floats
from canstar.observations import read
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.presets import preset
from canstar.profiles import CLASSICAL, decompose
from canstar.star.description import star_priors

NAMES = ("period", "k", "e")
SAMPLING = Sampling(walkers=32, steps=1300, burn=500)


def quantiles_of_truth(source: str, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """For each system, the share of the samples of each of `NAMES` that is below the truth."""
    like = decompose(read(source), indicators=CLASSICAL).good_epochs()
    priors = star_priors(preset("star", "generic") | {"rotation_period": rotation(like).period})
    for star, _, _ in draw_stars(like, priors, count, rng):
        time = star.series.time
        rv = star.series.values["rv"]
        period = np.exp(rng.uniform(np.log(2.5), np.log(np.ptp(time) / 3)))
        k = rv.std() * np.exp(rng.uniform(np.log(0.5), np.log(3)))
        orbit = np.array([period, k, rng.uniform(0, 0.6), *rng.uniform(0, 2 * np.pi, 2)])
        periods = rotation(star)
        fit = fit_orbits(
            replace(star.series, values={"rv": rv + keplerian(time - time[0], orbit[None])}),
            [period * rng.uniform(0.95, 1.05)],
            activity="canstar",
            design=default_proposal(star, periods).design,
            rotation_period=periods.period,
            sampling=SAMPLING,
        )
        yield np.array(
            [np.mean(fit.samples[f"{x}_1"] < y) for x, y in zip(NAMES, orbit, strict=False)]
        )


def report(label: str, quantiles: Floats) -> None:
    print(f"{label}, {len(quantiles)} simulated systems:", flush=True)
    for level in (0.6827, 0.9545):
        covered = (np.abs(quantiles - 0.5) < level / 2).mean(axis=0)
        error = np.sqrt(level * (1 - level) / len(quantiles))
        shares = ", ".join(f"{name} {x:.1%}" for name, x in zip(NAMES, covered, strict=True))
        print(f"  {level:.0%} intervals cover {shares} (each +- {error:.1%})", flush=True)


def main() -> None:
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    logging.disable()
    count, *sources = sys.argv[1:]
    rng = np.random.default_rng(0)
    parts = []
    for source in sources:
        parts.append(np.array(list(quantiles_of_truth(source, int(count) // len(sources), rng))))
        report(f"Like {source}", parts[-1])
    report("All", np.vstack(parts))


if __name__ == "__main__":
    main()
