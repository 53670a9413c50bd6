"""Calling SLURM's commands, and the files through which `slurm_submit` and `slurm_watcher` exchange news."""

import hashlib
import os
import subprocess
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from crossingtree.runner.sbatch_options import Resources

LOGS = Path(".snakemake/slurm_logs")
STATES = Path(".snakemake/slurm_states")  # for each job, ID holds its state and ID.json what it is
WAITING = STATES / "waiting"  # why sbatch is being tried again
STOPPED = STATES / "stopped"  # why the run has given up
CLUSTERS = STATES / "clusters"  # an empty file for each cluster that sbatch has named
LOCAL = ""  # in place of a cluster's name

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
    token: str  # this attempt's own, in its comment and in the name of the file of its exit status
    refusal: str | None = None  # sbatch's words, if it would not take the job

    def __str__(self) -> str:
        return " ".join([self.rule, *self.wildcards.values()])

    @property
    def exit_file(self) -> Path:
        return STATES / f"{self.token}.exit"


class JobId(NamedTuple):
    """SLURM's number for a job, and its cluster: another cluster may have a job of the same number."""

    number: str
    cluster: str = LOCAL

    def __str__(self) -> str:
        """The name of its files. Snakemake gives it to a plain scancel, which refuses one with a cluster."""
        return f"{self.cluster}@{self.number}" if self.cluster else self.number

    @classmethod
    def from_name(cls, name: str) -> Self:
        cluster, _, number = name.rpartition("@")
        return cls(number, cluster)


class Queued(NamedTuple):
    """A job as squeue lists it."""

    state: str
    reason: str
    partitions: str  # with commas between them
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


def our_jobs(cluster: str) -> list[str]:
    """The options of squeue and scancel that pick those jobs, on a cluster by name or on the local one."""
    return [*([f"--clusters={cluster}"] if cluster else []), f"--user={os.getuid()}", f"--name={run_name()}"]


def used_clusters() -> list[str]:
    """The local cluster, and those to which the last run in this folder has sent a job."""
    return [LOCAL, *sorted(path.name for path in CLUSTERS.glob("*"))]


def queue(clusters: Iterable[str]) -> dict[JobId, Queued]:
    """This folder's jobs on these clusters. SLURM forgets a job MinJobAge seconds after its end."""
    found = {}
    for cluster in clusters:
        options = ("--all", "--states=all", "--noheader", "--format=%i|%T|%r|%P|%k")
        for line in ask("squeue", *our_jobs(cluster), *options).splitlines():
            if len(row := line.split("|", 4)) == 5:  # and not a cluster's heading or a site's banner
                found[JobId(row[0], cluster)] = Queued(*row[1:])
    return found


def unfinished() -> list[JobId]:
    """This folder's jobs that are pending or running."""
    return [slurm_id for slurm_id, job in queue(used_clusters()).items() if job.state not in ENDED]


def cancel(jobs: Collection[JobId]) -> None:
    for cluster in {job.cluster for job in jobs}:
        ask("scancel", *our_jobs(cluster), *(job.number for job in jobs if job.cluster == cluster))


def trial_refusal(options: Sequence[str]) -> str | None:
    """The words in which sbatch would refuse an empty job with these options, if it would. None is queued."""
    try:
        ask("sbatch", "--test-only", *options, script="#!/bin/sh\n")
    except SlurmError as error:
        return str(error)
    return None


def is_about_memory(refusal: str, options: Sequence[str], memory: Sequence[str]) -> bool:
    """Whether sbatch refused `options` for the `memory` among them. Sites choose their own words for that."""
    if not memory or "--mem" in refusal:
        return bool(memory)
    others = [option for option in options if option not in memory]
    return not trial_refusal(others) and bool(trial_refusal(options))


def patience() -> float:
    """For how many seconds SLURM may stay silent, or refuse jobs while the run has none in the queue."""
    return float(os.environ.get("CROSSINGTREE_SLURM_PATIENCE", 900))


def write_whole(path: Path, text: str) -> None:
    """Write a file so that another process never reads half of it.

    Unlike `atomic_files`, it makes no folder, and its draft does not match the watcher's `*.json`.
    """
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text)
    draft.replace(path)
