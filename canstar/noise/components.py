"""The three forms that a part of the covariance can take. Each has unit variance as it stands."""

from dataclasses import dataclass

import numpy as np

from canstar.arrays import Floats


@dataclass(frozen=True, eq=False)
class Jitter:
    """K = diag(`members`): white noise on one instrument's visits."""

    members: Floats

    def add_to(self, covariance: Floats, variance: float) -> None:
        covariance.flat[:: len(covariance) + 1] += variance * self.members

    def times(self, vector: Floats) -> Floats:
        return self.members * vector

    def trace_with(self, matrix: Floats) -> float:
        return float(matrix.diagonal() @ self.members)


@dataclass(frozen=True, eq=False)
class Process:
    """K = `kernel` (visits, visits): a Gaussian process."""

    kernel: Floats

    def add_to(self, covariance: Floats, variance: float) -> None:
        covariance += variance * self.kernel

    def times(self, vector: Floats) -> Floats:
        return self.kernel @ vector

    def trace_with(self, matrix: Floats) -> float:
        return float(np.vdot(matrix, self.kernel))


@dataclass(frozen=True, eq=False)
class Regressors:
    """K = X' X: the rows X of `series` (count, visits), with normal weights."""

    series: Floats

    def add_to(self, covariance: Floats, variance: float) -> None:
        covariance += (variance * self.series.T) @ self.series

    def times(self, vector: Floats) -> Floats:
        return self.series @ vector @ self.series

    def trace_with(self, matrix: Floats) -> float:
        return float(np.vdot(self.series @ matrix, self.series))


Component = Jitter | Process | Regressors
