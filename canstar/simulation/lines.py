"""The line of one patch of the surface: finding it from the template, and moving it about."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from canstar.arrays import Floats
from canstar.simulation import convection

OVERSAMPLING = 4
DAMPING = 1e-3  # of the deconvolution, where rotation has erased a frequency
MAX_VSINI_PER_FWHM = 0.68


@dataclass(frozen=True, eq=False)
class LocalLine:
    """A peak `profile` on a fine `velocity` grid (m/s), and its convective shifts.

    `quiet_shift` (mu, depths) and `magnetic_shift` (depths,) are in m/s for a solar blueshift.
    """

    velocity: Floats
    profile: Floats
    quiet_shift: Floats
    magnetic_shift: Floats

    @classmethod
    def gaussian(cls, sigma: float) -> "LocalLine":
        velocity = sigma * np.linspace(-8, 8, 641)
        profile = np.exp(-0.5 * (velocity / sigma) ** 2)
        return cls(velocity, profile, convection.QUIET, convection.MAGNETIC)

    def widened(self, factor: float) -> "LocalLine":
        return replace(self, velocity=factor * self.velocity)

    def sample(self, velocity: Floats, shift: Floats) -> Floats:
        """The line at `velocity` (any shape), with each depth moved by `shift` (depths,)."""
        depth = self.profile / self.profile.max()
        moved = self.velocity + np.interp(depth, convection.DEPTHS, shift)
        # A narrow line under a strong blueshift could fold over; keep its points in order.
        origin = np.interp(velocity, np.maximum.accumulate(moved), self.velocity)
        return CubicSpline(self.velocity, self.profile)(origin)


def fastest_rotation(velocity: Floats, profile: Floats) -> float:
    """The largest v sin i (m/s) that a line of this width leaves room for."""
    fine = np.linspace(velocity[0], velocity[-1], 4001)
    above = fine[np.interp(fine, velocity, profile) > profile.max() / 2]
    return MAX_VSINI_PER_FWHM * float(np.ptp(above))


def local_line(velocity: Floats, profile: Floats, vsini: float, darkening: float) -> LocalLine:
    """The line that rotation at `vsini` broadens into the template's `profile` (points,)."""
    step = (velocity[1] - velocity[0]) / OVERSAMPLING
    reach = OVERSAMPLING * velocity.size
    fine = step * np.arange(-reach, reach + 1.0)
    line = make_interp_spline(velocity, profile, k=5)(np.clip(fine, velocity[0], velocity[-1]))

    # A transform of the line and its mirror image has no jump at the ends.
    mirrored = np.concatenate([line, line[::-1]])
    blur = _rotation_transfer(2 * np.pi * np.fft.rfftfreq(mirrored.size, step) * vsini, darkening)
    gain = 1 + (1 - blur) * blur / (blur**2 + DAMPING * (1 - blur))
    sharp = np.fft.irfft(gain * np.fft.rfft(mirrored), mirrored.size)[: fine.size]

    # The template already holds the disc's mean bisector; only departures from it are added.
    weight = convection.MU * (1 - darkening * (1 - convection.MU))
    weight[-1] /= 2
    mean = np.average(convection.QUIET, axis=0, weights=weight)
    return LocalLine(fine, sharp, convection.QUIET - mean, convection.MAGNETIC - mean)


def _rotation_transfer(phase: Floats, darkening: float) -> Floats:
    """The Fourier transform of the rotation profile, at wavenumber times v sin i."""
    angle = np.linspace(0, np.pi, 258)[1:-1]
    chord = np.sin(angle)
    weight = chord * (2 * (1 - darkening) * chord + np.pi / 2 * darkening * chord**2)
    return np.cos(np.outer(phase, np.cos(angle))) @ weight / weight.sum()
