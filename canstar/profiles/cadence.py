"""Splitting an unevenly sampled series into slow parts and harmonics of the rotation.

Each band is the posterior mean of one term of a Gaussian process. That allows for the gaps and the
errors, so a band means the same whatever the epochs are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from canstar.arrays import Floats, Integers

# `lead` bands are a quarter of a cycle ahead of their partners, as a time derivative is.
BANDS = ("slow", "mid", "first", "second", "third", "mid_lead", "lead1", "lead2", "lead3")
IN_PHASE = BANDS.index("mid_lead")  # the bands before it add up to the smooth series
SLOW, MID, HARMONICS = 0.3, 0.1, (0.35, 0.17, 0.05)  # shares of a series' variance
JITTER = 0.15  # of its scatter: what changes from night to night beyond the errors
SHORTEST_MEMORY = 8.0  # days; spots outlive the rotation of a fast star


@dataclass(frozen=True, eq=False)
class Cadence:
    """When and how well a star was observed.

    Attributes:
        time: (epochs,) days, ascending.
        errors: (channels, epochs), over each channel's scatter.
        period: of the rotation, days.
    """

    time: Floats
    errors: Floats
    period: float

    def take(self, rows: Integers | slice) -> "Cadence":
        return Cadence(self.time[rows], self.errors[:, rows], self.period)

    def windows(self, size: int) -> list[tuple[slice, Floats]]:
        """Half-overlapping runs of `size` epochs, with weights that sum to one at each epoch."""
        spare, size = max(self.time.size - size, 0), min(size, self.time.size)
        starts = np.linspace(0, spare, 1 + int(np.ceil(2 * spare / size))).astype(int)
        taper, total = np.hanning(size + 2)[1:-1], np.zeros(self.time.size)
        runs = [slice(start, start + size) for start in starts]
        for run in runs:
            total[run] += taper
        return [(run, taper / total[run]) for run in runs]

    @cached_property
    def kernels(self) -> Floats:
        """Each band's covariance with the series, (bands, epochs, epochs)."""
        lag = self.time[:, None] - self.time
        memory, phase = max(self.period, SHORTEST_MEMORY), 2 * np.pi * lag / self.period
        brief = memory / 4
        fade = _matern(lag, 1.2 * memory)
        waves = list(enumerate(HARMONICS, start=1))
        return np.stack(
            [
                SLOW * _matern(lag, 3 * memory),
                MID * _matern(lag, brief),
                *(share * fade * np.cos(n * phase) for n, share in waves),
                -MID * lag / brief**2 * np.exp(-np.abs(lag) / brief) * memory / (2 * np.pi),
                *(-share * fade * np.sin(n * phase) for n, share in waves),
            ]
        )

    def precision(self, errors: Floats) -> Floats:
        """The inverse covariance (..., epochs, epochs) of series with `errors` (..., epochs)."""
        noise = (errors**2 + JITTER**2)[..., None] * np.eye(self.time.size)
        return np.linalg.inv(self.kernels[:IN_PHASE].sum(axis=0) + 1 + noise)

    def split(self, values: Floats, *, window: int = 300) -> Floats:
        """The bands (bands, ..., channels, epochs) of z-scored `values` (..., channels, epochs)."""
        bands = np.zeros((len(BANDS), *values.shape))
        for run, weight in self.windows(window):
            part = self.take(run)
            solved = np.einsum(
                "cnm,...cm->...cn", part.precision(part.errors), values[..., run], optimize=True
            )
            for band, kernel in zip(bands, part.kernels, strict=True):
                band[..., run] += weight * (solved @ kernel.T)
        return bands

    def doubt(self, *, window: int = 300) -> Floats:
        """The share (epochs,) of a precise series' rate of change that the sampling hides."""
        prior = MID * (2 / np.pi) ** 2 + sum(n * n * x for n, x in enumerate(HARMONICS, start=1))
        doubt = np.ones(self.time.size)
        for run, weight in self.windows(window):
            part = self.take(run)
            slope = rate_of_change(part.kernels)
            known = (slope @ part.precision(np.zeros(weight.size)) * slope).sum(axis=1)
            doubt[run] -= weight * known / prior
        return doubt


def rate_of_change(bands: Floats) -> Floats:
    """Per radian of rotation, from (bands, ...) in the order of `BANDS`."""
    return np.tensordot([1.0, *range(1, len(HARMONICS) + 1)], bands[IN_PHASE:], 1)


def densest(time: Floats, count: int) -> slice:
    """The `count` consecutive epochs that span the least time."""
    if time.size <= count:
        return slice(None)
    start = int((time[count - 1 :] - time[: 1 - count]).argmin())
    return slice(start, start + count)


def _matern(lag: Floats, scale: float) -> Floats:
    return (1 + np.abs(lag) / scale) * np.exp(-np.abs(lag) / scale)
