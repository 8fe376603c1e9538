"""From rough periods to orbits that a sampler can start at."""

import logging
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from canstar.arrays import Floats, centred
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import keplerian
from canstar.planets.periodograms import MAX_FREQUENCIES, refine_peak
from canstar.planets.priors import Planet
from canstar.planets.sinusoids import Background, sinusoid_terms

log = logging.getLogger(__name__)

REACH = 1.2  # the factor by which a guess may be off
RIVAL = 6.0  # in chi-squared: a peak this close to the best one is a real alternative
ECCENTRIC = 12.0  # in chi-squared: what an eccentric start has to gain
MAX_E = 0.9


def find_periods(
    series: IndicatorSeries, planets: Sequence[Planet], background: Background, *, warn: bool = True
) -> Floats:
    """The best sinusoid near each guess. The strongest is found first, then held fitted."""
    rv, periods = series.values["rv"], np.full(len(planets), np.nan)
    grids = {i: _grid(planet, float(np.ptp(series.time))) for i, planet in enumerate(planets)}
    while grids:
        rest = background.including(sinusoid_terms(series.time, periods[np.isfinite(periods)]))
        powers = {i: rest.scan(rv, grid)[0] for i, grid in grids.items()}
        best = max(powers, key=lambda i: powers[i].max())
        grid, power = grids.pop(best), powers[best]
        periods[best] = 1 / refine_peak(rest, rv, grid, int(power.argmax()))
        chi2 = rv.size * np.log(np.maximum(1 - power, 1e-12))
        far = np.abs(grid - 1 / periods[best]) * np.ptp(series.time) > 1
        if warn and far.any() and chi2[far].min() < chi2.min() + RIVAL:
            log.warning(
                "A period of %.5g d fits nearly as well as %.5g d. The chain may not visit both; "
                "narrow the period's prior if you know better.",
                1 / grid[far][chi2[far].argmin()],
                periods[best],
            )
    return periods


def _grid(planet: Planet, baseline: float) -> Floats:
    low, high = planet.period_prior.span
    reach = min(REACH, 1 + 0.4 * planet.period / baseline) if planet.settled else REACH
    low, high = max(low, planet.period / reach), min(high, planet.period * reach)
    count = int(np.clip(10 * baseline * (1 / low - 1 / high), 50, MAX_FREQUENCIES))
    return np.linspace(1 / high, 1 / low, count)


def fit_elements(
    time: Floats, rv: Floats, planets: Sequence[Planet], periods: Floats, background: Background
) -> Floats:
    """Least-squares elements (planets, 5), as `keplerian` takes them, planet by planet."""
    if not planets:
        return np.empty((0, 5))
    shapes = np.column_stack([periods, np.zeros((len(planets), 2))])  # period, e, mean anomaly
    target = background.whiten(centred(rv))

    def solve(shapes: Floats) -> tuple[Floats, Floats]:
        """K cos omega and K sin omega are linear, so they are solved for."""
        units = [[[p, 1, e, omega, m]] for p, e, m in shapes for omega in (0, np.pi / 2)]
        terms = background.whiten(keplerian(time, np.array(units)))
        weights = np.linalg.lstsq(terms.T, target, rcond=1e-6)[0]
        return target - weights @ terms, weights

    for i in [*range(len(planets))] * 2:
        planet, rows = planets[i], np.arange(len(planets))[:, None] == i
        least, most = planet.priors["e"].span if "e" in planet.priors else (0, MAX_E)
        most = 1e-9 if planet.circular else min(most, max(MAX_E, (least + 1) / 2))
        low, high = planet.period_prior.span
        bounds = ([max(low, 1e-6), 0 if planet.circular else least, -np.inf], [high, most, np.inf])
        starts = [shapes[i]]
        if not planet.circular:
            trials = product({0.3, 0.6, planet.e or 0.3}, np.arange(6.0))
            starts += [[periods[i], e, anomaly] for e, anomaly in trials]
        fits = [
            least_squares(
                lambda x, rows=rows: solve(np.where(rows, x, shapes))[0],
                np.clip(start, *bounds),
                bounds=bounds,
                x_scale=[periods[i] ** 2 / np.ptp(time), 1, 6],
                max_nfev=40,
            )
            for start in starts
        ]
        # A weak signal is fitted best by a spike, which is no place to start a chain.
        shapes[i] = min(fits, key=lambda x: 2 * x.cost + ECCENTRIC * (x.x[1] / 0.7) ** 2).x
    along, across = solve(shapes)[1].reshape(-1, 2).T
    period, e, anomaly = shapes.T
    return np.column_stack([period, np.hypot(along, across), e, np.arctan2(across, along), anomaly])
