"""The before-and-after figure. Colours are Okabe and Ito's, for colour-blind readers."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from canstar.arrays import Floats, Integers
from canstar.correction import Correction

OBSERVED, ACTIVITY, CORRECTED = "#0072B2", "#E69F00", "#333333"
MAX_PANELS = 5


def _stretches(time: Floats) -> list[Integers]:
    """Split at the longest gaps, so that years without data do not squeeze the seasons."""
    gaps = np.diff(time)
    longest = np.argsort(gaps)[-(MAX_PANELS - 1) :]
    cuts = np.sort(longest[gaps[longest] > max(60.0, 0.07 * float(np.ptp(time)))])
    return np.split(np.arange(time.size), cuts + 1)


def correction_figure(correction: Correction, title: str) -> Figure:
    """The RVs with the activity model above, and what is left below, on the same scale."""
    c, stats = correction, correction.statistics
    origin = 1000 * np.floor(c.time[0] / 1000)
    days, mean, stretches = c.time - origin, c.rv.mean(), _stretches(c.time)
    spans = np.array([np.ptp(days[rows]) for rows in stretches])
    pad = max(0.03 * spans.sum(), 1.0)

    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplots(
        2, len(stretches), sharex="col", sharey=True, squeeze=False, width_ratios=spans + 2 * pad
    )
    crowded = days.size > 200
    style: dict[str, Any] = {
        "markersize": 2 if crowded else 4,
        "elinewidth": 0.4 if crowded else 0.9,
    }
    series = [
        (0, c.rv - mean, c.rv_err, OBSERVED, "o", f"Observed: RMS {stats['rms_before']:.2f} m/s"),
        (0, c.activity, c.activity_err, ACTIVITY, "s", "Predicted activity"),
        (
            1,
            c.rv_corrected - mean,
            c.rv_corrected_err,
            CORRECTED,
            "o",
            f"Corrected: RMS {stats['rms_after']:.2f} m/s in sample, "
            f"{stats['rms_after_held_out']:.2f} held out",
        ),
    ]
    for column, rows, span in zip(axes.T, stretches, spans, strict=True):
        handles = [
            column[row].errorbar(
                days[rows],
                values[rows],
                errors[rows],
                fmt=marker,
                color=colour,
                label=label,
                **style,
            )
            for row, values, errors, colour, marker, label in series
        ]
        for panel in column:
            panel.axhline(0, color="0.8", linewidth=0.8, zorder=0)
        column[1].set_xlim(days[rows[0]] - pad, days[rows[-1]] + pad)
        if span < 0.15 * spans.sum():
            column[1].set_xticks([round(days[rows].mean())])
    axes[0, 0].set_ylabel("RV less its mean (m/s)")
    axes[1, 0].set_ylabel("Corrected RV (m/s)")
    figure.supxlabel(f"BJD \N{MINUS SIGN} {origin:.0f} (days)", fontsize="medium")
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
    figure.legends[0].set_title(title.replace("$", r"\$"), prop="sans:size=13")
    return figure
