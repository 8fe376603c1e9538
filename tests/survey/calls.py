"""Functions for worker processes, which have to import them."""

import os
import signal
import time
from dataclasses import replace
from pathlib import Path


def square_or_die(number):
    print("Whatever is printed is no result.")
    if number == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    if number == 4:
        raise RuntimeError("four")
    return number**2


def wait_for_ever(path):
    Path(path).write_text(str(os.getpid()))
    time.sleep(600)


def run_or_crash(task):
    """The real task, but for two stars: one kills its process, and one meets a bug."""
    from canstar.survey import tasks  # here, so that the other workers start at once

    if task.star.name == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if task.star.name == "buggy":
        task = replace(task, keys=None)
    return tasks.run_task(task)
