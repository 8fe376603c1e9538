"""White noise at the observed ratios of error to scatter, added as simulations are loaded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError
from canstar.observations import IndicatorSeries


@dataclass(frozen=True, eq=False)
class Noise:
    """`ratios` (channels, epochs): each error over the scatter of its whole, noisy series."""

    ratios: Floats

    @classmethod
    def observed(
        cls, series: IndicatorSeries, channels: Sequence[str], *, level: float = 1.0
    ) -> "Noise":
        """The noise of a real series, times `level`."""
        if not isinstance(level, int | float) or not 0 <= level < np.inf:
            raise InputError(f"noise.level: expected a number of at least 0, got {level!r}")
        values, errors = series.stack(channels)
        for name, row in zip(channels, values, strict=True):
            if np.ptp(row) == 0:
                raise InputError(f"{name} is the same at every epoch, so it cannot trace activity")
        ratios = level * errors / values.std(axis=1, keepdims=True)
        return cls(ratios / np.maximum(1, np.sqrt(np.mean(ratios**2, axis=1, keepdims=True))))

    def add(self, signal: Floats, rng: np.random.Generator) -> Floats:
        """Add noise to `signal` (..., channels, epochs), which has unit scatter, and keep it so.

        The observed scatter includes the noise, so the signal gets only what is left of it.
        """
        share = np.sqrt(np.clip(1 - np.mean(self.ratios**2, axis=1, keepdims=True), 0, 1))
        noise = rng.standard_normal(signal.shape, dtype=np.float32)
        return share.astype(np.float32) * signal + self.ratios.astype(np.float32) * noise
