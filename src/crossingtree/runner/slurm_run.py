"""The start and the end of a run on SLURM."""

import atexit
import os
import re
import shlex
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.runner import sbatch_options
from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner.job import job_title
from crossingtree.runner.sbatch_options import Resources
from crossingtree.runner.slurm_commands import CLUSTERS, LOGS, STATES, STOPPED, SlurmError
from crossingtree.runner.slurm_watcher import Watcher
from crossingtree.runner.snakemake_adapter import RunningWorkflow

MISTYPED = re.compile(
    "invalid (account|partition|qos|feature|entry)|unrecognized|unable to open", re.IGNORECASE
)
# Options of Snakemake's SLURM plugin. These say how to follow jobs, which leaves nothing to do here.
HARMLESS = ("--slurm-status-", "--slurm-init-seconds-before-status-checks")
SUBMIT_MODULES = ("crossingtree.runner.slurm_submit", "crossingtree.study.cluster.submit")
_watchers: list[Watcher] = []


def start(workflow: RunningWorkflow) -> None:
    """From `onstart`: check the request and start the watcher, if the SLURM profile or a copy is in use."""
    if not any(module in workflow.submit_command for module in SUBMIT_MODULES):
        return
    pause = workflow.seconds_between_checks
    try:
        check_settings(workflow.options.slurm_flags)
        cancel_leftovers(pause, workflow.warn)
        check_resources(workflow.cluster_resources(), workflow.warn)
    except InputError as error:
        sys.exit(f"crossingtree: {error}")
    shutil.rmtree(STATES, ignore_errors=True)
    for folder in (CLUSTERS, LOGS):
        folder.mkdir(parents=True, exist_ok=True)
    os.environ.update(CROSSINGTREE_PYTHON=sys.executable, CROSSINGTREE_SLURM_PAUSE=str(pause))
    watcher = Watcher(pause, workflow.warn)
    watcher.start()
    _watchers.append(watcher)
    atexit.register(end, watcher, Path.cwd())


def failures() -> Iterator[str]:
    """A line for each job that failed on SLURM. One that it refused or killed has nothing in its own log."""
    for watcher in _watchers:
        for job, cause in watcher.failed.values():
            yield f"failed on {job_title(job.rule, job.wildcards)}: {cause}"


def check_settings(flags: Iterable[str]) -> None:
    """Refuse a flag that would have no effect, a folder that SLURM cannot use, or a mistyped patience."""
    for flag in flags:
        if not flag.startswith(HARMLESS):
            raise InputError(
                f"{flag} belongs to Snakemake's SLURM plugin, which this profile does not use. "
                "Pass options to sbatch as in `--default-resources slurm_extra=\"'--reservation=NAME'\"`"
            )
    if re.search(r"[\\\n]", str(Path.cwd())):
        raise InputError(f"SLURM cannot run in {str(Path.cwd())!r}: its name has a backslash or a line break")
    try:
        slurm.patience()
    except ValueError:
        raise InputError("CROSSINGTREE_SLURM_PATIENCE must be a number of seconds") from None


def check_resources(jobs: Iterable[Resources], warn: Callable[[str], object]) -> None:
    """Have sbatch judge each account, partition and way of asking for memory, without queueing anything."""
    memories: dict[tuple[str, ...], list[str]] = {}  # the least that a job asks for, by its place
    ignored: set[str] = set()
    replaced: set[str] = set()
    for resources in sorted(jobs, key=lambda resources: str(resources.get("mem_mb", 0)).zfill(20)):
        replaced.update(sbatch_options.replaced_options(resources))
        place = tuple(sbatch_options.place_options(resources))
        memories.setdefault(place, sbatch_options.memory_options(resources))
        ignored |= resources.keys() & set(sbatch_options.NOT_PASSED)
    for flag in sorted(replaced):
        warn(f"crossingtree: {flag} in slurm_extra is not used, since the run finds its jobs by its own")
    for name in sorted(ignored):
        warn(f"crossingtree: the resource {name} does not reach sbatch. Give its option in slurm_extra")
    for place, memory in memories.items():
        options = ["--time=1", *memory, *place]
        if not (refusal := slurm.trial_refusal(options)):
            continue
        if slurm.is_about_memory(refusal, options, memory):
            raise InputError(f"SLURM refuses {memory[0]}: {refusal}. {sbatch_options.MEMORY_ADVICE}")
        if MISTYPED.search(refusal):  # any other refusal may pass, or concern only this empty job
            raise InputError(
                f"SLURM refuses {' '.join(place) or 'your default account and partition'}: {refusal}. "
                "`sacctmgr show associations user=$USER` lists your accounts, and `sinfo` the partitions"
            )


def cancel_leftovers(pause: float, warn: Callable[[str], object]) -> None:
    """Cancel the jobs of a run that was killed in this folder, which would write the same files as ours."""
    deadline = time.monotonic() + slurm.patience()
    try:
        if left := slurm.unfinished():
            warn(f"Cancelling the SLURM jobs that an earlier run left: {' '.join(map(str, left))}")
            slurm.cancel(left)
        while left and (left := slurm.unfinished()):
            if time.monotonic() > deadline:
                raise InputError(f"an earlier run's SLURM jobs do not end: {' '.join(map(str, left))}")
            time.sleep(pause)
    except SlurmError as error:
        raise InputError(f"SLURM cannot be reached: {error}") from error


def end(watcher: Watcher, folder: Path) -> None:
    """Cancel the remaining jobs by name: the executor loses sight of them while it reads their states."""
    os.chdir(folder)
    watcher.over.set()
    commands = [("scancel", *slurm.our_jobs(cluster)) for cluster in slurm.used_clusters()]
    try:
        if any(STATES.glob("*.json")) or slurm.unfinished():
            for command in commands:
                slurm.ask(*command)
            print("crossingtree: the run's remaining SLURM jobs are cancelled", file=sys.stderr)
    except SlurmError:
        advice = "; ".join(map(shlex.join, commands))
        print(f"crossingtree: SLURM jobs may be left. To cancel them: {advice}", file=sys.stderr)
    if STOPPED.exists():
        print(f"crossingtree: the run gave up. {STOPPED.read_text()}", file=sys.stderr)
