"""Showing the package's notes and warnings, and keeping them for the run's results."""

import logging
from typing import Self

from canstar.progress import console


class Messages(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.topic = ""  # goes before each message, where one run does the same thing several times
        self._logger = logging.getLogger("canstar")
        self._before = (self._logger.level, self._logger.propagate)

    def emit(self, record: logging.LogRecord) -> None:
        text, serious = self.topic + record.getMessage(), record.levelno >= logging.WARNING
        kept = self.warnings if serious else self.notes
        if text not in kept:
            kept.append(text)
            line, style = (f"Warning: {text}", "yellow") if serious else (text, None)
            console.print(line, style=style, markup=False, emoji=False, soft_wrap=True)

    def __enter__(self) -> Self:
        self._logger.addHandler(self)
        self._logger.setLevel(logging.INFO)
        self._logger.propagate = False
        return self

    def __exit__(self, *error: object) -> None:
        self._logger.removeHandler(self)
        level, self._logger.propagate = self._before
        self._logger.setLevel(level)
