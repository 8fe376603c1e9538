"""Progress bars for the long steps, on standard error."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Column

console = Console(stderr=True, highlight=False)

BRIEF = 1.0  # seconds; a step shorter than this leaves no bar behind
ROUTINE = 5.0  # seconds; the delay for a step that every run takes, and that is seldom long
LOG_INTERVAL = 30.0  # seconds between lines when the output is a file and cannot be redrawn


class Advance(Protocol):
    def __call__(self, items: int, /, status: str = "") -> None:
        """Count some `items` as done. A `status` stays beside the bar until there is another."""


@contextmanager
def progress_bar(label: str, total: int | None, delay: float = 0.0) -> Iterator[Advance]:
    """Show a bar after `delay` seconds, and yield the function that advances it.

    Where the output is a file, each new status gets a plain line.
    """
    whole = Column(no_wrap=True)  # on a narrow screen, only the bar gives way
    columns = (
        TextColumn("[progress.description]{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(table_column=whole),
        MofNCompleteColumn(table_column=whole),
        TimeElapsedColumn(table_column=whole),
        TextColumn("{task.fields[status]}", markup=False),
    )
    live = console.is_terminal or console.is_jupyter
    progress = Progress(*columns, console=console, refresh_per_second=2, transient=True)
    task = progress.add_task(label, total=total, status="")
    started = printed = time.monotonic()

    def advance(items: int, /, status: str = "") -> None:
        nonlocal printed
        progress.advance(task, items)
        if status:
            progress.update(task, status=status)
        if live and time.monotonic() - started >= delay:
            progress.start()
        elif not live and status and time.monotonic() - started > BRIEF:
            line = f"{label}: {progress.tasks[0].completed:.0f}/{total}, {status}"
            console.print(line, markup=False, soft_wrap=True)
            printed = time.monotonic()
        elif not live and time.monotonic() - printed > LOG_INTERVAL:
            console.print(progress.get_renderable())
            printed = time.monotonic()

    try:
        advance(0)
        yield advance
    finally:
        if progress.live.is_started:
            progress.stop()
    if time.monotonic() - started > max(BRIEF, delay) and progress.tasks[0].completed:
        console.print(progress.get_renderable())
