"""What the shipped network adds: the default correction with it, over the same with network=false.

python -m benchmarks.network DATA [RUN]

DATA holds the folders panel, epseri, hd224789, sun and proxima. The shipped weights were tuned on
the panel, so they flatter it. With RUN, the folder of their training on simulations, each fifth of
the panel's stars is scored by a network that was tuned on the others, and by the untuned one. The
other four stars are in no tuning, and always get the shipped weights.

A subset is 20 nights, half of them consecutive and half drawn at random, with a rotation period
that is estimated from those nights. Means are geometric, with errors from the scatter of stars.
With RUN it takes about 20 minutes on one core.
"""

import logging
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.default_design import default_proposal, rotation
from benchmarks.held_out import by_fifths, by_nights
from benchmarks.random_walk import with_wander
from benchmarks.real_stars import STARS
from benchmarks.tuning import held_out_networks, tuning_stars
from canstar.arrays import Floats, Integers
from canstar.correction import Design, subtract
from canstar.correction.subtraction import solve
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries, read
from canstar.pipeline.train.ensembles import open_ensemble
from canstar.pretrained.portable import PortableNetwork, shipped
from canstar.profiles import Decomposition, decompose
from canstar.profiles.rotation import Rotation

SUBSETS = 10  # of each star
SUBSET_NIGHTS = 20
WHOLE_NIGHTS = 60  # the fewest, for the scores of whole series
HARMED = 1.05  # times the scatter with no correction, on the same held-out nights
ACTIVE = 0.8  # an active star's whole series scores below this without the network
WITHOUT = "network=false"
KNOWING = "the whole series' weights"

Networks = Mapping[str, PortableNetwork]
Scores = dict[str, dict[str, list[float]]]  # by measure and by variant


def designs(star: Decomposition, periods: Rotation, networks: Networks) -> dict[str, Design]:
    proposals = {name: default_proposal(star, periods, x) for name, x in networks.items()}
    plain = next(iter(proposals.values())).without_network
    assert plain is not None
    return {WITHOUT: plain} | {name: x.design for name, x in proposals.items()}


def subsets(nights: int, rng: np.random.Generator) -> Iterator[Integers]:
    for _ in range(SUBSETS // 2):
        yield rng.integers(nights - SUBSET_NIGHTS + 1) + np.arange(SUBSET_NIGHTS)
        yield np.sort(rng.choice(nights, SUBSET_NIGHTS, replace=False))


def k_error(series: IndicatorSeries, design: Design, period: float) -> float:
    """The RMS error (m/s) of the fitted amplitudes of planets at `period` and its half.

    The amplitudes are free weights, so their error does not depend on the injected K or phase.
    """
    design = with_wander(design, series.time)
    k = series.values["rv"].std()
    errors = []
    for own in (period, period / 2):
        terms = sinusoid_terms(series.time, [own])
        both = replace(series, values={"rv": series.values["rv"] + k * terms[0]})
        errors.append(np.asarray(solve(both, design, terms).fixed)[-2:] - [k, 0])
    return float(np.sqrt(np.mean(np.square(errors))))


def score_star(
    star: Decomposition, periods: Rotation, networks: Networks, rng: np.random.Generator
) -> Scores:
    scores: Scores = defaultdict(lambda: defaultdict(list))
    series = star.series
    whole = designs(star, periods, networks)
    for name, design in whole.items():
        scores["K"][name].append(k_error(series, design, periods.period))
        scores["nights"][name].append(by_nights(series, design))
        if series.time.size >= WHOLE_NIGHTS:
            scores["fifths"][name].append(by_fifths(series, design))

    known = subtract(series, whole[WITHOUT]).activity
    nothing = Design.plain("none", np.zeros((1, SUBSET_NIGHTS)))
    for rows in subsets(series.time.size, rng):
        part = replace(star, series=series.take(rows), residuals=None, exposures=None)
        uncorrected = by_nights(part.series, nothing)
        own = designs(part, rotation(part), networks)
        for name, design in own.items():
            scores["subsets"][name].append(by_nights(part.series, design) / uncorrected)
        left = replace(part.series, values={"rv": part.series.values["rv"] - known[rows]})
        scatters = [x.levelled().values["rv"].std() for x in (left, part.series)]
        scores["subsets"][KNOWING].append(scatters[0] / scatters[1])
    return scores


def mean_of(logs: Floats) -> str:
    mean = np.exp(logs.mean())
    error = f" +- {mean * logs.std(ddof=1) / np.sqrt(logs.size):.3f}" if logs.size > 1 else ""
    return f"{mean:.3f}{error}"


def summarise(label: str, stars: list[Scores]) -> None:
    print(f"\n{label} ({len(stars)})" if len(stars) > 1 else f"\n{label}")
    for measure in ("subsets", "nights", "fifths", "K"):
        scored = [star[measure] for star in stars if star[measure]]
        for name in scored[0] if scored else ():
            own = np.array([x[name] for x in scored])  # (stars, subsets or 1)
            ratios = np.log(own / [x[WITHOUT] for x in scored])
            line = f"  {measure:8}{name:26}{np.exp(np.log(own).mean()):.3f}"
            line += f"  over {WITHOUT} {mean_of(ratios.mean(axis=1))}"
            if measure == "subsets":
                consecutive, scattered = np.exp([ratios[:, ::2].mean(), ratios[:, 1::2].mean()])
                line += f" (consecutive {consecutive:.3f}, random {scattered:.3f})"
                line += f"; harmed {np.mean(own > HARMED):.1%}"
            print(line, flush=True)


def main() -> None:
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    logging.disable()
    data = Path(sys.argv[1])
    rng = np.random.default_rng(0)
    as_shipped = {"shipped": shipped()}
    stars = tuning_stars(data / "panel")
    networks: dict[str, Networks] = dict.fromkeys(stars, as_shipped)
    if sys.argv[2:]:
        ensemble = open_ensemble(sys.argv[2])
        untuned = replace(shipped(), members=ensemble.arrays())
        for name, tuned in held_out_networks(stars, ensemble).items():
            networks[name] = {"tuned on others": tuned, "untuned": untuned}
    panel = [score_star(star, rotation(star), networks[name], rng) for name, star in stars.items()]
    summarise("The panel's stars", panel)
    summarise("Its active stars", [x for x in panel if x["nights"][WITHOUT][0] < ACTIVE])

    four = []
    for name, built_in in STARS.items():
        star = decompose(read(data / name))
        periods = rotation(star, built_in)
        alone = by_nights(star.series, default_proposal(star, periods).rivals["network"])
        four.append(score_star(star, periods, as_shipped, rng))
        summarise(f"{name}, whose network alone scores {alone:.3f}", four[-1:])
    summarise("Those stars together", four)


if __name__ == "__main__":
    main()
