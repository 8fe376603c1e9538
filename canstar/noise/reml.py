"""Restricted maximum likelihood (REML) for the null's variances, with or without a trial signal.

With the covariance C of `null`, the free terms F are integrated out under a flat prior, and the
amplitudes b of a trial signal S are fitted:

    P = C^-1 - C^-1 F' (F C^-1 F')^-1 F C^-1
    D = ln|C| + ln|F C^-1 F'| + min_b (y - S'b)' P (y - S'b) + (x - m)' Q (x - m)

D is the deviance: -2 ln of the restricted likelihood times the prior, which is normal in the
log variances x. It is minimised by Newton's method. With a = P (y - S'b) and C_k = e^(x_k) K_k,

    dD/dx_k = tr(P C_k) - a' C_k a + 2 [Q (x - m)]_k

and the average information (C_k a)' P (C_l a) stands in for the likelihood's curvature.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from canstar.arrays import Floats, centred
from canstar.noise.covariance import Covariance
from canstar.noise.null import Null

CONVERGED = 0.1  # the fall in deviance that a further step is expected to give
MOST_STEPS = 40
LONGEST_STEP = 3.0  # in a log variance
ROWS = 128  # of P, that are solved for at once


@dataclass(frozen=True, eq=False)
class Noise:
    """The `null` at given `log_variances`. The orthonormal `free` terms include its own."""

    null: Null
    log_variances: Floats
    free: Floats

    @property
    def variances(self) -> Floats:
        return np.exp(self.log_variances)

    @cached_property
    def _covariance(self) -> Covariance:
        return Covariance(self.null.kernels, self.null.variance, self.variances)

    @cached_property
    def _free_fit(self) -> tuple[Floats, float]:
        """Orthonormal axes (visits, m) of the whitened F, and ln|F C^-1 F'|."""
        axes, triangle = np.linalg.qr(self._covariance.whiten(self.free).T)
        return axes, 2 * float(np.log(np.abs(triangle.diagonal())).sum())

    @cached_property
    def _traces(self) -> tuple[Floats, Floats]:
        axes, _ = self._free_fit
        return self._covariance.traces(self._covariance.weigh(axes.T))

    @property
    def weights(self) -> Floats:
        """The diagonal of P, (visits,): the inverse variance of each held-out residual."""
        return self._traces[1]

    @property
    def precision(self) -> Floats:
        """P, (visits, visits). Nothing else here grows as their square, so it is not kept."""
        count = self.null.variance.size
        matrix = np.empty((count, count))
        for start in range(0, count, ROWS):
            rows = matrix[start : start + ROWS]
            rows[:] = self.weigh(np.eye(len(rows), count, start))
        return matrix

    def whiten(self, values: Floats) -> Floats:
        """`values` y (..., visits) as independent residuals, whose sum of squares is y' P y."""
        white = self._covariance.whiten(np.reshape(values, (-1, values.shape[-1])))
        axes, _ = self._free_fit
        return (white - white @ axes @ axes.T).reshape(values.shape)

    def weigh(self, values: Floats) -> Floats:
        """P y, for `values` y (..., visits)."""
        white = np.reshape(self.whiten(values), (-1, values.shape[-1]))
        return self._covariance.weigh(white).reshape(values.shape)

    def amplitudes(self, rv: Floats, terms: Floats) -> Floats:
        """The generalised least-squares weights b of `terms` (count, visits)."""
        white = self.whiten(np.vstack([centred(rv), terms]))
        return np.linalg.lstsq(white[1:].T, white[0], rcond=1e-8)[0]

    def amplitudes_with_errors(self, rv: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """b (count,), and its standard errors."""
        return self.amplitudes(rv, terms), np.sqrt(self.covariance_of(terms).diagonal())

    def covariance_of(self, terms: Floats) -> Floats:
        """(S P S')^-1, (count, count). It is vast for a term that the visits cannot show."""
        white = self.whiten(terms)
        norms = np.maximum(np.linalg.norm(white, axis=1), 1e-100)
        unit = white / norms[:, None]
        return np.linalg.inv(unit @ unit.T + 1e-12 * np.eye(len(terms))) / np.outer(norms, norms)

    def plain_residuals(self, rv: Floats) -> Floats:
        """`rv` less an unweighted fit of the free terms."""
        return centred(rv) - centred(rv) @ self.free.T @ self.free

    @property
    def white_variance(self) -> Floats:
        """V (visits,): that of the errors and the jitters."""
        return self.null.variance + self.variances @ self._covariance.kernels.diagonals

    @property
    def power_per_deviance(self) -> float:
        """N / (N + 3) / 2, where N = tr(V P) counts the visits that no fitted term uses up."""
        left = float(self.white_variance @ self.weights)
        return left / (left + 3) / 2

    def residuals(self, rv: Floats, trial: Floats) -> Floats:
        """V P (y - S'b), m/s: what the trial, the free terms and every correlated part leave."""
        return self.white_variance * self.weigh(self.less(rv, trial))

    def less(self, rv: Floats, terms: Floats | None) -> Floats:
        """`rv` with the fitted `terms` subtracted."""
        if terms is None or not len(terms):
            return centred(rv)
        return centred(rv) - self.amplitudes(rv, terms) @ terms

    def chi2(self, rv: Floats, trial: Floats | None = None) -> float:
        white = self.whiten(np.vstack([centred(rv), *(() if trial is None else trial)]))
        left = white[0] - np.linalg.lstsq(white[1:].T, white[0], rcond=1e-8)[0] @ white[1:]
        return float(left @ left)

    def deviance(self, rv: Floats, trial: Floats | None = None) -> float:
        """D for `rv` (visits,) and the terms of a `trial` signal (count, visits), if any."""
        _, free_log_det = self._free_fit
        offset = self.log_variances - self.null.prior_mean
        log_det = self._covariance.log_det + free_log_det
        return log_det + self.chi2(rv, trial) + float(offset @ self.null.prior_precision @ offset)

    def fitted(self, rv: Floats, trial: Floats | None = None) -> "Noise":
        """With the variances of least deviance, starting from these."""
        noise = self
        deviance = noise.deviance(rv, trial)
        for _ in range(MOST_STEPS):
            step, expected_fall = noise._newton_step(rv, trial)
            if expected_fall < CONVERGED:
                break
            for length in (1.0, 0.3, 0.05):
                moved = Noise(self.null, noise.log_variances + length * step, self.free)
                if (lower := moved.deviance(rv, trial)) < deviance:
                    break
            else:
                break
            noise = moved
            deviance = lower
        return noise

    def _newton_step(self, rv: Floats, trial: Floats | None) -> tuple[Floats, float]:
        """The change of the log variances, and the fall in deviance that it should give."""
        weighted = self.weigh(self.less(rv, trial))
        curves = self.variances[:, None] * self._covariance.kernels.times(weighted)
        traces = self.variances * self._traces[0]
        white = self.whiten(curves)
        prior = 2 * self.null.prior_precision
        gradient = traces - curves @ weighted + prior @ (self.log_variances - self.null.prior_mean)
        curvature = white @ white.T + prior
        step = -np.linalg.solve(curvature, gradient)
        expected_fall = -0.5 * float(gradient @ step)
        return step * min(1, LONGEST_STEP / max(np.abs(step).max(), 1e-12)), expected_fall


def independent(terms: Floats) -> Floats:
    """Orthonormal rows that span `terms` (count, visits), without any that repeat the others."""
    unit = terms / np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1e-300)
    _, sizes, axes = np.linalg.svd(unit, full_matrices=False)
    return axes[sizes > 1e-7 * sizes[0]]


def first_guess(null: Null, rv: Floats) -> Noise:
    """The prior's usual variances, scaled together to the scatter of `rv`."""
    usual = Noise(null, null.prior_mean, independent(null.free))
    errors = np.median(null.variance)
    excess = max(usual.plain_residuals(rv).var() - errors, 0.1 * errors)
    return replace(usual, log_variances=null.prior_mean + np.log(excess / usual.variances.sum()))
