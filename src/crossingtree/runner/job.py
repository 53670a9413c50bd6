"""Calling a rule's function, on a worker if there are any, and writing its log."""

import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from crossingtree.errors import DamagedFile, InputError
from crossingtree.runner.current_run import run_record
from crossingtree.runner.workers import WorkerDied, call_on_worker
from crossingtree.study.store.results_folder import RESULTS

_SUBJECTS = ("scenario", "sweep", "experiment", "dataset")


class JobFailed(Exception):
    """A rule's function raised an error, or its worker died."""


class Job:
    """One use of a rule. Its `run:` block calls `Job(rule, wildcards, log).run(function, ...)`.

    In Snakemake's first process (`share_workers`) the call goes to a worker. A Snakemake that was started for
    one job makes the call itself.
    """

    share_workers: ClassVar[bool] = False

    def __init__(self, rule: str, wildcards: Mapping[str, str], log: object) -> None:
        self.title = job_title(rule, wildcards)
        self.log, self.run_id = Path(str(log)), run_record().id

    def run(self, function: Callable[..., None], /, *files: str | Iterable[str], **settings: Any) -> None:
        """Call function(*files, **settings), with each file as a Path and each group of them as a list."""
        paths = [Path(given) if isinstance(given, str) else list(map(Path, given)) for given in files]
        call = partial(function, *paths, **settings)
        if failure := (self._call_on_worker(call) if self.share_workers else self._call_with_log(call)):
            raise JobFailed(f"crossingtree: {failure}")

    def _call_on_worker(self, call: Callable[[], None]) -> str | None:
        try:
            return call_on_worker(partial(self._call_with_log, call))
        except WorkerDied:
            return self._fail("its process was killed or crashed, as for want of memory", "")

    def _call_with_log(self, call: Callable[[], None]) -> str | None:
        """Make the call with its output going to the log. Returns a line on its failure, if it fails."""
        began = time.perf_counter()
        try:
            with self.log.open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
                print(self.title)
                call()
                print(f"Done in {time.perf_counter() - began:.1f} s")
        except Exception as error:
            return self._fail(_explain(error), traceback.format_exc())
        return None

    def _fail(self, cause: str, details: str) -> str:
        """Describe the failure in one line, and end the log with it for `logged_failures` to find."""
        failure = f"failed on {self.title}: {' '.join(cause.split())}. The log is {self.log.resolve()}"
        with suppress(OSError), self.log.open("a", encoding="utf-8") as log:  # the disk may be full
            log.write(f"{details}\n{self.run_id} {failure}\n")
        return failure


def job_title(rule: str, wildcards: Mapping[str, str]) -> str:
    """How a message names a job, as in "scenario ou (simulate_walks)"."""
    subjects = [f"{kind} {name}" for kind, name in wildcards.items() if kind in _SUBJECTS]
    return f"{subjects[0] if subjects else 'the study'} ({rule})"


def logged_failures() -> Iterator[str]:
    """A line for each of this run's jobs whose log ends in a failure, on whichever machine it ran."""
    mark = f"{run_record().id} "
    for log in sorted((RESULTS / "logs").rglob("*.log")):
        last = log.read_text(encoding="utf-8", errors="replace").rstrip().rpartition("\n")[2]
        if last.startswith(mark):
            yield last.removeprefix(mark)


def _explain(error: Exception) -> str:
    """The cause, in words for the user. A damaged file is removed, so that the next run makes it again."""
    if isinstance(error, DamagedFile):
        error.path.unlink(missing_ok=True)
        return f"{error}. It has been removed, and the same command will make it again"
    return str(error) if isinstance(error, InputError | OSError) else repr(error)
