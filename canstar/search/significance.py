"""From a peak's power to its false-alarm probability.

Noise alone gives peaks above the power z at the rate W sqrt(z) e^-z per unit of frequency, where
W = sqrt(4 pi var(t)) (Baluev 2008). Most of those peaks are at short periods, and most planets are
not. So the false alarms are shared out by a prior p(f), which is uniform in the period's logarithm.
The number of chance peaks, at any period, that are as convincing as one at f is then

    N = [1 + W sqrt(z) / p(f)] e^-z,    p(f) = 1 / (f ln(f_max / f_min))

and the false-alarm probability is 1 - e^-N. Around the rotation period and its harmonics a
long-lived region can outlast what the null allows, so p(f) is `SUSPICION` times lower there.
"""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.noise.null import HARMONICS
from canstar.profiles.rotation import Rotation

NEAR_ROTATION = 0.07  # relative; the spread of differential rotation
SUSPICION = 30.0


@dataclass(frozen=True)
class Band:
    """The frequencies searched.

    Attributes:
        lowest, highest: per day.
        span: W, days.
        rotation: the star's plausible periods.
    """

    lowest: float
    highest: float
    span: float
    rotation: Rotation | None = None

    @classmethod
    def of(cls, time: Floats, shortest: float, longest: float) -> "Band":
        """For visits at `time`, and periods from `shortest` to `longest`, all in days."""
        return cls(1 / longest, 1 / shortest, float(np.sqrt(4 * np.pi * time.var())))

    def density(self, frequency: Floats | float) -> Floats:
        """p(f), in days."""
        even = 1 / (np.maximum(frequency, self.lowest) * np.log(self.highest / self.lowest))
        return even / (1 + (SUSPICION - 1) * on_rotation(frequency, self.rotation))

    def log_chance_peaks(self, power: Floats | float, frequency: Floats | float) -> Floats:
        """ln N."""
        # Below z = 1/2 the rate of crossings falls again, but the number of peaks does not.
        rate = self.span * np.sqrt(np.maximum(power, 0.5))
        return np.log1p(rate / self.density(frequency)) - power

    def false_alarm(self, power: float, frequency: float) -> float:
        return float(-np.expm1(-np.exp(self.log_chance_peaks(power, frequency))))

    def level(self, false_alarm: float, frequency: Floats) -> Floats:
        """The power z that has this `false_alarm` probability, at each `frequency`."""
        wanted = np.log(-np.log1p(-false_alarm))
        power = np.full(np.shape(frequency), 10.0)
        for _ in range(8):
            power = power + self.log_chance_peaks(power, frequency) - wanted
        return power


def on_rotation(frequency: Floats | float, rotation: Rotation | None) -> Floats:
    """The probability that `frequency` (per day) is near the rotation's, or a harmonic of it."""
    chance = np.zeros(np.shape(frequency))
    if rotation is not None:
        for period, probability in zip(rotation.periods, rotation.probabilities, strict=True):
            harmonic = np.clip(np.rint(frequency * period), 1, HARMONICS)
            chance += probability * (np.abs(frequency * period / harmonic - 1) < NEAR_ROTATION)
    return chance
