"""Choosing which of a series' indicators are used."""

import logging
from collections.abc import Sequence

import numpy as np

from canstar.errors import InputError, unknown_choice
from canstar.observations.indicators import INDICATORS
from canstar.observations.robust import robust_sigma
from canstar.observations.series import IndicatorSeries

log = logging.getLogger(__name__)

MIN_TO_BE_CONSTANT = 3  # values
MIN_TO_BE_A_COPY = 8
# Spots can make BIS or CRX follow the RVs closely, but with a slope that is not +1.
COPY_AT_ANY_SLOPE = 0.9999  # correlation coefficients
COPY_AT_UNIT_SLOPE = 0.98
COPY = "all but a copy of the RVs, and would take the planets with it"
UNIT_SLOPES = np.array([1e-3, 1, 1e2, 1e3])  # km/s, m/s or cm/s against m/s, or the reverse


def select_indicators(
    series: IndicatorSeries, wanted: Sequence[str] | None = None, *, keep: Sequence[str] = ()
) -> IndicatorSeries:
    """The series less the indicators that are empty, constant, a copy of the RVs or not wanted.

    Args:
        series: whose other columns all stay.
        wanted: names among `INDICATORS`, each of which has to be usable. By default, all.
        keep: names that stay in any case.
    """
    wanted = [wanted] if isinstance(wanted, str) else wanted
    faults = {name: _fault(series, name) for name in series.indicators if name not in keep}
    usable = [name for name in series.indicators if not faults.get(name)]
    for name in wanted or ():
        if name not in usable:
            raise _unusable(name, faults.get(name), usable)
    for name, fault in faults.items():
        if fault and wanted is None:
            level = logging.WARNING if fault is COPY else logging.INFO
            log.log(level, "Left out %s: it is %s.", name, fault)
    used = usable if wanted is None else [*wanted, *keep]
    return series.without(set(series.indicators) - set(used))


def log_indicators(series: IndicatorSeries) -> None:
    """One line that names the indicators in use, and how many gaps each has."""
    names = [
        f"{name} ({series.missing[name].sum()} missing)" if name in series.missing else name
        for name in series.indicators
    ]
    log.info("Indicators: %s.", ", ".join(names) or "none")


def _unusable(name: str, fault: str | None, usable: Sequence[str]) -> InputError:
    listed = f"the table has {', '.join(usable) or 'none'}"
    if name not in INDICATORS:
        return InputError(f"indicators: {unknown_choice('name', name, INDICATORS)} ({listed})")
    if fault:
        return InputError(f"indicators: {name} is {fault}; {listed}")
    return InputError(f"indicators: no {name}; {listed}, and columns.{name}=NAME names another")


def _fault(series: IndicatorSeries, name: str) -> str | None:
    groups = [series.values[name][rows] for rows in series.measured(name)]
    if not groups:
        return "empty"
    if series.time.size >= MIN_TO_BE_CONSTANT and all(np.ptp(x) == 0 for x in groups):
        return "constant"
    if "rv" in series.values and _copies_the_rvs(series, name):
        return COPY
    return None


def _copies_the_rvs(series: IndicatorSeries, name: str) -> bool:
    """By the correlation and the slope, about each instrument's medians."""
    groups = series.measured(name)
    rv, indicator = (
        np.concatenate([x[rows] - np.median(x[rows]) for rows in groups])
        for x in (series.values["rv"], series.values[name])
    )
    # One failed exposure, far off in both, would make any two columns correlate.
    usual = (np.abs(rv) < 6 * robust_sigma(rv)) & (np.abs(indicator) < 6 * robust_sigma(indicator))
    rv = rv[usual]
    indicator = indicator[usual]
    if rv.size < MIN_TO_BE_A_COPY or not rv.std() * indicator.std() > 0:
        return False
    correlation = np.corrcoef(rv, indicator)[0, 1]
    slope = correlation * indicator.std() / rv.std()
    unit_slope = (np.abs(slope / UNIT_SLOPES - 1) < 0.05).any()
    return bool(
        abs(correlation) > COPY_AT_ANY_SLOPE or (unit_slope and correlation > COPY_AT_UNIT_SLOPE)
    )
