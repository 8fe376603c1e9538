"""The linear fit that a network has to beat, on the same simulations."""

from collections.abc import Iterable

import numpy as np

from canstar.arrays import Floats
from canstar.learning.data import Batch, ShardDataModule
from canstar.learning.rre import SquareSums

# Derived: the inputs are float32, so smaller eigenvalues of X^T X, over its largest, are rounding.
RESOLVED = float(np.finfo(np.float32).eps) ** 2


def linear_weights(batches: Iterable[Batch]) -> Floats:
    """The weights w (channels,) of the least-squares fit of the RVs y to the inputs x:

        y(t) = sum_c w_c x_c(t),    w = (X^T X)^-1 X^T y.

    X has a row for each epoch of each series. Every series is about its own mean, so there is no
    constant.
    """
    products = np.zeros((1, 1))
    for inputs, targets in batches:
        series = np.concatenate([inputs.numpy(), targets.numpy()[:, None]], axis=1, dtype=float)
        rows = series.transpose(0, 2, 1).reshape(-1, series.shape[1])
        products = products + rows.T @ rows
    return np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=RESOLVED)[0]


def linear_rre(data: ShardDataModule, scored: Iterable[Batch]) -> float:
    """The pooled RRE on the batches `scored`, of the fit to the noisy training split of `data`."""
    weights = linear_weights(data.training_pass())
    sums = SquareSums()
    for inputs, targets in scored:
        sums.add(weights @ inputs.numpy(), targets.numpy())
    return sums.pooled
