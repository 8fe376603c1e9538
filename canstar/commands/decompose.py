"""`canstar decompose`"""

from typing import Any

from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.commands.subject import read_observations, requested_count
from canstar.profiles import decompose


def run(config: Config, output: Output) -> None:
    observations = read_observations(config)
    star = decompose(observations, count=requested_count(config), binning=config["binning"])
    output.begin(["coefficients.csv"])
    output.table("coefficients.csv", star.series.columns())

    epochs, scatter = star.series.time.size, float(star.series.values["rv"].std())
    metrics: dict[str, Any] = {
        "exposures": observations.time.size,
        "epochs": epochs,
        "rv_rms": scatter,
        "errors_estimated": star.errors_estimated,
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
    output.finish(metrics, summary)
