"""The linear model with Gaussian noise and priors, behind a correction's weights.

    y = X' w + e,    e ~ N(0, s^2 V),    w ~ N(0, s^2 L^-1)

y (n,) is the data and X (p, n) has one regressor to a row. V, the noise's variances, and L, the
weights' prior precisions, are diagonal. The m free weights, such as offsets, have L -> 0. Then

    A    = X V^-1 X' + L                   the weights' posterior precision
    w    = G y,  G = A^-1 X V^-1           their posterior mean, and the gain
    r    = y - X' w                        the residuals
    h_i  = (X' G)_ii                       the leverage of point i
    C    = V + X' L^-1 X                   the data's covariance, with the weights integrated out
    C^-1 = V^-1 - V^-1 X' A^-1 X V^-1
    chi2 = y' C^-1 y,    ln|C| = ln|A| - ln|L| + ln|V|

The evidence Z, or marginal likelihood, is

    -2 ln Z = ln|C| + chi2 + n ln(2 pi)          if s = 1
    -2 ln Z = ln|C| + (n - m) ln chi2 + const    if s is integrated out, with the prior 1 / s

Leaving out point i takes no new fit. With its held-out residual d_i = r_i / (1 - h_i),

    w -> w - G_i d_i,    chi2 -> chi2 - r_i d_i / V_i,    ln|C| -> ln|C| + ln((1 - h_i) / V_i)

Each class suits one thing that varies from fit to fit:

    `NormalEquations`      the points that are kept
    `LinearGaussian`       the prior, with a `Posterior` for each
    `InverseCovariance`    the data, or one further signal (in `inverse_covariance`)
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg.blas import dtrmm, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf, dtrtri

from canstar.arrays import Floats

FLAT_PRECISION = 1e-9  # L of a free weight; above zero, so that an unconstrained one stays finite
ROUNDING = 1e-12  # relative floor on what is positive but comes from a difference


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """The sums over the points that a fit needs.

    Attributes:
        gram: (p, p) X V^-1 X'.
        moment: (p,) X V^-1 y.
        total: y' V^-1 y.
    """

    gram: Floats
    moment: Floats
    total: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats, variance: Floats | float = 1.0) -> Self:
        """For regressors `x` (p, n), data `y` (n,) and the noise's `variance` (n,)."""
        weighted = x / variance
        return cls(weighted @ x.T, weighted @ y, (y / variance) @ y)

    def without(self, part: "NormalEquations") -> "NormalEquations":
        """With the points that make up `part` left out."""
        return NormalEquations(
            self.gram - part.gram, self.moment - part.moment, self.total - part.total
        )

    def free_weights(self) -> Floats:
        """w (p,) with L = 0. Where that is not unique, the one of least norm."""
        return np.linalg.lstsq(self.gram, self.moment)[0]

    def free_leverage(self, x: Floats) -> Floats:
        """h (n,) with L = 0 and V = 1, whose regressors were `x` (p, n)."""
        return (np.linalg.pinv(self.gram, hermitian=True) @ x * x).sum(axis=0)


class LinearGaussian:
    """One data set and its noise, to be solved under many priors.

    Args:
        free: (m, n) regressors whose weights have a flat prior. They are the first rows of X.
        groups: each (count, n); regressors whose weights share a prior variance.
        y: (n,) the data.
        variance: (n,) V.
    """

    def __init__(self, free: Floats, groups: Sequence[Floats], y: Floats, variance: Floats) -> None:
        self.free = free
        self.groups = groups
        self.x = np.asfortranarray(np.vstack([free, *groups]))
        self.y = y
        self.variance = variance
        self.sizes = np.array([len(group) for group in groups], dtype=int)

    def posterior(self, prior_variance: Floats) -> "Posterior":
        """Given 1 / L of each group, (groups,). Factorises A or C, whichever is the smaller."""
        if self.groups and self.y.size < len(self.x):
            return DataSpacePosterior(self, prior_variance)
        return WeightSpacePosterior(self, prior_variance)

    @cached_property
    def normal_equations(self) -> NormalEquations:
        return NormalEquations.of(self.x, self.y, self.variance)

    @cached_property
    def log_det_noise(self) -> float:
        """ln|V|."""
        return float(np.log(self.variance).sum())

    @cached_property
    def group_covariances(self) -> Floats:
        """X_g' X_g of each group, flattened to (groups, n^2)."""
        return np.stack([(group.T @ group).ravel() for group in self.groups])


class Posterior(ABC):
    """A `LinearGaussian` under one prior, with the noise's scale s integrated out.

    The evidence takes one Cholesky factor. Everything else is computed when it is asked for.

    Attributes:
        log_det: ln|C|.
        chi2: y' C^-1 y.
        degrees_of_freedom: n - m.
    """

    def __init__(self, model: LinearGaussian, log_det: float, chi2: float) -> None:
        self.model = model
        self.log_det = log_det
        self.chi2 = max(chi2, 1e-300)
        self.degrees_of_freedom = model.y.size - len(model.free)

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """w (p,)."""

    @property
    @abstractmethod
    def residuals(self) -> Floats:
        """r (n,)."""

    @property
    @abstractmethod
    def leverage(self) -> Floats:
        """h (n,)."""

    @abstractmethod
    def gain(self, count: int) -> Floats:
        """The first `count` rows of G, (count, n): the weights' change per unit of each y_i."""

    @property
    def noise_scale(self) -> float:
        """The estimate chi2 / (n - m) of s^2."""
        return self.chi2 / self.degrees_of_freedom

    @property
    def log_evidence(self) -> float:
        """ln Z, up to a constant that depends on neither V nor the groups' priors."""
        return -0.5 * (self.log_det + self.degrees_of_freedom * np.log(self.chi2))

    @cached_property
    def held_out_residuals(self) -> Floats:
        """d (n,): each point less its prediction from all the others."""
        return self.residuals / self._one_minus_leverage

    @property
    def held_out_log_evidence(self) -> Floats:
        """ln Z (n,) of the data without each point in turn."""
        variance = self.model.variance
        chi2 = self.chi2 - self.residuals * self.held_out_residuals / variance
        chi2 = np.maximum(chi2, ROUNDING * self.chi2)
        log_det = self.log_det + np.log(self._one_minus_leverage / variance)
        return -0.5 * (log_det + (self.degrees_of_freedom - 1) * np.log(chi2))

    def held_out_weights(self, count: int) -> Floats:
        """The first `count` weights, (count, n), of the fits without each point in turn."""
        return self.weights[:count, None] - self.gain(count) * self.held_out_residuals

    @cached_property
    def _one_minus_leverage(self) -> Floats:
        return np.maximum(1 - self.leverage, ROUNDING)


class WeightSpacePosterior(Posterior):
    """From the Cholesky factor R R' = A, which is (p, p)."""

    def __init__(self, model: LinearGaussian, prior_variance: Floats) -> None:
        equations = model.normal_equations
        flat = np.full(len(model.free), FLAT_PRECISION)
        self._precision = np.concatenate([flat, np.repeat(1 / prior_variance, model.sizes)])
        self._root = _cholesky(equations.gram, self._precision)
        self._scores = dtrsv(self._root, equations.moment, lower=True)
        log_det = _log_det(self._root) - np.log(self._precision).sum() + model.log_det_noise
        super().__init__(model, log_det, equations.total - self._scores @ self._scores)

    @cached_property
    def weights(self) -> Floats:
        return dtrsv(self._root, self._scores, lower=True, trans=True)

    @cached_property
    def residuals(self) -> Floats:
        return self.model.y - self.weights @ self.model.x

    @cached_property
    def leverage(self) -> Floats:
        return _column_squares(self.scaled_regressors) / self.model.variance

    def gain(self, count: int) -> Floats:
        return self._inverse_root[:, :count].T @ self.scaled_regressors / self.model.variance

    @cached_property
    def scaled_regressors(self) -> Floats:
        """S = R^-1 X, (p, n), so that X' A^-1 X = S' S."""
        return dtrmm(1.0, self._inverse_root, self.model.x, lower=True)

    @cached_property
    def _inverse_root(self) -> Floats:
        return dtrtri(self._root, lower=True)[0]


class DataSpacePosterior(Posterior):
    """From the Cholesky factor R R' = V + sum_g X_g' X_g / L_g, which is (n, n).

    That is C without the free terms, whose vast variance would swamp the rest. Multiplied by
    R^-1 the noise is white, and they are fitted there. With S that fit's `scaled_regressors`,

        C^-1 = R^-1' (1 - S' S) R^-1,    r = V C^-1 y,    h_i = 1 - V_i (C^-1)_ii

    and the groups' weights are L^-1 X C^-1 y.
    """

    def __init__(self, model: LinearGaussian, prior_variance: Floats) -> None:
        points = model.y.size
        covariance = (prior_variance @ model.group_covariances).reshape(points, points)
        self._prior_variance = prior_variance
        self._root = _cholesky(covariance, model.variance)
        white_terms = dtrsm(1.0, self._root, model.free.T, lower=True).T
        white_data = dtrsv(self._root, model.y, lower=True)
        white = LinearGaussian(white_terms, (), white_data, np.ones(points))
        self._free_fit = WeightSpacePosterior(white, np.empty(0))
        super().__init__(model, _log_det(self._root) + self._free_fit.log_det, self._free_fit.chi2)

    @cached_property
    def weights(self) -> Floats:
        shrunk = self._prior_times_regressors() @ (self.residuals / self.model.variance)
        return np.concatenate([self._free_fit.weights, shrunk])

    @cached_property
    def residuals(self) -> Floats:
        solved = dtrsv(self._root, self._free_fit.residuals, lower=True, trans=True)
        return self.model.variance * solved

    @cached_property
    def leverage(self) -> Floats:
        diagonal = _column_squares(self._inverse_root) - _column_squares(self._free_directions)
        return 1 - self.model.variance * diagonal

    def gain(self, count: int) -> Floats:
        root = self._inverse_root
        gain = self._free_fit.gain(count) @ root
        if count > len(gain):
            inverse = root.T @ root - self._free_directions.T @ self._free_directions
            gain = np.vstack([gain, self._prior_times_regressors() @ inverse])
        return gain[:count]

    def _prior_times_regressors(self) -> Floats:
        """L^-1 X of the groups."""
        regressors = self.model.x[len(self.model.free) :]
        return np.repeat(self._prior_variance, self.model.sizes)[:, None] * regressors

    @cached_property
    def _inverse_root(self) -> Floats:
        return dtrtri(self._root, lower=True)[0]

    @cached_property
    def _free_directions(self) -> Floats:
        """S R^-1."""
        return self._free_fit.scaled_regressors @ self._inverse_root


def _cholesky(symmetric: Floats, diagonal: Floats) -> Floats:
    """The lower factor of `symmetric` + diag(`diagonal`).

    LAPACK is called directly throughout, as SciPy's checks cost more than these small solves.
    """
    # Large regressors that repeat each other can round a pivot to zero; a slight ridge mends that.
    for ridge in (0.0, ROUNDING):
        matrix = symmetric.copy()
        matrix.flat[:: len(matrix) + 1] = (1 + ridge) * symmetric.diagonal() + diagonal
        root, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
        if not failed:
            return root
    raise np.linalg.LinAlgError("the covariance is not positive definite")


def _log_det(root: Floats) -> float:
    return 2 * float(np.log(root.diagonal()).sum())


def _column_squares(matrix: Floats) -> Floats:
    return np.einsum("ij,ij->j", matrix, matrix)
