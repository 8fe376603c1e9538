"""Printing the package's notes and warnings as they come."""

import logging

from canstar import messages
from canstar.progress import console


class Messages(messages.Messages):
    def show(self, record: logging.LogRecord, text: str) -> None:
        style = None
        if record.levelno >= logging.WARNING:
            text = f"Warning: {text}"
            style = "yellow"
        console.print(text, style=style, markup=False, emoji=False, soft_wrap=True)
