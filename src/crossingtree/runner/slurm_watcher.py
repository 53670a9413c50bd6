"""Following a run's jobs in SLURM's queue, so that each one's end is noticed and has a reason."""

import json
import re
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path

from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner.slurm_commands import (
    ENDED,
    LOGS,
    STATES,
    STOPPED,
    WAITING,
    ClusterJob,
    Queued,
    SlurmError,
)

# Why a job is pending. By default SLURM accepts one that is over a limit, and keeps it pending for ever.
NEVER = re.compile(
    "Partition(Time|Node|Config)|Per(Job|Node|Limit)|QOSMin|NotAllowed|Invalid|BadConstraints|held"
)
ORDINARY = {"None", "Priority", "Resources", "BeginTime", "Prolog", "Cleaning"}


class Watcher(threading.Thread):
    """Asks squeue every `pause` seconds, and writes "success" or "failed" in the file of each ended job."""

    def __init__(self, pause: float, warn: Callable[[str], object]) -> None:
        super().__init__(daemon=True)
        self.pause, self.warn = pause, warn
        self.over = threading.Event()
        self.failed: dict[int | str, tuple[ClusterJob, str]] = {}  # jobs whose last attempt failed, and why
        self.warned: set[str] = set()
        self.answered = time.monotonic()

    def run(self) -> None:
        try:
            while not self.over.wait(self.pause):
                self.poll()
        except Exception as error:  # unwatched jobs would be waited for without end
            try:
                slurm.write_whole(STOPPED, str(error))
            except OSError:  # on a full disk, the status command can still be made to fail
                self.warn(f"The jobs cannot be followed: {error}")
                shutil.rmtree(STATES, ignore_errors=True)

    def poll(self) -> None:
        if WAITING.exists():
            self.warn_once(f"SLURM takes no more jobs at present, so the run waits: {WAITING.read_text()}")
        # Listed before squeue is asked, so that a job that it lacks is a forgotten one, and not a new one.
        records = list(STATES.glob("*.json"))
        try:
            queue = slurm.queue() if records else {}
            for record in records:
                self.follow(record, queue.get(record.stem))
            self.answered = time.monotonic()
        except SlurmError as error:
            self.warn_once(f"SLURM does not answer, so the run waits: {error}")
            if time.monotonic() - self.answered > slurm.patience():
                raise SlurmError(f"SLURM has not answered for {slurm.patience():g} s: {error}") from error

    def follow(self, record: Path, queued: Queued | None) -> None:
        """Act on one job's state. `queued` is None if squeue does not list it."""
        job, number, status = (
            ClusterJob(**json.loads(record.read_text())),
            record.stem,
            record.with_suffix(".exit"),
        )
        if job.refusal:
            self.fail(record, job, "SLURM refused the job", job.refusal)
        elif queued and queued.state == "PENDING" and NEVER.search(queued.reason):
            slurm.ask("scancel", number)
            self.fail(record, job, f"SLURM job {number} could never start", queued.reason)
        elif queued and queued.state not in ENDED:
            if queued.state == "PENDING" and queued.reason not in ORDINARY:
                self.warn_once(f"SLURM keeps jobs pending: {queued.reason}")
        elif (queued.state == "COMPLETED") if queued else (status.exists() and status.read_text() == "0\n"):
            self.failed.pop(job.number, None)
            self.settle(record, "success")
            (LOGS / f"{number}.log").unlink(missing_ok=True)
        else:
            what, reason = (
                (ENDED[queued.state], queued.reason) if queued else ("left the queue unfinished", "")
            )
            self.fail(
                record, job, f"SLURM job {number} {what}", cause_in_log(LOGS / f"{number}.log") or reason
            )

    def fail(self, record: Path, job: ClusterJob, what: str, why: str) -> None:
        cause = f"{what} ({' '.join(slurm.resource_options(job.resources))})"
        cause += f": {why}" if why not in ("", "None") else ""
        self.failed[job.number] = job, cause
        self.warn(f"{job}: {cause}")
        self.settle(record, "failed")

    def settle(self, record: Path, state: str) -> None:
        """Stop following a job, and leave its last state for Snakemake to read."""
        record.unlink()
        record.with_suffix(".exit").unlink(missing_ok=True)
        slurm.write_whole(STATES / record.stem, state)

    def warn_once(self, text: str) -> None:
        if text not in self.warned:
            self.warned.add(text)
            self.warn(text)


def cause_in_log(log: Path) -> str:
    """Why a job ended, from its output: in SLURM's words, or else in ours, or else the last line."""
    if not log.exists():
        return ""
    output = log.read_text(errors="replace").strip()
    if by_slurm := re.search(r"slurmstepd\S*: error: [* ]*(.*?)[* ]*$", output, re.MULTILINE):
        words = by_slurm[1]
    elif ours := re.search(
        r"^crossingtree: (?:failed on .*?\): )?(.*?)(?:\. The log is .*)?$", output, re.MULTILINE
    ):
        words = ours[1]
    else:
        words = output.rpartition("\n")[2]
    return f"{words.rstrip('.')}. SLURM's log is {log.resolve()}"
