"""The figures and the table of a sweep over a network's sizes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from canstar.learning.ranking import Outcome, Ranking
from canstar.report.layout import Table
from canstar.report.style import BLUE, GREEN, INK, ORANGE, RED, Plate, canvas

LISTED = 10  # of the best trials
LOOKS: dict[str, dict[str, Any]] = {
    "Complete": {"marker": "o", "ms": 5, "color": BLUE},
    "Pruned": {"marker": "x", "ms": 5, "color": ORANGE},
    "Chosen": {"marker": "o", "ms": 13, "color": RED, "mfc": "none"},
    "The paper's sizes": {"marker": "D", "ms": 12, "color": GREEN, "mfc": "none"},
}


def trials_table(ranking: Ranking) -> Table:
    """The best trials, and the chosen one and the paper's wherever they rank."""
    marks = {"chosen": ranking.chosen, "the paper's sizes": ranking.paper}
    rows = []
    for rank, trial in enumerate(ranking.ranked, start=1):
        notes = [note for note, other in marks.items() if other and other.sizes == trial.sizes]
        if rank <= LISTED or notes:
            numbers = map(str, (rank, trial.number, *trial.sizes.values()))
            scores = (f"{trial.weights:,}", f"{trial.loss:.4g}", f"{trial.rre:.3f}")
            rows.append((*numbers, *scores, ", ".join(notes)))
    header = ("Rank", "Trial", *ranking.chosen.sizes, "Weights", "Loss", "RRE", "")
    caption = (
        "At each trial's best validation, on the same simulated series. Sizes that were tried "
        "twice count once. Each has one seed, so close ranks may be chance."
    )
    return Table("The best trials", header, rows, caption)


def history_plate(ranking: Ranking) -> Plate:
    figure, axes = canvas(8, 4)
    panel = axes[0, 0]
    for label, trials in _groups(ranking).items():
        points = [x.number for x in trials], [x.loss for x in trials]
        panel.plot(*points, ls="none", label=label, **LOOKS[label])
    best = np.minimum.accumulate([trial.loss for trial in ranking.complete])
    numbers = [trial.number for trial in ranking.complete]
    last = max(trial.number for trial in (*ranking.complete, *ranking.pruned))
    panel.step(
        [*numbers, last], [*best, best[-1]], where="post", color=INK, label="Best so far", zorder=1
    )
    panel.set(xlabel="Trial", ylabel="Validation loss (scaled MSE)", yscale="log")
    panel.yaxis.set_major_formatter("{x:g}")
    if np.ptp(np.log10(panel.get_ylim())) < 1.5:  # or too few powers of ten would have labels
        panel.yaxis.set_minor_formatter("{x:g}")
    panel.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize="small")
    caption = "On simulated series. A pruned trial is at its last check."
    return Plate("history", "The sweep's history", caption, figure)


def importance_plate(importances: Mapping[str, float]) -> Plate:
    figure, axes = canvas(8, 0.5 * len(importances) + 1.3)
    axes[0, 0].barh(list(importances)[::-1], list(importances.values())[::-1], color=BLUE)
    axes[0, 0].set_xlabel("Importance (share, by PED-ANOVA)")
    return Plate("importance", "What matters", "It means little with few trials.", figure)


def sizes_plate(ranking: Ranking, space: Mapping[str, Sequence[int]], linear: float) -> Plate:
    """The validation RRE against each size of the `space`, beside that of a `linear` fit."""
    columns = min(len(space) + 1, 3)
    rows = -(-(len(space) + 1) // columns)
    figure, axes = canvas(11, 3 * rows + 0.6, rows, columns, sharey=True)
    panels = list(axes.flat)
    for panel, name in zip(panels, [*space, None], strict=False):
        values = sorted(space[name]) if name else []
        for label, trials in _groups(ranking).items():
            places = [values.index(x.sizes[name]) if name else x.weights for x in trials]
            panel.plot(places, [x.rre for x in trials], ls="none", label=label, **LOOKS[label])
        panel.axhline(linear, color=INK, ls=":", label="Linear fit")
        if name:
            panel.set_xticks(range(len(values)), map(str, values))
            panel.set(xlabel=name, xlim=(-0.5, len(values) - 0.5))
        else:
            panel.set(xlabel="Weights", xscale="log")
            panel.tick_params(axis="x", which="minor", labelsize="x-small")
    for panel in panels[len(space) + 1 :]:
        panel.remove()
    for panel in axes[:, 0]:
        panel.set_ylabel("Validation RRE")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    caption = "On simulated series. Pruned trials were stopped early, so they could have got lower."
    return Plate("figures/sizes", "The RRE against each size", caption, figure)


def _groups(ranking: Ranking) -> dict[str, Sequence[Outcome]]:
    """The trials to draw with each of the `LOOKS`."""
    paper = [ranking.paper] if ranking.paper else []
    groups = zip(LOOKS, (ranking.complete, ranking.pruned, [ranking.chosen], paper), strict=True)
    return {label: trials for label, trials in groups if trials}
