"""Progress bars for the long steps, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

console = Console(stderr=True, highlight=False)

BRIEF = 1.0  # seconds; a step shorter than this leaves no bar behind
ROUTINE = 10.0  # likewise, for the steps that every run takes
LOG_INTERVAL = 30.0  # seconds between lines when the output is a file and cannot be redrawn


@contextmanager
def progress_bar(
    label: str, total: int | None, brief: float = BRIEF
) -> Iterator[Callable[[int], None]]:
    """Show a bar and yield the function that advances it by a number of items, of any `total`."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn())
    live = console.is_terminal or console.is_jupyter
    progress = Progress(*columns, console=console, refresh_per_second=2, transient=True)
    task = progress.add_task(label, total=total)
    started = printed = time.monotonic()

    def advance(items: int) -> None:
        nonlocal printed
        progress.advance(task, items)
        if not live and time.monotonic() - printed > LOG_INTERVAL:
            console.print(progress.get_renderable())
            printed = time.monotonic()

    if live:
        with progress:
            yield advance
    else:
        yield advance
    if time.monotonic() - started > brief and progress.tasks[0].completed:
        console.print(progress.get_renderable())
