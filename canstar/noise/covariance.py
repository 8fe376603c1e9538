"""Solving with C = diag(errors) + sum_k s_k^2 K_k exactly, in time that is linear in the visits.

C = B + X' X, where X holds the regressors times their sizes s. B = L L' is factorised block by
block, as a Kalman filter would. With the U, V and T of `kernels`, and S = 0 at the start,

    L_m L_m' = B_mm - U_m S U_m',    W_m = L_m^-1 (V_m s^2 - U_m S T_m')
    S -> T_m S T_m' + W_m' W_m

Below its diagonal, L has the form of the kernels with W in the place of V. The regressors then
enter through Z = X L^-1' and R R' = 1 + Z Z', by Andrews's (1968) form of Woodbury's identity:

    C^-1 = L^-1' M M' L^-1,    M = 1 - Z' R^-1' (R + 1)^-1 Z,    ln|C| = 2 ln|L| + 2 ln|R|
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from canstar.arrays import Floats
from canstar.noise.kernels import Block, Kernels

RIDGE = 1e-11  # relative, on the diagonal; keeps C positive where a part is vast beside the errors


class Covariance:
    """C and its `log_det`, for the variances of the `errors` (visits,) and of the parts (parts,).

    Every series is a row, so arrays are (count, visits).
    """

    def __init__(self, kernels: Kernels, errors: Floats, variances: Floats) -> None:
        self.kernels = kernels
        self.log_det = 0.0
        self._blocks: list[tuple[Floats, Floats]] = []  # L_m^-1 and W_m
        white = errors + variances @ kernels.diagonals
        of_kernel = variances @ kernels.of_kernel
        of_state = variances @ kernels.of_state
        known = np.zeros((of_state.size, of_state.size))
        for rows, written, read, write, carry in kernels.blocks:
            size = len(read)
            block = (of_kernel @ written.reshape(-1, size * size)).reshape(size, size)
            block.flat[:: size + 1] = (block.diagonal() + white[rows]) * (1 + RIDGE)
            predicted = read @ known
            block -= predicted @ read.T
            inverse = _inverse(self._root(block))
            gain = inverse @ (write * of_state - predicted @ carry.T)
            known = carry @ known @ carry.T + gain.T @ gain
            self._blocks.append((inverse, gain))

        self._sizes = np.sqrt(variances @ kernels.of_series)
        self._z = self._forward(self._sizes[:, None] * kernels.series)
        identity = np.eye(len(self._z))
        root = self._root(identity + self._z @ self._z.T)
        self._inverse_root = _inverse(root)
        self._update = self._inverse_root.T @ _inverse(root + identity)

    def whiten(self, values: Floats) -> Floats:
        """y L^-1' M, whose sum of squares is y C^-1 y'."""
        white = self._forward(values)
        return white - white @ self._z.T @ self._update @ self._z if self._z.size else white

    def weigh(self, white: Floats) -> Floats:
        """The transpose of `whiten`, so that the two in turn give y C^-1."""
        return self._backward(white - white @ self._z.T @ self._update.T @ self._z)

    def traces(self, directions: Floats) -> tuple[Floats, Floats]:
        """tr(P K_k), (parts,), and the diagonal of P = C^-1 - D' D, for the `directions` D.

        They take only the blocks on the diagonal of P, and the sums of the others against U, which
        a Kalman smoother gives. With G = L_m^-1' W_m, and N = 0 at the end,

            (B^-1)_mm = (L_m L_m')^-1 + G N G',    sum_(l > m) (B^-1)_ml U_l T ... T = -G N
            N -> H' H + (T_m - W_m' H)' N (T_m - W_m' H),    H = L_m^-1 U_m
        """
        kernels = self.kernels
        of_series = (1 - (self._inverse_root**2).sum(axis=0)) / self._sizes**2
        of_series -= ((directions @ kernels.series.T) ** 2).sum(axis=0)
        directions = np.vstack([directions, self._backward(self._inverse_root @ self._z)])
        diagonal = np.empty(directions.shape[1])
        of_kernel, of_state = (np.zeros(x.shape[1]) for x in (kernels.of_kernel, kernels.of_state))
        information = np.zeros((of_state.size, of_state.size))
        later = np.zeros((len(directions), of_state.size))
        for (rows, written, read, write, carry), (inverse, gain) in self._reversed():
            own = directions[:, rows]
            weights = inverse.T @ gain
            smoothed = weights @ information
            block = inverse.T @ inverse
            block -= np.hstack([own.T, -smoothed]) @ np.vstack([own, weights.T])
            diagonal[rows] = block.diagonal()
            of_kernel += written.reshape(-1, block.size) @ block.ravel()
            of_state -= 2 * ((smoothed + own.T @ later) * write).sum(axis=0)
            seen = inverse @ read
            passed = carry - gain.T @ seen
            information = seen.T @ seen + passed.T @ information @ passed
            later = own @ read + later @ carry
        processes = kernels.of_kernel @ of_kernel + kernels.of_state @ of_state
        return kernels.diagonals @ diagonal + processes + kernels.of_series @ of_series, diagonal

    def _forward(self, values: Floats) -> Floats:
        """y L^-1'."""
        if len(self._blocks) == 1:  # a short series, with no state to carry
            return np.ascontiguousarray(values) @ self._blocks[0][0].T
        solved = np.empty(values.shape)
        state = np.zeros((len(values), self.kernels.of_state.shape[1]))
        for block, (inverse, gain) in zip(self.kernels.blocks, self._blocks, strict=True):
            solved[:, block.rows] = own = (values[:, block.rows] - state @ block.read.T) @ inverse.T
            state = state @ block.carry.T + own @ gain
        return solved

    def _backward(self, values: Floats) -> Floats:
        """y L^-1."""
        if len(self._blocks) == 1:
            return np.ascontiguousarray(values) @ self._blocks[0][0]
        solved = np.empty(values.shape)
        state = np.zeros((len(values), self.kernels.of_state.shape[1]))
        for block, (inverse, gain) in self._reversed():
            solved[:, block.rows] = own = (values[:, block.rows] - state @ gain.T) @ inverse
            state = state @ block.carry + own @ block.read
        return solved

    def _reversed(self) -> list[tuple[Block, tuple[Floats, Floats]]]:
        return list(zip(self.kernels.blocks, self._blocks, strict=True))[::-1]

    def _root(self, symmetric: Floats) -> Floats:
        """Its lower Cholesky factor, which overwrites it and counts towards `log_det`."""
        root, failed = dpotrf(symmetric.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        self.log_det += 2 * float(np.log(root.diagonal()).sum())
        return root


def _inverse(lower: Floats) -> Floats:
    return dtrtri(lower, lower=True)[0] if lower.size else lower
