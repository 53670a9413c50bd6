"""The study that runs is the one that was asked for, or the request is refused with its cause."""

import json
import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest
from runs import BM, POWER, ROOT, SNAKEMAKE, jobs, planned, run, study, study_command, write_study

from crossingtree import InputError
from crossingtree.study.config.study_file import load_study, parse_study
from crossingtree.study.plan.study_plan import Plan


def test_several_overrides_are_all_applied(tmp_path):
    study(
        write_study(tmp_path),
        "results/study.json",
        "--config",
        "seed=2",
        "-Cpaths=30",
        "--config=significance=0.1",
    )
    record = json.loads((tmp_path / "results/study.json").read_text())
    assert (record["seed"], record["significance"], record["scenarios"]["ou"]["paths"]) == (2, 0.1, 30)


def test_the_config_of_a_profile_is_applied(tmp_path):
    (write_study(tmp_path) / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text("config: [paths=600]\n")
    assert planned(tmp_path, "--profile", "mine")["simulate_walks"] == 3


def test_a_profile_named_in_the_environment_is_used_and_can_force_every_job(finished):
    (finished / "mine").mkdir()
    (finished / "mine/profile.yaml").write_text("forceall: true\n")
    plan = planned(finished, env=os.environ | {"SNAKEMAKE_PROFILE": "mine"})
    assert (plan["calibrate_delta"], plan["simulate_walks"]) == (1, 2)


def test_plain_snakemake_refuses_to_displace_the_config_of_a_profile(tmp_path):
    (write_study(tmp_path) / "mine").mkdir()
    (tmp_path / "mine/profile.yaml").write_text("config: {paths: 600}\n")
    command = [*SNAKEMAKE, "-n", "--directory=out", "--profile=mine", "--config", "seed=2"]
    output = run(command, tmp_path, fails=True, env=os.environ | {"PWD": str(tmp_path)})
    assert f"would displace paths, which {tmp_path / 'mine/profile.yaml'} sets" in output


def as_module(folder, settings, **options):
    write_study(folder)
    (folder / "Snakefile").write_text(
        f"module tree:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    {settings}\n\n"
        "use rule * from tree as tree_*\n"
    )
    return run([*SNAKEMAKE[:-1], POWER, "--cores=2", "--force-use-threads"], folder, **options)


@pytest.mark.parametrize(
    "config",
    [{"study": "study.yaml", "paths": 30}, {"paths": 30, "scenarios": {"ou": BM}}],
    ids=["file", "whole"],
)
def test_a_module_runs_the_study_that_it_is_given(tmp_path, config):
    as_module(tmp_path, f"config: {config}")
    assert {tuple(line.split(",")[0:4:3]) for line in (tmp_path / POWER).read_text().split()[1:]} == {
        ("ou", "30")
    }


def test_a_module_with_a_prefix_is_refused(tmp_path):
    assert "no `prefix`" in as_module(
        tmp_path, 'config: {"study": "study.yaml"}\n    prefix: "sub"', fails=True
    )


def test_three_hundred_scenarios_run(tmp_path):
    scenarios = {f"{'a_long_name_' * 7}{i}": BM | {"crossings": 40} for i in range(300)}
    study(write_study(tmp_path, paths=2, scenarios=scenarios), "results/calibration.csv")
    assert len((tmp_path / "results/calibration.csv").read_text().splitlines()) == 301


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            "aliases",
        ),
        (
            "a0: &a0 {k: 1}\n"
            + "".join(f"a{i + 1}: &a{i + 1} {{<<: [{f'*a{i}, ' * 9}]}}\n" for i in range(9)),
            "aliases",
        ),
        ("scenarios: &a {b: *a}", "alias of itself"),
        ("seed: " + "[" * 5000, "nested"),
        ("#" * 1_000_001, "1,000,000 bytes"),
        ("experiments:\n" + "".join(f"  e{i}: {{}}\n" for i in range(1001)), "limit is 1,000"),
    ],
    ids=["aliases", "merges", "loop", "depth", "size", "entries"],
)
def test_a_study_file_beyond_the_limits_is_refused(tmp_path, text, cause):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_study(tmp_path / "study.yaml")


def test_too_many_jobs_are_refused(tmp_path):
    output = study(write_study(tmp_path, paths=10**8, shard_paths=10), fails=True)
    assert "40,000,000 jobs, and the limit is 50,000. Raise `shard_paths`" in output
    assert "Traceback" not in output
    most = parse_study({"paths": 10**8, "scenarios": {"fbm": BM | {"process": "fbm", "hurst": 0.7}}})
    assert len(Plan(most, lambda source: "0").shards) < 2000


def test_a_terminal_gets_a_bar_and_then_the_findings(tmp_path):
    ours, theirs = pty.openpty()
    options = {"stdin": theirs, "stdout": theirs, "stderr": theirs, "env": {**os.environ, "TERM": "xterm"}}
    process, shown = subprocess.Popen(study_command(), cwd=write_study(tmp_path, paths=50), **options), b""
    os.close(theirs)
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    text = shown.decode().replace("\r\n", "\n")
    assert process.wait() == 0, text
    assert re.search(r"━.*\d+ of \d+ jobs, about 0:\d\d:\d\d left", text)
    assert jobs(text)["simulate_walks"] == 1
    assert text.count("\n") < 60
    assert text.endswith(f"The report is {tmp_path / 'results/report.html'}\n")


def test_a_coarse_grid_is_named_in_the_terminal_and_the_report(tmp_path):
    coarse = {"process": "fbm", "hurst": 0.5, "step": 1e-3, "crossings": 300, "horizon": 1}
    output = study(write_study(tmp_path, paths=20, scenarios={"rough": coarse, "bm": BM}))
    for text in (output, (tmp_path / "results/report.html").read_text()):
        assert re.findall(r"grid of (\w+) is too coarse", " ".join(text.split()))[0] == "rough"
        assert "grid of bm" not in text
