"""What can be tested of running on SLURM without a daemon. tests/workflow/test_slurm.py has the rest."""

import json
import re
import shlex
import subprocess
import sys
from dataclasses import asdict

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from crossingtree.errors import InputError
from crossingtree.runner import launch, slurm_run
from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner import slurm_submit as submit
from crossingtree.runner.slurm_commands import LOGS, STATES, STOPPED, ClusterJob, SlurmError
from crossingtree.runner.slurm_watcher import Watcher, cause_in_log

JOB = ClusterJob(4, "simulate_walks", {"scenario": "ou"}, 1, {"runtime": 6, "mem_mb": 900})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in (STATES, LOGS):
        path.mkdir(parents=True)


def answer(monkeypatch, **commands):
    """Replace SLURM's commands by functions of their words. Returns the calls."""
    calls = []

    def ask(name, *words, script=""):
        calls.append((name, *words))
        return commands[name](*words)

    monkeypatch.setattr(slurm, "ask", ask)
    return calls


def refusing(message):
    def command(*words):
        raise SlurmError(message)

    return command


def watching():
    (STATES / "7").write_text("running")
    (STATES / "7.json").write_text(json.dumps(asdict(JOB)))
    said = []
    return Watcher(0, said.append), said


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text("ab '\"$`#%!*;é", min_size=1))
@example("""Owen's "run" #2: $HOME""")
def test_a_path_reaches_the_job_as_it_is_however_snakemake_quoted_it(name):
    path = f"/{name}"
    script = submit.batch_script(f"printf '%s:' {path!r} {shlex.quote(path)}")
    assert subprocess.check_output(["sh", "-c", script], text=True) == f"{path}:{path}:"


def test_a_job_leaves_its_exit_status():
    script = submit.batch_script(f"true && {sys.executable} -m no_such_module && exit 0 || exit 3")
    assert subprocess.run(["/bin/sh", "-c", script], env={"SLURM_JOB_ID": "7"}).returncode == 3
    assert (STATES / "7.exit").read_text() == "3\n"


def test_resources_become_options():
    resources = {"slurm_account": 123, "qos": "long", "slurm_extra": "--comment='a b' -x n1", "tmpdir": "/t"}
    expected = ["--time=6", "--mem=900", "--account=123", "--qos=long", "--comment=a b", "-x", "n1"]
    assert slurm.resource_options(JOB.resources | resources) == expected
    assert slurm.resource_options({"mem_mb": 900, "mem_mb_per_cpu": 2000}) == ["--mem-per-cpu=2000"]


def test_a_job_that_was_taken_without_an_answer_is_not_submitted_twice(monkeypatch):
    def squeue(*words):
        assert len(calls) == 2
        comment = next(word for word in calls[0] if word.startswith("--comment=")).partition("=")[2]
        return f"11|RUNNING|None|simulate_walks ou 0\n12|PENDING|None|{comment}\n"

    calls = answer(monkeypatch, sbatch=refusing("Socket timed out on send/recv operation"), squeue=squeue)
    assert submit.submit(JOB, "", 0) == "12"


@pytest.mark.parametrize(
    ("refusal", "final"),
    [
        ("QOSMaxSubmitJobPerUserLimit; Job violates accounting/QOS policy", False),
        ("Unable to contact slurm controller (connect failure)", False),
        ("Invalid authentication credential", False),
        ("you have too many jobs, says this site", False),
        ("AssocMaxWallDurationPerJobLimit; Job violates accounting/QOS policy", True),
        ("Requested time limit is invalid (missing or exceeds some limit)", True),
        ("Requested node configuration is not available", True),
    ],
)
def test_only_a_refusal_of_the_job_itself_costs_an_attempt(monkeypatch, refusal, final):
    monkeypatch.setenv("CROSSINGTREE_SLURM_PATIENCE", "0")
    answer(monkeypatch, sbatch=refusing(refusal), squeue=lambda *words: "")
    if final:
        with pytest.raises(SlurmError):
            submit.submit(JOB, "", 0)
    else:
        assert submit.submit(JOB, "", 0) == STOPPED.name
        assert refusal in STOPPED.read_text()


@pytest.mark.parametrize(
    ("row", "status", "state", "words"),
    [
        ("COMPLETING|None", "0\n", "running", None),
        ("PENDING|Priority", None, "running", None),
        ("PENDING|JobHeldAdmin", None, "running", "JobHeldAdmin"),
        ("PENDING|QOSMaxWallDurationPerJobLimit", None, "failed", "could never start"),
        ("PENDING|launch failed requeued held", None, "failed", "could never start"),
        ("COMPLETED|None", None, "success", None),
        ("OUT_OF_MEMORY|OutOfMemory", "0\n", "failed", "ran out of memory (--time=6 --mem=900)"),
        ("NODE_FAIL|NodeDown", None, "failed", "lost its node"),
        ("FAILED|JobLaunchFailure", None, "failed", "JobLaunchFailure"),
        (None, "0\n", "success", None),
        (None, "1\n", "failed", "left the queue unfinished"),
        (None, None, "failed", "left the queue unfinished"),
    ],
)
def test_each_state_is_settled_and_told_once(monkeypatch, row, status, state, words):
    calls = answer(monkeypatch, squeue=lambda *_: f"7|{row}|\n" if row else "", scancel=lambda *_: "")
    watcher, said = watching()
    if status:
        (STATES / "7.exit").write_text(status)
    watcher.poll()
    watcher.poll()
    assert (STATES / "7").read_text() == state
    assert [words in text for text in said] == [True] * bool(words)
    assert (("scancel", "7") in calls) == (words == "could never start")
    assert bool(watcher.failed) == (state == "failed")


def test_a_full_disk_leaves_no_job_running_for_ever(monkeypatch):
    def post(path, text):
        raise OSError("No space left on device")

    answer(monkeypatch, squeue=lambda *_: "7|COMPLETED|None|\n")
    monkeypatch.setattr(slurm, "write_whole", post)
    watcher, said = watching()
    watcher.run()
    assert not (STATES / "7").exists()
    assert "No space left" in said[-1]


@pytest.mark.parametrize(
    ("output", "words"),
    [
        (
            "slurmstepd-n1: error: *** JOB 7 DUE TO TIME LIMIT ***\ncrossingtree: no",
            "JOB 7 DUE TO TIME LIMIT",
        ),
        ("crossingtree: failed on scenario a (rule): no δ (yet). The log is /a\nWorkflowError", "no δ (yet)"),
        ("crossingtree: the code has changed\nExiting", "the code has changed"),
        ("Building DAG\nSegmentation fault\n", "Segmentation fault"),
    ],
)
def test_the_cause_is_picked_from_a_jobs_output(output, words):
    (LOGS / "7.log").write_text(output)
    assert cause_in_log(LOGS / "7.log").startswith(f"{words}. SLURM's log is /")


def test_a_flag_of_the_slurm_plugin_is_refused_unless_it_is_about_polling():
    slurm_run.check_settings(["--slurm-status-command", "--slurm-init-seconds-before-status-checks"])
    with pytest.raises(InputError, match="--slurm-qos"):
        slurm_run.check_settings(["--slurm-qos"])


def test_a_machine_without_slurm_is_told_so(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="SLURM cannot be reached: squeue cannot be run"):
        slurm_run.cancel_leftovers(0, print)


def test_only_rules_with_work_of_their_own_are_queued():
    rules = "".join(path.read_text() for path in launch.WORKFLOW.glob("workflow/rules/*.smk"))
    bodies = dict(re.findall(r"^rule (\w+):\n((?: .*\n)+)", rules, re.MULTILINE))
    assert {name for name, body in bodies.items() if "localrule: True" not in body} == {
        *("calibrate_delta", "simulate_walks"),  # test_slurm.py sees the tally rules, which a loop defines
        *("locate_target", "run_experiment", "analyze_dataset"),
    }
