"""The table and the figure of an experiment: RRE against the number of coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from canstar.learning import published
from canstar.report.layout import Table
from canstar.report.lettering import literal
from canstar.report.style import BLUE, GREEN, INK, ORANGE, Plate, canvas, legend_above

NOISE_COLOURS = {"none": BLUE, "observed": GREEN}
MODEL_STYLES = {"canstar": "o-", "fcn": "s--"}


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One training of an experiment, whose folder is `name`, with the `paper`'s nearest score."""

    name: str
    star: str
    noise: str
    model: str
    coefficients: int
    rre_test: float
    rre_test_linear: float
    series_seen: int
    paper: published.PaperScore | None

    @property
    def row(self) -> dict[str, Any]:
        """For `rre.csv`. It has the paper's score only for the same network and coefficients."""
        own = {key: x for key, x in vars(self).items() if key not in ("name", "paper")}
        paper = self.paper
        if paper is None or (paper.model, paper.coefficients) != (self.model, self.coefficients):
            return own | {"rre_test_paper": None}
        return own | {"rre_test_paper": paper.rre}


def grid_table(cells: Sequence[Cell]) -> Table:
    header = ("Simulated star", "Noise", "Network", "Coefficients", "Series seen")
    rows = [
        (
            *map(str, (cell.star, cell.noise, cell.model, cell.coefficients)),
            f"{cell.series_seen:,}",
            f"{100 * cell.rre_test:.1f}",
            f"{100 * cell.rre_test_linear:.1f}",
            _quoted(cell.paper) if cell.paper else "",
        )
        for cell in cells
    ]
    caption = (
        "The linear fit is least squares on the same inputs and noise. The paper's score is its "
        "nearest, with the network and the coefficients that it is of; it trained on "
        f"{published.TRAINING_SERIES:,} series."
    )
    return Table("Test RRE (%)", (*header, "RRE", "Linear fit", "The paper"), rows, caption)


def rre_plate(cells: Sequence[Cell]) -> Plate:
    stars = list(dict.fromkeys(cell.star for cell in cells))
    figure, axes = canvas(11, 4.8, 1, len(stars), sharey=True)
    for panel, star in zip(axes[0], stars, strict=True):
        own = sorted((x for x in cells if x.star == star), key=lambda x: x.coefficients)
        for noise in dict.fromkeys(cell.noise for cell in own):
            _draw_noise(panel, [cell for cell in own if cell.noise == noise])
        panel.set(title=f"Simulated {literal(star)}", xlabel="Shape coefficients")
        theirs = {cell.paper.coefficients for cell in own if cell.paper}
        panel.set_xticks(sorted({cell.coefficients for cell in own} | theirs))
    if any(cell.paper for cell in cells):
        axes[0, 0].plot([], [], "o", ms=9, color=INK, mfc="none", label="Open: the paper")
    axes[0, 0].set(ylabel="Test RRE (%)", ylim=(0, None))
    legend_above(figure, axes[0, 0], fontsize="small")
    return Plate("rre", "RRE against the coefficients", "The paper used another simulator.", figure)


def _draw_noise(panel: Any, cells: Sequence[Cell]) -> None:
    """The `cells` of one star and one noise, by their coefficients."""
    noise = cells[0].noise
    colour = NOISE_COLOURS.get(noise, ORANGE)
    for model in dict.fromkeys(cell.model for cell in cells):
        line = {x.coefficients: 100 * x.rre_test for x in cells if x.model == model}
        style, label = MODEL_STYLES.get(model, "^-."), f"{model}, noise={noise}"
        panel.plot(list(line), list(line.values()), style, color=colour, label=label)
    linear = {cell.coefficients: 100 * cell.rre_test_linear for cell in cells}
    label = f"linear fit, noise={noise}"
    panel.plot(list(linear), list(linear.values()), "x:", color=colour, label=label)
    for score in dict.fromkeys(cell.paper for cell in cells if cell.paper):
        marker = MODEL_STYLES[score.model][0]
        panel.plot(score.coefficients, 100 * score.rre, marker, ms=9, color=colour, mfc="none")


def _quoted(score: published.PaperScore) -> str:
    return f"{100 * score.rre:.1f} ({published.NETWORKS[score.model]}, {score.coefficients})"
