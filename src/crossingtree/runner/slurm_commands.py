"""Calling SLURM's commands, and the files through which `slurm_submit` and `slurm_watcher` exchange news."""

import hashlib
import os
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

Resources = Mapping[str, int | float | str]  # of a job, by Snakemake's names

LOGS = Path(".snakemake/slurm_logs")
STATES = Path(".snakemake/slurm_states")  # for each job, ID holds its state and ID.json what it is
WAITING = STATES / "waiting"  # why sbatch is being tried again
STOPPED = STATES / "stopped"  # why the run has given up

ENDED = {
    "COMPLETED": "finished",
    "FAILED": "failed",
    "CANCELLED": "was cancelled",
    "TIMEOUT": "ran out of time",
    "OUT_OF_MEMORY": "ran out of memory",
    "PREEMPTED": "was preempted",
    "DEADLINE": "missed its deadline",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "had a node that did not start",
}
# The resources that reach sbatch, under the names that Snakemake's SLURM plugin gives them.
PLACE = {
    "slurm_account": "--account",
    "slurm_partition": "--partition",
    "qos": "--qos",
    "constraint": "--constraint",
}


class SlurmError(Exception):
    """A command was refused or got no answer. The message is SLURM's."""


@dataclass(frozen=True)
class ClusterJob:
    """One of Snakemake's jobs, as it was handed to sbatch."""

    number: int | str  # Snakemake's own, which each attempt shares
    rule: str
    wildcards: Mapping[str, str]
    threads: int
    resources: Resources
    refusal: str | None = None  # sbatch's words, if it would not take the job

    def __str__(self) -> str:
        return " ".join([self.rule, *self.wildcards.values()])


class Queued(NamedTuple):
    """A job as squeue lists it."""

    state: str
    reason: str
    comment: str


def ask(*command: str, script: str = "") -> str:
    """Run one of SLURM's commands, with `script` as its input, and return its output."""
    # These variables would hide some of the run's jobs.
    env = {key: value for key, value in os.environ.items() if not key.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        done = subprocess.run(
            command, input=script, env=env, capture_output=True, text=True, errors="replace", timeout=300
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(f"{command[0]} cannot be run: {error}") from error
    if done.returncode:
        lines = [line.removeprefix(f"{command[0]}: error: ") for line in done.stderr.splitlines() if line]
        raise SlurmError("; ".join(lines) or f"{command[0]} ended with status {done.returncode}")
    return done.stdout


def run_name() -> str:
    """The name of every job that is submitted from this folder."""
    return f"crossingtree-{hashlib.sha256(bytes(Path.cwd())).hexdigest()[:10]}"


def our_jobs() -> tuple[str, str]:
    """The options of squeue and scancel that pick those jobs."""
    return f"--user={os.getuid()}", f"--name={run_name()}"


def queue() -> dict[str, Queued]:
    """This folder's jobs by their ids. SLURM forgets a job MinJobAge seconds after its end."""
    lines = ask(
        "squeue", *our_jobs(), "--all", "--states=all", "--noheader", "--format=%i|%T|%r|%k"
    ).splitlines()
    return {row[0]: Queued(*row[1:]) for line in lines if len(row := line.split("|", 3)) == 4}


def unfinished() -> list[str]:
    """The ids of this folder's jobs that are pending or running."""
    return [number for number, job in queue().items() if job.state not in ENDED]


def place_options(resources: Resources) -> list[str]:
    """The options of sbatch that say where a job runs and who pays."""
    options = [f"{flag}={resources[name]}" for name, flag in PLACE.items() if resources.get(name)]
    return [*options, *shlex.split(str(resources.get("slurm_extra") or ""))]


def resource_options(resources: Resources) -> list[str]:
    """The options of sbatch for all a job's resources: its minutes, its megabytes and its place."""
    memory = ("--mem-per-cpu", "mem_mb_per_cpu") if resources.get("mem_mb_per_cpu") else ("--mem", "mem_mb")
    limits = [
        f"{flag}={resources[name]}" for flag, name in (("--time", "runtime"), memory) if name in resources
    ]
    return [*limits, *place_options(resources)]


def patience() -> float:
    """For how many seconds SLURM may stay silent, or refuse jobs while the run has none in the queue."""
    return float(os.environ.get("CROSSINGTREE_SLURM_PATIENCE", 900))


def write_whole(path: Path, text: str) -> None:
    """Write a file so that another process never reads half of it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text)
    draft.replace(path)
