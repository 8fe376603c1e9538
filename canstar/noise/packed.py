"""A second solver, for a short series whose covariance is factorised thousands of times.

It gives only the likelihood, and is four times as fast at that as `Covariance` for 200 visits. Half
of each symmetric matrix is held, in LAPACK's rectangular full packed form.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dtpsv
from scipy.linalg.lapack import dpftrf, dtfttp, dtrttf

from canstar.arrays import Floats
from canstar.noise.components import Component
from canstar.noise.covariance import RIDGE

MOST_PACKED = 600  # visits; beyond, `Covariance` is the faster


class PackedKernels:
    """The `kernels` (parts, elements) of `components` at so many `visits`."""

    def __init__(self, components: Sequence[Component], visits: int) -> None:
        self.kernels = np.empty((len(components), visits * (visits + 1) // 2))
        for row, component in zip(self.kernels, components, strict=True):
            kernel = np.zeros((visits, visits))
            component.add_to(kernel, 1.0)
            row[:] = dtrttf(kernel, uplo="L")[0]
        self.diagonal = np.argsort(dtrttf(np.diag(np.arange(-visits, 0.0)), uplo="L")[0])[:visits]
        self.pivots = np.append(0, np.cumsum(np.arange(visits, 1, -1)))  # L's diagonal


class PackedCovariance:
    """C = L L' and its `log_det`, for the variances of the `errors` (visits,) and of the parts."""

    def __init__(self, packed: PackedKernels, errors: Floats, variances: Floats) -> None:
        covariance = variances @ packed.kernels
        covariance[packed.diagonal] = (covariance[packed.diagonal] + errors) * (1 + RIDGE)
        root, failed = dpftrf(errors.size, covariance, uplo="L", overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        self._root = dtfttp(errors.size, root, uplo="L")[0]
        self.log_det = 2 * float(np.log(self._root[packed.pivots]).sum())

    def whiten(self, values: Floats) -> Floats:
        """L^-1 y, for one series `values` y (1, visits)."""
        return dtpsv(values.size, self._root, values[0], lower=True)[None]
