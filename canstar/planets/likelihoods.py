"""Gaussian log likelihoods of many walkers' residuals (walkers, epochs), with their variances."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import celerite2
import numpy as np
from celerite2.driver import LinAlgError

from canstar.arrays import Floats


def white(residuals: Floats, variances: Floats) -> Floats:
    return -0.5 * (residuals**2 / variances + np.log(2 * np.pi * variances)).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Marginalised:
    """White noise and `regressors` (count, epochs), with unit normal weights integrated out."""

    regressors: Floats

    @classmethod
    def compact(cls, regressors: Floats, noise: float) -> "Marginalised":
        """Without the mixtures that are far fainter than the `noise`, over all epochs together."""
        _, sizes, axes = np.linalg.svd(regressors, full_matrices=False)
        keep = max(1, int((sizes > 0.15 * noise).sum()))
        return cls(sizes[:keep, None] * axes[:keep])

    @cached_property
    def _products(self) -> Floats:
        return (self.regressors[:, None] * self.regressors).reshape(-1, self.regressors.shape[1]).T

    def _bordered(self, residuals: Floats, variances: Floats) -> Floats:
        """The weights' normal equations, with the data as a last row and column."""
        count, scaled = len(self.regressors), residuals / variances
        matrix = np.empty((len(residuals), count + 1, count + 1))
        matrix[:, :-1, :-1] = ((1 / variances) @ self._products).reshape(-1, count, count)
        matrix[:, -1, :-1] = matrix[:, :-1, -1] = scaled @ self.regressors.T
        matrix[:, -1, -1] = (scaled * residuals).sum(axis=1)
        return matrix + np.eye(count + 1)

    def __call__(self, residuals: Floats, variances: Floats) -> Floats:
        # The last pivot of the factorisation is one plus the chi-squared.
        pivots = np.linalg.cholesky(self._bordered(residuals, variances)).diagonal(axis1=1, axis2=2)
        volume = np.log(2 * np.pi * variances).sum(axis=1) + 2 * np.log(pivots[:, :-1]).sum(axis=1)
        return -0.5 * (pivots[:, -1] ** 2 - 1 + volume)

    def predict(self, residuals: Floats, variances: Floats) -> Floats:
        matrix = self._bordered(residuals, variances)
        return np.linalg.solve(matrix[:, :-1, :-1], matrix[:, :-1, -1:])[..., 0] @ self.regressors


class Oscillator:
    """celerite2's damped, driven oscillator. Rows of `parameters` are its S, Q and omega."""

    def __init__(self, time: Floats) -> None:
        self.time = time

    def _process(self, variances: Floats, parameters: Floats) -> celerite2.GaussianProcess:
        power, quality, frequency = parameters
        process = celerite2.GaussianProcess(
            celerite2.terms.SHOTerm(S0=power, Q=quality, w0=frequency)
        )
        process.compute(self.time, diag=variances, check_sorted=False)
        return process

    def __call__(self, residuals: Floats, variances: Floats, parameters: Floats) -> Floats:
        """Minus infinity where the covariance cannot be factorised, so that the step is refused."""
        values = np.full(len(residuals), -np.inf)
        with np.errstate(all="ignore"):
            for i, row in enumerate(residuals):
                with suppress(LinAlgError):
                    values[i] = self._process(variances[i], parameters[i]).log_likelihood(row)
        return np.where(np.isfinite(values), values, -np.inf)

    def predict(self, residuals: Floats, variances: Floats, parameters: Floats) -> Floats:
        rows = zip(residuals, variances, parameters, strict=True)
        return np.array([r - v * self._process(v, p).apply_inverse(r) for r, v, p in rows])
