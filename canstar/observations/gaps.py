"""Standing in for the values and errors that a series lacks, so that its arrays stay finite."""

from collections.abc import Callable, Iterable

import numpy as np

from canstar.arrays import Floats, Integers, Mask


def fill(
    values: Floats,
    gaps: Mask,
    good: Mask,
    instruments: Iterable[Integers],
    typical: Callable[[Floats], float],
) -> Floats:
    """A copy of `values` (epochs,) with a typical value in each of the `gaps`.

    Args:
        values: with anything at the gaps.
        gaps: (epochs,) which to replace.
        good: (epochs,) which may count towards the typical value.
        instruments: each instrument's epochs.
        typical: such as the mean. It is taken over the instrument's other values or, if there are
            none, over all instruments'. With no values at all, NaN becomes zero.
    """
    usable = ~gaps & good
    if not usable.any():
        usable = ~gaps
    if not usable.any():
        return np.nan_to_num(values, nan=0.0)
    filled = values.copy()
    for rows in instruments:
        own = rows[usable[rows]]
        filled[rows[gaps[rows]]] = typical(values[own] if own.size else values[usable])
    return filled
