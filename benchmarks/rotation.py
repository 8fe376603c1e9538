"""How often is the rotation period within 10%, on simulated stars with 60 nights?

python -m benchmarks.rotation [STARS] [SEED]

The stars have periods from 2 to 50 days, uniform in the logarithm, and the generic priors; a third
of them have few faculae and one line shape everywhere. Half are seen in one season of 90 to 200
days, and half in two seasons of 120 days, a year apart. Each indicator's errors are 5 to 50% of its
scatter.
"""

import sys
from collections.abc import Iterator

import numpy as np

from canstar.arrays import Floats, standardise
from canstar.messages import Messages
from canstar.observations import IndicatorSeries
from canstar.presets import preset
from canstar.profiles import (
    CLASSICAL,
    Decomposition,
    Template,
    estimate_rotation_period,
    shape_names,
)
from canstar.profiles.basis import build_basis
from canstar.profiles.plausible_periods import plausible_periods
from canstar.simulation import Setup, Simulator
from canstar.simulation.surface import AREA
from canstar.star.description import star_priors

NIGHTS = 60
CHANNELS = (*CLASSICAL, AREA, *shape_names(3))
# Dark spots with the quiet star's own line, whose shapes are the richest in harmonics.
SPOTTED = {
    "facula_ratio": [0, 2],
    **dict.fromkeys(("spot_line_depth", "facula_line_depth", "magnetic_line_width"), 1),
}
SPOTTED_SHARE = 1 / 3
FOR_TRAINING = "The estimate for training, on the first three"
PER_CAMPAIGN = 4  # stars that share their epochs, and their period to 10%


class _Quiet(Messages):
    def show(self, record: object, text: str) -> None:
        """Warnings are only counted."""


def epochs(rng: np.random.Generator) -> Floats:
    if rng.random() < 0.5:
        nights = np.arange(rng.integers(90, 200))
    else:
        nights = np.concatenate([np.arange(120), 365 + np.arange(120)])
    return 2459000.5 + np.sort(
        rng.choice(nights, NIGHTS, replace=False) + rng.normal(0, 0.06, NIGHTS)
    )


def simulated_stars(count: int, seed: int) -> Iterator[tuple[IndicatorSeries, float]]:
    """Each star's series, with the covered area as `s_index`, and its period."""
    rng = np.random.default_rng(seed)
    template = Template.from_gaussians(np.array([[0.45, 0, 2900.0]]), 820)
    basis = build_basis(template, 3)
    names = ["s_index" if name == AREA else name for name in CHANNELS]
    for _ in range(count // PER_CAMPAIGN):
        time = epochs(rng)
        ones = dict.fromkeys(CHANNELS, np.ones(NIGHTS))
        blank = Decomposition(
            series=IndicatorSeries(time=time, values=ones, errors=ones),
            template=template,
            basis=basis,
            explained_variance={},
            errors_estimated=False,
        )
        period = float(np.exp(rng.uniform(np.log(2), np.log(50))))
        description = preset("star", "generic") | {"rotation_period": period}
        if rng.random() < SPOTTED_SHARE:
            description |= SPOTTED
        priors = star_priors(description)
        drawn = Simulator(Setup.for_star(blank, priors, CHANNELS)).draw(PER_CAMPAIGN, rng)
        for signal, truth in zip(drawn.inputs, drawn.parameters["rotation_period"], strict=True):
            errors = np.exp(rng.uniform(np.log(0.05), np.log(0.5), (len(names), 1))) * np.ones(
                NIGHTS
            )
            values = standardise(signal) + rng.normal(0, errors)
            series = IndicatorSeries(
                time=time,
                values=dict(zip(names, values, strict=True)),
                errors=dict(zip(names, errors, strict=True)),
            )
            yield series, float(truth)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    choices = {
        "FWHM, contrast and BIS": CLASSICAL,
        "c1, g2 and g3": shape_names(3),
        "FWHM, BIS and S index": ("fwhm", "bis", "s_index"),
        "FWHM alone": ("fwhm",),
        FOR_TRAINING: CLASSICAL,
    }
    ratios: dict[str, list[float]] = {}
    silent: dict[str, list[bool]] = {}
    periods = []
    for series, truth in simulated_stars(count, seed):
        periods.append(truth)
        for label, names in choices.items():
            with _Quiet() as messages:
                if label == FOR_TRAINING:
                    period = estimate_rotation_period(series.time, series.stack(names)[0])
                else:
                    period = plausible_periods(series, names).period
            ratios.setdefault(label, []).append(period / truth)
            silent.setdefault(label, []).append(not messages.warnings)

    slow = np.array(periods) > 25
    print(f"{slow.size} simulated stars: within 10%; of the {slow.sum()} over 25 d; wrong unwarned")
    for label, values in ratios.items():
        right = np.abs(np.array(values) - 1) < 0.1
        unwarned = np.mean(~right & silent[label])
        print(f"{label:<48}{right.mean():6.1%}{right[slow].mean():8.1%}{unwarned:8.1%}")


if __name__ == "__main__":
    main()
