"""TZ Ari b in simulated series at the real epochs: is K tighter than with a GP, and is it honest?

python -m benchmarks.tzari_orbit CARMENES_TABLE OUT [STARS]
"""

import logging
import sys
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.simulated_stars import draw_stars
from canstar.arrays import Floats
from canstar.correction import propose_with_network
from canstar.correction.scoring import rms
from canstar.observations import read_velocities
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.ensembles import prepare
from canstar.pipeline.train.setup import TrainingStar
from canstar.planets import Sampling, fit_orbits, keplerian
from canstar.presets import preset
from canstar.profiles import shape_names
from canstar.simulation import Setup
from canstar.simulation.standin import StandIn
from canstar.star.description import star_priors

TRUTH = {"period": 789.92, "k": 19.89, "e": 0.47}  # the paper's, with omega of -33.63 degrees
SAMPLING = Sampling(walkers=26, steps=2400, burn=700)


@dataclass(frozen=True, kw_only=True)
class RealEpochs(StandIn):
    time: Floats

    def epochs(self) -> Floats:
        return self.time


def main() -> None:
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    logging.disable()
    real, description = read_velocities(sys.argv[1]), preset("star", "tzari")
    priors, orbit, rng = star_priors(description), description["orbit"], np.random.default_rng(0)
    like = RealEpochs(**description["standin"], time=real.time).observe(priors, 15, rng)
    like = replace(like, series=replace(like.series, errors={**like.series.errors, **real.errors}))
    settings = Settings.of(
        star="tzari", method="calibrated", budget={"members": 1}, logger={"wandb": "disabled"}
    )
    target = TrainingStar(like, Setup.for_star(like, priors, shape_names(5)), {})
    folder = RunFolder(sys.argv[2], "train", {})
    ensemble = prepare(settings, target, folder).ensemble(folder.path)
    expectation = propose_with_network("calibrated", like, ensemble).expectation
    phase = fit_orbits(real, orbit["planets"], priors=orbit["priors"]).planets[0]["m0"]
    elements = np.array([[*TRUTH.values(), np.radians(-33.63), np.radians(phase)]])
    planet = keplerian(real.time - real.time.mean(), elements)

    results: dict[str, list[dict]] = {"canstar": [], "network": [], "gp": [], "none": []}
    for star, _, period in draw_stars(like, priors, int(sys.argv[3]) if sys.argv[3:] else 50, rng):
        proposal = propose_with_network("calibrated", star, ensemble, expectation=expectation)
        series = replace(star.series, values={"rv": star.series.values["rv"] + planet})
        # The GP is told each star's true rotation, as closely as the paper's prior has it.
        own = {"gp_omega": {"normal": [2 * np.pi / period, 0.01]}, "gp_q": orbit["priors"]["gp_q"]}
        for name, planets in results.items():
            fit = fit_orbits(
                series,
                orbit["planets"],
                activity="canstar" if name == "network" else name,
                design=proposal.rivals["network"] if name == "network" else proposal.design,
                priors=own,
                sampling=SAMPLING,
            )
            planets.append(fit.planets[0])
    for name, planets in results.items():
        k, errors = np.array([(x["k"], x["k_err"]) for x in planets]).T
        tighter = np.mean(errors < [x["k_err"] for x in results["gp"]])
        covered = {}
        for key, true in TRUTH.items():
            low, high = np.array([x[f"{key}_interval"] for x in planets]).T
            covered[key] = f"{np.mean((low < true) & (true < high)):.0%}"
        print(
            f"{name}: median K error {np.median(errors):.2f} m/s, tighter than the GP's in "
            f"{tighter:.0%}; RMS miss {rms(k - TRUTH['k']):.2f}; covered {covered}"
        )


if __name__ == "__main__":
    main()
