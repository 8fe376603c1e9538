"""The planet that is to be weighed, and how well its phase is known.

Its RVs are K w(M + a + b (t - t_0)), where w is its curve and M its mean anomaly. To first order,
the errors a of the phase and b of its rate add the terms K w' and K w' (t - t_0), whose weights
have normal priors from the ephemeris, or are free.

A circular target keeps e at zero, and its best dates lie at the quadratures. Those say little about
e, so a later fit that leaves e free has a larger error of K than was forecast.
"""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.planets.kepler import Orbit, minimum_mass, orbit_derivatives

SEMI_AMPLITUDE_STEPS = 40  # each gains the digits of the star's mass over the planet's


@dataclass(frozen=True)
class Target:
    """A planet, with times in the past visits' `days`.

    Attributes:
        orbit: with the K that is expected. Its e and its periastron are fitted if e is above zero.
        epoch: t_0, days.
        epoch_err, period_err: days; infinite where only the RVs tell.
        has_phase: whether an ephemeris or the RVs have given the phase of `orbit`.
    """

    orbit: Orbit
    epoch: float = 0.0
    epoch_err: float = 0.0
    period_err: float = 0.0
    has_phase: bool = True

    def terms(self, days: Floats, shift: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The terms (3 or 5, visits) of K, a, b and any eccentricity, and their priors' widths.

        The orbit is `shift` radians further on at `days` than it is thought to be.
        """
        orbit = self.orbit
        moved = days + shift * orbit.period / (2 * np.pi)
        slopes = orbit_derivatives(moved, orbit, is_eccentric=orbit.e > 0)
        cos, sin = np.cos(orbit.omega), np.sin(orbit.omega)
        curve, turned = np.array([[cos, sin], [-sin, cos]]) @ slopes[:2]
        by_phase, *of_shape = slopes[[4, 3]] if orbit.e > 0 else [orbit.k * turned]
        of_shape += [turned] if orbit.e > 0 else []
        widths = (
            2 * np.pi / orbit.period * np.array([self.epoch_err, self.period_err / orbit.period])
        )
        return (
            np.array([curve, by_phase, by_phase * (days - self.epoch), *of_shape]),
            np.array([np.inf, *widths, *[np.inf] * len(of_shape)]),
        )


def semi_amplitude(mass: float, period: float, e: float, stellar_mass: float) -> float:
    """K (m/s) for m sin i in Earth masses, days and solar masses: `minimum_mass` inverted."""
    k = np.ones(1)
    for _ in range(SEMI_AMPLITUDE_STEPS):
        k = k * mass / minimum_mass(np.array(period), k, np.array(e), stellar_mass)
    return float(k[0])
