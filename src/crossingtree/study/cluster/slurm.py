"""SLURM's commands, and the files through which `submit` and `watch` talk, under the run's folder."""

import hashlib
import os
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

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


class Queued(NamedTuple):
    state: str
    reason: str
    comment: str


def ask(*command: str, script: str = "") -> str:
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


def ours() -> tuple[str, str]:
    """The options of squeue and scancel that pick those jobs."""
    return f"--user={os.getuid()}", f"--name={run_name()}"


def queue() -> dict[str, Queued]:
    """This folder's jobs by their ids. SLURM forgets a job MinJobAge seconds after its end."""
    lines = ask("squeue", *ours(), "--all", "--states=all", "--noheader", "--format=%i|%T|%r|%k").splitlines()
    return {row[0]: Queued(*row[1:]) for line in lines if len(row := line.split("|", 3)) == 4}


def unfinished() -> list[str]:
    return [number for number, job in queue().items() if job.state not in ENDED]


def describe(job: Mapping[str, Any]) -> str:
    """A job's rule and wildcards, from the properties that Snakemake gives it."""
    return " ".join([job["rule"], *job["wildcards"].values()])


def place(resources: Mapping[str, Any]) -> list[str]:
    """The options of sbatch that say where a job runs and who pays."""
    options = [f"{flag}={resources[name]}" for name, flag in PLACE.items() if resources.get(name)]
    return [*options, *shlex.split(str(resources.get("slurm_extra") or ""))]


def request(resources: Mapping[str, Any]) -> list[str]:
    """Those, after its limits in minutes and megabytes."""
    memory = ("--mem-per-cpu", "mem_mb_per_cpu") if resources.get("mem_mb_per_cpu") else ("--mem", "mem_mb")
    limits = [
        f"{flag}={resources[name]}" for flag, name in (("--time", "runtime"), memory) if name in resources
    ]
    return [*limits, *place(resources)]


def patience() -> float:
    """For how many seconds SLURM may stay silent, or refuse jobs while the run has none in the queue."""
    return float(os.environ.get("CROSSINGTREE_SLURM_PATIENCE", 900))


def post(path: Path, text: str) -> None:
    """Write a file that another process may be reading."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text)
    draft.replace(path)
