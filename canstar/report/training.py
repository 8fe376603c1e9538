"""Figures of a training: its simulations, its learning curves, its predictions and its score."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from canstar.arrays import Floats
from canstar.learning import published
from canstar.learning.curves import LearningCurve
from canstar.observations.indicators import INDICATORS
from canstar.profiles import shape_names
from canstar.report.lettering import literal
from canstar.report.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALETTE,
    Plate,
    canvas,
    days_since,
    legend_above,
    point_style,
)

MOST_INPUTS = 7  # in the figure of the simulations
SIDE_BY_SIDE = 2  # series in it


def scores_plate(rre: float, linear: float, paper: published.PaperScore | None) -> Plate:
    """The test `rre` of the networks beside a `linear` fit's, and the `paper`'s if it has one."""
    bars = {"This run's networks": (rre, BLUE), "A linear fit": (linear, ORANGE)}
    if paper is not None:
        network = published.NETWORKS[paper.model]
        bars[f"The paper's {network},\n{paper.coefficients} coefficients"] = (paper.rre, GREEN)
    figure, axes = canvas(8, 0.55 * len(bars) + 0.9)
    panel = axes[0, 0]
    lengths, colours = zip(*bars.values(), strict=True)
    panel.bar_label(panel.barh(list(bars), lengths, color=colours), fmt="%.3f", padding=3)
    panel.invert_yaxis()
    panel.set_xlim(0, 1.1 * max(1, *lengths))
    panel.set_xlabel("RRE on simulated test series (0 removes all the activity, and 1 none)")
    caption = "The paper's is on its own simulations." if paper else ""
    return Plate("figures/scores", "The test RRE", caption, figure)


def simulations_plate(time: Floats, channels: Sequence[str], inputs: Floats, rv: Floats) -> Plate:
    """The noisy `inputs` (series, channels, epochs) in their units, and the `rv` in m/s."""
    shown, columns = channels[:MOST_INPUTS], min(SIDE_BY_SIDE, len(rv))
    rows = 1 + len(shown)
    figure, axes = canvas(11, 1.3 * rows + 0.8, rows, columns, sharex=True, sharey="row")
    days, time_label = days_since(time)
    size = point_style(days.size)["markersize"]
    for number, (top, *others) in enumerate(axes.T):
        top.plot(days, rv[number], "o", ms=size, color=BLUE)
        top.set_title(f"Simulated test series {number + 1}", fontsize="medium")
        for panel, name, series in zip(others, shown, inputs[number], strict=False):
            scale, label = (1e3, f"{name} (0.001)") if _is_coefficient(name) else (1, _label(name))
            panel.plot(days, scale * series, "o", ms=size - 1, color=INK)
            panel.set_ylabel(label if number == 0 else "")
        others[-1].set_xlabel(time_label)
    axes[0, 0].set_ylabel("RV (m/s)")
    figure.align_ylabels()
    caption = (
        "Above, the activity's RV, which the networks are to predict. Below, their inputs with "
        "the run's noise, which takes its share of each input's scatter. Each is less its mean."
    )
    if any(map(_is_coefficient, shown)):
        caption += " Coefficients are in units of the continuum."
    if len(channels) > len(shown):
        caption += f" These are the first {len(shown)} of {len(channels)} inputs."
    return Plate("figures/simulations", "What the networks learn from", caption, figure)


def learning_plate(curves: Sequence[LearningCurve], *, with_training: bool) -> Plate:
    """Each member's validation RRE and, `with_training`, that of its training batches."""
    figure, axes = canvas(8, 4.2)
    panel = axes[0, 0]
    for number, curve in enumerate(curves):
        colour, name = PALETTE[number % len(PALETTE)], curve.name.replace("-", " ").capitalize()
        if with_training:
            panel.plot(*curve.training.T, color=colour, lw=1, alpha=0.7)
        panel.plot(*curve.validation.T, "o--", ms=5, color=colour)
        panel.plot([], [], "s", color=colour, label=name)
    if with_training:
        panel.plot([], [], color=INK, lw=1, label="Training")
    panel.plot([], [], "o--", ms=4, color=INK, label="Validation")
    panel.set(xlabel="Training steps", ylabel="RRE on simulated series", xlim=(0, None))
    panel.xaxis.get_major_locator().set_params(integer=True)
    legend_above(figure, panel)
    caption = "Each member keeps the weights of its lowest validation."
    if with_training:
        caption += (
            " The training RRE is the root of the mean loss of some batches, so it also varies "
            "with how active their series are."
        )
    return Plate("figures/learning", "Learning curves", caption, figure)


def predictions_plate(time: Floats, truth: Floats, predicted: Floats) -> Plate:
    caption = "The first series of the test split, and the median of the networks' predictions."
    figure = prediction_figure(time, truth, predicted)
    return Plate("figures/predictions", "Predictions beside the truth", caption, figure)


def prediction_figure(time: Floats, truth: Floats, predicted: Floats) -> Figure:
    """Both series are (simulations, epochs), in m/s."""
    rows = len(truth)
    figure, axes = canvas(11, 2.1 * rows + 0.8, rows, 2, sharey="row", width_ratios=(4, 1))
    days, label = days_since(time)
    size = point_style(days.size)["markersize"]
    for (left, right), true, guess in zip(axes, truth, predicted, strict=True):
        left.vlines(days, true, guess, color="0.75", lw=0.7)
        left.plot(days, true, "o", ms=size, color=BLUE, label="Simulated activity")
        left.plot(days, guess, "x", ms=size, color=ORANGE, label="Predicted")
        before, after = np.std(true), np.std(true - guess)
        title = f"RMS {before:.2f} m/s before, and {after:.2f} m/s after"
        left.set_title(title, loc="left", fontsize="medium")
        left.set_ylabel("RV (m/s)")
        right.axline((0, 0), slope=1, color="0.75", lw=0.7)
        right.plot(guess, true, "o", ms=size - 1, color=INK)
        right.set_xlim(left.get_ylim())
    left.set_xlabel(label)
    right.set_xlabel("Predicted RV (m/s)")
    legend_above(figure, left)
    return figure


def _is_coefficient(name: str) -> bool:
    return name[1:].isdecimal() and name in shape_names(int(name[1:]))


def _label(name: str) -> str:
    return INDICATORS[name].label if name in INDICATORS else literal(name)
