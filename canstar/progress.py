"""Progress bars for the long steps, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

console = Console(stderr=True, highlight=False)

BRIEF = 1.0  # seconds; a step shorter than this leaves no bar behind
ROUTINE = 5.0  # seconds; the delay for a step that every run takes, and that is seldom long
LOG_INTERVAL = 30.0  # seconds between lines when the output is a file and cannot be redrawn


@contextmanager
def progress_bar(
    label: str, total: int | None, delay: float = 0.0
) -> Iterator[Callable[[int], None]]:
    """Show a bar after `delay` seconds, and yield the function that advances it by some items."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn())
    live = console.is_terminal or console.is_jupyter
    progress = Progress(*columns, console=console, refresh_per_second=2, transient=True)
    task = progress.add_task(label, total=total)
    started = printed = time.monotonic()

    def advance(items: int) -> None:
        nonlocal printed
        progress.advance(task, items)
        if live and time.monotonic() - started >= delay:
            progress.start()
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
