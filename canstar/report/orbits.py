"""Figures of orbit fits."""

from collections.abc import Sequence
from typing import Any

import corner
import numpy as np
from matplotlib.figure import Figure

from canstar.arrays import Floats
from canstar.planets import OrbitFit, keplerian
from canstar.planets.orbits.parameter_table import standing
from canstar.report.style import (
    BLUE,
    GREEN,
    INK,
    MARKERS,
    PALETTE,
    Plate,
    canvas,
    days_since,
    literal,
    point_style,
)

LABELS = {
    "period": "P{} (days)",
    "k": "K{} (m/s)",
    "e": "e{}",
    "omega": "\N{GREEK SMALL LETTER OMEGA}{} (deg)",
    "alpha": "\N{GREEK SMALL LETTER ALPHA} (m/s)",
    "jitter": "Jitter{} (m/s)",
    "gp_q": "GP Q",
    "gp_period": "GP period (days)",
    "gp_lifetime": "GP lifetime (days)",
    "gp_omega": "GP \N{GREEK SMALL LETTER OMEGA} (rad/day)",
}
MOST_CORNER = 8
CORNER_SAMPLES = 20_000


def orbit_plates(fits: Sequence[OrbitFit]) -> list[Plate]:
    """Draw the first fit, and how the others compare with it.

    Args:
        fits: one for each model of the activity, with the same planets.

    Returns:
        The figures, in the report's order.
    """
    plates = [_time_series(fits[0])]
    if fits[0].tracers:
        plates.append(_joint(fits[0]))
    if fits[0].model.planets:
        plates.append(_phases(fits[0]))
        if len(fits) > 1:
            plates.append(_comparison(fits))
        if len(_shown(fits[0])) > 1:
            plates.append(_corner(fits[0]))
    if _shown(fits[0]):
        plates.append(_traces(fits[0]))
    return plates


def _shown(fit: OrbitFit) -> dict[str, str]:
    """The parameters that matter most, with their labels."""
    count = len(fit.model.planets)
    kinds = ("period", "k", "e", "omega")[: 3 + (count == 1)]
    names = [f"{kind}_{n}" for n in range(1, count + 1) for kind in kinds]
    labels = {}
    for name in [*names, "alpha", "gp_q", "gp_omega", "gp_period", "gp_lifetime", "jitter_1"]:
        if name in fit.samples and np.ptp(fit.samples[name]) > 0:
            kind = name.rstrip("_0123456789")
            labels[name] = LABELS[kind].format(name[len(kind) :].replace("_", " "))
    return labels


def _points(panel: Any, fit: OrbitFit, x: Floats, y: Floats) -> None:
    """With each instrument's jitter in its error bars."""
    series = fit.model.series
    for n, (name, rows) in enumerate(series.instruments.items()):
        look = {"fmt": MARKERS[n % 7], "color": PALETTE[n % 7], "alpha": 0.8, **point_style(x.size)}
        panel.errorbar(
            x[rows], y[rows], fit.white_errors[rows], label=literal(name) or None, **look
        )


def _name_instruments(figure: Figure, panel: Any, fit: OrbitFit) -> None:
    if fit.model.series.instrument is not None:
        figure.legend(
            *panel.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
        )


def _time_series(fit: OrbitFit) -> Plate:
    figure, axes = canvas(11, 5.4, 2, sharex=True, height_ratios=(2, 1))
    model = fit.model
    days, label = days_since(model.series.time)
    _points(axes[0, 0], fit, days, fit.residuals + fit.planet_curves.sum(axis=0))
    if model.planets and np.ptp(days) < 100 * fit.elements[:, :, 0].min():
        fine = np.linspace(0, np.ptp(days), 3000)
        curve = keplerian(model.time[0] + fine, fit.elements[::5]).mean(axis=0)
        axes[0, 0].plot(days[0] + fine, curve, color=INK, linewidth=1, zorder=3)
    _points(axes[1, 0], fit, days, fit.residuals)
    axes[0, 0].set_ylabel("RV less activity and offsets (m/s)")
    axes[1, 0].set(xlabel=label, ylabel="Residual (m/s)")
    _name_instruments(figure, axes[0, 0], fit)
    caption = (
        f"With activity={fit.activity}. Error bars include the jitter, and residuals are in sample."
    )
    if fit.outliers:
        caption += " Dotted lines mark the epochs of outliers, which were set aside."
    for outlier in fit.outliers:
        day = outlier["bjd"] - model.series.time[0] + days[0]
        axes[1, 0].axvline(day, color=INK, linestyle=":", linewidth=1)
    return Plate("figures/orbit", "The fit", caption, figure)


def _joint(fit: OrbitFit) -> Plate:
    model = fit.model
    figure, axes = canvas(11, 2.1 * (1 + len(fit.tracers)) + 0.6, 1 + len(fit.tracers), sharex=True)
    days, label = days_since(model.series.time)
    origin = model.series.time[0] - days[0]
    top, *panels = axes[:, 0]
    look = {"marker": "_", "linestyle": "", "color": INK, "zorder": 3}
    _points(top, fit, days, fit.residuals + fit.activity_curve)
    top.plot(days, fit.activity_curve, **look)
    top.set_ylabel("RV less planets (m/s)")
    for panel, tracer, curve in zip(panels, fit.tracers, fit.tracer_curves, strict=True):
        points = {"fmt": "o", "color": GREEN, "alpha": 0.8, **point_style(tracer.time.size)}
        panel.errorbar(tracer.time - origin, tracer.values, np.sqrt(tracer.variance), **points)
        panel.plot(tracer.time - origin, curve, **look)
        panel.set_ylabel(f"{tracer.name} ({tracer.unit})" if tracer.unit else tracer.name)
    axes[-1, 0].set_xlabel(label)
    _name_instruments(figure, top, fit)
    caption = "Each series is about its instrument's mean. Dashes are the process at each epoch."
    return Plate("figures/joint_gp", "The joint GP", caption, figure)


def _phases(fit: OrbitFit) -> Plate:
    count = len(fit.model.planets)
    figure, axes = canvas(11, 3.2 * count + 0.4, count, sharex=True)
    for n, (panel, planet) in enumerate(zip(axes[:, 0], fit.planets, strict=True)):
        period = planet["period"]
        conjunction = planet["t_conjunction"] - fit.model.reference
        conjunction -= period * round(conjunction / period)
        phase = ((fit.model.time - conjunction) / period + 0.5) % 1 - 0.5
        fine = np.linspace(-0.5, 0.5, 1000)
        _points(panel, fit, phase, fit.residuals + fit.planet_curves[n])
        curves = keplerian(conjunction + fine * period, fit.elements[:, n : n + 1])
        panel.fill_between(
            fine, *np.percentile(curves, [16, 84], axis=0), color=INK, alpha=0.3, lw=0, zorder=3
        )
        panel.plot(fine, np.median(curves, axis=0), color=INK, zorder=3)
        title = f"Planet {n + 1}: P = {planet['period']:.6g} d, K = {planet['k']:.3g} m/s"
        if not planet["detected"]:
            title = f"Planet {n + 1}, at {planet['period']:.6g} d: {standing(planet)}"
        panel.set_title(title, fontsize="medium")
        panel.set(ylabel="RV (m/s)", xlim=(-0.5, 0.5))
    panel.set_xlabel("Phase (orbits since conjunction)")
    _name_instruments(figure, panel, fit)
    caption = (
        "Activity, offsets and other planets are subtracted. The band holds 68% of the orbits."
    )
    return Plate("figures/phases", "Phased orbits", caption, figure)


def _comparison(fits: Sequence[OrbitFit]) -> Plate:
    figure, axes = canvas(11, 2.6 * len(fits[0].planets) + 0.4, len(fits[0].planets), 3)
    for n, row in enumerate(axes, start=1):
        for panel, kind in zip(row, ("period", "k", "e"), strict=True):
            for fit, colour, style in zip(fits, PALETTE, ("-", "--", ":", "-."), strict=False):
                samples = fit.samples[f"{kind}_{n}"]
                look = {
                    "histtype": "step",
                    "color": colour,
                    "ls": style,
                    "lw": 1.6,
                    "label": fit.activity,
                }
                panel.hist(
                    samples,
                    40,
                    range=tuple(np.percentile(samples, [0.2, 99.8])),
                    density=True,
                    **look,
                )
            panel.set(xlabel=LABELS[kind].format(f" {n}"), yticks=[])
            panel.locator_params(axis="x", nbins=4)
            panel.set_visible(bool(np.ptp(samples)))  # a circular orbit has no e
        row[0].set_ylabel("Posterior density")
    figure.legend(
        *row[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    return Plate(
        "figures/comparison", "Activity models compared", "The same planets under each.", figure
    )


def _corner(fit: OrbitFit) -> Plate:
    labels = dict(list(_shown(fit).items())[:MOST_CORNER])
    every = max(1, len(fit.walkers) // CORNER_SAMPLES)
    samples = np.column_stack([fit.samples[name][::every] for name in labels])
    side = max(7.0, 1.6 * len(labels))
    figure = Figure(figsize=(side, side))
    options = {
        "plot_datapoints": False,
        "smooth": 0.8,
        "max_n_ticks": 3,
        "quiet": True,
        "labelpad": 0.12,
    }
    corner.corner(
        samples,
        labels=list(labels.values()),
        fig=figure,
        color=BLUE,
        levels=(0.68, 0.95),
        **options,
    )
    figure.subplots_adjust(left=1.15 / side, bottom=1.15 / side)
    return Plate(
        "figures/corner", "The posterior", "Contours hold 68% and 95% of the samples.", figure
    )


def _traces(fit: OrbitFit) -> Plate:
    labels = dict(list(_shown(fit).items())[:MOST_CORNER])
    steps, walkers = fit.chain.log_probability.shape
    figure, axes = canvas(11, 1.15 * len(labels) + 0.6, len(labels), sharex=True)
    kept = np.arange(0, steps, max(1, steps // 600))
    for panel, (name, label) in zip(axes[:, 0], labels.items(), strict=True):
        trace = fit.samples[name].reshape(steps, walkers)[kept]
        panel.plot(kept * fit.chain.thin, trace[:, :6], color=BLUE, linewidth=0.4, alpha=0.5)
        panel.plot(kept * fit.chain.thin, np.median(trace, axis=1), color=INK, linewidth=1)
        panel.set_ylabel(label, fontsize="small")
    panel.set_xlabel("Step after the burn-in")
    figure.align_ylabels()
    caption = (
        f"Six walkers, and the median of all. The chain holds {fit.chain.lengths:.0f} "
        "autocorrelation times; 50 are enough."
    )
    return Plate("figures/convergence", "Convergence", caption, figure)
