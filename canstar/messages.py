"""Keeping the package's notes and warnings for a run's results.

A warning is something that should change what the user does or believes. What was done as a matter
of routine, such as estimating an indicator's errors, is a note, and is logged at the level INFO.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self

LOGGER = logging.getLogger("canstar")


class Messages(logging.Handler):
    """Inside `with`, keeps each message once. What Python would have shown is still shown."""

    def __init__(self, warnings: Sequence[str] = (), notes: Sequence[str] = ()) -> None:
        super().__init__(logging.INFO)
        self.warnings = list(warnings)
        self.notes = list(notes)
        self.topic = ""  # set by `about`

    def emit(self, record: logging.LogRecord) -> None:
        text = self.topic + record.getMessage()
        kept = self.warnings if record.levelno >= logging.WARNING else self.notes
        if text not in kept:
            kept.append(text)
            self.show(record, text)

    def show(self, record: logging.LogRecord, text: str) -> None:
        if self._propagated and record.levelno >= self._shown_from:
            shown = logging.makeLogRecord(vars(record) | {"msg": text, "args": None})
            logging.getLogger().handle(shown)

    def __enter__(self) -> Self:
        self._level_before = LOGGER.level
        self._shown_from = LOGGER.getEffectiveLevel()
        self._propagated = LOGGER.propagate
        LOGGER.addHandler(self)
        LOGGER.setLevel(logging.INFO)
        LOGGER.propagate = False
        return self

    def __exit__(self, *error: object) -> None:
        LOGGER.removeHandler(self)
        LOGGER.setLevel(self._level_before)
        LOGGER.propagate = self._propagated

    def __reduce__(self) -> tuple[type["Messages"], tuple[list[str], list[str]]]:
        """A handler holds a lock, which could not be copied or sent to another process."""
        return Messages, (self.warnings, self.notes)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop the package's messages."""
    level = LOGGER.level
    LOGGER.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        LOGGER.setLevel(level)


@contextmanager
def about(topic: str) -> Iterator[None]:
    """Put `topic` before each message, where a run does the same thing several times."""
    with recording() as messages:
        outer = messages.topic
        messages.topic = f"{outer}{topic}: "
        try:
            yield
        finally:
            messages.topic = outer


@contextmanager
def recording(messages: Messages | None = None) -> Iterator[Messages]:
    """The messages of the run that is going on; or else `messages`, or new ones."""
    for handler in LOGGER.handlers:
        if isinstance(handler, Messages):
            yield handler
            return
    with messages or Messages() as started:
        yield started
