"""Array type names, and the z-score. Docstrings give shapes and units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Labels = NDArray[np.str_]
Mask = NDArray[np.bool_]


def standardise(values: Floats) -> Floats:
    """Zero mean and unit scatter along the last axis. A constant series becomes zero."""
    centred = values - values.mean(axis=-1, keepdims=True)
    scatter = centred.std(axis=-1, keepdims=True)
    return centred / np.where(scatter > 0, scatter, 1)
