"""Scaling the predicted activity to the star, subtracting it, and the statistics of Table 3."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.correction.scoring import fit_linear, mad, rms
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, night_index

log = logging.getLogger(__name__)

MIN_NIGHTS = 4
NO_GAIN = 0.95  # an rre above this is within the reach of chance
EXCESS_SCATTER = 1.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Correction:
    """Each array is (epochs,), in m/s but for `time`. `activity` has zero mean.

    `statistics` holds the scalars of `metrics.json` (docs/commands.md).
    """

    time: Floats
    rv: Floats
    rv_err: Floats
    activity: Floats
    activity_err: Floats
    statistics: dict[str, float]

    @property
    def rv_corrected(self) -> Floats:
        return self.rv - self.activity

    @property
    def rv_corrected_err(self) -> Floats:
        return np.hypot(self.rv_err, self.activity_err)

    def columns(self) -> dict[str, Floats]:
        names = ("rv", "rv_err", "activity", "activity_err", "rv_corrected", "rv_corrected_err")
        return {"bjd": self.time} | {name: getattr(self, name) for name in names}


def require_correctable(series: IndicatorSeries) -> None:
    """Refuse RVs to which no scale can be fitted and scored."""
    nights = night_index(series.time).max() + 1
    if nights < MIN_NIGHTS:
        raise InputError(f"a correction takes at least {MIN_NIGHTS} nights, got {nights}")
    if np.ptp(series.stack(["rv"])[0]) == 0:
        raise InputError("the RVs are the same at every epoch, so there is nothing to correct")


def subtract_activity(
    series: IndicatorSeries, prediction: Floats, spread: Floats, *, channels: Sequence[str] = ()
) -> Correction:
    """Fit the one scale of `prediction` (epochs,) to the series' RVs, and subtract it.

    A linear fit to the series named in `channels` is scored too, for comparison.
    """
    require_correctable(series)
    (rv,), (rv_err,) = series.stack(["rv"])
    fit, before = fit_linear(series.time, rv, prediction[None]), float(rv.std())
    scale = float(fit.weights[0])
    activity_err = abs(scale) * spread
    statistics = {
        "rre": rms(fit.held_out) / before,
        "rre_in_sample": rms(fit.residuals) / before,
        "alpha": scale / before,
        "alpha_ms": scale,
        "rms_before": before,
        "rms_after": rms(fit.residuals),
        "rms_after_held_out": rms(fit.held_out),
        "mad_before": mad(rv),
        "mad_after": mad(fit.residuals),
        "sigma_photon": float(rv_err.mean()),
        "sigma_model": float(activity_err.mean()),
        "sigma_final": float(np.hypot(rv_err, activity_err).mean()),
    }
    if mad(rv) > 0:
        statistics["rmad"] = mad(fit.residuals) / mad(rv)
    if channels and night_index(series.time).max() + 1 >= len(channels) + 3:
        rival = fit_linear(series.time, rv, series.stack(channels)[0])
        statistics["rre_linear"] = rms(rival.held_out) / before
    _warn(statistics)
    return Correction(
        time=series.time,
        rv=rv,
        rv_err=rv_err,
        activity=scale * (prediction - prediction.mean()),
        activity_err=activity_err,
        statistics=statistics,
    )


def _warn(statistics: dict[str, float]) -> None:
    rre, linear = statistics["rre"], statistics.get("rre_linear", np.inf)
    if rre > NO_GAIN:
        log.warning("The correction does not help (rre %.2f); keep the uncorrected RVs.", rre)
    if statistics["alpha"] < 0:
        log.warning("alpha is negative: the RVs run against what the simulations predict.")
    if linear < min(rre - 0.01, NO_GAIN):
        log.warning("A linear fit to the same inputs does better: rre %.2f, not %.2f.", linear, rre)
    excess = statistics["rms_after"] / statistics["sigma_final"]
    if excess > EXCESS_SCATTER:
        log.warning(
            "The corrected RVs scatter %.1f times their errors. The rest is planets, or activity "
            "that the simulations lack and activity_err does not cover: fit a jitter term.",
            excess,
        )
