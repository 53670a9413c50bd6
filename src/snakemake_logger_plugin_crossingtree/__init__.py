"""`snakemake --logger crossingtree`: a progress bar with the time left, in place of a report on every job.

Snakemake finds a plugin by the name of its package, and imports it at every start. So this one stands outside
crossingtree and imports none of it.
"""

import re
import sys
import time
from contextlib import suppress
from datetime import timedelta
from logging import LogRecord
from statistics import fmean
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

ANY_JOB = 0.4  # seconds, beside a job's own estimate
_ROUTINE_EVENTS = {
    *(LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.JOB_STARTED, LogEvent.SHELLCMD),
    *(LogEvent.GROUP_INFO, LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR, LogEvent.DEBUG_DAG),
}
_ROUTINE = re.compile(
    r"Select jobs|Building DAG|Assuming unrestricted|Using shell|host: |Complete log|Provided |Rules claiming"
    r"|Submitted |Job failed, going on"
)


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file, needs_rulegraph, has_formatter = True, False, False, False

    def __post_init__(self) -> None:
        self._bar: Any = None
        self._began, self._tenths = time.monotonic(), 0
        self._counts: dict[str, int] = {}  # of jobs, by rule
        self._estimates: dict[str, dict[str, float]] = {}  # seconds, by rule and output
        self._running: dict[int, float] = {}
        self._done = 0.0

    @property
    def has_filter(self) -> bool:
        """The bar needs the events that `--quiet rules` hides. Other runs show what Snakemake would."""
        settings = self.common_settings
        silent = {str(kind) for kind in settings.quiet or ()} & {"all", "progress"}
        return not (settings.dryrun or settings.verbose or silent)

    def emit(self, record: LogRecord) -> None:
        about, text = vars(record), self.format(record)
        event = about.get("event")
        if "estimates" in about:
            self._estimates, self._began = about["estimates"], time.monotonic()
            self._advance(0, self._counts.get("total", 1))
        elif not self.has_filter:
            self._say(text)
        elif event == LogEvent.JOB_INFO:
            seconds = self._estimates.get(about["rule_name"], {})
            self._running[about["jobid"]] = ANY_JOB + sum(seconds.get(file, 0) for file in about["output"])
        elif event == LogEvent.JOB_FINISHED:
            self._done += self._running.pop(about["job_id"], ANY_JOB)
        elif event == LogEvent.PROGRESS:
            self._advance(about["done"], about["total"])
        elif failure := re.search(r"^crossingtree: failed.*", text, re.MULTILINE):
            self._say(failure[0])  # without the traceback, which is in the job's log
        elif event not in _ROUTINE_EVENTS and text.strip() and not _ROUTINE.match(text):
            self._counts = about.get("stats", self._counts)
            self._say(text)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        super().close()

    def _advance(self, done: int, total: int) -> None:
        """The share that is done goes by the jobs' estimated times, since the long ones come first."""
        work = ANY_JOB * total + sum(
            self._counts.get(rule, 0) * fmean(seconds.values()) for rule, seconds in self._estimates.items()
        )
        share = 1.0 if done == total else min(self._done / work, 0.99)
        status = f"{done} of {total} jobs"
        if 0.02 < share < 1:
            left = (time.monotonic() - self._began) * (1 - share) / share
            status += f", about {timedelta(seconds=round(left))} left"
        if not self.has_filter:
            return
        if sys.stderr.isatty():
            self._bar = self._bar or _new_bar()
            self._bar.update(self._bar.task_ids[0], completed=share, description=status)
            if share == 1:
                self._bar.stop()
        elif int(10 * share) > self._tenths:
            self._tenths = int(10 * share)
            self._say(f"{share:.0%} done: {status}")

    def _say(self, text: str) -> None:
        with suppress(BrokenPipeError):
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)


def _new_bar() -> Any:
    from rich import console, progress

    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    bar = progress.Progress(
        *columns, "{task.description}", console=console.Console(stderr=True), refresh_per_second=1
    )
    bar.add_task("", total=1)
    bar.start()
    return bar
