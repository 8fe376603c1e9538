"""Warnings of what a star's own numbers put in doubt, once a verb has found its signals."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import chdtr

from canstar.arrays import Floats, Integers
from canstar.correction.diagnostics import QUIET, is_quiet
from canstar.correction.methods import find_method
from canstar.observations import IndicatorSeries
from canstar.profiles.rotation import ADVICE, is_sparse
from canstar.star.star import Star

log = logging.getLogger(__name__)

FAR_BELOW = 0.75  # residuals over errors; at this, every chi-squared is nearly halved
CHANCE = 1e-4  # that true errors leave so little; rare even in a large survey
COPIED = 0.5  # a copy leaves at most this share of the RVs' scatter
HARMONICS = 3  # of the rotation, which spots put into the RVs


def warn_of_doubts(star: Star, candidates: Iterable[tuple[float, float]] = ()) -> None:
    """Check the `star`'s errors, indicators and rotation beside its findings.

    `candidates` are the period (days) and K (m/s) of any further signals that got a verdict.
    """
    if "rv" not in star.series.errors or star.simulated:
        return
    _warn_of_small_residuals(star)
    _warn_of_rotation(star, candidates)


def _warn_of_small_residuals(star: Star) -> None:
    """No true indicator can explain the RVs' photon noise. A copy of the RVs does."""
    series = star.unbinned or star.series
    if "rv" in series.estimated_errors:
        return
    names = [
        x for x in dict.fromkeys([*series.indicators, *star.recipe.extra]) if x in series.values
    ]
    for instrument, rows in series.instruments.items():
        rows = rows[~series.is_outlier[rows]]
        whose = f" of {instrument}" if instrument else ""
        copies = [name for name in names if _may_be_copy(series, name, rows, whose)]
        terms = [series.values[name] for name in names if name not in copies]
        signals = star.findings.terms(series.time)
        # Each signal's period and shape were fitted too.
        ratio, is_small = _left(series, rows, [*terms, *signals], 3 * len(star.findings.periods))
        if is_small:
            log.warning(
                "The residuals%s are only %.2f times the stated RV errors. If those are too large "
                "or hold a jitter, planets are missed and K's error is too large; check them and "
                "their unit.",
                whose,
                ratio,
            )


def _may_be_copy(series: IndicatorSeries, name: str, rows: Integers, whose: str) -> bool:
    rows = rows[series.present(name)[rows]]
    ratio, is_small = _left(series, rows, [series.values[name]])
    if not is_small or ratio > COPIED * _left(series, rows, [])[0]:
        return False
    log.warning(
        "%s may be a copy of the RVs%s: it predicts them to %.2f times their errors, which "
        "activity cannot unless those are too large. A copy removes the planets too; check that "
        "column, or leave it out of %s=.",
        *(name, whose, ratio, "indicators" if name in series.indicators else "extra"),
    )
    return True


def _left(
    series: IndicatorSeries, rows: Integers, terms: Sequence[Floats], also_fitted: int = 0
) -> tuple[float, bool]:
    """The root of the reduced chi-squared about a fit, and whether that is far below one."""
    freedom = rows.size - 1 - len(terms) - also_fitted
    if freedom < 1:
        return 1.0, False
    _, residuals = _fitted(series, rows, terms)
    total = float(np.sum((residuals / series.errors["rv"][rows]) ** 2))
    ratio = (total / freedom) ** 0.5
    return ratio, ratio < FAR_BELOW and chdtr(freedom, total) < CHANCE


def _fitted(
    series: IndicatorSeries, rows: Integers, terms: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """The weights of the `terms`, each (epochs,), beside the offsets; and the residuals (rows,)."""
    rv, error = series.values["rv"][rows], series.errors["rv"][rows]
    design = np.array([*(x - x[rows].mean() for x in terms), *series.membership])[:, rows]
    size = np.linalg.norm(design, axis=1)
    size[size == 0] = 1
    weights = np.linalg.lstsq((design / error).T / size, rv / error)[0] / size
    return weights[: len(terms)], rv - weights @ design


def _warn_of_rotation(star: Star, candidates: Iterable[tuple[float, float]]) -> None:
    """With sparse nights a doubt was only noted when the star was opened. Here it may matter.

    It does if the star is not quiet, or if a signal with an RMS under `QUIET` (a K of 8.5 m/s) lies
    at a period that the doubt leaves open for the rotation or its harmonics.
    """
    rotation, series, findings = star.rotation, star.series, star.findings
    if rotation is None or rotation.doubt is None or rotation.bounds is None:
        return
    if not (is_sparse(series.time) and find_method(star.recipe.method).needs_rotation):
        return
    rows = np.flatnonzero(~series.is_outlier)
    weights, residuals = _fitted(series, rows, list(star.at_epochs(findings.terms)))
    periods = findings.periods if findings.source is None else [x.period for x in findings.planets]
    found = zip(periods, np.hypot(weights[:-1:2], weights[1::2]), strict=False)
    shortest, longest = rotation.bounds
    touched = [
        period
        for period, k in list(candidates) or found
        if shortest / HARMONICS <= period <= longest and k < 2**0.5 * QUIET
    ]
    scatter = float(residuals.std())
    if touched:
        listed = ", ".join(f"{period:.4g}" for period in touched)
        why = f"spots could make a signal as small as that at {listed} d"
    elif not is_quiet(scatter, float(series.errors["rv"][rows].mean())):
        why = f"the RVs scatter by {scatter:.1f} m/s, as an active star's do"
    else:
        return
    log.warning("The rotation period is in doubt, and %s. %s", why, ADVICE)
