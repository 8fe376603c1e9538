"""Orbit fits under one or several models of the activity."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from canstar.messages import recording
from canstar.pipeline.fit_inputs import FitInputs
from canstar.pipeline.keys import KEYS
from canstar.pipeline.run import Run, Table
from canstar.pipeline.settings import Settings
from canstar.pipeline.velocities import Velocities
from canstar.planets import OrbitFit, Planet, fit_orbits
from canstar.planets.orbits.fit import ACTIVITIES, warn_of_unused_priors
from canstar.planets.orbits.parameter_table import as_columns, as_latex, as_lines
from canstar.storage import atomic, write_text

CHAIN_VERSION = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class FitRun(Run):
    """`fits` holds one `OrbitFit` for each model of the activity. The first is the result."""

    verb: ClassVar[str] = "fit"
    products: ClassVar[tuple[str, ...]] = (
        "chain.npz",
        *(f"chain_{name}.npz" for name in ACTIVITIES),
        "residuals.csv",
        "parameters.csv",
        "parameters.tex",
    )

    fits: Sequence[OrbitFit] = field(repr=False)

    @property
    def planets(self) -> list[dict[str, Any]]:
        """Each planet's `period` (days), `k` (m/s), `e` and more, with `_err` and `_interval`."""
        return self.fits[0].planets

    @property
    def tables(self) -> dict[str, Table]:
        fit = self.fits[0]
        curves = {
            "planets": fit.planet_curves.sum(axis=0),
            "activity": fit.activity_curve,
            "residual": fit.residuals,
        }
        return {
            "residuals.csv": fit.model.series.columns() | curves,
            "parameters.csv": as_columns(fit),
        }

    def _write_files(self, folder: Path) -> None:
        first, *others = self.fits
        save_chain(folder / "chain.npz", first)
        simulated = " (simulated)" if self.metrics["simulated"] else ""
        write_text(folder / "parameters.tex", as_latex(first, self.title + simulated))
        for fit in others:
            save_chain(folder / f"chain_{fit.activity}.npz", fit)

    def _write_report(self, folder: Path) -> None:
        from canstar.report.orbits import orbit_plates
        from canstar.report.tables import orbit_tables, parameters_table

        planets = [line for line in as_lines(self.fits[0]) if not line.startswith(" ")]
        tables = [
            *orbit_tables(list(self.metrics["comparison"].values())),
            parameters_table(self.fits[0]),
        ]
        self._write_page(
            folder, " ".join([*planets, self.summary[-1]]), [*tables, *orbit_plates(self.fits)]
        )


def fit_velocities(data: Velocities, settings: Settings) -> FitRun:
    """Fit the planets under each model of the activity that is asked for.

    Args:
        data: the RVs, m/s.
        settings: the keys of `canstar fit`.

    Returns:
        The fits. The first model finds the outliers and the periods' peaks, and the others keep
        to those.
    """
    started = time.monotonic()
    fits: list[OrbitFit] = []
    with recording() as messages:
        inputs = FitInputs.of(data, settings)
        series = inputs.data.series
        planets = inputs.settings.orbits
        options = inputs.options
        for activity in inputs.activities:
            if len(inputs.activities) > 1:
                messages.topic = f"activity={activity}: "
            fits.append(fit_orbits(series, planets, activity=activity, **options))
            planets = _on_the_same_peaks(fits[0])
            options["outliers"] = fits[0].outlier_mask(series)
        messages.topic = ""
        warn_of_unused_priors(settings.priors, [name for x in fits for name in x.model.priors])

    comparison = {fit.activity: fit.summary() for fit in fits}
    first = comparison[fits[0].activity]
    summary = [line for fit in fits for line in as_lines(fit)]
    summary.append(f"Residual RMS {first['rms_residuals']:.2f} m/s, in sample.")
    return FitRun(
        fits=fits,
        title=data.title,
        metrics=first | {"comparison": comparison, "simulated": data.simulated},
        summary=summary,
        config=inputs.settings.keys(KEYS["fit"]),
        messages=messages,
        seconds=time.monotonic() - started,
    )


def save_chain(path: Path, fit: OrbitFit) -> None:
    """Write plain arrays of (steps, walkers), one for each quantity.

    Args:
        path: of an `.npz` file.
        fit: whose `samples` are written, with their `log_likelihood`. `log_probability` adds the
            log prior in the parameters' own units, but for a constant.
    """
    quantities = fit.samples | {
        "log_likelihood": fit.log_likelihood,
        "log_probability": fit.log_likelihood + fit.model.log_prior_shape(fit.walkers),
    }
    shape = fit.chain.log_probability.shape
    arrays: dict[str, Any] = {name: samples.reshape(shape) for name, samples in quantities.items()}
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(
            file,
            format_version=CHAIN_VERSION,
            thin=fit.chain.thin,
            reference_bjd=fit.model.reference,
            **arrays,
        )


def _on_the_same_peaks(fit: OrbitFit) -> list[Planet]:
    """Models compare only if none of them goes to another alias."""
    planets = []
    for n, guess in enumerate(fit.model.planets, start=1):
        prior = fit.model.priors[f"period_{n}"]
        best = fit.samples[f"period_{n}"][fit.chain.log_probability.argmax()]
        period = float(np.clip(best, *prior.span))
        priors = {**guess.priors, "period": prior}
        planets.append(replace(guess, period=period, k=None, e=None, settled=True, priors=priors))
    return planets
