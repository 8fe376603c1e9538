"""The compiled kernel: sums table look-ups over each visible region, one star to a thread.

Regions add up, so where two overlap the shared area counts twice. A star's result depends on that
star alone, and so not on the number of threads.
"""

from typing import Any

import numpy as np
from numba import njit, parallel_chunksize, prange

from canstar.arrays import Floats, Integers
from canstar.simulation.caps import MAX_POINTS, cap_points, disc_points, sincos
from canstar.simulation.points import (
    AXIS_X,
    AXIS_Y,
    EPOCH,
    FACULA_ON_QUIET,
    FIELDS,
    QUIET_DISC,
    SPOT_ON_FACULA,
    SPOT_ON_QUIET,
    add_points,
)
from canstar.simulation.rows import add_rows
from canstar.simulation.surface import Regions, Stars, spot_brightness
from canstar.simulation.tables import LineTables

# Raise this with any change to the draws or the physics, so that cached shards are not reused.
# It is kept here because numba recompiles the kernel only when this very file changes.
SIMULATOR_VERSION = 1
CAPACITY = MAX_POINTS + 256  # points in a batch; small enough to stay in the cache
STAR = np.dtype(
    [
        (name, float)
        for name in (
            *("spin", "lag", "sin_i", "cos_i", "reach", "darkening", "per_kelvin"),
            *("brightness", "spot_depth", "facula_depth", "detail"),
        )
    ]
)
_compiled = njit(cache=True, fastmath=True, error_model="numpy")


def render(
    tables: LineTables, stars: Stars, regions: Regions, time: Floats, band: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Each star's quiet columns (stars, columns) and their change (stars, epochs, columns).

    The line is divided by the spotted star's own continuum, as an observed CCF is. `time` is in
    days and ascending.
    """
    records = np.empty(stars.radius.size, dtype=STAR)
    records["spin"] = 2 * np.pi / stars.rotation_period
    records["lag"] = stars.shear * stars.rotation_period / 360
    records["sin_i"] = np.sin(np.radians(stars.inclination))
    records["cos_i"] = np.cos(np.radians(stars.inclination))
    records["reach"] = np.sqrt(1 + stars.facula_ratio)
    records["darkening"] = stars.limb_darkening
    records["per_kelvin"] = 1 / stars.teff
    records["brightness"] = spot_brightness(stars, band)
    records["spot_depth"] = stars.spot_line_depth
    records["facula_depth"] = stars.facula_line_depth
    records["detail"] = tables.detail(stars.vsini)

    angles = [regions.colatitude, regions.longitude, regions.radius, regions.growth, regions.decay]
    spots = np.column_stack([regions.appears, regions.lifetime, *np.radians(angles)])
    quiet = np.zeros((records.size, tables.quiet.shape[-1]), dtype=np.float32)
    change = np.zeros((records.size, time.size, quiet.shape[1]), dtype=np.float32)
    lines = (tables.quiet, tables.magnetic, *tables.weights(stars))
    with parallel_chunksize(16):  # so that a thread sharing its core holds no other up
        _render(lines, records, spots, regions.first, np.ascontiguousarray(time), quiet, change)
    return quiet, change


@njit(cache=True, parallel=True, nogil=True)
def _render(
    lines: tuple[Floats, Floats, Floats, Floats],
    stars: Any,
    spots: Floats,
    first: Integers,
    time: Floats,
    quiet: Floats,
    change: Floats,
) -> None:
    quiet_tables, magnetic_tables, quiet_weights, magnetic_weights = lines
    for i in prange(len(stars)):
        table = _own_table(quiet_tables, magnetic_tables, quiet_weights[i], magnetic_weights[i])
        _render_star(table, stars[i], spots[first[i] : first[i + 1]], time, quiet[i], change[i])


@_compiled
def _own_table(quiet: Floats, magnetic: Floats, by_quiet: Floats, by_magnetic: Floats) -> Floats:
    table = np.zeros(quiet[0].size + magnetic[0].size, dtype=np.float32)
    _mix(quiet, by_quiet, table[: quiet[0].size])
    _mix(magnetic, by_magnetic, table[quiet[0].size :])
    return table


@_compiled
def _mix(tables: Floats, weights: Floats, out: Floats) -> None:
    flat = tables.reshape(tables.size)
    for node in range(len(tables)):
        if weights[node] != 0:
            add_rows(out, 0, out.size, flat, (node * out.size,), (weights[node],))


@_compiled
def _render_star(
    table: Floats, star: Any, spots: Floats, time: Floats, quiet: Floats, change: Floats
) -> None:
    columns, flux = quiet.size, np.zeros(time.size)
    points = np.empty((FIELDS, CAPACITY), dtype=np.float32)
    count, total = disc_points(star.detail, points), np.zeros(1)
    _place(points, 0, count, 1.0, 0.0, 0)
    add_points(table, columns, star, points, count, QUIET_DISC, quiet, total)
    quiet /= np.float32(total[0])

    # A region is first laid down whole as facula; the spot then replaces its middle.
    out = change.reshape(change.size)
    if star.reach > 1:
        _add_caps(table, columns, star, spots, time, points, FACULA_ON_QUIET, out, flux)
    kind = SPOT_ON_FACULA if star.reach > 1 else SPOT_ON_QUIET
    _add_caps(table, columns, star, spots, time, points, kind, out, flux)

    for t in range(time.size):
        gained, scale = np.float32(flux[t]), np.float32(1 / (total[0] + flux[t]))
        for k in range(columns):
            change[t, k] = (change[t, k] - gained * quiet[k]) * scale


@_compiled
def _add_caps(
    table: Floats,
    columns: int,
    star: Any,
    spots: Floats,
    time: Floats,
    points: Floats,
    kind: int,
    out: Floats,
    flux: Floats,
) -> None:
    """Gather points on every region at every epoch of its life, and add them in batches."""
    reach, filled = star.reach if kind == FACULA_ON_QUIET else 1.0, 0
    for spot in spots:
        appears, lifetime, colatitude, longitude, largest, growth, decay = spot
        ring, height = sincos(colatitude)
        rate = star.spin * (1 - star.lag * height * height)
        for t in range(np.searchsorted(time, appears), np.searchsorted(time, appears + lifetime)):
            age = time[t] - appears
            radius = reach * min(largest, growth * age, decay * (lifetime - age))
            sine, cosine = sincos(longitude + rate * time[t])
            mu = ring * cosine * star.sin_i + height * star.cos_i
            if radius <= 0 or mu < -radius:
                continue
            # On the sky, x is along the equator towards the receding limb; y is towards the pole.
            x, y = ring * sine, height * star.sin_i - ring * cosine * star.cos_i
            distance = np.sqrt(x * x + y * y)
            x, y = (x / distance, y / distance) if distance > 1e-9 else (1.0, 0.0)
            count = cap_points(mu, distance, radius, star.detail, points, filled)
            _place(points, filled, count, x, y, t)
            filled += count
            if filled > CAPACITY - MAX_POINTS:
                add_points(table, columns, star, points, filled, kind, out, flux)
                filled = 0
    add_points(table, columns, star, points, filled, kind, out, flux)


@njit(cache=True, inline="always")
def _place(points: Floats, at: int, count: int, x: float, y: float, epoch: int) -> None:
    for n in range(at, at + count):
        points[AXIS_X, n], points[AXIS_Y, n], points[EPOCH, n] = x, y, epoch
