"""A transiting planet's fit against radvel's, with the same priors: the posterior, and the speed.

python -m benchmarks.transit_radvel [STEPS]     (needs radvel; STEPS are its chain's, 5000)

The RVs are simulated. Speed is effective samples of the slowest parameter for each second of this
process's CPU time, with one estimator for both chains. Ours includes the search and the burn-in.
Radvel's starts at the truth, and is timed only after its own burn-in.
"""

import logging
import sys
import time

import emcee
import numpy as np
import radvel

from canstar.arrays import Floats
from canstar.observations import IndicatorSeries
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.planets.kepler import conjunction_anomaly
from canstar.planets.sampling.chains import autocorrelation_times

PERIOD = (3.5247, 1e-5)
CONJUNCTION = (2459001.0, 1e-3)
K = (0.0, 50.0)
JITTER = (0.0, 10.0)
OFFSET = (-20.0, 20.0)  # about the mean RV
NAMES = {
    "per1": "period_1",
    "tc1": "t_conjunction_1",
    "secosw1": "secosw_1",
    "sesinw1": "sesinw_1",
    "k1": "k_1",
    "gamma": "offset_1",
    "jit": "jitter_1",
}
WALKERS = 50  # radvel's default
BURN = 1000


def simulated() -> IndicatorSeries:
    rng = np.random.default_rng(0)
    days = np.sort(rng.uniform(10, 400, 60))
    anomaly = conjunction_anomaly(np.array(0.15), np.array(1.0))
    rv = keplerian(days, np.array([[PERIOD[0], 8, 0.15, 1.0, anomaly]])) + rng.normal(0, 2.5, 60)
    values = {"rv": rv - rv.mean()}
    return IndicatorSeries(
        time=CONJUNCTION[0] + days, values=values, errors={"rv": np.full(60, 1.5)}
    )


def ours(series: IndicatorSeries, sampling: Sampling | None = None) -> tuple[Floats, float]:
    """The chain (steps, walkers, `NAMES`), and its CPU seconds."""
    own = {"period": {"normal": PERIOD}, "t_conjunction": {"normal": CONJUNCTION}, "k": K}
    started = time.process_time()
    fit = fit_orbits(
        series, [{"priors": own}], priors={"jitter": JITTER, "offset": OFFSET}, sampling=sampling
    )
    chain = np.stack([fit.samples[name] for name in NAMES.values()], axis=-1)
    return chain.reshape(*fit.chain.log_probability.shape, -1), time.process_time() - started


def radvel_posterior(series: IndicatorSeries) -> radvel.posterior.Posterior:
    parameters = radvel.Parameters(1, basis="per tc secosw sesinw k")
    for name, value in zip(NAMES, (PERIOD[0], CONJUNCTION[0], 0.21, 0.33, 8.0), strict=False):
        parameters[name] = radvel.Parameter(value)
    for name in ("dvdt", "curv"):
        parameters[name] = radvel.Parameter(0.0, vary=False)
    model = radvel.RVModel(parameters, time_base=series.time.mean())
    rv = series.values["rv"]
    likelihood = radvel.likelihood.RVLikelihood(model, series.time, rv, series.errors["rv"])
    likelihood.params["gamma"] = radvel.Parameter(0.0)
    likelihood.params["jit"] = radvel.Parameter(2.0)
    likelihood.vector.dict_to_vector()
    posterior = radvel.posterior.Posterior(likelihood)
    posterior.priors += [
        radvel.prior.Gaussian("per1", *PERIOD),
        radvel.prior.Gaussian("tc1", *CONJUNCTION),
        radvel.prior.EccentricityPrior(1, upperlims=0.99),
        radvel.prior.HardBounds("k1", *K),
        radvel.prior.HardBounds("jit", *JITTER),
        radvel.prior.HardBounds("gamma", *OFFSET),
    ]
    return posterior


def radvels(series: IndicatorSeries, steps: int) -> tuple[Floats, float]:
    """As `ours`. It is one ensemble of `radvel.mcmc`, without the checks of convergence."""
    posterior = radvel_posterior(series)
    order = [list(posterior.name_vary_params()).index(name) for name in NAMES]
    widths = np.empty(len(order))
    widths[order] = [PERIOD[1], CONJUNCTION[1], 0.05, 0.05, 0.3, 0.3, 0.2]
    rng = np.random.default_rng(0)
    cloud = posterior.get_vary_params() + widths * rng.standard_normal((WALKERS, len(order)))
    sampler = emcee.EnsembleSampler(WALKERS, len(order), posterior.logprob_array)
    sampler.random_state = np.random.RandomState(0).get_state()
    state = sampler.run_mcmc(cloud, BURN, store=False)
    started = time.process_time()
    sampler.run_mcmc(state, steps)
    return sampler.get_chain()[..., order], time.process_time() - started


def main() -> None:
    logging.disable()
    series = simulated()
    ours(series, Sampling(steps=100))  # loads the libraries and the compiled code
    runs = {"canstar": ours(series), "radvel": radvels(series, int([*sys.argv[1:], "5000"][0]))}
    rates = []
    quantiles = []
    for name, (chain, seconds) in runs.items():
        effective = chain[..., 0].size / autocorrelation_times(chain).max()
        rates.append(effective / seconds)
        quantiles.append(np.percentile(chain, [15.87, 50, 84.13], axis=(0, 1)))
        print(f"{name}: {effective:.0f} effective samples in {seconds:.1f} s")
    print(f"{rates[0] / rates[1]:.1f} times radvel's effective samples a second")
    (low, median, high), (their_low, their_median, their_high) = quantiles
    shifts = (median - their_median) / ((their_high - their_low) / 2)
    widths = (high - low) / (their_high - their_low)
    for name, shift, width in zip(NAMES.values(), shifts, widths, strict=True):
        print(f"{name:<16} median {shift:+.3f} sigma from radvel's, width {width:.3f} of radvel's")


if __name__ == "__main__":
    main()
