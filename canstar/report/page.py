"""The `report.html` of a correction."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from canstar.correction import Correction
from canstar.correction.diagnostics import NO_GAIN
from canstar.observations.parts import FileRecord
from canstar.planets.signals import Signals
from canstar.report.figures import correction_figure
from canstar.report.layout import Table, write_page
from canstar.report.style import Plate
from canstar.report.tables import rivals_table

PLANETS = "Planets"  # the heading of the fitted orbits' table
ROWS = {
    "rre_activity": "RRE without planets and trends, each night held out in turn",
    "rms_activity_before": "RMS before, without planets and trends (m/s)",
    "rms_activity_after": "RMS after, without them and held out (m/s)",
    "rms_before": "RMS before (m/s)",
    "rms_after": "RMS after, in sample (m/s)",
    "rre_in_sample": "RRE, in sample",
    "rre": "RRE with the signals that were found left in, held out",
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
    files: Sequence[FileRecord] = (),
) -> None:
    """Write `correction.png` and `report.html`, which opens with the verdict and any planets.

    Args:
        folder: for the page and its figures.
        title: the star's name.
        correction: what the page is about.
        metrics: those of `metrics.json`, which add to the correction's statistics.
        warnings: what should change what the reader does.
        notes: what was done as a matter of routine.
        findings: tables that come before the figure of the correction.
        plates: figures that come after it.
        files: what was read from each of the star's files, which the page opens with.
    """
    values = {**correction.statistics, **metrics}
    lead = _lead(correction, values)
    rows = [(label, key, f"{values[key]:.3f}") for key, label in ROWS.items() if key in values]
    parts: list[Table | Plate] = [
        *([table for table in findings if table.heading == PLANETS] or _found(correction)),
        rivals_table(correction, values.get("method", "paper")),
        *(table for table in findings if table.heading != PLANETS),
        Plate("correction", "The correction", "", correction_figure(correction, title)),
        *plates,
        Table("Statistics", ("Quantity", "In metrics.json", "Value"), rows),
    ]
    write_page(folder, title, lead, parts, warnings, notes, files=files)


def _found(correction: Correction) -> list[Table]:
    """The table of the periodic signals that were kept out of the activity, if there are any."""
    orbits = Signals.from_dict(correction.found).orbits if correction.found else []
    if not orbits:
        return []
    rows = [(f"{orbit.period:.5g}", f"{orbit.e:.2f}") for orbit in orbits]
    caption = "These are no claims of planets; canstar search judges them."
    heading = "Signals that the indicators do not explain"
    return [Table(heading, ("Period (days)", "Eccentricity"), rows, caption)]


def _lead(correction: Correction, values: Mapping[str, Any]) -> str:
    """A run of release 0.2 has no `rre_activity`, and falls back on `rre`."""
    before = values.get("rms_activity_before", values["rms_before"])
    after = values.get("rms_activity_after", values["rms_after_held_out"])
    score = values.get("rre_activity", values["rre"])
    sentences = [
        "The correction does not help." if score > NO_GAIN else "The correction helps.",
        f"Over {correction.time.size} epochs, the RV scatter goes from {before:.2f} to "
        f"{after:.2f} m/s on held-out nights. Their ratio, the residual relative error (RRE), is "
        f"{score:.2f}.",
    ]
    outside = []
    if correction.planets is not None:
        outside.append("the fitted planets")
    if correction.signals is not None and correction.found:
        outside.append(Signals.from_dict(correction.found).describe())
    if outside:
        sentences.append(f"Both are without {' and '.join(outside)}, which the corrected RVs keep.")
    else:
        sentences.append("No planet has been subtracted.")
    if values.get("corrupt_epochs"):
        sentences.append(f"Corrupt epochs that were set aside: {values['corrupt_epochs']}.")
    return " ".join(sentences)
