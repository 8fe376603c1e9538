"""Correcting a star together with its planets, so that the activity's weights do not take them."""

import logging
from dataclasses import replace

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Correction, Design, Proposal, subtract
from canstar.correction.subtraction import appraise, less_terms, require_correctable
from canstar.errors import unknown_choice
from canstar.legacy import sinusoids
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import Orbit
from canstar.planets.protection.unexplained import find_signals
from canstar.planets.signals import Signals
from canstar.presets import default

log = logging.getLogger(__name__)

PROTECTIONS = ("orbits", "sinusoids")


def correct_jointly(
    series: IndicatorSeries,
    proposal: Proposal,
    planets: Floats | None = None,
    *,
    protect: str = default("protect"),
    null: Design | None = None,
) -> Correction:
    """Subtract the proposal, beside the `terms` of any fitted planets, and score its rivals.

    Signals that the design does not explain are sought in the RVs. They stay whole in the corrected
    RVs, and are outside both scatters of `rre_activity`. They are fitted with the weights if the
    design has priors, or if they hold most of the RVs' variance.

    Args:
        series: with `rv` and its errors, m/s.
        proposal: a method's design and its rivals, at the series' epochs.
        planets: (terms, epochs), such as `OrbitFit.terms`.
        protect: what to seek: Keplerian `orbits` and a trend, or only up to five `sinusoids`.
        null: the regressors to seek orbits beside; by default the proposal's own, without the
            shipped network. Its tighter priors would let slow activity pass for a signal.

    Returns:
        The correction. Its `protected` are the periods (days) that were fitted with the weights.
    """
    if protect not in PROTECTIONS:
        raise unknown_choice("protect", protect, PROTECTIONS)
    require_correctable(series)
    design = proposal.design
    own = proposal.without_network or design
    if protect == "orbits":
        found = find_signals(series, null or own, planets)
    else:
        periods = sinusoids.significant_periods(series, own, planets) if design.has_priors else []
        found = Signals(float(series.time.min()), [Orbit(period) for period in periods])
    terms = found.terms(series.time)

    dominant = _dominate(series, terms, planets)
    jointly = proposal.beside_signals and (design.has_priors or dominant)
    if len(terms):
        log.info(
            "Not explained by the indicators, and left in the RVs: %s. "
            "That is no claim of a planet; canstar search tests it.",
            found.describe(),
        )
    if dominant and not jointly:
        log.warning(
            "Most of the RVs' variance is not activity, which disturbs this method's weight. "
            "Fit it with planets=[P] or trend=true."
        )
    protected = terms if jointly else None
    correction = subtract(series, design, planets=planets, protected=protected, signals=terms)
    statistics = dict(correction.statistics)
    if (plain := proposal.without_network) is not None:
        scores = subtract(series, plain, planets=planets, protected=protected, signals=terms)
        for name in ("rre", "rre_activity"):
            statistics[f"{name}_without_network"] = scores.statistics[name]
    correction = replace(
        correction,
        statistics=statistics,
        protected=found.periods if jointly else (),
        found=found.to_dict(),
    )
    return appraise(
        correction,
        series,
        proposal.rivals,
        planets=planets,
        signals=terms,
        beside_alpha=protected if protect == "orbits" else None,
    )


def _dominate(series: IndicatorSeries, terms: Floats, planets: Floats | None) -> bool:
    """Whether `terms` explain over half of the variance that the offsets and `planets` leave."""
    rv = series.values["rv"]
    both = terms if planets is None else np.vstack([planets, terms])
    left, before = (less_terms(series, rv, x)[~series.is_outlier] for x in (both, planets))
    return bool(left.var() < before.var() / 2)
