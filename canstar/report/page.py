"""The self-contained `report.html` of a correction."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from canstar.correction import Correction
from canstar.report.figures import correction_figure
from canstar.storage import atomic, write_text

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { overflow-wrap: anywhere; font-size: 1.6rem } img { width: 100% } .warnings { color: #9a3b00 }
table { border-collapse: collapse } td { padding: .2rem .8rem; border-bottom: 1px solid #ddd }
td:last-child { text-align: right; font-variant-numeric: tabular-nums }
"""
ROWS = {
    "rms_before": "RMS before (m/s)",
    "rms_after": "RMS after, in sample (m/s)",
    "rre_in_sample": "RRE, in sample",
    "rre": "RRE, each night held out in turn",
    "rre_linear": "RRE of a linear fit to the same inputs, held out",
    "mad_before": "Median absolute deviation before (m/s)",
    "mad_after": "Median absolute deviation after (m/s)",
    "rmad": "Their ratio",
    "sigma_photon": "Mean photon error (m/s)",
    "sigma_model": "Mean model error (m/s)",
    "sigma_final": "Mean final error (m/s)",
    "alpha": "Scale alpha, in units of the RMS before",
    "rre_test": "RRE on simulated test series",
}


def write_report(
    folder: Path,
    title: str,
    correction: Correction,
    metrics: Mapping[str, Any],
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> None:
    """Write `correction.png` and `report.html`. `metrics` add to the correction's statistics."""
    with atomic(folder / "correction.png") as scratch:
        correction_figure(correction, title).savefig(scratch, format="png", dpi=130)
    image = base64.b64encode((folder / "correction.png").read_bytes()).decode()
    values = {**correction.statistics, **metrics}
    rows = "".join(
        f"<tr><td>{label}</td><td><code>{key}</code></td><td>{values[key]:.3f}</td></tr>\n"
        for key, label in ROWS.items()
        if key in values
    )
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>CANSTAR: {escape(title)}</title><style>{STYLE}</style>
<h1>{escape(title)}</h1>
<p>Over {correction.time.size} epochs, the RV scatter goes from {values["rms_before"]:.2f} to
<strong>{values["rms_after_held_out"]:.2f} m/s</strong> on held-out nights
(RRE {values["rre"]:.2f}). No planet has been subtracted.</p>
{_section("Warnings", warnings)}
<img alt="The RVs before and after correction" src="data:image/png;base64,{image}">
<h2>Statistics</h2>
<table>{rows}</table>
{_section("Notes", notes)}
</html>
"""
    write_text(folder / "report.html", page)


def _section(heading: str, items: Sequence[str]) -> str:
    entries = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f'<h2>{heading}</h2><ul class="{heading.lower()}">{entries}</ul>' if items else ""
