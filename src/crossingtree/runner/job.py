"""Running a rule's function, and logging how it went."""

import multiprocessing
import os
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from queue import Empty, LifoQueue
from typing import Any, ClassVar

from crossingtree.errors import DamagedFile, InputError
from crossingtree.runner import session
from crossingtree.study.store.results_folder import RESULTS

_SUBJECTS = ("scenario", "sweep", "experiment", "dataset")


class JobFailed(Exception):
    pass


class Job:
    """Jobs that run on threads of Snakemake's first process share workers, and so load the libraries once.

    A worker is a process that does one job at a time: Python's lock and Matplotlib rule out threads, and a
    crash then ends that job alone. In any other process the job is the only work, and is done there.
    """

    share_workers: ClassVar[bool] = False
    _idle: ClassVar[LifoQueue[ProcessPoolExecutor]] = LifoQueue()

    def __init__(self, rule: str, wildcards: Any, log: Any) -> None:
        self.title = title(rule, wildcards)
        self.log, self.run_id = Path(str(log)), session.record()["id"]

    def run(self, function: Callable[..., None], /, *files: Any, **settings: Any) -> None:
        """Call function(*files, **settings), with each file as a Path and each group of them as a list.

        The setting `code` is only there for Snakemake to notice a change in it.
        """
        settings.pop("code", None)
        paths = [Path(given) if isinstance(given, str) else list(map(Path, given)) for given in files]
        work = (function, paths, settings)
        if failure := (self._on_worker(*work) if self.share_workers else self._logged(*work)):
            raise JobFailed(f"crossingtree: {failure}")

    def _on_worker(self, *work: Any) -> str | None:
        try:
            worker = self._idle.get_nowait()
        except Empty:
            for library in ("OMP", "OPENBLAS", "MKL"):  # their idle threads spin, on cores that have work
                os.environ.setdefault(f"{library}_NUM_THREADS", "1")
            worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_parent)
        try:
            failure = worker.submit(self._logged, *work).result()
        except BrokenProcessPool:
            return self._fail("its process was killed or crashed, as for want of memory", "")
        self._idle.put(worker)
        return failure

    def _logged(
        self, function: Callable[..., None], paths: list[Any], settings: dict[str, Any]
    ) -> str | None:
        began = time.perf_counter()
        try:
            with self.log.open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
                print(self.title)
                function(*paths, **settings)
                print(f"Done in {time.perf_counter() - began:.1f} s")
        except Exception as error:
            return self._fail(_explain(error), traceback.format_exc())
        return None

    def _fail(self, cause: str, details: str) -> str:
        """The log's last line is the failure, so that the run's first process can find it."""
        failure = f"failed on {self.title}: {' '.join(cause.split())}. The log is {self.log.resolve()}"
        with suppress(OSError), self.log.open("a", encoding="utf-8") as log:  # the disk may be full
            log.write(f"{details}\n{self.run_id} {failure}\n")
        return failure


def title(rule: str, wildcards: Any) -> str:
    subjects = [f"{kind} {name}" for kind, name in wildcards.items() if kind in _SUBJECTS]
    return f"{subjects[0] if subjects else 'the study'} ({rule})"


def failures() -> Iterator[str]:
    """Of this run's jobs, wherever they ran."""
    mark = f"{session.record()['id']} "
    for log in sorted((RESULTS / "logs").rglob("*.log")):
        last = log.read_text(encoding="utf-8", errors="replace").rstrip().rpartition("\n")[2]
        if last.startswith(mark):
            yield last.removeprefix(mark)


def _explain(error: Exception) -> str:
    if isinstance(error, DamagedFile):
        error.path.unlink(missing_ok=True)
        return f"{error}. It has been removed, and the same command will make it again"
    return str(error) if isinstance(error, InputError | OSError) else repr(error)


def _end_with_parent() -> None:
    """A killed run must leave no worker that still writes in its folder."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
