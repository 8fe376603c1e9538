import subprocess
import sys
import time
from pathlib import Path

from canstar.survey.workers import Death, call_each
from tests.survey.calls import square_or_die

ROOT = Path(__file__).resolve().parents[2]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_a_death_costs_only_the_call_that_caused_it(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    results = dict(call_each(square_or_die, range(7), workers=2))
    killed = results.pop(2)
    raised = results.pop(4)
    assert results == {0: 0, 1: 1, 3: 9, 5: 25, 6: 36}
    assert isinstance(killed, Death) and "signal 9" in killed.reason
    assert "RuntimeError: four" in raised.reason


def test_a_busy_worker_does_not_outlive_a_parent_that_is_killed(tmp_path):
    note = tmp_path / "pid"
    code = (
        "from canstar.survey.workers import call_each;"
        "from tests.survey.calls import wait_for_ever;"
        f"list(call_each(wait_for_ever, [{str(note)!r}], 1))"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT) as parent:
        try:
            until(lambda: note.exists() and note.read_text())
            assert is_running(note.read_text())
        finally:
            parent.kill()
    until(lambda: not is_running(note.read_text()), seconds=10)
