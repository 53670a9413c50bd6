"""The processes to which Snakemake's first process hands its jobs, so that the libraries are loaded once.

Threads would not do, because of Python's lock and Matplotlib. Nor would a process pool: one crash breaks all
of it, and its queues need a writable /dev/shm.
"""

import atexit
import itertools
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from queue import Empty, LifoQueue
from typing import TypeVar

from crossingtree.compile_notice import tell_of_compiling

Result = TypeVar("Result")
_INTERRUPTED = 128 + signal.SIGINT  # a worker's exit status after Ctrl-C
_started = itertools.count()


class WorkerDied(Exception):
    """The worker was killed, or crashed, before it had answered."""


class _Worker:
    """A process that makes one call at a time."""

    def __init__(self) -> None:
        for library in ("OMP", "OPENBLAS", "MKL"):  # their idle threads spin, on cores that have work
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, next(_started) == 0))
        self._process.start()
        theirs.close()
        atexit.register(self._pipe.close)  # which ends it

    def call(self, function: Callable[[], Result]) -> Result:
        try:
            self._pipe.send(function)
            # A process that the function started may hold the pipe open after the worker's end.
            while not self._pipe.poll(1):
                if not self._process.is_alive():
                    raise EOFError
            return self._pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            raise KeyboardInterrupt if self._process.exitcode == _INTERRUPTED else WorkerDied from None


_idle: LifoQueue[_Worker] = LifoQueue()


def call_on_worker(function: Callable[[], Result]) -> Result:
    """Make the call on an idle worker, or else on a new one, and wait for its result."""
    try:
        worker = _idle.get_nowait()
    except Empty:
        worker = _Worker()
    result = worker.call(function)
    _idle.put(worker)
    return result


def _serve(pipe: Connection, is_first: bool) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if is_first:  # or each worker would say the same
        tell_of_compiling()
    try:
        while True:
            pipe.send(pipe.recv()())
    except EOFError:
        pass
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _end_with_parent() -> None:
    """End this worker when its parent ends, so that a killed run leaves none writing in its folder."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
