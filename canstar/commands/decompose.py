"""`canstar decompose`"""

from pathlib import Path
from typing import Any

from canstar.commands.config import Config
from canstar.commands.output import REPORT, Output
from canstar.commands.subject import read_observations, requested_count
from canstar.planets.periodograms import NULL
from canstar.planets.statistics import correlations, summarise, summary_table
from canstar.profiles import decompose


def run(config: Config, output: Output) -> None:
    observations = read_observations(config)
    star = decompose(observations, count=requested_count(config), binning=config["binning"])
    series, summaries = star.series, summarise(star.series, seed=config["seed"])
    output.begin(["coefficients.csv", "statistics.csv", "correlations.csv", *REPORT])
    output.table("coefficients.csv", series.columns())
    output.table("statistics.csv", summary_table(summaries, star.explained_variance))
    matrix = dict(zip(series.values, correlations(series), strict=True))
    output.table("correlations.csv", {"name": list(matrix)} | matrix)

    epochs, scatter = series.time.size, summaries["rv"].rms
    metrics: dict[str, Any] = {
        "exposures": observations.time.size,
        "epochs": epochs,
        "rv_rms": scatter,
        "errors_estimated": star.errors_estimated,
        "outliers": 0 if series.outlier is None else int(series.outlier.sum()),
        "periods": {name: [x.period for x in row.signals] for name, row in summaries.items()},
        "null": NULL,
    }
    summary = [f"{observations.time.size} exposures in {epochs} epochs; RV RMS {scatter:.2f} m/s."]
    if star.basis is not None:
        gaussians = star.template.mixture.components
        metrics |= {
            "n_gaussians": len(gaussians),
            "template_gaussians": gaussians.tolist(),
            "explained_variance": star.explained_variance,
        }
        summary.append(f"Gaussians in the template: {len(gaussians)}.")
    if config["report"]:
        from canstar.report.profiles import decomposition_plates
        from canstar.report.tables import statistics_table

        parts = [
            statistics_table(summaries, star.explained_variance),
            *decomposition_plates(star, summaries),
        ]
        output.page(Path(config["observations"]).resolve().name, " ".join(summary), parts)
    output.finish(metrics, summary)
