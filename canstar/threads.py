"""One thread for linear algebra, as more make these small matrices slower."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import scipy.linalg  # noqa: F401 (only the libraries that are loaded can be limited)
from threadpoolctl import ThreadpoolController

CHOSEN_BY = tuple(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS"))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit NumPy and SciPy, unless the user chose a number. Torch and numba keep their threads."""
    if any(os.environ.get(name) for name in CHOSEN_BY):
        yield
        return
    blas = ThreadpoolController().select(user_api="blas")
    paths = [x["filepath"] for x in blas.info()]
    paths = [x for x in paths if not {"torch", "torch.libs"} & set(Path(x).parts[-3:])]
    with blas.select(filepath=paths).limit(limits=1):
        yield
