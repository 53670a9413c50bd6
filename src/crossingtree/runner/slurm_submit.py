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
from dataclasses import asdict, replace
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.runner import sbatch_options
from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner.slurm_commands import ClusterJob, JobId, SlurmError

# Refusals of the job itself. Any other may pass, and sites word their limits as they like.
FINAL = re.compile(
    "invalid (?!auth|entry)|unrecognized|permission denied|Per(Job|Node)|QOSMin|node configuration"
    "|specification",
    re.IGNORECASE,
)
PARSABLE = re.compile(r"^(\d+)(?:;([\w.-]+))?$", re.MULTILINE)  # the id, and the cluster if it is named
# On SIGTERM, Snakemake would finish its job first, and proctrack/linuxproc loses a process whose parent has
# ended. So the script kills its whole process group. The exit status is kept in case squeue forgets the job.
SCRIPT = """\
#!/bin/sh
trap 'kill -KILL -$$' TERM
(trap : TERM; {command}) &
wait $!
status=$?
echo $status >{exit_file}
exit $status
"""
QUOTED = re.compile(r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")+""")


def read_job(number: str) -> tuple[ClusterJob, str]:
    """The job of this number and its shell command, from the script that Snakemake has just written."""
    path = max(Path(".snakemake").glob(f"tmp.*/*.{number}.sh"), key=lambda path: path.stat().st_mtime)
    _, properties, command = path.read_text().strip().split("\n", 2)
    job = json.loads(properties.removeprefix("# properties = "))
    rule = job.get("rule") or job["groupid"]
    wildcards, token = job.get("wildcards", {}), uuid.uuid4().hex[:8]
    return ClusterJob(job["jobid"], rule, wildcards, job["threads"], job["resources"], token), command


def batch_script(job: ClusterJob, command: str) -> str:
    """The shell script that sbatch is given, which runs Snakemake's `command` for the job."""
    # Snakemake quotes paths as Python does, which a shell can misread, and Python's own path not at all.
    command = command.replace(f" {sys.executable} -m ", f" {sys.executable!r} -P -m ")
    command = QUOTED.sub(lambda word: shlex.quote(ast.literal_eval(word[0])), command)
    return SCRIPT.format(command=command, exit_file=shlex.quote(str(job.exit_file.absolute())))


def all_options(job: ClusterJob) -> list[str]:
    """All of sbatch's options. The user's come after those that they may override, and before the rest."""
    comment = f"{sbatch_options.users_comment(job.resources)} {job} {job.token}".lstrip()
    logs = str(slurm.LOGS.absolute()).replace("%", "%%")
    return [
        *("--export=ALL", "--ntasks=1", f"--cpus-per-task={job.threads}"),
        *sbatch_options.resource_options(job.resources),
        *(f"--job-name={slurm.run_name()}", f"--comment={comment}", f"--output={logs}/%j.log", "--parsable"),
    ]


def submit(job: ClusterJob, script: str, pause: float) -> JobId | None:
    """Try sbatch until it takes the job, and return the id, or None if the run gives up first.

    Raises SlurmError if the job itself is refused.
    """
    options, answer, refusal = all_options(job), None, ""
    snakemake, since = os.getppid(), time.monotonic()
    while not slurm.STOPPED.exists() and os.getppid() == snakemake:
        if answer is None:
            try:
                answer = slurm.ask("sbatch", *options, script=script)
            except SlurmError as error:
                if str(error) != refusal:
                    raise_if_final(refusal := str(error), job)
                slurm.write_whole(slurm.WAITING, refusal)
                time.sleep(pause)
        if len(printed := PARSABLE.findall(answer or "")) == 1:
            return JobId(*printed[0])
        # A busy controller may have taken the job and answered too late, or a banner may obscure the id.
        clusters = {*sbatch_options.requested_clusters(job.resources), *(name for _, name in printed if name)}
        try:
            queue = slurm.queue(clusters or slurm.used_clusters())
        except SlurmError as error:
            refusal = refusal or str(error)
            time.sleep(pause)
        else:
            for slurm_id, queued in queue.items():
                if job.token in queued.comment:
                    return slurm_id
            if answer is not None:
                raise SlurmError(f"squeue does not list it, and sbatch printed {answer.strip()!r}")
            if any(queued.state not in slurm.ENDED for queued in queue.values()):  # its end may make room
                since = time.monotonic()
        if time.monotonic() - since > slurm.patience():
            slurm.write_whole(slurm.STOPPED, f"SLURM has taken no job for {slurm.patience():g} s: {refusal}")
    return None


def raise_if_final(refusal: str, job: ClusterJob) -> None:
    """Raise SlurmError if sbatch would refuse this job however long the run waited."""
    if slurm.is_about_memory(refusal, all_options(job), sbatch_options.memory_options(job.resources)):
        raise SlurmError(f"{refusal}. {sbatch_options.MEMORY_ADVICE}")
    if FINAL.search(refusal):
        raise SlurmError(refusal)


def main(number: str) -> None:
    job, command = read_job(number)
    try:
        slurm_id = submit(job, batch_script(job, command), float(os.environ["CROSSINGTREE_SLURM_PAUSE"]))
    except (SlurmError, InputError) as error:  # for the watcher to report, like any other failure
        slurm_id, job = JobId(f"refused-{job.token}"), replace(job, refusal=str(error))
    if slurm_id:
        if slurm_id.cluster:
            (slurm.CLUSTERS / slurm_id.cluster).touch()
        slurm.write_whole(slurm.STATES / str(slurm_id), "running")
        slurm.write_whole(slurm.STATES / f"{slurm_id}.json", json.dumps(asdict(job)))
    print(slurm_id or slurm.STOPPED.name)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is Snakemake's to report
    main(sys.argv[1])
