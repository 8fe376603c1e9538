"""Fitting a method's regressors to the star, and subtracting them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from canstar.arrays import Floats, Mask, centred
from canstar.correction.calibration import calibrate
from canstar.correction.design import Design
from canstar.correction.diagnostics import (
    activity_statistics,
    scatter_statistics,
    warn_of_weaknesses,
)
from canstar.correction.inverse_covariance import InverseCovariance, nuisance_directions
from canstar.correction.result import Correction
from canstar.correction.rivals import linear_design
from canstar.correction.scoring import LinearFit, fit_linear
from canstar.correction.uncertainty import held_out_errors, in_sample_errors
from canstar.errors import InputError
from canstar.observations import IndicatorSeries, night_index
from canstar.observations.nights import Nights
from canstar.observations.outliers import relative_variance

MIN_NIGHTS = 4
MAX_SIGNAL_LEVERAGE = 0.9  # a night that sets a signal's amplitude alone cannot be held out


class Uncorrectable(InputError):
    """The RVs are too few, or too even, for any weights to be fitted to them."""


def require_correctable(series: IndicatorSeries) -> None:
    """Refuse RVs to which no scale can be fitted and scored."""
    nights = night_index(series.time).max() + 1
    if nights < MIN_NIGHTS:
        raise Uncorrectable(f"a correction takes at least {MIN_NIGHTS} nights, got {nights}")
    if np.ptp(series.levelled().stack(["rv"])[0]) == 0:
        raise Uncorrectable("the RVs are the same at every epoch, so there is nothing to correct")


def fixed_terms(series: IndicatorSeries, terms: Floats | None = None) -> Floats:
    """An offset for each instrument and then any other `terms`, (instruments + terms, epochs)."""
    return series.membership if terms is None else np.vstack([series.membership, terms])


def solve(series: IndicatorSeries, design: Design, terms: Floats | None = None) -> LinearFit:
    """Fit `design` to the RVs, beside an offset for each instrument and then any other `terms`."""
    fixed = fixed_terms(series, terms)
    if design.has_priors:
        return calibrate(series, design, fixed)
    rv = series.values["rv"]
    return fit_linear(series.time, rv, design.regressors, fixed, relative_variance(series))


def less_terms(series: IndicatorSeries, values: Floats, terms: Floats | None = None) -> Floats:
    """`values` (epochs,) less their least-squares fit by the instruments' offsets and `terms`."""
    root_weight = relative_variance(series) ** -0.5
    free = nuisance_directions(root_weight, fixed_terms(series, terms))
    return InverseCovariance(root_weight, free).project(centred(values)) / root_weight


def subtract(
    series: IndicatorSeries,
    design: Design,
    *,
    planets: Floats | None = None,
    protected: Floats | None = None,
    signals: Floats | None = None,
) -> Correction:
    """Fit `design` to the RVs, and subtract it.

    A design with priors has weights enough to follow a weak planet, so each night's activity then
    comes from the fit that left that night out. Outliers are corrected too. They have almost no
    weight, and are outside `rre_activity` and the measure of the activity's errors.

    Args:
        series: with `rv` and its errors, m/s.
        design: at the series' epochs.
        planets: (terms, epochs) fitted with it, and left out of the scatter before and after.
        protected: (terms, epochs) fitted with it too, but counted in both scatters of `rre`.
        signals: (terms, epochs) left out of both scatters of `rre_activity`, as the planets are;
            by default those that are `protected`.

    Returns:
        The activity and its errors, m/s, with the statistics of the paper's Table 3.
    """
    require_correctable(series)
    (rv,), (rv_err,) = series.stack(["rv"])
    membership = series.membership
    no_terms = np.empty((0, rv.size))
    planets = no_terms if planets is None else planets
    protected = no_terms if protected is None else centred(protected)
    signals = protected if signals is None else signals
    fit = solve(series, design, np.vstack([planets, protected]))
    assert fit.fixed is not None and fit.held_out_terms is not None and fit.leverage is not None

    cuts = np.cumsum([len(membership), len(planets)])
    offsets, planet_weights, protected_weights = np.split(fit.fixed, cuts)
    _, held_out_planet_weights, held_out_protected_weights = np.split(fit.held_out_terms, cuts)
    planet_rv = planet_weights @ planets
    before = less_terms(series, rv - planet_rv)
    after = fit.residuals + protected_weights @ protected
    held_out = fit.held_out + (held_out_protected_weights * protected).sum(axis=0)

    scored = _can_be_held_out(series, protected)
    clean = scored & ~series.is_outlier
    in_sample = fit.weights @ design.regressors
    activity = in_sample
    if design.has_priors:
        activity = in_sample + np.where(scored, after - held_out, 0)
        activity_err = held_out_errors(fit, rv_err, scored, clean)
    elif design.spread is None:
        activity_err = in_sample_errors(fit.residuals, rv_err, fit.leverage, ~series.is_outlier)
    else:
        activity_err = abs(fit.weights[0]) * design.spread
    statistics = scatter_statistics(before, after, held_out, scored) | {
        "sigma_photon": float(rv_err.mean()),
        "sigma_model": float(activity_err.mean()),
        "sigma_final": float(np.hypot(rv_err, activity_err).mean()),
        "effective_weights": float(fit.leverage.sum()) - len(fit.fixed),
    }
    # The RVs less each night's held-out activity, and less nothing else but the offsets.
    corrected = held_out + (held_out_planet_weights * planets).sum(axis=0)
    corrected = np.where(scored, corrected, after + planet_rv)
    not_activity = np.vstack([planets, signals])
    left = less_terms(series, corrected, not_activity)
    statistics |= activity_statistics(less_terms(series, rv, not_activity), left, clean)
    if series.is_outlier.any():
        statistics["rre_without_outliers"] = float(held_out[clean].std() / before[clean].std())
    offset = (offsets - offsets[0]) @ membership
    return Correction(
        time=series.time,
        rv=rv - offset,
        rv_err=rv_err,
        activity=centred(activity),
        activity_err=activity_err,
        statistics=statistics,
        instrument=series.instrument,
        offset=None if series.instrument is None else offset,
        outlier=series.outlier,
        planets=planet_rv if len(planets) else None,
        signals=fitted_signals(series, rv - planet_rv - activity, signals),
        activity_in_sample=centred(in_sample) if design.has_priors else None,
    )


def fitted_signals(series: IndicatorSeries, corrected: Floats, signals: Floats) -> Floats | None:
    """The least-squares sum (epochs,) of the `signals` in `corrected` RVs, if there are any."""
    if len(signals) == 0:
        return None
    root_weight = relative_variance(series) ** -0.5
    white = fixed_terms(series, signals) * root_weight
    weights = np.linalg.lstsq(white.T, centred(corrected) * root_weight)[0]
    return centred(weights[-len(signals) :] @ signals)


def _can_be_held_out(series: IndicatorSeries, protected: Floats) -> Mask:
    """(epochs,) false on a night that alone sets an instrument's offset, or a signal's size."""
    night = night_index(series.time)
    possible = np.zeros(night.size, dtype=bool)
    for rows in series.instruments.values():
        possible[rows] = np.unique(night[rows[~series.is_outlier[rows]]]).size > 1
    if len(protected):
        free = nuisance_directions(
            relative_variance(series) ** -0.5, fixed_terms(series, protected)
        )
        key = Nights.of(series).index
        possible &= np.bincount(key, (free**2).sum(axis=0))[key] < MAX_SIGNAL_LEVERAGE
    return possible


def appraise(
    correction: Correction,
    series: IndicatorSeries,
    rivals: Mapping[str, Design],
    *,
    planets: Floats | None = None,
    signals: Floats | None = None,
    beside_alpha: Floats | None = None,
) -> Correction:
    """Score the `rivals` that the nights allow, and warn of a correction that is not worth having.

    Args:
        correction: what `subtract` gave for `series` and `planets`.
        rivals: by name. `network` also gives `alpha`, and `inputs` gives `rre_linear`.
        signals: (terms, epochs) that were found. For `rre_activity`, each rival is fitted beside
            them.
        beside_alpha: (terms, epochs) to fit with the network's scale.

    Returns:
        The correction with those statistics, and the scores of each rival.
    """
    statistics = dict(correction.statistics)
    scores = {}
    activity_scores = {}
    for name, design in rivals.items():
        with suppress(InputError):  # too few nights for this one
            own = subtract(series, design, planets=planets).statistics
            scores[name] = own["rre"]
            if signals is not None and len(signals):
                own = subtract(series, design, planets=planets, protected=signals).statistics
            activity_scores[name] = own["rre_activity"]
    if "inputs" in scores:
        statistics["rre_linear"] = scores.pop("inputs")
    if "inputs" in activity_scores:
        statistics["rre_activity_linear"] = activity_scores.pop("inputs")
    if "network" in scores:
        terms = [x for x in (planets, beside_alpha) if x is not None]
        fit = solve(series, rivals["network"], np.vstack(terms) if terms else None)
        scale = float(fit.weights[0])
        statistics |= {"alpha": scale / statistics["rms_before"], "alpha_ms": scale}
    correction = replace(
        correction, statistics=statistics, rivals=scores, activity_rivals=activity_scores
    )
    warn_of_weaknesses(correction)
    return correction


def subtract_activity(
    series: IndicatorSeries, prediction: Floats, spread: Floats, *, channels: Sequence[str] = ()
) -> Correction:
    """Fit the one scale of `prediction` (epochs,) to the series' RVs, and subtract it.

    Args:
        series: with `rv` and its errors, m/s.
        prediction: (epochs,) the activity, in any unit.
        spread: (epochs,) its error, in the same unit.
        channels: names of series whose linear fit is scored too, for comparison.

    Returns:
        The RVs, the activity and their errors in m/s, with the held-out scores.
    """
    design = Design.plain("network", prediction[None], spread)
    rivals = {"network": design}
    if channels:
        rivals["inputs"] = linear_design(series, channels)
    return appraise(subtract(series, design), series, rivals)
