"""The three forms that a part of the covariance can take. Each has unit variance as it stands."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats

FORGOTTEN = 50.0  # e-foldings; zero is taken from there, as subnormal numbers are slow


@dataclass(frozen=True, eq=False)
class Jitter:
    """K = diag(`members`): white noise on one instrument's visits."""

    members: Floats

    def add_to(self, covariance: Floats, variance: float) -> None:
        covariance.flat[:: len(covariance) + 1] += variance * self.members


class Matern(NamedTuple):
    """The Matern-3/2 kernel of a `lifetime`, times a cosine of any `period`, both in days:

    k(d) = `weight` (1 + x) e^-x cos(2 pi d / period),    x = sqrt(3) d / lifetime
    """

    lifetime: float
    period: float = np.inf
    weight: float = 1.0

    @property
    def rank(self) -> int:
        """The size of the state that carries all that the past says of the future."""
        return 2 if np.isinf(self.period) else 4

    def between(self, time: Floats, other: Floats) -> Floats:
        """k(|t_i - t_j|) for each t_i of `time` and t_j of `other`."""
        x, decay = self._decay(np.abs(time[:, None] - other))
        return self.weight * (1 + x) * decay * (self._wave(time).T @ self._wave(other))

    def transition(self, lag: Floats) -> Floats:
        """T(d), (lags, rank, rank), with T(a + b) = T(a) T(b) and k(d) = weight (T_00 + T_10).

        It is the Kronecker product of the cosine's rotation with e^-x [[1, 0], [x, 1]].
        """
        x, decay = self._decay(lag)
        cos, sin = self._wave(lag)
        envelope = np.array([[decay, 0 * x], [x * decay, decay]])
        product = np.einsum("abn,cdn->nacbd", [[cos, -sin], [sin, cos]], envelope)
        return product.reshape(-1, 4, 4)[:, : self.rank, : self.rank]

    def _decay(self, lag: Floats) -> tuple[Floats, Floats]:
        x = np.sqrt(3) / self.lifetime * lag
        return x, np.exp(-x, out=np.zeros(x.shape), where=x < FORGOTTEN)

    def _wave(self, time: Floats) -> Floats:
        angle = 2 * np.pi / self.period * time
        return np.array([np.cos(angle), np.sin(angle)])


@dataclass(frozen=True, eq=False)
class Process:
    """K_ij = m_i m_j sum k(|t_i - t_j|): a Gaussian process, which is a sum of `terms` k.

    The times t are the visits' `days`. `members` m is 1 at the visits that see it; by default all.
    """

    days: Floats
    terms: tuple[Matern, ...]
    members: Floats | float = 1.0

    def kernel(self, rows: slice = slice(None)) -> Floats:
        """K among the visits of `rows`."""
        days = self.days[rows]
        members = np.broadcast_to(self.members, self.days.shape)[rows]
        return np.sum([x.between(days, days) for x in self.terms], 0) * np.outer(members, members)

    def add_to(self, covariance: Floats, variance: float) -> None:
        covariance += variance * self.kernel()


@dataclass(frozen=True, eq=False)
class Regressors:
    """K = X' X: the rows X of `series` (count, visits), with normal weights."""

    series: Floats

    def kernel(self, rows: slice = slice(None)) -> Floats:
        """K among the visits of `rows`."""
        return self.series[:, rows].T @ self.series[:, rows]

    def add_to(self, covariance: Floats, variance: float) -> None:
        covariance += variance * self.kernel()


Component = Jitter | Process | Regressors
