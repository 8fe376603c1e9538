"""`canstar fit`"""

from dataclasses import replace

from canstar.commands.config import Config
from canstar.commands.orbits import (
    check_orbit_settings,
    describe_planets,
    fit_as_configured,
    planets_of,
    save_chain,
)
from canstar.commands.output import REPORT, Output
from canstar.commands.velocities import Velocities, load_velocities
from canstar.errors import InputError, unknown_choice
from canstar.planets import OrbitFit, Planet
from canstar.planets.orbits import ACTIVITIES
from canstar.presets import preset
from canstar.stars import given_period

PRODUCTS = ("chain.npz", *(f"chain_{name}.npz" for name in ACTIVITIES), "residuals.csv", *REPORT)


def run(config: Config, output: Output) -> None:
    asked = (
        config["activity"]
        if isinstance(config["activity"], list)
        else [config["activity"] or "none"]
    )
    for name in asked:
        if name not in (*ACTIVITIES, "auto", "all"):
            raise unknown_choice("activity", name, (*ACTIVITIES, "all"))
    data = load_velocities(config, activity_column="canstar" in asked)
    if data.star is not None and config["star"] == preset("star", "generic"):
        config = config | {"star": config["star"] | data.star}
    check_orbit_settings(config)
    if config["planets"] is None and not planets_of(config):
        raise InputError(
            "give planets=[P1,P2], rough periods in days; `canstar periodogram` finds them"
        )
    period = given_period(config["star"]) or data.metrics.get("rotation_period")
    models, fits = _models(asked, data), []
    for model in models:
        output.messages.topic = f"activity={model}: " * (len(models) > 1)
        fits.append(fit_as_configured(config, data.series, model, data.design, period))
        config = config | {"planets": _on_the_same_peaks(fits[0])}
    output.messages.topic = ""

    output.begin(PRODUCTS)
    first, summaries = fits[0], [fit.summary() for fit in fits]
    for fit in fits:
        save_chain(
            output.folder / ("chain.npz" if fit is first else f"chain_{fit.activity}.npz"), fit
        )
    curves = {
        "planets": first.terms[::2].sum(axis=0),
        "activity": first.activity_curve,
        "residual": first.residuals,
    }
    output.table("residuals.csv", first.model.series.columns() | curves)
    lines = [line for fit in fits for line in describe_planets(fit)]
    lines.append(f"Residual RMS {summaries[0]['rms_residuals']:.2f} m/s, in sample.")
    if config["report"]:
        from canstar.report.orbits import orbit_plates
        from canstar.report.tables import orbit_tables

        lead = " ".join([*describe_planets(first), lines[-1]])
        output.page(data.title, lead, [*orbit_tables(summaries), *orbit_plates(fits)])
    comparison = {summary["activity"]: summary for summary in summaries}
    output.finish(
        summaries[0]
        | {"comparison": comparison, "simulated": data.metrics.get("simulated", False)},
        lines,
    )


def _on_the_same_peaks(fit: OrbitFit) -> list[Planet]:
    """Models compare only if none of them goes to another alias."""
    return [
        replace(
            x, period=found["period"], settled=True, priors={**x.priors, "period": x.period_prior}
        )
        for x, found in zip(fit.model.planets, fit.planets, strict=True)
    ]


def _models(asked: list[str], data: Velocities) -> list[str]:
    """The first is the result, and the others are for comparison."""
    available = [name for name in ACTIVITIES if name != "canstar" or data.design is not None]
    meaning = {"all": available, "auto": [name for name in available if name != "gp"]}
    return list(
        dict.fromkeys(model for name in asked or ["auto"] for model in meaning.get(name, [name]))
    )
