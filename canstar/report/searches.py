"""Figures of a search as a whole: each stage's periodogram, and its completeness."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from canstar.arrays import Floats
from canstar.planets.kepler import minimum_mass
from canstar.report.style import (
    BLUE,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Plate,
    canvas,
    period_axis,
    stacked_canvas,
)
from canstar.search.blind import Search
from canstar.search.completeness import Completeness


def stages_plate(search: Search, rotation: float | None) -> Plate:
    """One periodogram for each stage. `rotation` is the period in days, if it is known."""
    stages = search.found.stages
    threshold = search.scope.false_alarm
    figure, axes = stacked_canvas(11, 1.5, max(len(stages), 1), 1)
    for number, (panel, stage) in enumerate(zip(axes[:, 0], stages, strict=False), start=1):
        found = stage.periodogram
        level = search.band.level(threshold, 1 / found.period)
        panel.plot(found.period, found.power, color=BLUE, lw=0.8)
        panel.plot(
            found.period,
            level,
            "--",
            color=ORANGE,
            lw=1,
            label=f"{100 * threshold:g}% false alarms",
        )
        panel.plot(stage.period, stage.power, "v", color=RED, label="Best trial, all refitted")
        if rotation:
            panel.axvline(rotation, color=PURPLE, lw=3, alpha=0.45, zorder=0, label="Rotation")
        period_axis(panel, found.period)
        panel.set(
            ylabel="Power z", ylim=(0, 1.25 * max(stage.power, found.power.max(), level.max()))
        )
        panel.locator_params(axis="y", nbins=4)
        label = f"Stage {number}: {stage.period:.5g} d"
        panel.text(0.99, 0.93, label, ha="right", va="top", transform=panel.transAxes)
    axes[-1, 0].set_xlabel("Period (days)")
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=3, frameon=False
    )
    caption = (
        "Each stage has the earlier signals fitted. The curve holds the noise's variances fixed, "
        "which understates a strong signal; the triangle is the power with them refitted."
    )
    return Plate("figures/stages", "The stages of the search", caption, figure)


def completeness_plate(search: Search, found: Completeness, stellar_mass: float | None) -> Plate:
    """In K and in minimum mass. Without a `stellar_mass` (solar masses), it is taken as 1."""
    mass = stellar_mass or 1.0
    figure, axes = canvas(11, 3.8, 1, 2)
    period, k = np.meshgrid(found.period, found.k, indexing="ij")
    planets = np.array([(x.period, x.k, x.e) for x in search.candidates if x.verdict == "planet"])
    known_period, known_k, known_e = planets.reshape(-1, 3).T
    in_k, in_mass = axes[0]
    _draw_map(figure, in_k, period, k, found.share)
    in_k.plot(known_period, known_k, "*", color=RED, ms=11, mec="white")
    in_k.set_ylabel("K (m/s)")
    _draw_map(figure, in_mass, period, minimum_mass(period, k, 0 * k, mass), found.share)
    known_mass = minimum_mass(known_period, known_k, known_e, mass)
    in_mass.plot(known_period, known_mass, "*", color=RED, ms=11, mec="white")
    in_mass.set_ylabel("m sin i (Earth masses)")
    caption = (
        "The share of further circular orbits that would be claimed, at a false-alarm probability "
        f"of {100 * search.scope.false_alarm:g}%. The lines are at 50% and 90%, and stars mark the "
        f"planets, close to which no other is claimed. The star's mass is {mass:g} solar"
    )
    caption += "." if stellar_mass else ", which is assumed; set star.mass."
    return Plate("figures/completeness", "Completeness", caption, figure)


def _draw_map(figure: Figure, panel: Any, period: Floats, size: Floats, share: Floats) -> None:
    mesh = panel.contourf(period, size, share, np.linspace(0, 1, 11), cmap="Blues")
    panel.contour(period, size, share, (0.5, 0.9), colors=(INK, "white"), linewidths=0.9)
    period_axis(panel, period)
    panel.set(yscale="log", xlabel="Period (days)")
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
    panel.yaxis.set_minor_locator(NullLocator())
    figure.colorbar(mesh, ax=panel, label="Share claimed", ticks=(0, 0.5, 1))
