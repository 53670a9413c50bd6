"""A study on a real SLURM, through the shipped profile."""

from collections import namedtuple
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from runs import POWER, QV, run, shards, study_command, write_study
from slurm_cluster import ask, running_slurm

from crossingtree.study.plan import Plan
from crossingtree.study.spec.config import load_study

pytestmark = pytest.mark.cluster

Submitted = namedtuple("Submitted", "state partition cpus minutes megabytes comment")
# The first simulation of the second shard dies, as if SLURM had found it over its limits.
DIES_ONCE = """\
import os, sys

log = sys.orig_argv[-1]
if log.endswith("-200-400.log") and "/walks-" in log and not os.path.exists("died"):
    os.mkdir("died")
    os._exit(137)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("cluster"))


@pytest.fixture(scope="module")
def outcome(folder, tmp_path_factory):
    """What SLURM ran, and a local run of the same study. The daemons have stopped by the time it returns."""
    local, accident = write_study(tmp_path_factory.mktemp("local")), tmp_path_factory.mktemp("accident")
    (accident / "sitecustomize.py").write_text(DIES_ONCE)
    with running_slurm() as env:
        daemons = psutil.Process().children()
        options = [
            *("--profile", "slurm", "--default-resources", "slurm_partition=chosen"),
            # This cluster keeps no accounts for sacct to read.
            *("--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"),
        ]
        run(study_command(*options, cores=None), folder, env=env | {"PYTHONPATH": str(accident)})
        queue = ask(env, "squeue", "--noheader", "--states=all", "--sort=i", "--format=%T|%P|%C|%l|%m|%k")
        kernels = list(Path(env["TMPDIR"]).glob("crossingtree-kernels-*/**/*.nbi"))
        run(study_command(POWER, QV), local, env=env)
    return SimpleNamespace(
        jobs=list(map(parse, queue.splitlines())), local=local, daemons=daemons, kernels=kernels
    )


def parse(line):
    state, partition, cpus, limit, memory, comment = line.split("|")
    *hours, minutes, _ = map(int, limit.split(":"))
    megabytes = float(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]]
    return Submitted(state, partition, int(cpus), 60 * sum(hours) + minutes, megabytes, comment)


def limits(outcome, name):
    return sorted((job.minutes, job.megabytes) for job in outcome.jobs if name in job.comment)


def test_the_counts_are_those_of_a_local_run(folder, outcome):
    for name in (POWER, QV):
        assert (folder / name).read_bytes() == (outcome.local / name).read_bytes()
    assert [path.read_bytes() for path in shards(folder, "walks")] == [
        path.read_bytes() for path in shards(outcome.local, "walks")
    ]
    assert "</html>" in (folder / "results/report.html").read_text()


def test_short_jobs_are_grouped_in_the_chosen_partition(outcome):
    # The calibration, two shards of walks, two of regular samples, the scenario's results and the overview.
    assert sorted(job.state for job in outcome.jobs) == ["COMPLETED"] * 7 + ["FAILED"]
    assert {(job.partition, job.cpus) for job in outcome.jobs} == {("chosen", 1)}


def test_jobs_get_their_limits_and_more_on_a_retry(folder, outcome):
    stages = Plan(load_study(folder / "study.yaml")).scenarios["ou"]
    vary, shard = stages.vary(0, 200), (stages.simulate(0, 200), stages.tally(0, 200))
    assert limits(outcome, "tally_variation") == [(vary.minutes(1), vary.memory(1))] * 2
    first, second = (
        (sum(job.minutes(attempt) for job in shard), max(job.memory(attempt) for job in shard))
        for attempt in (1, 2)
    )
    assert second == (2 * first[0], 2 * first[1])
    assert limits(outcome, "simulate_walks") == [first, first, second]
    assert all(2 <= job.minutes <= 120 and 500 <= job.megabytes <= 4000 for job in outcome.jobs)


def test_kernels_are_compiled_on_the_nodes_own_disk(outcome):
    assert outcome.kernels


def test_the_daemons_are_stopped(outcome):
    assert len(outcome.daemons) == 3
    assert not any(daemon.is_running() for daemon in outcome.daemons)
