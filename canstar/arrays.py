"""Array type names, centring and the z-score. Docstrings give shapes and units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Labels = NDArray[np.str_]
Mask = NDArray[np.bool_]


def centred(values: Floats) -> Floats:
    """Zero mean along the last axis."""
    return values - values.mean(axis=-1, keepdims=True)


def standardise(values: Floats) -> Floats:
    """Zero mean and unit scatter along the last axis. A constant series becomes zero."""
    values = centred(values)
    scatter = values.std(axis=-1, keepdims=True)
    return values / np.where(scatter > 0, scatter, 1)
