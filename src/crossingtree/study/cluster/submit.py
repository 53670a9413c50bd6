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
from pathlib import Path
from typing import Any

from crossingtree.study.cluster import slurm
from crossingtree.study.cluster.slurm import LOGS, STATES, STOPPED, WAITING, SlurmError

# Refusals of the job itself. Any other may pass, and sites word their limits as they like.
FINAL = re.compile(
    "invalid (?!auth)|unrecognized|permission denied|Per(Job|Node)|QOSMin|node configuration|specification",
    re.IGNORECASE,
)
QUOTED = re.compile(r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")+""")


def read_job(number: str) -> tuple[dict[str, Any], str]:
    """The properties and the command in the script that Snakemake has just written for a job."""
    path = max(Path(".snakemake").glob(f"tmp.*/*.{number}.sh"), key=lambda path: path.stat().st_mtime)
    _, properties, command = path.read_text().strip().split("\n", 2)
    job = json.loads(properties.removeprefix("# properties = "))
    return {"rule": job.get("groupid"), "wildcards": {}} | job, command


def batch_script(command: str) -> str:
    """It leaves its exit status in a file, which outlasts SLURM's memory of the job."""
    # Snakemake quotes paths as Python does, which a shell can misread, and Python's own path not at all.
    command = command.replace(f" {sys.executable} -m ", f" {sys.executable!r} -P -m ")
    command = QUOTED.sub(lambda word: shlex.quote(ast.literal_eval(word[0])), command)
    return f"#!/bin/sh\n({command})\nstatus=$?\necho $status >{STATES}/$SLURM_JOB_ID.exit\nexit $status\n"


def submit(job: dict[str, Any], script: str, pause: float) -> str:
    """The job's id, once SLURM takes it. If it never does, the name of the file that stops the run."""
    comment = f"{slurm.describe(job)} {uuid.uuid4().hex[:8]}"
    logs = str(LOGS.absolute()).replace("%", "%%")
    options = [
        *slurm.request(job["resources"]),
        *(f"--job-name={slurm.run_name()}", f"--comment={comment}", f"--output={logs}/%j.log"),
        *("--parsable", "--export=ALL", "--ntasks=1", f"--cpus-per-task={job['threads']}"),
    ]
    snakemake, since = os.getppid(), time.monotonic()
    while not STOPPED.exists() and os.getppid() == snakemake:
        try:
            answer = slurm.ask("sbatch", *options, script=script)
            return re.findall(r"^\d+", answer, re.MULTILINE)[-1]
        except SlurmError as error:
            if FINAL.search(refusal := str(error)):
                raise
        slurm.post(WAITING, refusal)
        time.sleep(pause)
        with suppress(SlurmError):
            for number, queued in slurm.queue().items():
                if queued.comment == comment:  # a busy controller took the job, but answered too late
                    return number
                if queued.state not in slurm.ENDED:  # its end may make room
                    since = time.monotonic()
        if time.monotonic() - since > slurm.patience():
            slurm.post(STOPPED, f"SLURM has taken no job for {slurm.patience():g} s: {refusal}")
    return STOPPED.name


def main(number: str) -> None:
    job, command = read_job(number)
    try:
        name = submit(job, batch_script(command), float(os.environ["CROSSINGTREE_SLURM_PAUSE"]))
    except SlurmError as error:  # for `watch` to report, like any other failure
        name, job["refusal"] = f"refused-{uuid.uuid4().hex[:8]}", str(error)
    if name != STOPPED.name:
        slurm.post(STATES / name, "running")
        slurm.post(STATES / f"{name}.json", json.dumps(job))
    print(name)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is Snakemake's to report
    main(sys.argv[1])
