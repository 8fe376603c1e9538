"""Keeping a second run out of a folder in which one is at work.

Each job holds the system's lock on a file `.lock-RUN-SHARE`. The system frees that when the process
ends, however it ends, so a killed run blocks nothing. Jobs of one run that take different shares,
such as the members of an ensemble, are let in together.

The lock holds across nodes on NFS, and on Lustre mounted with `flock`. With `localflock` it holds
only within a node. On a disk without locks, a run warns and goes on.
"""

import errno
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from canstar.errors import InputError

log = logging.getLogger(__name__)

LOCK = ".lock"
WHOLE = "all"  # the share of a job that works alone
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as on Lustre mounted without `flock`
PATIENCE = 120.0  # seconds to wait for a turn, which takes each job a moment


@contextmanager
def claimed(folder: Path, run: str, share: str = WHOLE) -> Iterator[None]:
    """Hold `folder` for the block, or refuse. It is removed again if it is new and stays empty.

    Args:
        folder: which is made if need be.
        run: letters and digits that all jobs of the run have in common, and no other run has.
        share: letters and digits that tell this job from the others.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"out={folder} is a file; expected a folder")
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    own = folder / f"{LOCK}-{run}-{share}"
    try:
        with ExitStack() as held:
            with turn(folder) as can_lock:
                if can_lock:
                    _require_free(own)
                    held.enter_context(_locked(own, 0))
                else:
                    log.warning("%s is on a disk without locks; keep other runs out of it.", folder)
            yield
    finally:
        with suppress(OSError):
            for path in new:
                path.rmdir()


@contextmanager
def turn(folder: Path) -> Iterator[bool]:
    """Keep every other job waiting for a short block. Yields whether the disk can do that."""
    with ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(_locked(folder / LOCK, PATIENCE))
            can_lock = True
        except Timeout:
            raise _in_use(folder) from None
        except OSError as error:
            if error.errno not in NO_LOCKS:
                raise InputError(f"cannot write in {folder}: {error.strerror or error}") from error
            (folder / LOCK).unlink(missing_ok=True)
            can_lock = False
        yield can_lock


def _require_free(own: Path) -> None:
    """Refuse unless all who hold the folder are other shares of this run. Clear dead claims."""
    _, run, share = own.name.split("-")
    for claim in own.parent.glob(f"{LOCK}-*-*"):
        try:
            with _locked(claim, 0):
                pass
        except Timeout:
            _, other_run, other_share = claim.name.split("-", 2)
            if other_run != run or other_share == share or WHOLE in (share, other_share):
                raise _in_use(own.parent) from None


@contextmanager
def _locked(path: Path, patience: float) -> Iterator[None]:
    # filelock's own fallback is a file's mere existence, which a run killed on another node leaves.
    with FileLock(path, timeout=patience, fallback_to_soft=False):
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows it goes when it is released
                path.unlink()


def _in_use(folder: Path) -> InputError:
    return InputError(f"out={folder} is in use by another run; wait for it, or give another folder")
