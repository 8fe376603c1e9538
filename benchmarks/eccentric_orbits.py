"""Does a fit find very eccentric orbits, and does it tell their periastra from bad RVs?

python -m benchmarks.eccentric_orbits [SYSTEMS] [SEED] [bad]

All series are simulated: 40 to 90 RVs over 4 to 20 orbits, with e from 0.8 to 0.95, K from 20 to
250 times the noise, and a guess of the period that is up to 10% off. With `bad`, e is from 0 to
0.95, K from 3 times the noise, and one to three RVs are 15 to 300 sigma off.

A miss is a fit whose best sample is worse than the true orbit by over 10 in ln L, on the RVs that
are sound; or whose 99.99% interval of P, K or e leaves out the truth.
"""

import logging
import sys
import time
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Mask
from canstar.observations import IndicatorSeries
from canstar.planets import OrbitFit, fit_orbits, keplerian
from canstar.planets.kepler import Orbit

NOISE = 2.0  # m/s
WORSE = 10.0  # in ln L


class System(NamedTuple):
    series: IndicatorSeries
    orbit: Floats  # (5,)
    guess: float  # days
    is_bad: Mask


def simulate(rng: np.random.Generator, *, bad: bool) -> System:
    period = float(np.exp(rng.uniform(np.log(5), np.log(400))))
    epochs = int(rng.integers(40, 91))
    days = np.sort(rng.uniform(0, period * rng.uniform(4, 20), epochs))
    k = NOISE * np.exp(rng.uniform(np.log(3 if bad else 20), np.log(250)))
    e = rng.uniform(0 if bad else 0.8, 0.95)
    orbit = np.array([period, k, e, *rng.uniform(0, 2 * np.pi, 2)])
    rv = keplerian(days, orbit[None]) + rng.normal(0, NOISE, epochs)
    is_bad = np.isin(np.arange(epochs), rng.choice(epochs, rng.integers(1, 4) if bad else 0))
    sizes = NOISE * np.exp(rng.uniform(np.log(15), np.log(300), epochs))
    rv += is_bad * sizes * rng.choice([-1, 1], epochs)
    errors = {"rv": np.full(epochs, NOISE)}
    series = IndicatorSeries(time=2459000 + days, values={"rv": rv}, errors=errors)
    return System(series, orbit, period * rng.uniform(0.9, 1.1), is_bad)


def is_miss(system: System, fit: OrbitFit) -> bool:
    sound = system.series.take(np.flatnonzero(~system.is_bad))
    best = fit.model.elements(fit.model.values(fit.walkers[[fit.log_likelihood.argmax()]]))[0]
    found = sound.values["rv"] - keplerian(sound.time - fit.model.reference, best)
    true = sound.values["rv"] - keplerian(sound.time - 2459000, system.orbit[None])
    if sound.time.size * (found.var() - true.var()) / (2 * NOISE**2) > WORSE:
        return True
    truth = Orbit.of(system.orbit)
    for name in ("period", "k", "e"):
        low, high = np.percentile(fit.samples[f"{name}_1"], [0.005, 99.995])
        if not low <= getattr(truth, name) <= high:
            return True
    return False


def main() -> None:
    logging.disable()
    numbers = [int(x) for x in sys.argv[1:] if x.isdecimal()]
    count, seed = [*numbers, *(50, 0)[len(numbers) :]]
    totals = dict.fromkeys(["misses", "not converged", "bad RVs", "kept", "sound RVs dropped"], 0)
    started = time.process_time()
    for i in range(count):
        system = simulate(np.random.default_rng([seed, i]), bad="bad" in sys.argv)
        fit = fit_orbits(system.series, [system.guess])
        assert fit.kept is not None
        missed = is_miss(system, fit)
        totals["misses"] += missed
        totals["not converged"] += not fit.summary()["converged"]
        totals["bad RVs"] += int(system.is_bad.sum())
        totals["kept"] += int((system.is_bad & fit.kept).sum())
        totals["sound RVs dropped"] += int((~system.is_bad & ~fit.kept).sum())
        if missed:
            found = [round(fit.planets[0][name], 3) for name in ("period", "k", "e")]
            print(f"Missed system {i}: P, K, e are {system.orbit[:3].round(3)}, and found {found}")
    print(f"{count} simulated systems: " + ", ".join(f"{x} {y}" for x, y in totals.items()))
    print(f"{(time.process_time() - started) / count:.1f} CPU seconds each")


if __name__ == "__main__":
    main()
