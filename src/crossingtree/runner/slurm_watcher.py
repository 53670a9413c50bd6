"""Following a run's jobs in SLURM's queue, so that each one's end is noticed and has a reason."""

import json
import re
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path

from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner.sbatch_options import resource_options
from crossingtree.runner.slurm_commands import (
    ENDED,
    LOGS,
    STATES,
    STOPPED,
    WAITING,
    ClusterJob,
    JobId,
    Queued,
    SlurmError,
)

# Reasons for which a pending job will never start. By default SLURM accepts one that is over a limit on a
# single job. Any other reason may pass, and is only reported.
NEVER = re.compile(
    "PartitionTimeLimit|Per(Job|Node|Limit)|QOSMin|NotAllowed|DependencyNeverSatisfied|launch.failed"
)
ORDINARY = {"None", "Priority", "Resources", "BeginTime", "Prolog", "Cleaning"}
UNDER_WAY = {"RUNNING", "CONFIGURING", "COMPLETING"}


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
        followed = [JobId.from_name(record.stem) for record in STATES.glob("*.json")]
        try:
            queue = slurm.queue({slurm_id.cluster for slurm_id in followed})
            for slurm_id in followed:
                self.follow(slurm_id, queue.get(slurm_id))
            self.answered = time.monotonic()
        except SlurmError as error:
            self.warn_once(f"SLURM does not answer, so the run waits: {error}")
            if time.monotonic() - self.answered > slurm.patience():
                raise SlurmError(f"SLURM has not answered for {slurm.patience():g} s: {error}") from error

    def follow(self, slurm_id: JobId, queued: Queued | None) -> None:
        """Act on one job's state. `queued` is None if squeue has forgotten it: then its exit file tells."""
        job = ClusterJob(**json.loads((STATES / f"{slurm_id}.json").read_text()))
        name, log = f"SLURM job {slurm_id}", LOGS / f"{slurm_id.number}.log"
        if job.refusal:
            self.fail(slurm_id, job, "SLURM refused the job", job.refusal)
        elif queued and can_never_start(queued):
            slurm.cancel([slurm_id])
            self.fail(slurm_id, job, f"{name} could never start", queued.reason)
        elif queued and queued.state not in ENDED:
            if queued.state not in UNDER_WAY and queued.reason not in ORDINARY:
                self.warn_once(f"SLURM keeps jobs {queued.state.lower()}, so the run waits: {queued.reason}")
        elif (queued and queued.state == "COMPLETED") or (not queued and exited_well(job)):
            self.failed.pop(job.number, None)
            self.settle(slurm_id, job, "success")
            log.unlink(missing_ok=True)
        elif queued:
            self.fail(slurm_id, job, f"{name} {ENDED[queued.state]}", cause_in_log(log) or queued.reason)
        else:
            self.fail(slurm_id, job, f"{name} left the queue unfinished", cause_in_log(log))

    def fail(self, slurm_id: JobId, job: ClusterJob, what: str, why: str) -> None:
        cause = f"{what} ({' '.join(resource_options(job.resources))})"
        cause += f": {why}" if why not in ("", "None") else ""
        self.failed[job.number] = job, cause
        self.warn(f"{job}: {cause}")
        self.settle(slurm_id, job, "failed")

    def settle(self, slurm_id: JobId, job: ClusterJob, state: str) -> None:
        """Stop following a job, and leave its last state for Snakemake to read."""
        (STATES / f"{slurm_id}.json").unlink()
        job.exit_file.unlink(missing_ok=True)
        slurm.write_whole(STATES / str(slurm_id), state)

    def warn_once(self, text: str) -> None:
        if text not in self.warned:
            self.warned.add(text)
            self.warn(text)


def can_never_start(job: Queued) -> bool:
    """Whether a job is pending for a reason that cannot pass.

    Of a job that may run in several partitions, squeue gives the reason for only one, so that is not judged.
    """
    return job.state == "PENDING" and "," not in job.partitions and bool(NEVER.search(job.reason))


def exited_well(job: ClusterJob) -> bool:
    return job.exit_file.exists() and job.exit_file.read_text() == "0\n"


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
