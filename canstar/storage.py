"""Writing files whole or not at all, and checking the version of stored formats."""

import json
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from canstar.errors import InputError

ABANDONED_AFTER = 3600.0  # seconds


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # or a power cut could leave the name without the content
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)


def remove_abandoned(folder: Path) -> None:
    """Delete the scratch files of runs that were killed, sparing those still being written."""
    for scratch in folder.glob(".*.partial"):
        with suppress(FileNotFoundError):
            if time.time() - scratch.stat().st_mtime > ABANDONED_AFTER:
                scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def require_version(path: Path, found: object, supported: int) -> None:
    """Refuse any but the versions from 1 to `supported`."""
    if found not in range(1, supported + 1):
        raise InputError(
            f"{path}: format version {found}, but this release reads up to version {supported}; "
            "a file from a newer CANSTAR needs that release"
        )


@contextmanager
def reading_json(path: Path, supported: int) -> Iterator[dict[str, Any]]:
    """Yield a stored file's content. If it is not what the block expects, the file is damaged."""
    try:
        content = json.loads(path.read_bytes())
        require_version(path, content["format_version"], supported)
        yield content
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged ({error!r})") from error
