"""Least squares for a sinusoid at every frequency, beside offsets and activity regressors."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from canstar.arrays import Floats, Mask, centred
from canstar.correction.inverse_covariance import InverseCovariance, nuisance_directions
from canstar.noise.reml import Noise, independent

CHUNK = 2_000_000  # frequencies times epochs


class Scan(NamedTuple):
    """The best sinusoid at each frequency; both arrays are (frequencies,)."""

    power: Floats  # the share of chi-squared that it removes, from 0 to 1
    amplitude: Floats  # in the data's unit


class Filters(NamedTuple):
    """Two waves at each frequency, a quarter of a cycle apart, whose fits are independent.

    For data y, the fall in chi-squared is the sum of the two (F y)^2. The waves' amplitudes are
    G F y, with the errors G. Both are zero for a wave that the sampling cannot show.
    """

    matched: Floats  # F (2, frequencies, epochs)
    amplitude_error: Floats  # G (2, frequencies)


@dataclass(frozen=True, eq=False)
class Background(InverseCovariance):
    """The noise, and all that is refitted with each sinusoid, as one covariance C.

    `time` (epochs,) is in days since the first epoch.
    """

    time: Floats

    @classmethod
    def of(
        cls, time: Floats, errors: Floats, free: Floats, prior: Floats | None = None
    ) -> "Background":
        """From known noise.

        Args:
            time: (epochs,) days.
            errors: (epochs,) the white noise's standard deviation.
            free: (terms, epochs) regressors with any weight. They must span a constant.
            prior: (terms, epochs) regressors whose weights are N(0, 1).
        """
        root_weight = 1 / errors
        return cls(root_weight, nuisance_directions(root_weight, free, prior), time - time.min())

    def waves(self, frequencies: Floats) -> Floats:
        """Cosines and sines, (2, frequencies, epochs), of `frequencies` per day."""
        phase = 2 * np.pi * frequencies[:, None] * self.time
        return np.stack([np.cos(phase), np.sin(phase)])

    def filters(self, frequencies: Floats) -> Filters:
        """The matched filters at `frequencies` per day.

        The cosine c and the sine s have the normal matrix [[cc, cs], [cs, ss]], where cs is
        c' C^-1 s and so on. Shifting their phase by a, with tan 2a = 2 cs / (cc - ss), makes it
        diagonal. Each shifted wave x then has G = (x' C^-1 x)^-1/2 and F = G C^-1 x.
        """
        waves = self.waves(frequencies)
        weighted = self.apply(waves)
        (cc, cs), (_, ss) = np.einsum("afn,bfn->abf", waves, weighted)
        difference = np.hypot(cc - ss, 2 * cs)
        norms = np.stack([cc + ss + difference, cc + ss - difference]) / 2
        visible = norms > self.least_visible_norm
        error = np.where(visible, 1 / np.sqrt(np.where(visible, norms, 1)), 0)

        shift = 0.5 * np.arctan2(2 * cs, cc - ss)[:, None]
        cos = np.cos(shift)
        sin = np.sin(shift)
        cosine, sine = weighted
        shifted = np.stack([cos * cosine + sin * sine, cos * sine - sin * cosine])
        return Filters(error[:, :, None] * shifted, error)

    def scan(self, values: Floats, frequencies: Floats) -> Scan:
        """Fit a sinusoid to `values` (epochs,) at each of the `frequencies` per day.

        The power is 1 - chi2(with the sinusoid) / chi2(without it).
        """
        values = centred(values)
        falls = []
        amplitudes = []
        for part in np.array_split(frequencies, 1 + frequencies.size * values.size // CHUNK):
            filters = self.filters(part)
            scores = filters.matched @ values
            falls.append((scores**2).sum(axis=0))
            amplitudes.append(np.hypot(*(filters.amplitude_error * scores)))
        amplitude = np.concatenate(amplitudes)
        chi2 = float(self.chi2(values))
        rounding = 1e-20 * float(((values * self.root_weight) ** 2).sum())
        if chi2 > rounding:
            return Scan(np.clip(np.concatenate(falls) / chi2, 0, 1), amplitude)
        return Scan(np.zeros(frequencies.size), amplitude)  # the background explains everything


@dataclass(frozen=True, eq=False)
class NullBackground(Background):
    """C is that of the search's `noise`. Only `project` and `root_weight` take it for white."""

    noise: Noise

    @classmethod
    def of_noise(cls, time: Floats, noise: Noise, used: Mask | bool = True) -> Self:
        """At the visits' `time`, days. `used` is false where they have no weight."""
        root_weight = used / np.sqrt(noise.white_variance)
        nuisance = nuisance_directions(root_weight, noise.free)
        return cls(root_weight, nuisance, time - time.min(), noise)

    def apply(self, values: Floats) -> Floats:
        return self.noise.weigh(values)

    def whiten(self, values: Floats) -> Floats:
        return self.noise.whiten(values)

    def including(self, terms: Floats) -> Self:
        noise = replace(self.noise, free=independent(np.vstack([self.noise.free, terms])))
        return self.of_noise(self.time, noise, self.root_weight > 0)
