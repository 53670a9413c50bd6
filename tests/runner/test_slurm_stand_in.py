"""What can be tested of running on SLURM without a daemon. tests/workflow/test_slurm.py has the rest."""

import json
import re
import shlex
import subprocess
import sys
from dataclasses import asdict, replace

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from crossingtree.errors import InputError
from crossingtree.runner import launch, sbatch_options, slurm_run
from crossingtree.runner import slurm_commands as slurm
from crossingtree.runner import slurm_submit as submit
from crossingtree.runner.slurm_commands import CLUSTERS, LOGS, STATES, STOPPED, ClusterJob, JobId, SlurmError
from crossingtree.runner.slurm_watcher import Watcher, cause_in_log

JOB = ClusterJob(4, "simulate_walks", {"scenario": "ou"}, 1, {"runtime": 6, "mem_mb": 900}, "c0ffee")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in (CLUSTERS, LOGS):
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


def submitted(calls):
    return [call for call in calls if call[0] == "sbatch" and "--test-only" not in call]


def asking(**resources):
    return replace(JOB, resources=JOB.resources | resources)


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
    script = submit.batch_script(JOB, f"printf '%s:' {path!r} {shlex.quote(path)}")
    assert subprocess.check_output(["sh", "-c", script], text=True) == f"{path}:{path}:"


def test_a_job_leaves_its_exit_status():
    script = submit.batch_script(JOB, f"true && {sys.executable} -m no_such_module && exit 0 || exit 3")
    assert subprocess.run(["/bin/sh", "-c", script]).returncode == 3
    assert JOB.exit_file.read_text() == "3\n"


def test_resources_become_options():
    resources = {"slurm_account": 123, "qos": "long", "slurm_extra": "--comment='a b' -x n1", "tmpdir": "/t"}
    expected = ["--time=6", "--mem=900", "--account=123", "--qos=long", "--comment=a b", "-x", "n1"]
    assert sbatch_options.resource_options(JOB.resources | resources) == expected
    assert sbatch_options.resource_options({"mem_mb": 900, "mem_mb_per_cpu": 2000}) == ["--mem-per-cpu=2000"]


def test_a_job_that_was_taken_without_an_answer_is_not_submitted_twice(monkeypatch):
    def squeue(*words):
        comment = next(word for word in calls[0] if word.startswith("--comment=")).partition("=")[2]
        return f"11|RUNNING|None|main|simulate_walks ou 0\n12|PENDING|None|main|{comment}\n"

    calls = answer(monkeypatch, sbatch=refusing("Socket timed out on send/recv operation"), squeue=squeue)
    assert submit.submit(JOB, "", 0) == JobId("12")
    assert len(submitted(calls)) == 1


@pytest.mark.parametrize(
    ("refusal", "final"),
    [
        ("QOSMaxSubmitJobPerUserLimit; Job violates accounting/QOS policy", False),
        ("Unable to contact slurm controller (connect failure)", False),
        ("Invalid authentication credential", False),
        ("'b' can't be reached now, or it is an invalid entry for --cluster", False),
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
        assert submit.submit(JOB, "", 0) is None
        assert refusal in STOPPED.read_text()


@pytest.mark.parametrize(
    ("row", "status", "state", "words"),
    [
        ("COMPLETING|None", "0\n", "running", None),
        ("PENDING|Priority", None, "running", None),
        ("PENDING|JobHeldAdmin", None, "running", "JobHeldAdmin"),
        ("PENDING|job requeued in held state", None, "running", "held state"),
        ("PENDING|InvalidAccount", None, "running", "InvalidAccount"),
        ("PENDING|PartitionNodeLimit", None, "running", "PartitionNodeLimit"),
        ("PENDING|PartitionTimeLimit|brief,main", None, "running", "PartitionTimeLimit"),
        ("PENDING|PartitionTimeLimit", None, "failed", "could never start"),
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
    line = f"7|{row}{'|main' * (row.count('|') == 1)}|\n" if row else ""
    calls = answer(monkeypatch, squeue=lambda *_: line, scancel=lambda *_: "")
    watcher, said = watching()
    if status:
        JOB.exit_file.write_text(status)
    watcher.poll()
    watcher.poll()
    assert (STATES / "7").read_text() == state
    assert [words in text for text in said] == [True] * bool(words)
    assert any(call[0] == "scancel" and call[-1] == "7" for call in calls) == (words == "could never start")
    assert bool(watcher.failed) == (state == "failed")


@pytest.mark.parametrize(
    ("printed", "found"),
    [
        ("12\n2000 core hours are left\n", JobId("12")),
        ("2026-12-24: maintenance\n12;far\n", JobId("12", "far")),
        ("12\nHours left:\n2000\n", JobId("12")),
        ("Submitted batch job 12\n", JobId("12")),
    ],
)
def test_a_banner_is_not_taken_for_the_id(monkeypatch, printed, found):
    calls = answer(monkeypatch, sbatch=lambda *_: printed, squeue=lambda *_: "12|PENDING|None|main|c0ffee\n")
    assert submit.submit(JOB, "", 0) == found
    assert len(submitted(calls)) == 1


def test_jobs_of_the_same_number_on_two_clusters_are_told_apart(monkeypatch):
    def squeue(*words):
        return (
            "CLUSTER: far\n7|RUNNING|None|main|\n"
            if "--clusters=far" in words
            else "7|COMPLETED|None|main|\n"
        )

    answer(monkeypatch, squeue=squeue)
    watcher, _ = watching()
    (STATES / "far@7").write_text("running")
    (STATES / "far@7.json").write_text(json.dumps(asdict(JOB)))
    watcher.poll()
    assert [(STATES / name).read_text() for name in ("7", "far@7")] == ["success", "running"]


@pytest.mark.parametrize(
    "resources", [{"clusters": "a,b"}, {"cluster": "a,b"}, {"slurm_extra": "-x n1 -Ma,b"}], ids=str
)
def test_a_job_that_went_unanswered_is_looked_for_where_it_was_sent(monkeypatch, resources):
    def squeue(*words):
        return "12|PENDING|None|main|c0ffee\n" if "--clusters=b" in words else ""

    monkeypatch.setenv("CROSSINGTREE_SLURM_PATIENCE", "0")
    answer(monkeypatch, sbatch=refusing("Socket timed out"), squeue=squeue)
    assert submit.submit(asking(**resources), "", 0) == JobId("12", "b")


@pytest.mark.parametrize(
    ("forbidden", "refused", "accepted"),
    [
        ("--mem=", {}, {"slurm_memory": "per_cpu"}),
        ("--mem=", {}, {"slurm_extra": "--mem-per-cpu=2G"}),
        ("--mem-per-cpu=", {"mem_mb_per_cpu": 900}, {"mem_mb_per_cpu": 900, "slurm_memory": "per_node"}),
        ("--mem", {}, {"slurm_memory": "none"}),
    ],
)
def test_a_forbidden_memory_option_fails_at_once_and_can_be_left_out(
    monkeypatch, forbidden, refused, accepted
):
    def sbatch(*words):
        if any(word.startswith(forbidden) for word in words):
            raise SlurmError("See the site's guide")
        return "12\n"

    monkeypatch.setenv("CROSSINGTREE_SLURM_PATIENCE", "0")
    answer(monkeypatch, sbatch=sbatch, squeue=lambda *_: "")
    with pytest.raises(InputError, match=r"site's guide.*slurm_memory=none"):
        slurm_run.check_resources([asking(**refused).resources], print)
    with pytest.raises(SlurmError, match=r"site's guide.*slurm_memory=none"):
        submit.submit(asking(**refused), "", 0)
    slurm_run.check_resources([asking(**accepted).resources], print)
    assert submit.submit(asking(**accepted), "", 0) == JobId("12")


def test_no_option_or_resource_is_dropped_in_silence(monkeypatch):
    options = submit.all_options(asking(slurm_extra="--cpus-per-task=4 --ntasks=2 --comment 'grant 7'"))
    last = dict(option.partition("=")[::2] for option in options)
    assert (last["--cpus-per-task"], last["--ntasks"]) == ("4", "2")
    assert last["--comment"] == "grant 7 simulate_walks ou c0ffee"
    answer(monkeypatch, sbatch=lambda *_: "")
    for extra, named in (("-a1-3", "--array"), ("--wrap true", "--wrap"), ("'open", "cannot be split")):
        with pytest.raises(InputError, match=named):
            slurm_run.check_resources([{"slurm_extra": extra}], print)
    with pytest.raises(InputError, match="slurm_memory must be"):
        slurm_run.check_resources([{"slurm_memory": "off"}], print)
    said = []
    slurm_run.check_resources([{"gpu": 1}], said.append)
    assert ["resource gpu does not reach sbatch" in text for text in said] == [True]
    slurm_run.check_resources([{"slurm_extra": "-Jmine --out x.log"}], said.append)  # as profiles may have
    assert [text.split()[1] for text in said[1:]] == ["--job-name", "--output"]


def test_a_full_disk_leaves_no_job_running_for_ever(monkeypatch):
    def post(path, text):
        raise OSError("No space left on device")

    answer(monkeypatch, squeue=lambda *_: "7|COMPLETED|None|main|\n")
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
