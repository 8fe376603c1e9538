"""`canstar periodogram`"""

from dataclasses import asdict
from pathlib import Path

from canstar.commands.config import Config
from canstar.commands.output import REPORT, Output
from canstar.commands.subject import read_observations
from canstar.commands.velocities import load_velocities
from canstar.observations import CCFSeries, IndicatorSeries
from canstar.planets import periodogram, prewhiten, window_function
from canstar.planets.periodograms import NULL, frequency_grid
from canstar.profiles import decompose
from canstar.stars import given_period


def run(config: Config, output: Output) -> None:
    title, series = _load(config)
    grid, found, metrics, lines, tables = (
        frequency_grid(series.time, config["min_period"]),
        {},
        {},
        [],
        {},
    )
    columns = {"frequency": grid, "period": 1 / grid, "window": window_function(series.time, grid)}
    for name, values in series.values.items():
        errors = series.errors.get(name)
        result = periodogram(
            series.time,
            values,
            errors,
            frequencies=grid,
            draws=config["bootstraps"],
            seed=config["seed"],
        )
        found[name], columns[f"{name}_power"] = result, result.power
        signals = tables[name] = prewhiten(series.time, values, errors, result)[0]
        metrics[name] = {
            "signals": [asdict(signal) for signal in signals],
            "false_alarm_levels": {str(p): level for p, level in result.levels.items()},
            "bootstraps": result.draws,
        }
        listed = ", ".join(f"{signal.period:.6g} d" for signal in signals)
        lines.append(f"{name}: {listed or 'no peak'} above the 10% false-alarm level.")

    output.begin(["periodogram.csv", *REPORT])
    output.table("periodogram.csv", columns)
    if config["report"]:
        from canstar.report.signals import periodogram_plate
        from canstar.report.tables import signals_table

        units = {"contrast": "%"} | dict.fromkeys(("rv", "rv_corrected", "fwhm", "bis"), "m/s")
        parts = [
            signals_table(name, x, units.get(name, "as in the file")) for name, x in tables.items()
        ]
        output.page(
            title,
            lines[0],
            [periodogram_plate(series.time, found, given_period(config["star"])), *parts],
        )
    output.finish({"series": metrics, "null": NULL}, [*lines, NULL])


def _load(config: Config) -> tuple[str, IndicatorSeries]:
    """Every series in the input, with the instruments' offsets taken out."""
    if config["rv"] is None:
        observations = read_observations(config)
        if isinstance(observations, CCFSeries):
            observations = decompose(observations, count=3, binning=config["binning"]).series
        return Path(config["observations"]).resolve().name, observations.levelled()
    data = load_velocities(config)
    series = data.series.levelled()
    if data.corrected is not None:
        series = IndicatorSeries(
            time=series.time,
            values={**series.values, "rv_corrected": data.corrected[0]},
            errors={**series.errors, "rv_corrected": data.corrected[1]},
        )
    return data.title, series
