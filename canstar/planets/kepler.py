"""Keplerian velocities, for many orbits at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import constants

from canstar.arrays import Floats
from canstar.compiling import njit
from canstar.observations.quantities import BJD, complete

# IAU 2015, m^3/s^2
SUN_GM = 1.3271244e20
EARTH_GM = 3.986004e14
JUPITER_GM = 1.2668653e17
EARTH_RADIUS = 6.3781e6  # m
EARTHS_PER_JUPITER = JUPITER_GM / EARTH_GM


# A float; or an array, where an `Orbit` stands for many at once.
Element = Any


class Orbit(NamedTuple):
    """The five elements of a Keplerian orbit, in the order of an array's last axis.

    K and omega enter the RVs linearly (`orbit_terms`). Where a fit solves for them, the orbit keeps
    their defaults and gives only the shape. With e = 0 that is a sinusoid.
    """

    period: Element  # days
    k: Element = 1.0  # m/s
    e: Element = 0.0
    omega: Element = 0.0  # the star's argument of periastron, radians
    mean_anomaly: Element = 0.0  # at time zero, radians

    @classmethod
    def of(cls, elements: Floats) -> "Orbit":
        """Name the last axis.

        Args:
            elements: (..., 5), as `keplerian` takes them.

        Returns:
            The same numbers. Each field is (...).
        """
        return cls(*(elements[..., i] for i in range(len(cls._fields))))

    def stack(self) -> Floats:
        """Join the fields.

        Returns:
            (..., 5), as `keplerian` takes them.
        """
        return np.stack(np.broadcast_arrays(*self), axis=-1)

    def from_time(self, days: float) -> "Orbit":
        """Move the time zero.

        Args:
            days: the new one, on the present scale.

        Returns:
            The same orbit, with its mean anomaly at that time.
        """
        return self._replace(mean_anomaly=self.mean_anomaly + 2 * np.pi * days / self.period)


def keplerian(time: Floats, elements: Floats) -> Floats:
    """The star's RV, K (cos(nu + omega) + e cos omega), summed over its planets.

    Args:
        time: (epochs,) days.
        elements: (..., planets, 5) the period (days), K (m/s), e, the star's omega and the mean
            anomaly at time zero (radians).

    Returns:
        (..., epochs), m/s.
    """
    time, elements = complete("time", time, BJD), _plain_elements(elements)
    leading = elements.shape[:-2]
    flat = np.ascontiguousarray(elements).reshape(int(np.prod(leading)), *elements.shape[-2:])
    return _velocities(np.ascontiguousarray(time, dtype=float), flat).reshape(*leading, len(time))


def _plain_elements(elements: Any) -> Floats:
    if not isinstance(elements, list | tuple):
        return complete("elements", elements, "")
    if not elements or np.iterable(elements[0]):
        return np.array([_plain_elements(inner) for inner in elements])
    units = ("d", "m/s", "", "rad", "rad")
    return np.array(
        [complete("elements", x, unit) for x, unit in zip(elements, units, strict=True)]
    )


def planet_curves(time: Floats, elements: Floats) -> Floats:
    """Each planet's own RV.

    Args:
        time: (epochs,) days.
        elements: (..., planets, 5), as `keplerian` takes them.

    Returns:
        (..., planets, epochs), m/s.
    """
    return keplerian(time, elements[..., None, :])


def planet_terms(time: Floats, elements: Floats) -> Floats:
    """Regressors that let a linear fit adjust each K and omega.

    Args:
        time: (epochs,) days.
        elements: (..., planets, 5), as `keplerian` takes them.

    Returns:
        (..., 2 x planets, epochs), m/s. Each planet's curve is followed by its derivative by omega,
        which is the curve at omega + pi/2.
    """
    orbits = Orbit.of(elements)
    turned = orbits._replace(omega=orbits.omega + np.pi / 2).stack()
    pairs = np.stack([planet_curves(time, elements), planet_curves(time, turned)], axis=-2)
    *leading, planets = orbits.period.shape
    return pairs.reshape(*leading, 2 * planets, time.size)


def orbit_terms(time: Floats, orbits: Sequence[Orbit]) -> Floats:
    """The curves whose weights are each orbit's K cos omega and K sin omega.

    Args:
        time: (epochs,) days.
        orbits: whose own K and omega are not used.

    Returns:
        (2 x orbits, epochs).
    """
    shapes = [
        (x.period, 1.0, x.e, omega, x.mean_anomaly) for x in orbits for omega in (0, np.pi / 2)
    ]
    return planet_curves(time, np.array(shapes).reshape(-1, len(Orbit._fields)))


def orbit_derivatives(time: Floats, orbit: Orbit, *, is_eccentric: bool) -> Floats:
    """Regressors that let a linear fit adjust all of one orbit's elements, to first order.

    Args:
        time: (epochs,) days.
        orbit: with its own K and omega.
        is_eccentric: whether e and the time of periastron are fitted too.

    Returns:
        (3 or 5, epochs): the derivatives by K cos omega, K sin omega and the period; then by e and
        the mean anomaly.
    """
    steps = {"period": 1e-6 * orbit.period**2 / max(float(np.ptp(time)), orbit.period)}
    if is_eccentric:
        steps |= {"e": 1e-6, "mean_anomaly": 1e-6}
    moved = [orbit._replace(**{name: getattr(orbit, name) + x}) for name, x in steps.items()]
    curve, *others = planet_curves(time, np.array([orbit, *moved]))
    slopes = (others - curve) / np.array(list(steps.values()))[:, None]
    return np.vstack([orbit_terms(time, [orbit]), slopes])


@njit(fastmath=True, error_model="numpy")
def _velocities(time: Floats, elements: Floats) -> Floats:
    """K [(1 - e^2) cos omega cos E - sqrt(1 - e^2) sin omega sin E] / (1 - e cos E)."""
    rv = np.zeros((len(elements), time.size))
    for row in range(len(elements)):
        total = rv[row]
        for orbit in elements[row]:
            period, k, e, omega, start = orbit[0], orbit[1], orbit[2], orbit[3], orbit[4]
            along = k * (1 - e * e) * np.cos(omega)
            across = k * np.sqrt(1 - e * e) * np.sin(omega)
            for i in range(time.size):
                turns = time[i] / period + start / (2 * np.pi)
                mean = 2 * np.pi * (turns - np.floor(turns + 0.5))
                sin, cos = _eccentric(abs(mean), e)
                total[i] += (along * cos - across * (sin if mean > 0 else -sin)) / (1 - e * cos)
    return rv


@njit(fastmath=True, error_model="numpy", inline="always")
def _eccentric(mean: float, e: float) -> tuple[float, float]:
    """Sine and cosine of the eccentric anomaly for `mean` in [0, pi], after Markley (1995)."""
    alpha = (3 * np.pi**2 + 1.6 * np.pi * (np.pi - mean) / (1 + e)) / (np.pi**2 - 6)
    d = 3 * (1 - e) + alpha * e
    q = 2 * alpha * d * (1 - e) - mean**2
    r = 3 * alpha * d * (d - 1 + e) * mean + mean**3
    w = _cube_root(abs(r) + np.sqrt(q**3 + r**2)) ** 2
    guess = (2 * r * w / (w**2 + w * q + q**2) + mean) / d
    sin, cos = _sine_and_cosine(guess)
    miss = guess - e * sin - mean
    slope = 1 - e * cos
    step = -miss / (slope - 0.5 * miss * e * sin / slope)
    step = -miss / (slope + step * e * (sin / 2 + step * cos / 6))
    step = -miss / (slope + step * e * (sin / 2 + step * (cos / 6 - step * sin / 24)))
    turn_sin = step - step**3 / 6  # the step is below 0.001
    turn_cos = 1 - step**2 / 2
    return sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin


# These two stand in for the C library's, which the compiler cannot apply to eight epochs at once.
@njit(fastmath=True, error_model="numpy", inline="always")
def _cube_root(x: float) -> float:
    """To 1e-8 for x from 1e-12 to 1e6: x^(1/4 + 1/16 + 1/64), and two steps of Halley's method."""
    fourth = np.sqrt(np.sqrt(x))
    sixteenth = np.sqrt(np.sqrt(fourth))
    root = fourth * sixteenth * np.sqrt(np.sqrt(sixteenth))
    root *= (root**3 + 2 * x) / (2 * root**3 + x)
    return root * (root**3 + 2 * x) / (2 * root**3 + x)


@njit(fastmath=True, error_model="numpy", inline="always")
def _sine_and_cosine(angle: float) -> tuple[float, float]:
    """For an `angle` in [0, pi], from their Taylor series about pi/2."""
    x = np.pi / 2 - angle
    even = 1.0
    odd = 1.0
    for n in range(20, 0, -2):
        even = 1 - even * x * x * (1 / (n * (n - 1)))
        odd = 1 - odd * x * x * (1 / (n * (n + 1)))
    return even, x * odd


def conjunction_anomaly(e: Floats, omega: Floats) -> Floats:
    """The mean anomaly at inferior conjunction, where a transit would be.

    The true anomaly is then nu = pi/2 - omega, and

        tan(E / 2) = sqrt((1 - e) / (1 + e)) tan(nu / 2),   M = E - e sin E

    Args:
        e: the eccentricity.
        omega: the star's argument of periastron, radians.

    Returns:
        M, radians.
    """
    half = np.pi / 4 - omega / 2
    eccentric = 2 * np.arctan2(np.sqrt(1 - e) * np.sin(half), np.sqrt(1 + e) * np.cos(half))
    return eccentric - e * np.sin(eccentric)


def minimum_mass(period: Floats, k: Floats, e: Floats, stellar_mass: Floats | float) -> Floats:
    """m sin i, for an orbit that is seen edge-on. The planet's own mass counts.

    It solves G m = K sqrt(1 - e^2) (P / 2 pi)^(1/3) (G M + G m)^(2/3) by iteration. With K / sin i
    for K, it gives the true mass.

    Args:
        period: days.
        k: m/s. A negative K gives a negative mass.
        e: the eccentricity.
        stellar_mass: solar masses.

    Returns:
        Earth masses.
    """
    factor = np.abs(k) * np.sqrt(1 - e**2) * np.cbrt(period * constants.day / (2 * np.pi))
    planet = np.zeros_like(factor)
    for _ in range(40):
        planet = factor * np.cbrt(stellar_mass * SUN_GM + planet) ** 2
    return np.sign(k) * planet / EARTH_GM


def semimajor_axis(
    period: Floats, stellar_mass: Floats | float, planet_mass: Floats | float = 0.0
) -> Floats:
    """Kepler's third law, a^3 = G (M + m) (P / 2 pi)^2, for the orbit about the star.

    Args:
        period: days.
        stellar_mass: solar masses.
        planet_mass: Earth masses.

    Returns:
        a, au.
    """
    total = stellar_mass * SUN_GM + planet_mass * EARTH_GM
    return np.cbrt(total * (period * constants.day / (2 * np.pi)) ** 2) / constants.au


def orbital_period(axis: Floats, stellar_mass: float) -> Floats:
    """The inverse of `semimajor_axis`, for a light planet.

    Args:
        axis: au.
        stellar_mass: solar masses.

    Returns:
        Days.
    """
    return 2 * np.pi * np.sqrt((axis * constants.au) ** 3 / (stellar_mass * SUN_GM)) / constants.day


def bulk_density(mass: Floats, radius: Floats) -> Floats:
    """3 m / (4 pi R^3).

    Args:
        mass: Earth masses.
        radius: Earth radii, which are equatorial.

    Returns:
        g/cm^3.
    """
    kilograms = mass * EARTH_GM / constants.G
    return kilograms / (4 / 3 * np.pi * (radius * EARTH_RADIUS) ** 3) / 1000
