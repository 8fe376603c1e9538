"""The evidence of orbit models by bridge sampling, against nautilus's nested sampling.

python -m benchmarks.evidence     (needs nautilus-sampler)

The RVs are simulated. Nautilus starts from the whole prior and knows nothing of the chain, so it
would show a mode that the chain had missed. The faint planet's posterior has dozens.
"""

import logging
import time

import numpy as np
from nautilus import Sampler
from scipy.special import ndtri

from canstar.observations import IndicatorSeries
from canstar.planets import fit_orbits, keplerian
from canstar.planets.sampling.evidence import log_evidence

CASES = {
    "A clear eccentric planet": ([12.3, 6, 0.3, 1, 1], {"period": 12.3}),
    "A faint circular planet": ([12.3, 1.2, 0, 0, 1], {"period": 12.3, "circular": True}),
}


def main() -> None:
    logging.disable()
    rng = np.random.default_rng(0)
    days = np.sort(rng.uniform(0, 300, 40))
    for label, (orbit, planet) in CASES.items():
        rv = keplerian(days, np.array([orbit])) + rng.normal(0, 2, days.size)
        series = IndicatorSeries(time=days, values={"rv": rv}, errors={"rv": np.full(40, 1.5)})
        started = time.process_time()
        fit = fit_orbits(series, [planet])
        ours = log_evidence(fit.model, fit.chain, rng)
        between = time.process_time()
        dimensions = len(fit.model.parameters)
        rival = Sampler(
            ndtri, fit.model.log_likelihood, dimensions, 1000, n_networks=1, vectorized=True, seed=0
        )
        rival.run(discard_exploration=True)
        print(
            f"{label}: ln Z {ours.log_z:.3f} +- {ours.error:.3f} in {between - started:.0f} s; "
            f"nautilus {rival.log_z:.3f} +- {rival.n_eff**-0.5:.3f} in "
            f"{time.process_time() - between:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
