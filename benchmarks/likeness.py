"""How like real stars are the simulated ones of `+star=lifelike`, and those of the paper's model?

python -m benchmarks.likeness PANEL [FIGURE.png]

PANEL holds stars.csv and the tables. Each star with 40 nights or more from one instrument is
simulated at its own nights and with its own errors, and both are measured alike on two time scales:

    rotation  the nights, less their season's mean
    cycle     the seasons' means, if there are five or more

The measures are the RV's scatter and, for each indicator, its scatter over the RV's, its
correlation with the RV, and its lag behind it. The distance between the panel's values and the
simulated ones is Kolmogorov and Smirnov's: the largest gap between their cumulative distributions.
"""

import csv
import logging
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import ks_2samp

from benchmarks.panel_stars import panel_stars
from canstar.arrays import Floats, Integers, centred, clipped, standardise
from canstar.noise.terms import sinusoid_terms
from canstar.pipeline.settings import Settings
from canstar.pipeline.train.setup import training_star
from canstar.presets import merged, preset
from canstar.profiles import CLASSICAL
from canstar.report.style import BLUE, INK, ORANGE, canvas
from canstar.simulation import Simulator
from canstar.simulation.surface import AREA

FEWEST_NIGHTS = 40
FEWEST_SEASONS = 5
FEWEST_IN_SEASON = 3
COPIES = 40  # simulations of each star
YEAR = 365.25  # days
USUAL_ROTATION = 30.0  # days, for a star that lists none
USUAL_CYCLE = 8 * YEAR
CLIP = 4.0  # robust standard deviations
INDICATORS = {"fwhm": "FWHM", "bis": "BIS", "contrast": "Contrast", "s_index": "S index"}
RATIO_UNITS = {"fwhm": "", "bis": "", "contrast": " (% per m/s)", "s_index": " (per m/s)"}
SCALES = ("rotation", "cycle")
MEASURES = ("ratio", "correlation", "lag")
PARTS = {
    "cycle": ["cycle"],
    "plages and network": ["plages", "magnetic_network"],
    "facula_bisector": ["facula_bisector"],
    "active longitudes": ["active_longitudes"],
    "granulation": ["granulation"],
    "instrument": ["instrument"],
}


class Key(NamedTuple):
    scale: str
    series: str
    measure: str


Measures = Mapping[Key, Floats]


@dataclass(frozen=True, kw_only=True, eq=False)
class RealStar:
    """The nights of one instrument, without planets. `rotation` and `planets` are periods."""

    time: Floats
    values: Mapping[str, Floats]
    errors: Mapping[str, Floats]
    rotation: float
    planets: list[float]


def real_stars(folder: Path) -> Iterator[RealStar]:
    with (folder / "stars.csv").open(encoding="utf-8") as file:
        listed = {row["file"]: row["rotation_days"] for row in csv.DictReader(file)}
    for star in panel_stars(folder, FEWEST_NIGHTS):
        series = star.without_planets().series
        series = series.take(series.measured("rv")[0])
        names = [
            name
            for name in INDICATORS
            if name in series.values
            and name not in series.unknown_units
            and series.present(name).mean() > 0.9
        ]
        series = series.take(np.flatnonzero(np.all([series.present(x) for x in ("rv", *names)], 0)))
        if names and series.time.size >= FEWEST_NIGHTS:
            periods = [float(x) for x in re.findall(r"[\d.]+", listed[star.file])]
            yield RealStar(
                time=series.time,
                values={name: series.values[name] for name in ("rv", *names)},
                errors={name: series.errors[name] for name in ("rv", *names)},
                rotation=float(np.mean(periods or USUAL_ROTATION)),
                planets=star.periods,
            )


def seasons(time: Floats) -> list[Integers]:
    """The nights of each year, which starts in the widest gap of the star's calendar."""
    day = np.sort(time % YEAR)
    gaps = np.diff(day, append=day[0] + YEAR)
    year = (time - day[gaps.argmax()] - gaps.max() / 2) // YEAR
    groups = (np.flatnonzero(year == x) for x in np.unique(year))
    return [rows for rows in groups if rows.size >= FEWEST_IN_SEASON]


def lag(time: Floats, rv: Floats, indicator: Floats, period: float) -> Floats:
    """By how many days each `indicator` (series, epochs) follows its `rv`.

    Over all pairs of epochs within half a period, rv(t) indicator(t + dt) is fitted with
    a cos(2 pi dt / period) + b sin(2 pi dt / period). The lag is period atan2(b, a) / 2 pi.
    """
    angle = 2 * np.pi * (time - time[:, None]) / period
    waves = (wave(angle) * (np.abs(angle) < np.pi) for wave in (np.cos, np.sin))
    a, b = (((rv @ x) * indicator).sum(axis=1) / (x**2).sum() for x in waves)
    return period * np.arctan2(b, a) / (2 * np.pi)


def measure(star: RealStar, values: Mapping[str, Floats]) -> Measures:
    """Of `values`, each (series, epochs), at the nights of `star`."""
    # Fitting the planets took power from the real RVs, so all RVs lose those frequencies.
    terms = np.vstack([np.ones(star.time.size), sinusoid_terms(star.time, star.planets)])
    rv = values["rv"] - values["rv"] @ np.linalg.pinv(terms) @ terms
    groups = seasons(star.time)
    nightly = {}
    yearly = {}
    for name, x in {**values, "rv": rv}.items():
        within = np.hstack([centred(x[:, rows]) for rows in groups])
        nightly[name] = np.array([clipped(row, CLIP) for row in within])
        yearly[name] = np.column_stack([x[:, rows].mean(axis=1) for rows in groups])
    found = _on_one_scale("rotation", star.time[np.concatenate(groups)], nightly, star.rotation)
    if len(groups) >= FEWEST_SEASONS:
        middles = np.array([star.time[rows].mean() for rows in groups])
        found |= _on_one_scale("cycle", middles, yearly, USUAL_CYCLE)
    return found


def _on_one_scale(
    scale: str, time: Floats, values: Mapping[str, Floats], period: float
) -> dict[Key, Floats]:
    scatter = values["rv"].std(axis=1)
    rv = standardise(values["rv"])
    found = {Key(scale, "rv", "scatter"): scatter}
    for name in values.keys() - {"rv"}:
        indicator = standardise(values[name])
        sign = -1 if name == "contrast" else 1  # activity makes the lines shallower
        found[Key(scale, name, "ratio")] = values[name].std(axis=1) / scatter
        found[Key(scale, name, "correlation")] = (rv * indicator).mean(axis=1)
        found[Key(scale, name, "lag")] = lag(time, rv, sign * indicator, period)
    return found


def pooled(each: Sequence[Measures]) -> Measures:
    keys = dict.fromkeys(key for one in each for key in one)
    return {key: np.concatenate([one[key] for one in each if key in one]) for key in keys}


def observed(stars: Sequence[RealStar]) -> Measures:
    return pooled([measure(x, {name: y[None] for name, y in x.values.items()}) for x in stars])


def simulated(stars: Sequence[RealStar], description: dict[str, Any], seed: int = 0) -> Measures:
    """Time is stretched so that the priors' one period becomes each star's own."""
    channels = (*CLASSICAL, AREA)
    setup = training_star(Settings.of(star=description), None, channels=channels).setup
    assert setup.period is not None
    simulator = Simulator(setup)
    rng = np.random.default_rng(seed)
    each = []
    for star in stars:
        drawn = simulator.draw(COPIES, rng, time=star.time * setup.period / star.rotation)
        signals = dict(zip(channels, drawn.observed_inputs.swapaxes(0, 1), strict=True))
        signals |= {"rv": drawn.observed_rv, "s_index": signals[AREA]}
        noisy = {name: rng.normal(signals[name], error) for name, error in star.errors.items()}
        each.append(measure(star, noisy))
    return pooled(each)


def models() -> dict[str, dict[str, Any]]:
    """The paper's model has no unit for its index, so it borrows that of `lifelike`."""
    full = preset("star", "lifelike")
    borrowed = {"chromosphere": {"plage": full["chromosphere"]["plage"]}}
    spots = merged(preset("star", "any"), borrowed) | {"standin": full["standin"]}
    return {"spots only": spots, "star=lifelike": full}


def parts() -> dict[str, dict[str, Any]]:
    """`lifelike` with some priors off, and the others as they are."""
    full = preset("star", "lifelike")
    off = preset("star", "generic")
    return {
        f"star=lifelike without {label}": full | {key: off[key] for key in keys}
        for label, keys in PARTS.items()
    }


def distance(real: Floats, ours: Floats) -> float:
    return float(ks_2samp(real, ours, method="asymp").statistic)


def print_table(panel: Measures, simulations: Mapping[str, Measures]) -> None:
    def spread(values: Floats) -> str:
        return "{1:.3g} ({0:.3g} to {2:.3g})".format(*np.percentile(values, [16, 50, 84]))

    print(f"Median (16 to 84%) and distance: the panel, then simulated: {', '.join(simulations)}")
    for key in sorted(panel):
        cells = [
            f"{spread(x[key]):>29} {distance(panel[key], x[key]):.2f}" for x in simulations.values()
        ]
        print(f"{' '.join(key):30}{panel[key].size:3}{spread(panel[key]):>29}", *cells)


def summary(panel: Measures, ours: Measures) -> Floats:
    """The mean distance on each of SCALES, and how many measures differ at the 5% level."""
    tests = {key: ks_2samp(real, ours[key], method="asymp") for key, real in panel.items()}
    means = [np.mean([x.statistic for key, x in tests.items() if key.scale == s]) for s in SCALES]
    return np.array([*means, sum(x.pvalue < 0.05 for x in tests.values())])


def chance(ours: Measures) -> Floats:
    """The mean `summary` of panels that are themselves simulated, with one copy of each star."""
    summaries = []
    for copy in range(COPIES):
        own = slice(copy, None, COPIES)
        panel = {key: x[own] for key, x in ours.items()}
        summaries.append(summary(panel, {key: np.delete(x, own) for key, x in ours.items()}))
    return np.mean(summaries, axis=0)


def print_summary(label: str, values: Floats) -> None:
    print("{:44} rotation {:.2f}, cycle {:.2f}; {:.0f} measures differ".format(label, *values))


def draw_figure(panel: Measures, simulations: Mapping[str, Measures], path: Path) -> None:
    figure, axes = canvas(12, 9, 1 + len(INDICATORS), len(SCALES) * len(MEASURES), sharey=True)
    curves = [
        (f"Simulated: {label}", ours, colour)
        for (label, ours), colour in zip(simulations.items(), (ORANGE, BLUE), strict=True)
    ]
    curves.append(("Observed: the panel", panel, INK))
    for row, name in zip(axes, ("rv", *INDICATORS), strict=True):
        row[0].set_ylabel(f"{INDICATORS.get(name, 'RV')}\nshare of stars")
        for plot, (scale, what) in zip(row, product(SCALES, MEASURES), strict=True):
            key = Key(scale, name, "scatter" if (name, what) == ("rv", "ratio") else what)
            if key not in panel:
                plot.set_axis_off()
                continue
            for label, values, colour in curves:
                plot.ecdf(values[key], color=colour, label=label)
            _label_plot(plot, key, np.concatenate([values[key] for _, values, _ in curves]))
            plot.text(0.04, 0.88, f"n = {panel[key].size}", transform=plot.transAxes, fontsize=8)
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(),
        loc="center",
        bbox_to_anchor=(0.37, 0.9),
        frameon=False,
    )
    figure.savefig(path, dpi=90)


def _label_plot(plot: Any, key: Key, values: Floats) -> None:
    label = {
        "scatter": "scatter (m/s)",
        "ratio": f"scatter over RV's{RATIO_UNITS.get(key.series)}",
        "correlation": "correlation with RV",
        "lag": "lag behind RV (d)",
    }[key.measure]
    plot.set_xlabel(label, fontsize=9)
    plot.tick_params(labelsize=8)
    plot.set_facecolor("white" if key.scale == "rotation" else "#F0F0F0")
    if key.measure in ("scatter", "ratio"):
        plot.set(xscale="log", xlim=np.percentile(values, [0.2, 99.8]))
        plot.minorticks_off()
    if key.measure == "correlation":
        plot.set_xlim(-1, 1)
    if key.measure == "scatter":
        plot.set_title({"rotation": "Within seasons", "cycle": "Between seasons"}[key.scale])


def main() -> None:
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    logging.disable()
    stars = list(real_stars(Path(sys.argv[1])))
    panel = observed(stars)
    simulations = {label: simulated(stars, description) for label, description in models().items()}
    print_table(panel, simulations)
    print(
        f"Mean distances of {len(stars)} stars, and how many of {len(panel)} measures differ at 5%"
    )
    for label, ours in simulations.items():
        print_summary(label, summary(panel, ours))
    print_summary("star=lifelike against itself", chance(simulations["star=lifelike"]))
    for label, description in parts().items():
        print_summary(label, summary(panel, simulated(stars, description)))
    if len(sys.argv) == 3:
        draw_figure(panel, simulations, Path(sys.argv[2]))


if __name__ == "__main__":
    main()
