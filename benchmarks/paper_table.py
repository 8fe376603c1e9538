"""Test RREs of the paper's two simulated stars, with one thing changed at a time.

python -m benchmarks.paper_table OUT harmonic|snapshot [STAR ...] [CHANGE ...]

Each starts from the recipes' reading of the paper, and trains a small network on 20,000 series.
`snapshot` sees one epoch at a time, as the FCN does.
Changes that are joined by `+` are made together, and one may be a `key=value` of `canstar train`.
The simulations and the networks are kept in OUT, and reused.
"""

import logging
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from canstar.commands.config import compose_config, settings_of
from canstar.learning import Training, score_test_split
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.ensembles import prepare, star_to_train_on
from canstar.pipeline.train.setup import TrainingStar
from canstar.profiles.mixture import evaluate_mixture
from canstar.simulation import Setup

STARS = ("epseri", "tzari")
COMMON = (
    "model.whiten=true model.optimizer=soap model.learning_rate=1e-2 model.batch_points=2048 "
    "simulations=25000 budget.checks=1 budget.passes=1 budget.teraflops=null logger.wandb=disabled"
)
NETWORKS = {
    "harmonic": "model=harmonic",
    "snapshot": "model=fcn model.neurons=96 model.layers=3",
}
ROTATION_VARIANCE = 0.225  # of the rotation profile over (v sin i)^2, at a limb darkening of 0.6


def gaussian_lines(target: TrainingStar, width: float = 1.0) -> Setup:
    """Local lines made of the template's Gaussians, in place of its deconvolution.

    Each has the variance (width sigma)^2 less the rotation's, and keeps its area. Unless `width`
    is 1, the simulated line is not the template, so the shape coefficients see part of a shift.
    """
    setup = target.setup
    assert setup.priors is not None
    vsini = np.mean(setup.priors.vsini_range(np.inf))
    depth, centre, sigma = target.star.template.mixture.components.T
    local = np.sqrt((width * sigma) ** 2 - ROTATION_VARIANCE * vsini**2)
    velocity = local.max() * np.linspace(-10, 10, 801)
    line = evaluate_mixture(velocity, np.column_stack([depth * sigma / local, centre, local]))
    return replace(setup, lines=np.array([velocity, line, line, line]))


def shift_as_target(target: TrainingStar) -> Setup:
    """The paper's coefficient l as the target, in place of the RV of a Gaussian fit."""
    setup = target.setup
    slope = target.star.template.derivative
    return replace(setup, response=np.vstack([-slope / (slope @ slope), setup.response[1:]]))


def perfect_asymmetry(target: TrainingStar) -> Setup:
    """g3 as an exact copy of the false RV, with g3's noise. No line could tell the RV better."""
    setup = target.setup
    response = setup.response.copy()
    response[1 + setup.channels.index("g3")] = response[0]
    return replace(setup, response=response)


@dataclass(frozen=True)
class Change:
    """`keys` of `canstar train`, for both stars or for each, and what no key can do to a setup."""

    keys: str | dict[str, str] = ""
    setup: Callable[[TrainingStar], Setup] | None = None


def magnetic_lines(spot_depth: object, facula_depth: object, width: object) -> Change:
    return Change(
        f"star.spot_line_depth={spot_depth} star.facula_line_depth={facula_depth} "
        f"star.magnetic_line_width={width}"
    )


CHANGES = {
    "recipe": Change(),
    "seed": Change("seed=1"),
    "noiseless": Change("noise=none"),
    "own-noise": Change("noise.on_top=false"),
    "per-series": Change("noise.per_series=true"),
    "adam": Change("model.optimizer=adam model.learning_rate=4e-3"),
    "unwhitened": Change("model.whiten=false"),
    "no-shear": Change("star.shear=0"),
    "long-lives": Change(
        {"epseri": "star.regions.lifetime=[80,320]", "tzari": "star.regions.lifetime=[200,1200]"}
    ),
    "one-contrast": Change("star.spot_contrast=600"),
    "spread-lines": magnetic_lines("[0.7,1.1]", "[0.85,1.05]", "[1,1.15]"),
    "other-spot-line": magnetic_lines(0.6, 0.95, 1.3),
    "narrow-template": Change(
        {
            "epseri": "star.standin.gaussians=[[0.415,0,2400]]",
            "tzari": "star.standin.gaussians=[[0.4,0,1500],[-0.1,0,4600]]",
        }
    ),
    "gaussian-lines": Change(setup=gaussian_lines),
    "narrower-lines": Change(setup=partial(gaussian_lines, width=0.9)),
    "wider-lines": Change(setup=partial(gaussian_lines, width=1.1)),
    "shift": Change(setup=shift_as_target),
    "perfect-g3": Change(setup=perfect_asymmetry),
}


def changed_star(star: str, names: list[str], more: str = "") -> tuple[Settings, TrainingStar]:
    """The recipe's `star` with the changes of these `names`, and `more` keys before those."""
    changes = [Change(name) if "=" in name else CHANGES[name] for name in names]
    keys = [x.keys if isinstance(x.keys, str) else x.keys[star] for x in changes]
    arguments = " ".join([f"recipe={star}_canstar", more, *keys]).split()
    settings = settings_of(compose_config("train", arguments))
    target = star_to_train_on(settings)
    for change in changes:
        if change.setup is not None:
            target = replace(target, setup=change.setup(target))
    return settings, target


def training_of(star: str, network: str, names: list[str], out: Path) -> Training:
    """What `canstar train` would do for the `star`, with the changes of these `names`."""
    settings, target = changed_star(star, names, f"{COMMON} {NETWORKS[network]}")
    settings = replace(settings, cache=str(out / "shards"))
    return prepare(settings, target, RunFolder(out, "train", {}))


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[2] not in NETWORKS:
        raise SystemExit(f"{__doc__}\nThe changes: {', '.join(CHANGES)}")
    logging.disable()
    out = Path(sys.argv[1])
    network, *chosen = sys.argv[2:]
    for star in [x for x in chosen if x in STARS] or STARS:
        for change in [x for x in chosen if x not in STARS] or CHANGES:
            started = time.process_time()
            training = training_of(star, network, change.split("+"), out)
            scores = score_test_split(training.ensemble(out / training.fingerprint), training.cache)
            each = scores["rre_test_by_series"]
            print(
                f"{star} {change}: pooled {scores['rre_test']:.1%}, "
                f"mean {each['mean']:.1%}, median {each['median']:.1%}; "
                f"linear fit {scores['rre_test_linear']:.1%}; "
                f"{time.process_time() - started:.0f} CPU seconds",
                flush=True,
            )


if __name__ == "__main__":
    main()
