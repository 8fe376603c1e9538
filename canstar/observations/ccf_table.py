"""A table with one CCF per row: the time, then the flux at the velocities in the header."""

from collections.abc import Mapping

import numpy as np

from canstar.errors import InputError
from canstar.observations.series import MIN_VELOCITIES, CCFSeries
from canstar.observations.text import TextTable, to_number
from canstar.observations.units import split_unit, to_bjd, velocity_factor


def recognises(table: TextTable) -> bool:
    return sum(to_number(cell) is not None for cell in table.header[1:]) > MIN_VELOCITIES // 3


def read(table: TextTable, units: Mapping[str, str]) -> CCFSeries:
    velocity = np.array([to_number(cell) for cell in table.header[1:]], dtype=float)
    if not np.isfinite(velocity).all():
        cell = table.header[1 + int(np.isfinite(velocity).argmin())]
        raise InputError(f"expected velocities after the header's first cell, got {cell!r}")
    step = float(np.median(np.abs(np.diff(velocity))))
    velocity *= velocity_factor("velocity", units.get("velocity"), step, km_below=10, m_above=30)
    order = np.argsort(velocity)

    columns = [table.numbers(i) for i in range(len(table.header))]
    keep = table.complete(dict(enumerate(columns)))
    return CCFSeries(
        time=to_bjd(columns[0][keep], split_unit(table.header[0])[0]),
        velocity=velocity[order],
        flux=np.stack(columns[1:], axis=1)[keep][:, order],
        sources=tuple(f"line {line}" for line in np.array(table.lines)[keep]),
    )
