"""The shipped profile on a real SLURM: with a study, and with the idle jobs of accidents.smk."""

import shutil
import signal
import site
import sys
import sysconfig
import time
import venv
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import runs
from runs import COSTLY, OBSERVED, OU, POWER, QV, ROOT, copy_project, study, write_study
from slurm_cluster import running_slurm, second_cluster

from crossingtree.study.plan.cost import Cost

pytestmark = pytest.mark.cluster

PROFILE = ROOT / "workflow/profiles/slurm"
BRISK = ("--seconds-between-status-checks=1", "--max-jobs-per-timespan=100/1s")
AWKWARD = """Owen's "run" #2: $HOME 50%j"""
LIMIT = "AssocMaxSubmitJobLimit"
OWN_CODE = """\
import os, subprocess, time
import numpy as np

def walk(rng, n, step, always):
    # It has its own job cancelled: once, or always.
    if "SLURM_JOB_ID" in os.environ and (always or not os.path.exists("cancelled")):
        if not always:
            os.makedirs("cancelled", exist_ok=True)
        subprocess.run(["scancel", os.environ["SLURM_JOB_ID"]])
        time.sleep(600)
    return rng.normal(0, step**0.5, n).cumsum()

def ups(values):
    return float(np.mean(np.diff(values)[:8] > 0)) ** 3
"""
OWN = {
    "process": "python",
    "function": "own.py:walk",
    "step": 0.004,
    "crossings": 300,
    "horizon": 1.2,
}
SOUND = {"ou": OU, "own": OWN | {"constants": {"always": 0}}}
FAILING = {
    "bad": {"process": "noisy", "noise": 0, "tick": 0.5, "step": 1e-3, "crossings": 300, "horizon": 5},
    "doomed": OWN | {"constants": {"always": 1}, "tree": False},
}


@pytest.fixture(scope="module")
def cluster():
    with running_slurm() as cluster:
        daemons = list(cluster.daemons.values())
        assert all(ip.startswith("127.") for name in cluster.daemons for ip in cluster.addresses(name))
        assert "300 sec" in next(
            line for line in cluster.ask("scontrol", "show", "config").splitlines() if "MinJobAge" in line
        )
        yield cluster
        daemons += cluster.daemons.values()
    assert not any(daemon.is_running() for daemon in daemons)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / AWKWARD).mkdir()
    return tmp_path / AWKWARD


def idle(*words):
    snakefile = Path(__file__).with_name("accidents.smk")
    return [
        sys.executable,
        "-m",
        "snakemake",
        f"--snakefile={snakefile}",
        f"--profile={PROFILE}",
        *BRISK,
        *words,
    ]


def began(folder, *names):
    return lambda: all((folder / f"{name}.began").exists() for name in names)


def states(cluster, folder):
    return [job.state for job in cluster.jobs(folder)]


def write_own_study(folder, scenarios):
    tests = {"ups": {"function": "own.py:ups", "sees": "observations"}}
    write_study(folder, paths=200, tests=tests, scenarios=scenarios)
    (folder / "own.py").write_text(OWN_CODE)
    return folder


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The start of a command, from a wheel in an environment off PATH, with a space in its name."""
    home = tmp_path_factory.mktemp("installed")
    project, prefix = copy_project(home / "project"), home / "my environment"
    venv.create(prefix, symlinks=True)
    library = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
    (library / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    runs.run([prefix / "bin/python", "-m", "pip", "install", *offline, project], home)
    shutil.rmtree(project)
    return [prefix / "bin/crossingtree", "study", "study.yaml", "--directory", AWKWARD, "--", *BRISK]


@pytest.fixture(scope="module")
def under_way(cluster, installed, tmp_path_factory):
    """A study in which two scenarios fail. It runs during `outage`, which is mostly waiting."""
    home = write_own_study(tmp_path_factory.mktemp("study"), SOUND | FAILING)
    (home / "slurm").mkdir()  # a folder, and no profile
    options = [
        *("--profile", "slurm", "--default-resources", "slurm_account=grant", "slurm_partition=chosen"),
        *("--jobs", "3", "--slurm-status-command", "squeue", "--set-resources", "simulate_walks:runtime=120"),
    ]
    with cluster.running([*installed, *options], home) as run:
        run.until(lambda: cluster.jobs(home / AWKWARD))
        yield home, run


@pytest.fixture(scope="module")
def outage(cluster, under_way, tmp_path_factory):
    """Several accidents at once, and meanwhile a minute without the accounting daemon."""
    folder = tmp_path_factory.mktemp("accidents")
    with cluster.running(idle("slow", "greedy", "overlong", "huge", "wait-a"), folder) as run:
        run.until(began(folder, "a"))
        with cluster.without("slurmdbd"):
            back = time.monotonic() + 60
            cluster.ask("scancel", *(job.id for job in cluster.jobs(folder) if job.rule == "wait"))
            run.until_it_says("was cancelled")
            (folder / "go").touch()
            time.sleep(max(0, back - time.monotonic()))
        return SimpleNamespace(folder=folder, jobs=run.jobs_to_the_end(folder), output=run.end(fails=True))


@pytest.fixture(scope="module")
def studied(under_way, outage):
    home, run = under_way
    folder = home / AWKWARD
    return SimpleNamespace(folder=folder, jobs=run.jobs_to_the_end(folder), output=run.end(fails=True))


def attempts(outage, rule):
    return [(job.state, job.minutes, job.megabytes) for job in outage.jobs if job.rule == rule]


def test_a_cancelled_job_is_tried_again_without_the_accounting_daemon(outage):
    assert attempts(outage, "wait") == [("CANCELLED", 5, 500), ("COMPLETED", 5, 500)]
    assert (outage.folder / "wait-a").exists()


def test_a_job_out_of_time_gets_more(outage):
    assert attempts(outage, "slow") == [("TIMEOUT", 1, 500), ("COMPLETED", 2, 500)]
    assert "ran out of time" in outage.output


def test_a_job_out_of_memory_gets_more(outage):
    assert attempts(outage, "greedy") == [("FAILED", 5, 400), ("COMPLETED", 5, 800)]
    assert "exceeded memory limit" in outage.output


def test_a_job_that_could_never_start_fails_with_the_reason(outage):
    assert attempts(outage, "overlong") == [("CANCELLED", 30, 500)] * 3
    assert "could never start" in outage.output
    assert "Memory specification can not be satisfied" in outage.output


def test_the_last_lines_name_each_failed_scenario_and_its_cause(studied):
    bad, *doomed = studied.output.rpartition("\n\n")[2].splitlines()
    assert "scenario bad (calibrate_delta): with a tick of 0.5, no δ" in bad
    assert len(doomed) == 2  # its two kinds of test
    assert all("scenario doomed" in line and "was cancelled" in line for line in doomed)


def test_the_other_scenarios_finish(studied):
    assert "CANCELLED" in {job.state for job in studied.jobs if "own" in job.wildcards}
    for name in ("tables/ou.tex", "figures/ou_levels.pdf", "figures/own_qv.pdf"):
        assert (studied.folder / "results" / name).exists()


def test_only_costly_jobs_are_queued_and_where_they_were_sent(studied):
    assert {job.rule for job in studied.jobs} == COSTLY
    assert {(job.account, job.partition, job.cpus) for job in studied.jobs} == {("grant", "chosen", 1)}


def test_jobs_get_their_limits_and_more_on_a_retry(studied):
    tries = [
        (job.minutes, job.megabytes)
        for job in studied.jobs
        if job.rule == "calibrate_delta" and "bad" in job.wildcards
    ]
    minutes, megabytes = tries[0]
    assert tries == [(minutes, megabytes), (2 * minutes, 2 * megabytes), (4 * minutes, 3 * megabytes)]
    assert Cost().minutes(1) <= minutes <= 10
    assert Cost().memory(1) <= megabytes <= 2000
    assert [job.minutes for job in studied.jobs if job.rule == "simulate_walks"] == [120, 120]


def test_kernels_are_compiled_on_the_nodes_own_disk(cluster, studied):
    assert list(cluster.home.glob("crossingtree-kernels-*/**/*.nbi"))


def test_a_copy_of_the_profile_finishes_the_mended_study_with_the_counts_of_a_local_run(
    cluster, installed, studied, tmp_path
):
    home = write_own_study(studied.folder.parent, SOUND)
    shutil.copytree(PROFILE, home / "my profile")
    shutil.rmtree(*studied.folder.glob("results/shards/own/samples-*"))  # so that there is a job to queue
    with cluster.running([*installed, "--profile", "my profile"], home) as run:
        study(write_own_study(tmp_path, SOUND), POWER, QV, OBSERVED, env=cluster.env)
        assert "The report is" in run.end().splitlines()[-1]
    last = cluster.jobs(studied.folder)[-1]
    assert (last.rule, last.account, last.partition) == ("tally_observed", "root", "main")
    for name in (POWER, QV, OBSERVED):
        assert (studied.folder / name).read_text() == (tmp_path / name).read_text()
    assert "\nown,ups," in (tmp_path / OBSERVED).read_text()


@pytest.mark.parametrize(
    ("flag", "resource", "named"),
    [
        ("--default-resources", "slurm_account=grnat", "--account=grnat"),
        ("--default-resources", "slurm_partition=mian", "--partition=mian"),
        ("--default-resources", "clusters=ohter", "--clusters=ohter"),
        ("--set-resources", "tally_tests:slurm_partition=mian", "--partition=mian"),
    ],
)
def test_a_mistyped_name_is_refused_before_any_job(cluster, installed, tmp_path, flag, resource, named):
    with cluster.running([*installed, "--profile=slurm", flag, resource], write_study(tmp_path)) as run:
        output = run.end(fails=True)
    assert f"SLURM refuses {named}" in output.splitlines()[-1]
    assert "Traceback" not in output
    assert not cluster.jobs(tmp_path / AWKWARD)


def test_a_limit_on_queued_jobs_is_waited_out(cluster, folder):
    command = idle("wait-a", "wait-b", "--retries=0", "--default-resources", "slurm_account=grant")
    with cluster.limit(1), cluster.running(command, folder, CROSSINGTREE_SLURM_PATIENCE="2") as run:
        run.until_it_says(LIMIT)
        time.sleep(4)  # patience lasts while one of the run's own jobs may yet make room
        (folder / "go").touch()
        assert run.end().count(LIMIT) == 1
    assert states(cluster, folder) == ["COMPLETED"] * 2


def test_a_limit_that_never_lifts_stops_the_run(cluster, folder):
    command = idle("wait-a", "wait-b", "--default-resources", "slurm_account=grant")
    with cluster.limit(0), cluster.running(command, folder, CROSSINGTREE_SLURM_PATIENCE="2") as run:
        assert LIMIT in run.end(fails=True).splitlines()[-1]


def test_a_controller_that_is_down_is_waited_for_but_not_for_ever(cluster, folder, tmp_path):
    with (
        cluster.running(idle("wait-a", "--retries=0"), folder) as patient,
        cluster.running(idle("wait-a"), tmp_path, CROSSINGTREE_SLURM_PATIENCE="2") as hasty,
    ):
        patient.until(began(folder, "a"))
        hasty.until(began(tmp_path, "a"))
        with cluster.without("slurmctld"):
            patient.until_it_says("SLURM does not answer")
            (folder / "go").touch()
            *_, advice, reason = hasty.end(fails=True).splitlines()
        patient.end()
    assert (folder / "wait-a").exists()
    assert "Unable to contact slurm controller" in reason
    assert states(cluster, tmp_path) == ["RUNNING"]
    cluster.ask(*advice.partition("To cancel them: ")[2].split())
    cluster.wait_for(lambda: states(cluster, tmp_path) == ["CANCELLED"])


def test_ctrl_c_cancels_running_and_queued_jobs_and_no_others(cluster, folder, tmp_path):
    # Only one of them fits on the node.
    command = idle("wait-a", "wait-b", "wait-c", "--set-resources", "wait:mem_mb=9000")
    with cluster.running(idle("wait-a"), tmp_path) as other:
        other.until(began(tmp_path, "a"))
        with cluster.running(command, folder) as run:
            run.until(lambda: sorted(states(cluster, folder)) == ["PENDING", "PENDING", "RUNNING"])
            run.send(signal.SIGINT)
            assert "Traceback" not in run.end(fails=True)
        cluster.wait_for(lambda: states(cluster, folder) == ["CANCELLED"] * 3)
        (tmp_path / "go").touch()
        other.end()
    assert states(cluster, tmp_path) == ["COMPLETED"]


def test_the_jobs_of_a_killed_run_are_cancelled_by_the_next(cluster, folder):
    with cluster.running(idle("wait-a", "--nolock"), folder) as killed:
        killed.until(began(folder, "a"))
    with cluster.running(idle("wait-a", "--nolock"), folder) as run:
        run.until(lambda: len(states(cluster, folder)) == 2)
        (folder / "go").touch()
        assert "an earlier run left" in run.end()
    assert states(cluster, folder) == ["CANCELLED", "COMPLETED"]


@pytest.fixture(scope="module")
def other(cluster):
    with second_cluster(cluster) as other:
        assert all(ip.startswith("127.") for name in other.daemons for ip in other.addresses(name))
        yield other


def test_jobs_on_another_cluster_are_followed_and_cancelled_there(cluster, other, folder):
    settings = ("--nolock", "--retries=0", "--default-resources")
    first = idle("wait-a", *settings, "mem_mb_per_cpu=500", "slurm_extra='--clusters=other'")
    with cluster.running(first, folder) as killed:
        killed.until(began(folder, "a"))
    with cluster.running(idle("wait-a", *settings, "slurm_memory=none", "clusters=other"), folder) as run:
        run.until(lambda: states(other, folder) == ["CANCELLED", "RUNNING"])
        time.sleep(2)  # for the run to look for it
        (folder / "go").touch()
        assert "an earlier run left: other@" in run.end()
    other.wait_for(lambda: states(other, folder) == ["CANCELLED", "COMPLETED"])
    assert not cluster.jobs(folder)


def test_a_site_that_forbids_mem_stops_the_run_at_once_with_its_words_and_the_remedy(other, folder):
    with other.running(idle("wait-a"), folder, CROSSINGTREE_SLURM_PATIENCE="20") as run:
        last = run.end(fails=True).splitlines()[-1]
    assert "SLURM refuses --mem=500: Nodes are shared here" in last
    assert "slurm_memory=per_cpu" in last
    assert not other.jobs(folder)


def test_a_job_that_waits_for_another_partition_or_is_held_is_left_to_run(cluster, folder):
    command = idle("wait-a", "--retries=0", "--default-resources", "slurm_partition='chosen,brief'")
    cluster.ask("scontrol", "update", "PartitionName=chosen", "State=DOWN")
    with cluster.running(command, folder) as run:
        try:
            (job,) = run.until(lambda: cluster.jobs(folder))
            run.until_it_says("so the run waits: PartitionTimeLimit")
        finally:
            cluster.ask("scontrol", "update", "PartitionName=chosen", "State=UP")
        run.until(began(folder, "a"))
        cluster.ask("scontrol", "requeuehold", job.id)
        run.until(lambda: "held" in run.output.lower())
        (folder / "go").touch()
        cluster.ask("scontrol", "release", job.id)
        # Or it waits two minutes. Not at once: a node refuses a job in the second in which it killed it.
        cluster.ask("scontrol", "update", f"JobId={job.id}", "StartTime=now+3")
        run.end()
    assert states(cluster, folder) == ["COMPLETED"]


def test_a_cancelled_job_leaves_no_process(cluster, folder):
    with cluster.running(idle("endless", "--retries=0"), folder) as run:
        run.until(began(folder, "endless"))
        computing = psutil.Process(int((folder / "endless.pid").read_text()))
        cluster.ask("scancel", cluster.jobs(folder)[0].id)
        assert "was cancelled" in run.end(fails=True)
    if alive := computing.is_running() and computing.status() != psutil.STATUS_ZOMBIE:
        computing.kill()
    assert not alive


def test_extra_options_reach_an_sbatch_that_prints_a_banner(cluster, folder, tmp_path):
    sbatch = shutil.which("sbatch", path=cluster.env["PATH"])
    (tmp_path / "sbatch").write_text(f'#!/bin/sh\n{sbatch} "$@" && echo "2000 core hours are left"\n')
    (tmp_path / "sbatch").chmod(0o755)
    (folder / "go").touch()
    command = idle("wait-a", "--retries=0", "--default-resources", "slurm_extra='--cpus-per-task=2'")
    with cluster.running(command, folder, PATH=f"{tmp_path}:{cluster.env['PATH']}") as run:
        run.end()
    assert [(job.state, job.cpus) for job in cluster.jobs(folder)] == [("COMPLETED", 2)]


def test_forgotten_jobs_are_settled_on_a_cluster_without_accounting(folder):
    command = idle("wait-a", "wait-b", "--slurm-status-command", "squeue")
    # The default age would only make the wait longer.
    with (
        running_slurm(accounting=False, settings="MinJobAge=2\n") as bare,
        bare.running(command, folder) as run,
    ):
        run.until(began(folder, "a", "b"))
        run.send(signal.SIGSTOP)
        for name in ("b.fails", "go"):
            (folder / name).touch()
        bare.wait_for(lambda: not bare.jobs(folder))
        (folder / "b.fails").unlink()
        run.send(signal.SIGCONT)
        output = run.end()
    assert output.count("left the queue unfinished") == output.count("Trying to restart") == 1
    assert all((folder / name).exists() for name in ("wait-a", "wait-b"))
