"""The start and the end of a run on SLURM."""

import atexit
import os
import re
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from crossingtree.errors import InputError
from crossingtree.runner.job import title
from crossingtree.study.cluster import slurm
from crossingtree.study.cluster.slurm import LOGS, STATES, STOPPED, SlurmError
from crossingtree.study.cluster.watch import Watcher

MISTYPED = re.compile("invalid (account|partition|qos|feature)|unrecognized|unable to open", re.IGNORECASE)
# Options of Snakemake's SLURM plugin. These say how to follow jobs, which leaves nothing to do here.
HARMLESS = ("--slurm-status-", "--slurm-init-seconds-before-status-checks")
_watchers: list[Watcher] = []


def begin(workflow: Any) -> None:
    """Call it from `onstart`. It does nothing unless the SLURM profile, or a copy of it, is in use."""
    if "crossingtree.study.cluster.submit" not in str(getattr(workflow.executor_settings, "submit_cmd", "")):
        return
    pause = workflow.remote_execution_settings.seconds_between_status_checks
    one_of_each = {job.rule.name: job for job in workflow.dag.needrun_jobs() if not job.is_local}
    try:
        check_command(sys.argv)
        cancel_leftovers(pause)
        check_places(dict(job.resources.items()) for job in one_of_each.values())
    except InputError as error:
        sys.exit(f"crossingtree: {error}")
    shutil.rmtree(STATES, ignore_errors=True)
    for folder in (STATES, LOGS):
        folder.mkdir(parents=True, exist_ok=True)
    os.environ.update(CROSSINGTREE_PYTHON=sys.executable, CROSSINGTREE_SLURM_PAUSE=str(pause))
    watcher = Watcher(pause, logger.warning)
    watcher.start()
    _watchers.append(watcher)
    atexit.register(end, watcher, Path.cwd())


def failures() -> Iterator[str]:
    """As SLURM saw them. A job that it refused or killed has written nothing in its own log."""
    for watcher in _watchers:
        for job, cause in watcher.failed.values():
            yield f"failed on {title(job['rule'], job['wildcards'])}: {cause}"


def check_command(words: Iterable[str]) -> None:
    for word in words:
        if word.startswith("--slurm-") and not word.startswith(HARMLESS):
            raise InputError(
                f"{word} belongs to Snakemake's SLURM plugin, which this profile does not use. "
                "Pass options to sbatch as in `--default-resources slurm_extra=\"'--reservation=NAME'\"`"
            )
    if re.search(r"[\\\n]", str(Path.cwd())):
        raise InputError(f"SLURM cannot run in {str(Path.cwd())!r}: its name has a backslash or a line break")
    try:
        slurm.patience()
    except ValueError:
        raise InputError("CROSSINGTREE_SLURM_PATIENCE must be a number of seconds") from None


def check_places(resources: Iterable[Mapping[str, Any]]) -> None:
    """Have sbatch judge each account and partition, without queueing anything."""
    for place in sorted({tuple(slurm.place(each)) for each in resources}):
        try:
            slurm.ask("sbatch", "--test-only", "--time=1", *place, script="#!/bin/sh\n")
        except SlurmError as error:
            if MISTYPED.search(str(error)):  # any other refusal may pass, or concern only this empty job
                raise InputError(
                    f"SLURM refuses {' '.join(place) or 'your default account and partition'}: {error}. "
                    "`sacctmgr show associations user=$USER` lists your accounts, and `sinfo` the partitions"
                ) from error


def cancel_leftovers(pause: float) -> None:
    """The jobs of a run that was killed in this folder would write the same files as this one's."""
    deadline = time.monotonic() + slurm.patience()
    try:
        if left := slurm.unfinished():
            logger.warning(f"Cancelling the SLURM jobs that an earlier run left: {' '.join(left)}")
            slurm.ask("scancel", *left)
        while left and (left := slurm.unfinished()):
            if time.monotonic() > deadline:
                raise InputError(f"an earlier run's SLURM jobs do not end: {' '.join(left)}")
            time.sleep(pause)
    except SlurmError as error:
        raise InputError(f"SLURM cannot be reached: {error}") from error


def end(watcher: Watcher, folder: Path) -> None:
    """Cancel by name, since the executor loses sight of its jobs while it reads their states."""
    os.chdir(folder)
    watcher.over.set()
    cancel = ("scancel", *slurm.ours())
    try:
        if any(STATES.glob("*.json")) or slurm.unfinished():
            slurm.ask(*cancel)
            print("crossingtree: the run's remaining SLURM jobs are cancelled", file=sys.stderr)
    except SlurmError:
        print(f"crossingtree: SLURM jobs may be left. To cancel them: {' '.join(cancel)}", file=sys.stderr)
    if STOPPED.exists():
        print(f"crossingtree: the run gave up. {STOPPED.read_text()}", file=sys.stderr)
