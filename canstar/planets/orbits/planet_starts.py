"""From rough periods to where a search looks, and from orbits to the parameters of a start."""

import logging
from collections.abc import Sequence

import numpy as np

from canstar.arrays import Floats
from canstar.noise.terms import sinusoid_terms
from canstar.observations import IndicatorSeries
from canstar.planets.kepler import Orbit, conjunction_anomaly
from canstar.planets.orbits.default_priors import REACH, eccentricity_prior, period_priors
from canstar.planets.periodograms.lomb_scargle import MAX_FREQUENCIES, refine_peak
from canstar.planets.periodograms.sinusoids import Background
from canstar.planets.priors.given import Planet
from canstar.planets.starts.least_squares import Limits

log = logging.getLogger(__name__)

ALIAS_DEPTH = 6.0  # in chi-squared: a peak this close to the best one is a real alternative
HALF_PEAK = 0.4  # over the baseline: how far in frequency a settled planet is sought
MAX_START_E = 0.98
MISCOUNTS = (0, -1, 1)  # orbits between a given epoch and the RVs

Start = dict[str, float]  # parameters in their own units


def find_periods(
    series: IndicatorSeries, planets: Sequence[Planet], background: Background
) -> Floats:
    """The best sinusoid near each guess. The strongest is found first, then held fitted.

    A second peak that fits nearly as well gets a warning.

    Args:
        series: with `rv`.
        planets: with rough periods.
        background: the noise, and what is fitted with each sinusoid.

    Returns:
        The periods (planets,), days.
    """
    rv = series.values["rv"]
    baseline = float(np.ptp(series.time))
    periods = np.full(len(planets), np.nan)
    grids = {i: _grid(planet, baseline) for i, planet in enumerate(planets)}
    while grids:
        rest = background.including(sinusoid_terms(series.time, periods[np.isfinite(periods)]))
        powers = {i: rest.scan(rv, grid).power for i, grid in grids.items()}
        best = max(powers, key=lambda i: powers[i].max())
        grid = grids.pop(best)
        power = powers[best]
        periods[best] = 1 / refine_peak(rest, rv, grid, int(power.argmax()))
        chi2 = rv.size * np.log(np.maximum(1 - power, 1e-12))  # with the noise's scale refitted
        other_peaks = np.abs(grid - 1 / periods[best]) * baseline > 1
        if other_peaks.any() and chi2[other_peaks].min() < chi2.min() + ALIAS_DEPTH:
            log.warning(
                "A period of %.5g d fits nearly as well as %.5g d.",
                1 / grid[other_peaks][chi2[other_peaks].argmin()],
                periods[best],
            )
    return periods


def _grid(planet: Planet, baseline: float) -> Floats:
    low, high = planet.period_prior.span
    reach = min(REACH, 1 + HALF_PEAK * planet.period / baseline) if planet.settled else REACH
    low = max(low, planet.period / reach)
    high = min(high, planet.period * reach)
    count = int(np.clip(10 * baseline * (1 / low - 1 / high), 50, MAX_FREQUENCIES))
    return np.linspace(1 / high, 1 / low, count)


def search_limits(planets: Sequence[Planet], baseline: float) -> Limits:
    """Where each orbit is sought: all over its priors, or for a settled planet on its peak.

    Args:
        planets: with rough periods and their priors.
        baseline: days.

    Returns:
        The ranges of period (days) and eccentricity.
    """
    rows = []
    for planet, prior in zip(planets, period_priors(planets, baseline), strict=True):
        low, high = prior.span
        low = max(low, planet.period / 1000)
        if planet.settled:
            reach = min(REACH, 1 + HALF_PEAK * planet.period / baseline)
            low, high = np.clip([planet.period / reach, planet.period * reach], low, high)
        least_e, most_e = eccentricity_prior(planet).span
        rows.append((low, high, least_e, max(least_e, min(most_e, MAX_START_E))))
    return Limits(*np.reshape(rows, (-1, len(Limits._fields))).T)


def planet_starts(
    planet: Planet, orbit: Orbit, longitude: float, reference: float, baseline: float
) -> list[Start]:
    """One planet's parameters at an orbit that the search found, which knows of no given epoch.

    Args:
        planet: with its priors.
        orbit: one, for times about `reference`.
        longitude: the centre of that parameter's prior, radians.
        reference: BJD.
        baseline: days.

    Returns:
        Starts, by names without the planet's number. There are several where the RVs leave it open
        how many orbits have passed since the given epoch, and where the planet names its own.
    """
    period, k, e, omega, anomaly = map(float, orbit)
    start = {"period": period, "k": k, "e": e, "omega": np.degrees(omega)}
    if "omega" in planet.priors:
        start["omega"] = _nearest(start["omega"], planet.priors["omega"].median, 360)
    if planet.epoch is None:
        starts = [start | {"longitude": _nearest(omega + anomaly, longitude, 2 * np.pi)}]
    else:
        at_epoch = (
            conjunction_anomaly(orbit.e, orbit.omega) if planet.epoch == "t_conjunction" else 0
        )
        seen = _nearest(
            reference + period * float(at_epoch - anomaly) / (2 * np.pi), reference, period
        )
        given = planet.priors[planet.epoch].median
        starts = [start | {planet.epoch: _nearest(seen, given, period)}]
        # The given ephemeris itself, for a signal too weak for the search to have found.
        ephemeris = planet.priors["period"].median if "period" in planet.priors else planet.period
        starts.append({"period": ephemeris, "k": k / 2, "e": 0.01, planet.epoch: given})
        low, high = planet.period_prior.span
        for miscount in MISCOUNTS:
            orbits = round((seen - given) / period) + miscount
            bent = (seen - given) / orbits if orbits else np.inf
            if low < bent < high and abs(bent - period) < HALF_PEAK * period**2 / baseline:
                starts.append(start | {"period": bent, planet.epoch: given})
    own = {name: x for name, x in (("k", planet.k), ("e", planet.e)) if x is not None}
    return [*starts, starts[0] | own] if own else starts


def _nearest(value: float, centre: float, turn: float) -> float:
    """`value`, moved by whole turns to within half of one of `centre`."""
    return value - turn * round((value - centre) / turn)
