"""The `report.html` of a correction."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from canstar.correction import Correction
from canstar.report.figures import correction_figure
from canstar.report.layout import Table, write_page
from canstar.report.style import Plate
from canstar.report.tables import rivals_table

ROWS = {
    "rms_before": "RMS before (m/s)",
    "rms_after": "RMS after, in sample (m/s)",
    "rre_in_sample": "RRE, in sample",
    "rre": "RRE, each night held out in turn",
    "rre_without_outliers": "The same without the outlying epochs",
    "rre_linear": "RRE of a linear fit to the network's inputs, held out",
    "mad_before": "Median absolute deviation before (m/s)",
    "mad_after": "Median absolute deviation after (m/s)",
    "rmad": "Their ratio",
    "sigma_photon": "Mean photon error (m/s)",
    "sigma_model": "Mean model error (m/s)",
    "sigma_final": "Mean final error (m/s)",
    "effective_weights": "Weights fitted to the RVs, after shrinkage",
    "alpha": "Scale alpha of the network alone, in units of the RMS before",
    "rre_test": "RRE on simulated test series",
}


def write_report(
    folder: Path,
    title: str,
    correction: Correction,
    metrics: Mapping[str, Any],
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
    *,
    findings: Sequence[Table] = (),
    plates: Sequence[Plate] = (),
) -> None:
    """Write `correction.png` and `report.html`. `metrics` add to the correction's statistics.

    The `findings` come before the figure of the correction, and the other `plates` after it.
    """
    values = {**correction.statistics, **metrics}
    planets = (
        "No planet has been subtracted."
        if correction.planets is None
        else "Both are without the fitted planets, which stay in the corrected RVs."
    )
    lead = (
        f"Over {correction.time.size} epochs, the RV scatter goes from "
        f"{values['rms_before']:.2f} to {values['rms_after_held_out']:.2f} m/s "
        f"on held-out nights (RRE {values['rre']:.2f}). {planets}"
    )
    rows = [(label, key, f"{values[key]:.3f}") for key, label in ROWS.items() if key in values]
    parts: list[Table | Plate] = [
        rivals_table(correction, values.get("method", "paper")),
        *findings,
        Plate("correction", "The correction", "", correction_figure(correction, title)),
        *plates,
        Table("Statistics", ("Quantity", "In metrics.json", "Value"), rows),
    ]
    write_page(folder, title, lead, parts, warnings, notes)
