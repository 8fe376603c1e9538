"""Whether the search's false-alarm probabilities are right, on simulated stars with no planet.

python -m benchmarks.false_alarms [STARS [SEED]]

The stars come from the simulator, whose spots and faculae are not the search's Gaussian null. Each
has 40 to 120 nights over one to five seasons, a rotation of 4 to 45 days, 1 to 8 m/s of activity,
and jitter. A star counts if any candidate, whatever its verdict, is below the stated probability.
"""

import logging
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.searchers import Target
from canstar.arrays import Floats, standardise
from canstar.observations import IndicatorSeries
from canstar.presets import preset
from canstar.profiles import CLASSICAL, Decomposition, Template
from canstar.profiles.basis import build_basis
from canstar.simulation import Setup, Simulator
from canstar.simulation.surface import AREA
from canstar.star.description import star_priors

CHANNELS = (*CLASSICAL, AREA)
LEVELS = {"fwhm": (7000, 10), "contrast": (45, 0.05), "bis": (-30, 4), "s_index": (0.25, 0.01)}
PER_CAMPAIGN = 5  # stars that share their epochs, and their period to 10%
SEASON = 200  # days
STATED = (0.1, 0.01)


def epochs(rng: np.random.Generator) -> Floats:
    nights = np.concatenate([365 * n + np.arange(SEASON) for n in range(rng.integers(1, 6))])
    chosen = np.sort(rng.choice(nights, rng.integers(40, 121), replace=False))
    return 2459000.6 + chosen + rng.normal(0, 0.07, chosen.size)


def simulated_stars(count: int, seed: int) -> Iterator[tuple[IndicatorSeries, Floats]]:
    """Each star, and the activity (m/s) in its RVs."""
    rng = np.random.default_rng(seed)
    template = Template.from_gaussians(np.array([[0.45, 0, 2900.0]]), 820)
    for _ in range(count // PER_CAMPAIGN):
        time = epochs(rng)
        ones = dict.fromkeys(CHANNELS, np.ones(time.size))
        blank = Decomposition(
            series=IndicatorSeries(time=time, values=ones, errors=ones),
            template=template,
            basis=build_basis(template, 3),
            explained_variance={},
            errors_estimated=False,
        )
        period = _log_uniform(rng, 4, 45)
        priors = star_priors(preset("star", "generic") | {"rotation_period": period})
        drawn = Simulator(Setup.for_star(blank, priors, CHANNELS)).draw(PER_CAMPAIGN, rng)
        for activity, signals in zip(drawn.rv, drawn.inputs, strict=True):
            errors = {"rv": _log_uniform(rng, 0.5, 1.5) * rng.lognormal(0, 0.2, time.size)}
            noise = rng.normal(0, np.hypot(errors["rv"], _log_uniform(rng, 0.3, 1.5)))
            activity = _log_uniform(rng, 1, 8) * standardise(activity)
            values = {"rv": activity + noise}
            for (name, (level, size)), signal in zip(LEVELS.items(), signals, strict=True):
                errors[name] = np.full(time.size, size * _log_uniform(rng, 0.1, 1))
                values[name] = level + size * standardise(signal) + rng.normal(0, errors[name])
            yield IndicatorSeries(time=time, values=values, errors=errors), activity


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def main() -> None:
    count, seed = map(int, [*sys.argv[1:], *("1000", "0")[len(sys.argv) - 1 :]])
    logging.disable()
    least: dict[str, list[float]] = {"with indicators": [], "RVs alone": []}
    claims = dict.fromkeys([*least, "the rival"], 0)
    for series, _ in simulated_stars(count, seed):
        whole = Target.of(series)
        for name, target in zip(least, (whole, whole.without_indicators()), strict=True):
            least[name].append(min((x.false_alarm for x in target.search.candidates), default=1))
            claims[name] += bool(target.claims())
        claims["the rival"] += bool(whole.rival_claims())
    for name, chances in least.items():
        counts = ", ".join(f"{(np.array(chances) < p).sum()} below {p:.0%}" for p in STATED)
        print(f"Of {len(chances)} stars, {name}: {counts}")
    print("Stars with a claim of a planet:", *(f"{name} {n};" for name, n in claims.items()))


if __name__ == "__main__":
    main()
