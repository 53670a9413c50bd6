"""The submit command: hand one of Snakemake's jobs to sbatch, and print its SLURM id."""

import ast
import json
import os
import re
import shlex
import signal
import sys
import time
import uuid
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner.slurm_commands import LOGS, STATES, STOPPED, WAITING, ClusterJob, SlurmError

# Refusals of the job itself. Any other may pass, and sites word their limits as they like.
FINAL = re.compile(
    "invalid (?!auth)|unrecognized|permission denied|Per(Job|Node)|QOSMin|node configuration|specification",
    re.IGNORECASE,
)
QUOTED = re.compile(r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")+""")


def read_job(number: str) -> tuple[ClusterJob, str]:
    """The job of this number and its shell command, from the script that Snakemake has just written."""
    path = max(Path(".snakemake").glob(f"tmp.*/*.{number}.sh"), key=lambda path: path.stat().st_mtime)
    _, properties, command = path.read_text().strip().split("\n", 2)
    job = json.loads(properties.removeprefix("# properties = "))
    rule = job.get("rule") or job["groupid"]
    return ClusterJob(job["jobid"], rule, job.get("wildcards", {}), job["threads"], job["resources"]), command


def batch_script(command: str) -> str:
    """A script that runs the command and writes its exit status to a file, in case squeue forgets it."""
    # Snakemake quotes paths as Python does, which a shell can misread, and Python's own path not at all.
    command = command.replace(f" {sys.executable} -m ", f" {sys.executable!r} -P -m ")
    command = QUOTED.sub(lambda word: shlex.quote(ast.literal_eval(word[0])), command)
    return f"#!/bin/sh\n({command})\nstatus=$?\necho $status >{STATES}/$SLURM_JOB_ID.exit\nexit $status\n"


def submit(job: ClusterJob, script: str, pause: float) -> str:
    """Try sbatch until it takes the job, and return the id. If the run gives up first, return "stopped"."""
    comment = f"{job} {uuid.uuid4().hex[:8]}"
    logs = str(LOGS.absolute()).replace("%", "%%")
    options = [
        *slurm.resource_options(job.resources),
        *(f"--job-name={slurm.run_name()}", f"--comment={comment}", f"--output={logs}/%j.log"),
        *("--parsable", "--export=ALL", "--ntasks=1", f"--cpus-per-task={job.threads}"),
    ]
    snakemake, since = os.getppid(), time.monotonic()
    while not STOPPED.exists() and os.getppid() == snakemake:
        try:
            answer = slurm.ask("sbatch", *options, script=script)
            return re.findall(r"^\d+", answer, re.MULTILINE)[-1]
        except SlurmError as error:
            if FINAL.search(refusal := str(error)):
                raise
        slurm.write_whole(WAITING, refusal)
        time.sleep(pause)
        with suppress(SlurmError):
            for number, queued in slurm.queue().items():
                if queued.comment == comment:  # a busy controller took the job, but answered too late
                    return number
                if queued.state not in slurm.ENDED:  # its end may make room
                    since = time.monotonic()
        if time.monotonic() - since > slurm.patience():
            slurm.write_whole(STOPPED, f"SLURM has taken no job for {slurm.patience():g} s: {refusal}")
    return STOPPED.name


def main(number: str) -> None:
    job, command = read_job(number)
    try:
        name = submit(job, batch_script(command), float(os.environ["CROSSINGTREE_SLURM_PAUSE"]))
    except SlurmError as error:  # for the watcher to report, like any other failure
        name, job = f"refused-{uuid.uuid4().hex[:8]}", replace(job, refusal=str(error))
    if name != STOPPED.name:
        slurm.write_whole(STATES / name, "running")
        slurm.write_whole(STATES / f"{name}.json", json.dumps(asdict(job)))
    print(name)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is Snakemake's to report
    main(sys.argv[1])
