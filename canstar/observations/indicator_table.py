"""A table of RVs with FWHM, contrast and bisector span."""

import logging
from collections.abc import Mapping

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, unknown_choice
from canstar.observations.series import IndicatorSeries
from canstar.observations.text import TextTable
from canstar.observations.units import VELOCITY_UNITS, split_unit, to_bjd, velocity_factor

log = logging.getLogger(__name__)

# In order of preference. Of RVBank's several RVs, RV_drs comes from the same CCF as its indicators.
ALIASES = {
    "time": ("bjd", "bjd_tdb", "rjd", "jdb", "jd", "time", "mjd"),
    "rv": ("rv", "vrad", "rv_drs", "mnvel"),
    "fwhm": ("fwhm", "fwhm_drs", "ccf_fwhm"),
    "contrast": ("contrast", "contrast_drs", "ccf_contrast", "con"),
    "bis": ("bis", "bis_span", "bis_drs", "ccf_bis", "bisector"),
}
QUANTITIES = ("rv", "fwhm", "contrast", "bis")
ERROR_NAMES = ("{}_err", "e_{}", "sig_{}", "s{}", "{}_error", "err_{}", "{}err", "e{}", "sigma_{}")
COLUMN_KEYS = ("time", *QUANTITIES, *(f"{name}_err" for name in QUANTITIES))
GROUP_NAMES = ("target", "object", "star", "instrument", "ins_name", "tel", "mask")


def read(table: TextTable, columns: Mapping[str, str], units: Mapping[str, str]) -> IndicatorSeries:
    _warn_of_groups(table)
    chosen = _choose_columns(table, columns)
    log.info("Columns: %s.", ", ".join(f"{key}={table.header[i]}" for key, i in chosen.items()))
    data = {key: table.numbers(i) for key, i in chosen.items()}
    for key in [key for key in data if key.endswith("_err")]:
        data[key][data[key] <= 0] = np.nan
        if np.isnan(data[key]).all():
            del data[key]
    keep = table.complete({chosen[key]: values for key, values in data.items()})
    data = {key: values[keep] for key, values in data.items()}

    labelled = {key: split_unit(table.header[i])[1] for key, i in chosen.items()}
    stated = {key: units.get(key.removesuffix("_err"), unit) for key, unit in labelled.items()}
    factors = _factors(data, stated)
    errors = {
        name: data[f"{name}_err"] * _error_factor(name, stated, factors)
        for name in QUANTITIES
        if f"{name}_err" in data
    }
    return IndicatorSeries(
        time=to_bjd(data["time"], split_unit(table.header[chosen["time"]])[0]),
        values={name: data[name] * factors[name] for name in QUANTITIES},
        errors=errors,
    ).sorted()


def _choose_columns(table: TextTable, columns: Mapping[str, str]) -> dict[str, int]:
    names = [split_unit(label)[0] for label in table.header]

    def find(key: str, candidates: tuple[str, ...]) -> int | None:
        if key in columns:
            wanted = str(columns[key])
            matches = [i for i, label in enumerate(table.header) if label == wanted]
            matches = matches or [i for i, x in enumerate(names) if x == split_unit(wanted)[0]]
            if not matches:
                raise unknown_choice("column", wanted, table.header)
        else:
            best = next((name for name in candidates if name in names), None)
            matches = [i for i, name in enumerate(names) if name == best]
        if len(matches) > 1:
            labels = " and ".join(repr(table.header[i]) for i in matches)
            raise InputError(f"{labels} could both be {key}; pick one with columns.{key}=NAME")
        return matches[0] if matches else None

    chosen = {}
    for key, aliases in ALIASES.items():
        index = find(key, aliases)
        if index is None:
            raise InputError(
                f"no {key} column (a table needs time, rv, fwhm, contrast and bis); "
                f"name it with columns.{key}=NAME"
            )
        chosen[key] = index
    for key in QUANTITIES:
        index = find(f"{key}_err", tuple(form.format(names[chosen[key]]) for form in ERROR_NAMES))
        if index is not None:
            chosen[f"{key}_err"] = index
    return chosen


def _factors(data: Mapping[str, Floats], stated: Mapping[str, str | None]) -> dict[str, float]:
    """What turns each quantity into m/s, or into percent."""
    if "rv_err" in data and stated["rv_err"] is None:
        size = float(np.median(data["rv_err"]))
        rv = velocity_factor("rv", stated["rv"], size, km_below=0.03, m_above=0.08)
    else:
        rv = velocity_factor("rv", stated["rv"], data["rv"].std(), km_below=0.1, m_above=1)
    width = float(np.median(data["fwhm"]))
    fwhm = velocity_factor("fwhm", stated["fwhm"], width, km_below=200, m_above=800)
    # A bisector span scatters by metres a second, and stays well below the line's width.
    span = float(np.sqrt(np.mean(data["bis"] ** 2)))
    bis = velocity_factor("bis", stated["bis"], span, km_below=0.5, m_above=1)

    depth = float(np.median(data["contrast"]))
    if not 0 < depth <= 100:
        raise InputError(f"expected a contrast between 0 and 100%, got {depth:g}")
    if depth < 1:
        log.info("Read contrast as a fraction.")
    return {"rv": rv, "fwhm": fwhm, "bis": bis, "contrast": 100.0 if depth < 1 else 1.0}


def _error_factor(
    name: str, stated: Mapping[str, str | None], factors: Mapping[str, float]
) -> float:
    """An error has its quantity's unit, unless its own label says otherwise."""
    unit = stated[f"{name}_err"]
    if unit is None or name == "contrast":
        return factors[name]
    return VELOCITY_UNITS[unit]


def _warn_of_groups(table: TextTable) -> None:
    for i, label in enumerate(table.header):
        if split_unit(label)[0] not in GROUP_NAMES:
            continue
        groups = sorted({row[i] for row in table.rows} - {""})
        if len(groups) > 1:
            log.warning(
                "Column %r holds several values (%s), but all rows are taken as one star on one "
                "instrument, with no offsets.",
                label,
                ", ".join(groups[:5]),
            )
