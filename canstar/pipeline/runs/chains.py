"""`chain.npz`: the samples of an orbit fit.

Each row of `parameters.csv` has an array of (steps, walkers) under the same name, but the mean
`longitude_N` is in radians. There are also `secosw_N`, `sesinw_N`, `log_likelihood` and
`log_probability`. `format_version`, `thin` and `reference_bjd` are scalars.
"""

from pathlib import Path
from typing import Any

import numpy as np

from canstar.arrays import Floats
from canstar.errors import InputError, blaming
from canstar.planets import OrbitFit
from canstar.storage import atomic, require_version

CHAIN = "chain.npz"
CHAIN_VERSION = 1


def quantities_of(fit: OrbitFit) -> dict[str, Floats]:
    """The `fit`'s samples by name, with their `log_likelihood` and `log_probability`."""
    return fit.samples | {
        "log_likelihood": fit.log_likelihood,
        "log_probability": fit.log_likelihood + fit.model.log_prior_shape(fit.walkers),
    }


def save_chain(path: Path, fit: OrbitFit) -> None:
    """Write plain arrays of (steps, walkers), one for each quantity.

    Args:
        path: of an `.npz` file.
        fit: whose `samples` are written, with their `log_likelihood`. `log_probability` adds the
            log prior in the parameters' own units, but for a constant.
    """
    quantities = quantities_of(fit)
    shape = fit.chain.log_probability.shape
    arrays: dict[str, Any] = {name: samples.reshape(shape) for name, samples in quantities.items()}
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(
            file,
            format_version=CHAIN_VERSION,
            thin=fit.chain.thin,
            reference_bjd=fit.model.reference,
            **arrays,
        )


def load_chain(path: Path) -> dict[str, Floats]:
    """The samples (steps, walkers) by name."""
    with blaming(path), path.open("rb") as file:
        try:
            arrays = dict(np.load(file))
            version = int(arrays["format_version"])
        except Exception as error:  # the zip's reader and NumPy's raise many kinds
            raise InputError(f"damaged ({error}); restore it, or make the run again") from error
    require_version(path, version, CHAIN_VERSION)
    return arrays
