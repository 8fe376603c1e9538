"""When a progress bar is drawn."""

import io

import pytest
from rich.console import Console

from canstar import progress


@pytest.mark.parametrize(("delay", "is_drawn"), [(0, True), (1e6, False)])
def test_a_terminal_shows_a_bar_only_after_its_delay(monkeypatch, delay, is_drawn):
    screen = io.StringIO()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "console", Console(file=screen, force_terminal=True))
    with progress.progress_bar("Searching", None, delay) as advance:
        advance(1)
    assert ("Searching" in screen.getvalue()) == is_drawn
