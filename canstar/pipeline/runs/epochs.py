"""The tables of epochs that a run writes, read back as series."""

from pathlib import Path
from typing import Any

import numpy as np

from canstar.errors import blaming
from canstar.observations import IndicatorSeries
from canstar.observations.tables.text import read_table
from canstar.pipeline.runs.folder import as_written

TABLE = "corrected_rv.csv"
SERIES = "coefficients.csv"
EXPOSURES = "exposures.csv"
SEARCHED = "searched_rv.csv"  # of a search with no correction
FLAGS = ("outlier", "simulated", "corrupt")


def read_columns(path: Path) -> dict[str, Any]:
    """A table of epochs. It is read as users' tables are, since it may have been edited."""
    columns: dict[str, Any] = {}
    with blaming(path):
        table = read_table(path)
        for index, name in enumerate(table.header):
            if name == "instrument" or name.endswith("_unit"):
                columns[name] = np.array([as_written(row[index]) for row in table.rows])
            elif name in FLAGS:
                columns[name] = table.numbers(index) > 0
            else:
                columns[as_written(name)] = table.numbers(index)
    return columns


def as_series(columns: dict[str, Any]) -> IndicatorSeries:
    """The reverse of `IndicatorSeries.columns`."""
    units = [name for name in columns if name.endswith("_unit")]
    names = [name for name in columns if name not in ("bjd", "instrument", *FLAGS, *units)]
    errors = [name for name in names if name.endswith("_err") and name[:-4] in names]
    return IndicatorSeries(
        time=columns["bjd"],
        values={name: columns[name] for name in names if name not in errors},
        errors={name.removesuffix("_err"): columns[name] for name in errors},
        instrument=columns.get("instrument"),
        outlier=columns.get("outlier"),
        corrupt=columns.get("corrupt"),
        unknown_units=frozenset(name.removesuffix("_unit") for name in units),
    )
