"""The default correction against a linear fit to the same indicators, on a panel of real stars.

python -m benchmarks.panel PANEL [stars [RUN] | parts | bias]

PANEL holds stars.csv and the tables. Each star with 60 nights or more is corrected with its known
planets removed and its rotation estimated. Scores are RMS after over RMS before, with each night
held out and with each fifth of the series held out. The means are geometric.

    stars   every star's scores (the default). The shipped network was tuned on these stars. With
            RUN, its training on simulations, each gets a network that was tuned without it.
    parts   the means with each group of regressors left out in turn; and a cross-validation over
            stars of choosing the best of those variants
    bias    the fitted K of injected planets, over the true one
"""

import logging
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.default_design import default_proposal, rotation
from benchmarks.held_out import by_fifths, by_nights
from benchmarks.panel_stars import panel_stars
from benchmarks.random_walk import with_wander
from benchmarks.tuning import held_out_networks, tuning_stars
from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.rivals import linear_design
from canstar.correction.subtraction import solve
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries
from canstar.pipeline.train.ensembles import open_ensemble
from canstar.pretrained.portable import PortableNetwork
from canstar.profiles import Decomposition
from canstar.profiles.rotation import Rotation

FEWEST_NIGHTS = 60
HARMED = 1.05
FOLDS = 5
INJECTIONS = 6  # for each star


def scores(series: IndicatorSeries, design: Design) -> Floats:
    return np.array([by_nights(series, design), by_fifths(series, design)])


def linear_scores(series: IndicatorSeries) -> Floats:
    return scores(series, linear_design(series, series.indicators))


def summary(own: Floats, linear: Floats) -> str:
    """Both are (stars, 2): nights held out, and fifths."""
    nights, fifths = np.exp(np.log(own / linear).mean(axis=0))
    harmed = (own[:, 1] > HARMED).sum()
    tail = f"{harmed} of {len(own)} over {HARMED}"
    return f"over linear: nights {nights:.3f}, fifths {fifths:.3f}; " + tail


def every_star(stars: Mapping[str, Decomposition], networks: Mapping[str, PortableNetwork]) -> None:
    print(f"{'':12}nights indicators   RMS   linear: nights fifths   default: nights fifths")
    rows = []
    for name, star in stars.items():
        series = star.series
        linear = linear_scores(series)
        own = scores(series, default_proposal(star, network=networks.get(name)).design)
        nothing = by_fifths(series, Design.plain("none", np.zeros((1, series.time.size))))
        rows.append((own, linear, (1, nothing)))
        print(
            f"{name:12}{series.time.size:6}{len(series.indicators):11}"
            f"{series.values['rv'].std():6.2f}{linear[0]:17.3f}{linear[1]:7.3f}"
            f"{own[0]:18.3f}{own[1]:7.3f}",
            flush=True,
        )
    own, linear, nothing = np.array(rows).transpose(1, 0, 2)
    for label, values in (("Default", own), ("Linear", linear), ("No correction", nothing)):
        nights, fifths = np.exp(np.log(values).mean(axis=0))
        worse = (values[:, 1] > HARMED * nothing[:, 1]).sum()
        print(f"{label}: nights {nights:.3f}, fifths {fifths:.3f}; {summary(values, linear)}")
        print(f"    over 5% worse than no correction on the same fifths: {worse}")


def variants(star: Decomposition) -> dict[str, Design]:
    proposal = default_proposal(star)
    design = proposal.design
    assert proposal.without_network is not None
    found = {"all": design, "network=false": proposal.without_network}
    for group in design.groups:
        rest = tuple(other for other in design.groups if other is not group)
        found[f"less {group.name}"] = replace(design, groups=rest)
    apart = tuple(replace(group, scale=(0.05, 3.0), overall=None) for group in design.groups)
    found["no shared scale"] = replace(design, groups=apart)
    found["one period"] = default_proposal(star, Rotation.given(rotation(star).period)).design
    return found


def every_part(stars: Sequence[Decomposition]) -> None:
    linear = np.array([linear_scores(star.series) for star in stars])
    results: dict[str, list[Floats]] = {}
    for star in stars:
        for name, design in variants(star).items():
            results.setdefault(name, []).append(scores(star.series, design))
    table = np.array(list(results.values()))  # (variants, stars, 2)
    for name, own in zip(results, table, strict=True):
        print(f"{name:20}{summary(own, linear)}")

    chosen = np.empty_like(linear)
    fold = np.arange(len(stars)) % FOLDS
    for held_out in range(FOLDS):
        best = np.log(table[:, fold != held_out]).mean(axis=(1, 2)).argmin()
        chosen[fold == held_out] = table[best, fold == held_out]
    print(f"{'best on other stars':20}{summary(chosen, linear)}")


def k_bias(stars: Sequence[Decomposition]) -> None:
    """Planets of 2 to 200 days, with K equal to the star's RMS, each at two opposite phases."""
    rng = np.random.default_rng(0)
    ratios = []
    for star in stars:
        series = star.series
        design = with_wander(default_proposal(star).design, series.time)
        k = series.values["rv"].std()
        for period in np.exp(rng.uniform(np.log(2), np.log(200), INJECTIONS)):
            terms = sinusoid_terms(series.time, [period])
            phase = rng.uniform(0, 2 * np.pi)
            for sign in (1, -1):
                planet = sign * k * np.array([np.cos(phase), np.sin(phase)]) @ terms
                both = replace(series, values={"rv": series.values["rv"] + planet})
                ratios.append(np.hypot(*np.asarray(solve(both, design, terms).fixed)[-2:]) / k)
    pairs = np.reshape(ratios, (-1, 2)).mean(axis=1)
    error = pairs.std() / np.sqrt(pairs.size)
    print(f"Bias of K over {len(ratios)} injections: {pairs.mean() - 1:+.1%} +- {error:.1%}")


def main() -> None:
    folder, test = [*sys.argv[1:], "stars", "stars"][:2]
    most_arguments = {"stars": 3, "parts": 2, "bias": 2}.get(test, 0)
    if not 1 <= len(sys.argv[1:]) <= most_arguments:
        raise SystemExit(__doc__)
    logging.disable()
    stars = {x.name: x.without_planets() for x in panel_stars(Path(folder), FEWEST_NIGHTS)}
    if test == "stars":
        networks = {}
        if sys.argv[3:]:
            networks = held_out_networks(tuning_stars(Path(folder)), open_ensemble(sys.argv[3]))
        every_star(stars, networks)
    elif test == "parts":
        every_part(list(stars.values()))
    else:
        k_bias(list(stars.values()))


if __name__ == "__main__":
    main()
