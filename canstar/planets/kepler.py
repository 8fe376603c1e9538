"""Keplerian velocities, for many orbits at once."""

import numpy as np
from numba import njit
from scipy import constants

from canstar.arrays import Floats

SUN_GM, EARTH_GM, JUPITER_GM = 1.3271244e20, 3.986004e14, 1.2668653e17  # IAU 2015, m^3/s^2


def keplerian(time: Floats, elements: Floats) -> Floats:
    """The star's RV (..., epochs), K (cos(nu + omega) + e cos omega), summed over its planets.

    `elements` (..., planets, 5) are the period (days), K, e, the star's omega and the mean anomaly
    at time zero (radians).
    """
    elements = np.asarray(elements, dtype=float)
    leading = elements.shape[:-2]
    flat = np.ascontiguousarray(elements).reshape(int(np.prod(leading)), *elements.shape[-2:])
    return _velocities(np.ascontiguousarray(time, dtype=float), flat).reshape(*leading, len(time))


@njit(cache=True, fastmath=True, error_model="numpy")
def _velocities(time: Floats, elements: Floats) -> Floats:
    rv = np.zeros((len(elements), time.size))
    for row in range(len(elements)):
        for orbit in elements[row]:
            period, k, e, omega, start = orbit[0], orbit[1], orbit[2], orbit[3], orbit[4]
            along, across = k * (1 - e * e) * np.cos(omega), k * np.sqrt(1 - e * e) * np.sin(omega)
            for i in range(time.size):
                turns = time[i] / period + start / (2 * np.pi)
                mean = 2 * np.pi * (turns - np.floor(turns + 0.5))
                sin, cos = _eccentric(abs(mean), e)
                rv[row, i] += (along * cos - across * (sin if mean > 0 else -sin)) / (1 - e * cos)
    return rv


@njit(cache=True, fastmath=True, error_model="numpy", inline="always")
def _eccentric(mean: float, e: float) -> tuple[float, float]:
    """Sine and cosine of the eccentric anomaly for `mean` in [0, pi], after Markley (1995)."""
    alpha = (3 * np.pi**2 + 1.6 * np.pi * (np.pi - mean) / (1 + e)) / (np.pi**2 - 6)
    d = 3 * (1 - e) + alpha * e
    q = 2 * alpha * d * (1 - e) - mean**2
    r = 3 * alpha * d * (d - 1 + e) * mean + mean**3
    w = np.exp(np.log(abs(r) + np.sqrt(q**3 + r**2)) * (2 / 3))
    guess = (2 * r * w / (w**2 + w * q + q**2) + mean) / d
    sin, cos = np.sin(guess), np.cos(guess)
    miss, slope = guess - e * sin - mean, 1 - e * cos
    step = -miss / (slope - 0.5 * miss * e * sin / slope)
    step = -miss / (slope + step * e * (sin / 2 + step * cos / 6))
    step = -miss / (slope + step * e * (sin / 2 + step * (cos / 6 - step * sin / 24)))
    turn_sin, turn_cos = step - step**3 / 6, 1 - step**2 / 2  # the step is below 0.001
    return sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin


def minimum_mass(period: Floats, k: Floats, e: Floats, stellar_mass: Floats | float) -> Floats:
    """m sin i in Earth masses, from days, m/s and solar masses. The planet's own mass counts."""
    factor = k * np.sqrt(1 - e**2) * np.cbrt(period * constants.day / (2 * np.pi))
    planet = np.zeros_like(factor)
    for _ in range(40):
        planet = factor * (stellar_mass * SUN_GM + planet) ** (2 / 3)
    return planet / EARTH_GM
