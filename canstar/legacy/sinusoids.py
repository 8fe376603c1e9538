"""`protect=sinusoids`: how release 0.2 sought the signals that a correction must leave."""

import numpy as np

from canstar.arrays import Floats
from canstar.correction import Design
from canstar.correction.subtraction import fixed_terms, solve
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries
from canstar.observations.nights import Nights, bin_nightly
from canstar.observations.outliers import outlier_variance
from canstar.planets.periodograms.false_alarms import analytic_level
from canstar.planets.periodograms.lomb_scargle import SHORTEST_PERIOD, frequency_grid, refine_peak
from canstar.planets.periodograms.sinusoids import Background

FALSE_ALARM = 0.001
MAX_SINUSOIDS = 5
NIGHTS_PER_SINUSOID = 10


def significant_periods(
    series: IndicatorSeries, design: Design, known: Floats | None = None
) -> list[float]:
    """Sinusoids in the nightly RVs, one after another, each sought with all weights refitted.

    `known` (terms, epochs) are fitted too. The result is the periods, in days, whose false-alarm
    probability in white noise is below `FALSE_ALARM`.
    """
    nights = Nights.of(series)
    nightly = bin_nightly(series)
    design = design.map(nights.mean)
    known = nights.mean(np.empty((0, series.time.size)) if known is None else known)
    time = nightly.time
    rv = nightly.values["rv"]
    periods: list[float] = []
    room = (time.size - len(known) - len(series.instruments)) // NIGHTS_PER_SINUSOID
    while len(periods) < min(MAX_SINUSOIDS, room) and np.ptp(time) > SHORTEST_PERIOD:
        terms = np.vstack([known, sinusoid_terms(time, periods)])
        grid = frequency_grid(time)
        background = _background(nightly, design, terms)
        power = background.scan(rv, grid).power
        if power.max() < analytic_level(background, grid[-1], FALSE_ALARM):
            break
        periods.append(1 / refine_peak(background, rv, grid, int(power.argmax())))
    return periods


def _background(nightly: IndicatorSeries, design: Design, terms: Floats) -> Background:
    """The priors of a calibration beside `terms`, and the jitter J that its residuals r ask for.

    With p effective weights, J = max(sum r^2 / (nights - p) - mean rv_err^2, 0).
    """
    fit = solve(nightly, design, terms)
    assert fit.prior is not None and fit.leverage is not None
    clean = ~nightly.is_outlier
    variance = nightly.errors["rv"] ** 2
    freedom = max((1 - fit.leverage[clean]).sum(), 1)
    jitter = max((fit.residuals[clean] ** 2).sum() / freedom - variance[clean].mean(), 0)
    errors = np.sqrt(variance + jitter * fit.jitter_factor + outlier_variance(nightly))
    prior = fit.prior[:, None] * design.regressors
    return Background.of(nightly.time, errors, fixed_terms(nightly, terms), prior)
