"""One fixed fit of `linear_gaussian`, in its notation, applied to many series or trial signals."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from canstar.arrays import Floats

DEGENERATE = 1e-9  # share of a unit signal's norm; with less left, the data cannot show that signal


@dataclass(frozen=True, eq=False)
class InverseCovariance:
    """C^-1 = W (1 - U' U) W with s = 1, to be applied to many series.

    Attributes:
        root_weight: (n,) W = V^-1/2.
        nuisance: (rank, n) U, as `nuisance_directions` gives it.
    """

    root_weight: Floats
    nuisance: Floats

    def project(self, values: Floats) -> Floats:
        """(1 - U' U) W y = W r for `values` y (..., n): the residuals, over their errors."""
        white = values * self.root_weight
        return white - white @ self.nuisance.T @ self.nuisance

    def apply(self, values: Floats) -> Floats:
        """C^-1 y for `values` y (..., n)."""
        return self.project(values) * self.root_weight

    def chi2(self, values: Floats) -> Floats:
        """y' C^-1 y, (...), for `values` y (..., n)."""
        return (self.apply(values) * values).sum(axis=-1)

    def whiten(self, values: Floats) -> Floats:
        """(1 - U' U)^1/2 W y for `values` y (..., n). Its sum of squares is chi2."""
        axes, removed = self._square_root
        white = values * self.root_weight
        return white - (white @ axes.T * removed) @ axes

    def including(self, terms: Floats) -> Self:
        """With further free `terms` (count, n), each of about unit size."""
        projected = self.project(terms)
        norms, axes = np.linalg.eigh(projected @ (terms * self.root_weight).T)
        visible = norms > self.least_visible_norm
        rows = (axes[:, visible] / np.sqrt(norms[visible])).T @ projected
        return replace(self, nuisance=np.vstack([self.nuisance, rows]))

    @property
    def free_terms(self) -> int:
        """m: the rows of U that have unit length, and so take all the data's power along them."""
        return int((np.linalg.norm(self.nuisance, axis=1) > 1 - DEGENERATE).sum())

    @property
    def least_visible_norm(self) -> float:
        """The x' C^-1 x below which a signal x of unit size is lost among the regressors."""
        return DEGENERATE * float((self.root_weight**2).sum())

    @cached_property
    def _square_root(self) -> tuple[Floats, Floats]:
        """The axes of U, and the share of each that (1 - U' U)^1/2 removes."""
        _, sizes, axes = np.linalg.svd(self.nuisance, full_matrices=False)
        return axes, 1 - np.sqrt(np.clip(1 - sizes**2, 0, 1))


def nuisance_directions(root_weight: Floats, free: Floats, prior: Floats | None = None) -> Floats:
    """U (rank, n) such that U' U = W X' A^-1 X W.

    The `free` regressors (m, n) give orthonormal rows. Those in `prior` (count, n) have L = 1.
    Each of their singular directions apart from the free ones, of singular value q, gives a row
    of length q / sqrt(1 + q^2).
    """
    white = free * root_weight
    white = white / np.maximum(np.linalg.norm(white, axis=1, keepdims=True), 1e-300)
    _, sizes, axes = np.linalg.svd(white, full_matrices=False)
    directions = axes[sizes > 1e-8 * sizes.max()]
    if prior is None:
        return directions
    white = prior * root_weight
    _, sizes, axes = np.linalg.svd(white - white @ directions.T @ directions, full_matrices=False)
    return np.vstack([directions, (sizes / np.hypot(1, sizes))[:, None] * axes])
