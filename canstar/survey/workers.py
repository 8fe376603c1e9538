"""Calling a function in other processes, so that a crash costs only the call that caused it.

The pools of the standard library lose every running call when one process dies, and import the
caller's script again in each process. Here a worker is a fresh interpreter, which reads pickled
calls from its standard input. It ends when that closes, and so never outlives the survey.
"""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

# Workers share the cores. With one thread each, no result depends on how many there are.
THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
LAST_WORDS = 300  # bytes of a dead worker's output


@dataclass(frozen=True)
class Death:
    """Stands for the result of a call whose process ended."""

    reason: str


def call_each(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: int
) -> Generator[tuple[Task, Result | Death], None, None]:
    """Yield each task with its result, as they end. Closing the iterator ends the processes.

    Args:
        function: which a new interpreter can import.
        tasks: its arguments. Each is taken only when a worker is free.
        workers: how many processes run at once.
    """
    running: dict[Future[Any], tuple[_Worker, Task]] = {}
    idle: list[_Worker] = []

    def ended() -> Iterator[tuple[Task, Result | Death]]:
        for call in wait(running, return_when=FIRST_COMPLETED).done:
            worker, task = running.pop(call)
            if worker.is_alive():
                idle.append(worker)
            else:
                worker.stop()
            yield task, call.result()

    with ThreadPoolExecutor(workers) as threads:
        try:
            for task in tasks:
                worker = idle.pop() if idle else _Worker()
                running[threads.submit(worker.call, function, task)] = worker, task
                if len(running) == workers:
                    yield from ended()
            while running:
                yield from ended()
        finally:
            for worker in (*idle, *(worker for worker, _ in running.values())):
                worker.stop()


class _Worker:
    def __init__(self) -> None:
        environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in THREAD_LIMITS}
        environment["PYTHONPATH"] = os.pathsep.join(path or os.curdir for path in sys.path)
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(  # unbuffered, so that a crash's message comes last
            [sys.executable, "-P", "-u", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the survey, and is no star's failure
        )

    def call(self, function: Callable[[Task], Result], task: Task) -> Result | Death:
        assert self._process.stdin is not None and self._process.stdout is not None
        start = self._output.seek(0, os.SEEK_END)
        try:
            pickle.dump(pickle.dumps((function, task)), self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = self._process.wait()
        self._output.seek(max(start, self._output.seek(0, os.SEEK_END) - LAST_WORDS))
        last_line = self._output.read().decode(errors="replace").strip().rpartition("\n")[2]
        return Death(_cause(status) + (f" ({last_line})" if last_line else ""))

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._output):
            assert stream is not None
            with suppress(OSError):
                stream.close()


def _cause(status: int) -> str:
    if status >= 0:
        return f"its process ended with status {status}"
    hint = ", as happens when memory runs out" if -status == signal.SIGKILL else ""
    return f"its process was ended by signal {-status}, {signal.strsignal(-status)}{hint}"


def serve() -> None:
    """A worker's whole life."""
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that nothing printed is taken for one
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as source:
                while True:
                    calls.put(pickle.load(source))
        finally:
            os._exit(0)  # even in the middle of a call

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()  # while the first call imports the libraries, whose objects all live on
    while True:
        function, task = pickle.loads(calls.get())
        if not gc.isenabled():
            gc.freeze()
            gc.enable()
        pickle.dump(function(task), results)
        results.flush()


if __name__ == "__main__":
    serve()
