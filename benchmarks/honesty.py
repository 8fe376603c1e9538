"""Does the default method find activity in noise, and do its errors cover the truth?

python -m benchmarks.honesty OBSERVATIONS
"""

import logging
import sys
from dataclasses import replace

import numpy as np

from benchmarks.default_design import default_proposal, rotation
from benchmarks.simulated_stars import draw_stars
from canstar.observations import read
from canstar.presets import preset
from canstar.profiles import CLASSICAL, decompose
from canstar.search import correct_jointly
from canstar.star.description import star_priors

TRIALS = 40
# All outside the ranges that the shipped network was trained on.
UNSEEN = {
    "spot_contrast": (1500, 1900),
    "convective_blueshift": (1.2, 1.6),
    "spot_line_depth": (0.5, 0.7),
    "magnetic_line_width": (1.15, 1.3),
    "limb_darkening": (0.7, 0.9),
    "shear": (3, 6),
}


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    logging.disable()
    star = decompose(read(sys.argv[1]), indicators=CLASSICAL)  # which the simulator can give
    periods = rotation(star)
    proposal = default_proposal(star, periods)
    rng = np.random.default_rng(0)
    series, scores = star.series, []
    for _ in range(TRIALS):
        values = {**series.values, "rv": rng.normal(0, series.values["rv"].std(), series.time.size)}
        noise = correct_jointly(replace(series, values=values), replace(proposal, rivals={}))
        scores.append(noise.statistics["rre"])
    print(f"White noise for RVs: mean rre {np.mean(scores):.3f}, least {min(scores):.3f}")

    priors = star_priors(preset("star", "generic") | UNSEEN | {"rotation_period": periods.period})
    covered = []
    for drawn, truth, _ in draw_stars(star, priors, TRIALS, rng):
        own = default_proposal(drawn)
        result = correct_jointly(drawn.series, replace(own, rivals={}))
        covered.append(np.mean(np.abs(result.activity - truth) < result.activity_err))
    error = np.std(covered) / np.sqrt(TRIALS)
    print(
        f"Simulated from unseen priors: activity_err covers {np.mean(covered):.1%} +- {error:.1%}"
    )


if __name__ == "__main__":
    main()
