"""The line of one patch of the surface: finding it from the template, and moving it about."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from canstar.arrays import Floats
from canstar.simulation import convection

OVERSAMPLING = 4
DAMPING = 1e-3  # of the deconvolution, where rotation has erased a frequency
MAX_VSINI_PER_FWHM = 0.68


@dataclass(frozen=True, kw_only=True, eq=False)
class LocalLines:
    """The lines of the three kinds of surface, as peaks on one fine `velocity` grid (m/s).

    `quiet_shift` (mu, depths) and `magnetic_shift` (depths,) are in m/s for a solar blueshift.
    """

    velocity: Floats
    photosphere: Floats
    spot: Floats
    facula: Floats
    quiet_shift: Floats
    magnetic_shift: Floats

    @classmethod
    def alike(
        cls, velocity: Floats, profile: Floats, mean_shift: Floats | float = 0
    ) -> "LocalLines":
        """One `profile` everywhere, with `mean_shift` taken out of the convective shifts."""
        return cls(
            velocity=velocity,
            photosphere=profile,
            spot=profile,
            facula=profile,
            quiet_shift=convection.QUIET - mean_shift,
            magnetic_shift=convection.MAGNETIC - mean_shift,
        )

    @classmethod
    def gaussian(cls, sigma: float) -> "LocalLines":
        velocity = sigma * np.linspace(-8, 8, 641)
        return cls.alike(velocity, np.exp(-0.5 * (velocity / sigma) ** 2))

    @property
    def fwhm(self) -> float:
        return float(np.ptp(self.velocity[self.photosphere > self.photosphere.max() / 2]))

    def quiet_at(self, velocity: Floats, blueshift: float, row: int) -> Floats:
        """The photosphere's line at `velocity` (any shape), at the mu of this `row`."""
        shift = blueshift * self.quiet_shift[row]
        return _sample(self._spline("photosphere", 1.0), self.photosphere, shift, velocity)

    def magnetic_at(
        self, velocity: Floats, blueshift: float, width: float, kind: str, bisector: float = 0.0
    ) -> Floats:
        """The line of a `spot` or a `facula`, stretched by `width`.

        At the depth d, from 0 to 1, a facula's is also shifted by `bisector` x (1 - 2 d) m/s, which
        adds `bisector` to its BIS. This term is empirical: the BIS of real stars follows their
        S index several times as steeply as the tables of `convection` allow.
        """
        profile = {"spot": self.spot, "facula": self.facula}[kind]
        shift = blueshift * self.magnetic_shift
        if kind == "facula":
            shift = shift + bisector * (1 - 2 * convection.DEPTHS)
        return _sample(self._spline(kind, width), profile, shift, velocity)

    def _spline(self, kind: str, width: float) -> CubicSpline:
        """The line of that `kind`, stretched by `width`. A table samples each many times."""
        if (kind, width) not in self._splines:
            self._splines[kind, width] = CubicSpline(width * self.velocity, getattr(self, kind))
        return self._splines[kind, width]

    @cached_property
    def _splines(self) -> dict[tuple[str, float], CubicSpline]:
        return {}


def _sample(spline: CubicSpline, profile: Floats, shift: Floats, velocity: Floats) -> Floats:
    """The line at `velocity`, with each depth moved by `shift` (depths,)."""
    grid = spline.x
    moved = grid + np.interp(profile / profile.max(), convection.DEPTHS, shift)
    # A narrow line under a strong blueshift could fold over; keep its points in order.
    return spline(np.interp(velocity, np.maximum.accumulate(moved), grid))


def mean_bisector(darkening: float) -> Floats:
    """The quiet Sun's convective shift at each depth, averaged over the disc."""
    weight = convection.MU * (1 - darkening * (1 - convection.MU))
    weight[-1] /= 2
    return np.average(convection.QUIET, axis=0, weights=weight)


def line_width(velocity: Floats, profile: Floats) -> float:
    """The full width (m/s) of a peak at half its height."""
    fine = np.linspace(velocity[0], velocity[-1], 4001)
    return float(np.ptp(fine[np.interp(fine, velocity, profile) > profile.max() / 2]))


def fastest_rotation(velocity: Floats, profile: Floats) -> float:
    """The largest v sin i (m/s) that a line of this width leaves room for."""
    return MAX_VSINI_PER_FWHM * line_width(velocity, profile)


def deconvolve(velocity: Floats, profile: Floats, vsini: float, darkening: float) -> LocalLines:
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
    return LocalLines.alike(fine, sharp, mean_bisector(darkening))


def broadened(velocity: Floats, line: Floats, vsini: float, darkening: float = 0.6) -> Floats:
    """A local `line` on an even `velocity` grid (m/s), as a star that spins at `vsini` shows it."""
    wavenumber = 2 * np.pi * np.fft.rfftfreq(velocity.size, velocity[1] - velocity[0])
    blur = _rotation_transfer(wavenumber * vsini, darkening)
    return np.fft.irfft(blur * np.fft.rfft(line), velocity.size)


def _rotation_transfer(phase: Floats, darkening: float) -> Floats:
    """The Fourier transform of the rotation profile, at wavenumber times v sin i."""
    angle = np.linspace(0, np.pi, 258)[1:-1]
    chord = np.sin(angle)
    weight = chord * (2 * (1 - darkening) * chord + np.pi / 2 * darkening * chord**2)
    return np.cos(np.outer(phase, np.cos(angle))) @ weight / weight.sum()
