"""The compiled kernel: sums table look-ups over each visible region, one star to a thread.

Regions add up, so where two overlap the shared area counts twice. A star's result depends on that
star alone, and so not on the number of threads.
"""

import numpy as np
from numba import njit, prange

from canstar.arrays import Floats, Integers
from canstar.simulation.surface import FACULA_WARMING, Regions, Stars, spot_brightness
from canstar.simulation.tables import LineTables

WARM_0, WARM_1, WARM_2 = FACULA_WARMING


def _disc_rule(rings: int, spokes: int) -> Floats:
    """Gauss points on the upper half of the unit disc, as rows of x, y and weight.

    Each stands for itself and its mirror image, so the weights sum to a half.
    """
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    angle = np.pi * (np.arange(spokes) + 0.5) / spokes
    return np.array(
        [
            (radius * np.cos(phi), radius * np.sin(phi), weight / (4 * spokes))
            for radius, weight in zip(np.sqrt((nodes + 1) / 2), weights, strict=True)
            for phi in angle
        ]
    )


SMALL_CAP = _disc_rule(1, 2)
LARGE_CAP = _disc_rule(2, 4)  # also for caps that cross the limb
SMALL_RADIUS = 0.15  # radians


def _visible_disc() -> Floats:
    """Rows of mu, x, y and projected area over the visible hemisphere."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    angle = np.pi * (np.arange(16) + 0.5) / 8
    return np.array(
        [
            (mu, *(np.sqrt(1 - mu**2) * np.array([np.cos(phi), np.sin(phi)])), np.pi * mu * w / 16)
            for mu, w in zip((nodes + 1) / 2, weights, strict=True)
            for phi in angle
        ]
    )


DISC = _visible_disc()


def render(
    tables: LineTables, stars: Stars, regions: Regions, time: Floats, band: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Each star's quiet columns (stars, columns) and their change (stars, epochs, columns).

    The line is divided by the spotted star's own continuum, as an observed CCF is. `time` is in
    days and ascending.
    """
    properties = np.column_stack(
        [
            2 * np.pi / stars.rotation_period,
            stars.shear * stars.rotation_period / 360,
            np.radians(stars.inclination),
            np.sqrt(1 + stars.facula_ratio),
            stars.limb_darkening,
            stars.teff,
            spot_brightness(stars, band),
            stars.spot_line_depth,
            stars.facula_line_depth,
        ]
    )
    angles = [regions.colatitude, regions.longitude, regions.radius, regions.growth, regions.decay]
    spots = np.column_stack([regions.appears, regions.lifetime, *np.radians(angles)])
    quiet = np.zeros((len(properties), tables.quiet.shape[-1]), dtype=np.float32)
    change = np.zeros((len(properties), time.size, quiet.shape[1]), dtype=np.float32)
    lines = (tables.quiet, tables.magnetic, *tables.weights(stars))
    _render(lines, properties, spots, regions.first, np.ascontiguousarray(time), quiet, change)
    return quiet, change


@njit(cache=True, parallel=True)
def _render(
    lines: tuple[Floats, Floats, Floats, Floats],
    properties: Floats,
    spots: Floats,
    first: Integers,
    time: Floats,
    quiet: Floats,
    change: Floats,
) -> None:
    quiet_tables, magnetic_tables, quiet_weights, magnetic_weights = lines
    for i in prange(len(properties)):
        photosphere = _mix(quiet_tables, quiet_weights[i])
        magnetic = _mix(magnetic_tables, magnetic_weights[i])
        total = _quiet_star(photosphere, properties[i], quiet[i])
        flux = np.zeros(time.size)
        for j in range(first[i], first[i + 1]):
            _add_region(photosphere, magnetic, properties[i], spots[j], time, change[i], flux)
        for t in range(time.size):
            for k in range(quiet.shape[1]):
                change[i, t, k] = (change[i, t, k] - flux[t] * quiet[i, k]) / (total + flux[t])


@njit(cache=True, fastmath=True)
def _mix(tables: Floats, weights: Floats) -> Floats:
    flat = tables.reshape(len(tables), -1)
    mixed = np.zeros(flat.shape[1], dtype=np.float32)
    for node in range(len(tables)):
        weight = weights[node]
        if weight != 0:
            for k in range(mixed.size):
                mixed[k] += weight * flat[node, k]
    return mixed.reshape(tables.shape[1:])


@njit(cache=True, fastmath=True, inline="always")
def _locate(position: float, nodes: int) -> tuple[int, np.float32]:
    """The cell and the fraction across it, for a position from 0 to 1."""
    scaled = position * (nodes - 1)
    cell = min(max(int(scaled), 0), nodes - 2)
    return cell, np.float32(scaled - cell)


@njit(cache=True, fastmath=True, inline="always")
def _add_quiet(table: Floats, mu: float, speed: float, weight: float, out: Floats) -> None:
    row, up = _locate(mu, table.shape[0])
    cell, right = _locate((speed + 1) / 2, table.shape[1])
    above = np.float32(weight) * up
    below = np.float32(weight) - above
    for k in range(out.size):
        left = below * table[row, cell, k] + above * table[row + 1, cell, k]
        other = below * table[row, cell + 1, k] + above * table[row + 1, cell + 1, k]
        out[k] += left + right * (other - left)


@njit(cache=True, fastmath=True, inline="always")
def _add_magnetic(table: Floats, speed: float, weight: float, out: Floats) -> None:
    cell, right = _locate((speed + 1) / 2, table.shape[0])
    after = np.float32(weight) * right
    before = np.float32(weight) - after
    for k in range(out.size):
        out[k] += before * table[cell, k] + after * table[cell + 1, k]


@njit(cache=True, fastmath=True)
def _quiet_star(photosphere: Floats, star: Floats, out: Floats) -> float:
    """Write the unspotted star's columns to `out` and return its flux."""
    lag, inclination, darkening = star[1], star[2], star[4]
    sin_i, cos_i = np.sin(inclination), np.cos(inclination)
    total = 0.0
    for n in range(len(DISC)):
        mu, x, y = DISC[n, 0], DISC[n, 1], DISC[n, 2]
        weight = DISC[n, 3] * (1 - darkening * (1 - mu))
        _add_quiet(photosphere, mu, x * (1 - lag * (y * sin_i + mu * cos_i) ** 2), weight, out)
        total += weight
    out /= np.float32(total)
    return total


@njit(cache=True, fastmath=True)
def _add_region(
    photosphere: Floats,
    magnetic: Floats,
    star: Floats,
    spot: Floats,
    time: Floats,
    change: Floats,
    flux: Floats,
) -> None:
    """Add one region's effect at every epoch of its life."""
    spin, lag, inclination, reach = star[0], star[1], star[2], star[3]
    appears, lifetime, colatitude, longitude, largest, growth, decay = spot
    start, stop = np.searchsorted(time, appears), np.searchsorted(time, appears + lifetime)
    if start == stop:
        return
    sin_i, cos_i = np.sin(inclination), np.cos(inclination)
    ring, height = np.sin(colatitude), np.cos(colatitude)
    for t in range(start, stop):
        age = time[t] - appears
        radius = min(largest, growth * age, decay * (lifetime - age))
        phase = longitude + spin * (1 - lag * height**2) * time[t]
        depth = ring * np.cos(phase)
        mu = depth * sin_i + height * cos_i
        if mu < -radius * reach:
            continue
        centre = (ring * np.sin(phase), height * sin_i - depth * cos_i, mu, sin_i, cos_i)
        # The whole region is first laid down as facula; the spot then replaces its middle.
        if reach > 1:
            flux[t] += _add_cap(
                photosphere, magnetic, star, centre, radius * reach, False, change[t]
            )
        flux[t] += _add_cap(photosphere, magnetic, star, centre, radius, True, change[t])


@njit(cache=True, fastmath=True, inline="always")
def _add_cap(
    photosphere: Floats,
    magnetic: Floats,
    star: Floats,
    centre: tuple[float, float, float, float, float],
    radius: float,
    is_spot: bool,
    out: Floats,
) -> float:
    """Integrate over a cap in its equal-area projection, and return the change in flux.

    On the sky, x is along the equator towards the receding limb and y is towards the pole.
    """
    x0, y0, mu0, sin_i, cos_i = centre
    lag, darkening, teff, brightness = star[1], star[4], star[5], star[6]
    over_quiet = not is_spot or star[3] == 1
    off_centre = np.sqrt(x0 * x0 + y0 * y0)
    east, north = (x0 / off_centre, y0 / off_centre) if off_centre > 1e-9 else (1.0, 0.0)
    chord = radius * (1 - radius**2 / 24)
    rule = SMALL_CAP if radius < min(SMALL_RADIUS, mu0) else LARGE_CAP
    flux = 0.0
    for n in range(len(rule)):
        outward, sideways = chord * rule[n, 0], chord * rule[n, 1]
        squared = outward**2 + sideways**2
        along, tangent = 1 - squared / 2, np.sqrt(1 - squared / 4)
        mu = along * mu0 - tangent * outward * off_centre
        if mu <= 0:
            continue
        radial = along * off_centre + tangent * outward * mu0
        weight = np.pi * chord**2 * rule[n, 2] * mu * (1 - darkening * (1 - mu))
        facula = (1 + (WARM_0 + mu * (WARM_1 + mu * WARM_2)) / teff) ** 4
        light, line = facula, facula * star[8]
        if is_spot:
            light, line = brightness, brightness * star[7]
        if not over_quiet:
            light, line = light - facula, line - facula * star[8]
        for side in (-tangent * sideways, tangent * sideways):
            x, y = radial * east - side * north, radial * north + side * east
            speed = x * (1 - lag * (y * sin_i + mu * cos_i) ** 2)
            _add_magnetic(magnetic, speed, weight * line, out)
            if over_quiet:
                _add_quiet(photosphere, mu, speed, -weight, out)
        flux += 2 * weight * (light - 1 if over_quiet else light)
    return flux
