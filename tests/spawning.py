"""Processes that start as spawned ones do, but with torch and Lightning imported already.

They are forked from a server that has done nothing but those imports. So they inherit nothing of
the test's state, and all that they are given is still pickled.
"""

import os
from contextlib import contextmanager
from functools import partial
from multiprocessing import forkserver
from multiprocessing.context import ForkServerProcess

PRELOADED = ["canstar.learning.sweep"]


@contextmanager
def server():
    forkserver.set_forkserver_preload(PRELOADED)
    try:
        yield
    finally:
        forkserver._forkserver._stop()  # which waits, so that its CPU time counts as the tests'


def start(process):
    """Stands in for `SpawnProcess._Popen`."""
    process._target = partial(_with_environment, dict(os.environ), process._target)
    return ForkServerProcess._Popen(process)


def _with_environment(environment, target, *arguments, **named):
    os.environ.clear()
    os.environ.update(environment)
    return target(*arguments, **named)
