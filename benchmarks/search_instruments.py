"""What the null gains from each instrument's own activity, on simulated stars with two.

python -m benchmarks.search_instruments [STARS]

The stars are those of `false_alarms`. The second instrument takes every other night of half of
them, and the later nights of the rest. Its RVs see the activity times a factor. Sinusoids of known
period and phase are fitted, a third of them at the rotation period or its half, so the true K is 0.
"""

import logging
import sys
from dataclasses import replace

import numpy as np

from benchmarks.false_alarms import simulated_stars
from benchmarks.searchers import SCOPE
from canstar.api import open_star
from canstar.arrays import Floats
from canstar.noise.null import Null
from canstar.noise.reml import first_guess
from canstar.noise.visits import Visits
from canstar.search.of_star import visits_of

FACTORS = (1, 2, 3)
PLANETS = 18  # for each star


def fitted_k(null: Null, visits: Visits, curves: Floats) -> Floats:
    """(planets, 2): each one's K and its error, m/s, with the variances refitted."""
    start = first_guess(null, visits.rv).fitted(visits.rv)
    fits = [
        start.fitted(visits.rv, x).amplitudes_with_errors(visits.rv, x) for x in curves[:, None]
    ]
    return np.reshape(fits, (-1, 2))


def main() -> None:
    logging.disable()
    rng = np.random.default_rng(0)
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    fits: dict[tuple[int, str], list[Floats]] = {}
    for number, (series, activity) in enumerate(simulated_stars(count, seed=1)):
        rank = np.arange(series.time.size)
        second = rank % 2 == 1 if number % 2 else rank >= rank.size // 2
        star = open_star(replace(series, instrument=np.where(second, "b", "a")))
        assert star.rotation is not None
        visits = visits_of(star, SCOPE)
        kept = np.abs(series.time - visits.time[:, None]).argmin(axis=1)
        period = np.exp(rng.uniform(np.log(2), np.log(200), PLANETS))
        period[::3] = star.rotation.periods[0] / rng.choice([1, 2], PLANETS // 3)
        curves = np.cos(2 * np.pi * (visits.days / period[:, None] + rng.random((PLANETS, 1))))
        own = Null.of(visits, star.rotation)
        shared = {k: x for k, x in own.parts.items() if not k.endswith((" of a", " of b"))}
        for factor in FACTORS:
            seen = visits.with_rv(visits.rv + (factor - 1) * (second * activity)[kept])
            for name, null in (("with", own), ("without", replace(own, parts=shared))):
                fits.setdefault((factor, name), []).append(fitted_k(null, seen, curves))
    for (factor, name), rows in fits.items():
        k, error = np.moveaxis(np.array(rows), -1, 0)
        rms = np.exp(np.log((k**2).mean(axis=1)).mean() / 2)
        print(
            f"Factor {factor}, {name} them: RMS error {rms:.3f} m/s (geometric mean), "
            f"{(abs(k) < error).mean():.0%} within one sigma, "
            f"{(abs(k) > 3 * error).mean():.1%} beyond three"
        )


if __name__ == "__main__":
    main()
