"""Speed of orbit likelihoods, bootstraps and the injection grid, each against a rival's loop.

python -m benchmarks.planets [full]     (needs radvel; `full` runs the paper's whole chain too)

The series are simulated, with the sizes of the paper's TZ Ari and eps Eri.
"""

import logging
import resource
import sys
from functools import partial

import numpy as np
import radvel
from astropy.timeseries import LombScargle

from benchmarks.timing import seconds
from canstar.observations import IndicatorSeries
from canstar.planets import Sampling, detection_limits, fit_orbits, keplerian, periodogram
from canstar.planets.limits.recovery import Grid
from canstar.planets.periodograms.lomb_scargle import frequency_grid

LOOP = 1000  # of the rival's calls are timed, and the time is scaled to all of them
ORBIT = np.array([[790, 20, 0.47, -0.6, 1.0]])


def simulated(epochs: int, days: float, scatter: float, orbit: np.ndarray) -> IndicatorSeries:
    rng = np.random.default_rng(0)
    time, errors = np.sort(rng.uniform(0, days, epochs)), rng.uniform(0.1, 0.3, epochs) * scatter
    rv = keplerian(time, orbit) + rng.normal(0, scatter, epochs)
    return IndicatorSeries(time=time, values={"rv": rv}, errors={"rv": errors})


def likelihoods(series: IndicatorSeries) -> float:
    fit = fit_orbits(series, [790], sampling=Sampling(steps=300))
    ours = seconds(partial(fit.model.log_probability, fit.walkers[:350]), repeats=50) / 350
    parameters = radvel.Parameters(1, basis="per tc secosw sesinw k")
    for name, value in zip(
        ("per", "tc", "secosw", "sesinw", "k"), (790, 9, 0.57, -0.39, 20), strict=True
    ):
        parameters[f"{name}1"] = radvel.Parameter(value)
    rival = radvel.likelihood.RVLikelihood(
        radvel.RVModel(parameters), series.time, *np.ravel(series.stack(["rv"])).reshape(2, -1)
    )
    rival.params["gamma"], rival.params["jit"] = radvel.Parameter(0.0), radvel.Parameter(9.0)
    rival.vector.dict_to_vector()
    start = rival.get_vary_params()
    assert np.isfinite(rival.logprob_array(start))
    return seconds(lambda: [rival.logprob_array(start) for _ in range(LOOP)]) / LOOP / ours


def astropy_loop(series: IndicatorSeries, frequencies: np.ndarray, calls: int) -> float:
    """With the quickest of astropy's methods."""
    (rv,), (errors,) = series.stack(["rv"])

    def loop(method: str) -> None:
        for _ in range(LOOP):
            LombScargle(series.time, rv, errors).power(frequencies, method=method).argmax()

    return min(seconds(partial(loop, x), repeats=1) for x in ("fast", "cython")) * calls / LOOP


def main() -> None:
    logging.disable()
    tzari, epseri = simulated(93, 1400, 9, ORBIT), simulated(66, 88, 4.5, ORBIT[:0])
    print(f"Keplerian likelihoods: {likelihoods(tzari):.0f} times radvel's")
    ours = seconds(partial(periodogram, epseri.time, epseri.values["rv"], epseri.errors["rv"]))
    rival = astropy_loop(epseri, frequency_grid(epseri.time), 10_000)
    print(f"10,000 bootstraps: {ours:.3f} s, {rival / ours:.0f} times a loop over astropy")
    ours, grid = seconds(partial(detection_limits, epseri, k_max=4.5)), Grid.of(epseri.time, 4.5)
    count = grid.injected.size * grid.amplitudes.size * grid.phases
    rival = astropy_loop(epseri, grid.sought, count)
    print(f"{count:,} injections: {ours:.3f} s, {rival / ours:.0f} times a loop over astropy")
    if "full" in sys.argv:
        paper = Sampling(walkers=700, steps=32_000, burn=2000)
        taken = seconds(lambda: fit_orbits(tzari, [790], sampling=paper), repeats=1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print(f"700 walkers for 32,000 steps: {taken:.0f} s, {peak:.0f} MB at the peak")


if __name__ == "__main__":
    main()
