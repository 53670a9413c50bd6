"""Whatever a command, a profile or the environment asks for is applied, or refused by name."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake import cli
from snakemake.api import ConfigSettings

from crossingtree import InputError
from crossingtree.runner import launch
from crossingtree.runner.current_run import key_pattern
from crossingtree.runner.requested_study import requested_study
from crossingtree.runner.snakemake_adapter import RunningWorkflow, read_options, run_snakemake
from crossingtree.runner.stale_outputs import SettingsFiles
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.plan.study_plan import Plan

BM = {"process": "bm", "crossings": 50, "horizon": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    for name in ("a.yaml", "b.yaml"):
        Path(name).write_text(json.dumps({"scenarios": {"bm": BM}}))


@pytest.mark.parametrize(
    ("words", "most_jobs"),
    [([], None), (["--max-jobs-per-timespan=7/1s"], 7), (["--executor=touch"], 100)],
)
def test_only_the_default_limit_on_local_jobs_is_lifted(monkeypatch, words, most_jobs):
    limits = []
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(cli, "args_to_api", lambda given, parser: limits.append(given.max_jobs_per_timespan))
    with pytest.raises(SystemExit, match="1"):
        run_snakemake(words)
    assert [limit and limit.max_jobs for limit in limits] == [most_jobs]


def profile(text, file="mine/config.yaml"):
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).write_text(text)


def study_of(monkeypatch, command, launched=None):
    """The study that the Snakefile would find, from the settings that Snakemake makes of the command."""
    monkeypatch.setattr(
        sys, "argv", ["snakemake", *(command.split() if isinstance(command, str) else command)]
    )
    monkeypatch.setenv(launch.REQUEST, json.dumps(launched or {}))
    _, given = cli.parse_args([f"--snakefile={launch.WORKFLOW / 'Snakefile'}", *sys.argv[1:]])
    settings = ConfigSettings(cli.parse_config(given.config), given.configfile, given.config)
    workflow = SimpleNamespace(
        config_settings=settings,
        main_snakefile=launch.WORKFLOW / "Snakefile",
        current_basedir=launch.WORKFLOW / "workflow/rules",
        overwrite_workdir=None,
    )
    return requested_study(RunningWorkflow(workflow), settings.overwrite_config)


@pytest.mark.parametrize(
    ("command", "launched", "cause"),
    [
        ("--config seed=2 --config paths=30", {}, "only the last .* seed"),
        ("--config seed=2 -nCpaths=30", {}, "only the last .* seed"),
        ("--configfile a.yaml --configfile b.yaml", {}, "one file"),
        ("--configfiles a.yaml b.yaml", {}, "one file"),
        ("--configfile b.yaml --config study=a.yaml", {}, "one file"),
        ("--config study=a.yaml", {"study": "b.yaml"}, "one file"),
        ("--config max_paths=5", {"max_paths": "9"}, "Give one"),
        ("--config sed=2", {}, "Did you mean 'seed'"),
    ],
)
def test_an_override_that_would_be_lost_is_refused(monkeypatch, command, launched, cause):
    with pytest.raises(InputError, match=cause):
        study_of(monkeypatch, command, launched)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("mine/config.yaml", "config: [paths=600]", "--profile mine"),
        ("mine/profile.yaml", "config: [paths=600]", "--prof=mine"),
        ("mine/config.v8+.yaml", "config: {paths: 600}", "--profile mine"),
        ("mine.yaml", "config: paths=600", "--profile mine.yaml"),
        ("mine/profile.yaml", "config: [paths=600]", "--workflow-profile mine"),
        ("profiles/default/config.yaml", "config: [paths=600]", ""),
        ("environment/profile.yaml", "config: [paths=600]", ""),
    ],
)
def test_a_profiles_config_is_applied_and_never_displaced(monkeypatch, file, text, words):
    profile(text, file)
    if file.startswith("environment"):
        monkeypatch.setenv("SNAKEMAKE_PROFILE", "environment")
    assert study_of(monkeypatch, f"{words} --configfile a.yaml").file.paths == 600
    with pytest.raises(InputError, match="would displace paths"):
        study_of(monkeypatch, f"{words} --config seed=2")


def test_overrides_keep_their_types(monkeypatch):
    scenarios = "scenarios={007: {process: bm, crossings: 50, horizon: 1e-2, qv: false}}"
    profile(json.dumps({"config": ["tree=false", scenarios]}))
    for words in (["--config", "tree=false", scenarios], ["--profile=mine"]):
        ((name, found),) = study_of(monkeypatch, ["--configfile=a.yaml", *words]).scenarios.items()
        assert (name, found.tree, found.source.horizon) == ("007", None, 0.01)


def launched(*extra):
    return cli.parse_args(launch.snakemake_words(Path(), None, extra))[1]


def test_the_launchers_defaults_displace_nothing(monkeypatch):
    assert launched().profile == [str(launch.PROFILES / "workstation")]
    assert launched("--jobs", "7").cores == 7
    assert launched("-Cseed=2", "--config", "paths=3").config == ["seed=2", "paths=3"]
    profile("logger: crossingtree\ndirectory: out\nretries: 4")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "mine")
    given = launched()
    assert (given.retries, str(given.directory)) == (4, "out")
    assert not any("--logger" in word for word in launch.snakemake_words(Path(), None, []))


def test_a_shipped_profile_is_found_by_its_name(monkeypatch):
    shipped = [str(launch.PROFILES / "workstation")]
    assert (
        launched("--profile", "workstation").profile == launched("--profile=workstation").profile == shipped
    )
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "workstation")
    assert launched().profile == shipped


def test_only_a_profile_here_comes_before_the_shipped_one():
    Path("workstation").mkdir()
    assert launched("--profile", "workstation").profile == [str(launch.PROFILES / "workstation")]
    profile("retries: 4", "workstation/config.yaml")
    assert launched("--profile", "workstation").retries == 4


def plan_of(**changes):
    return Plan(parse_study({"paths": 10, "scenarios": {"bm": BM}} | changes), lambda source: "0a")


@pytest.mark.parametrize(
    ("words", "text", "verbs"),
    [
        ("", "retries: 1", ""),
        ("--forcerun=tally_tests", "retries: 1", "tally sum"),
        ("-Rtree_tally_tests", "retries: 1", "tally sum"),
        ("--force ./WALKS", "retries: 1", "simulate tally sum"),
        ("--until simulate_walks", "retries: 1", "simulate"),
        ("", "forcerun: [tally_tests]", "tally sum"),
        ("", "forceall: true", "calibrate simulate tally sum"),
        ("--forcea", "retries: 1", "calibrate simulate tally sum"),
        ("--summary", "retries: 1", "calibrate simulate tally sum"),
    ],
)
def test_stored_files_have_a_rule_only_when_the_command_is_about_them(words, text, verbs):
    plan = plan_of()
    rules = {file: rule for file, (rule, _) in plan.keyed_files.items()}
    for file in map(Path, rules):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    profile(text)
    walks = next(file for file, rule in rules.items() if rule == "simulate_walks")
    options = read_options(["--profile=mine", *words.replace("WALKS", walks).split()], Path.cwd())
    pattern = re.compile(rf"results/shards/bm/\w+-{key_pattern(plan, options)}")
    assert {rule.partition("_")[0] for file, rule in rules.items() if pattern.match(file)} == {*verbs.split()}


def rewritten(plan):
    """The names of the settings files that this plan rewrites."""
    before = {path: path.read_text() for path in Path("results").rglob("*.txt")}
    SettingsFiles().update(plan, dry=False)
    return {path.stem for path in Path("results").rglob("*.txt") if path.read_text() != before.get(path)}


def test_a_settings_file_is_rewritten_only_when_its_settings_change():
    data = {"datasets": {"prices": {"path": "prices.csv"}}}
    Path("prices.csv").write_text("1\n2\n")
    assert rewritten(plan_of(**data)) == {"study", "prices"}
    assert rewritten(plan_of(**data, shard_paths=5)) == set()
    assert rewritten(plan_of(**data, paths=20)) == {"study"}
    os.utime(SettingsFiles().path("study"), (1e9, 1e9))  # as in a copy that has lost the dates
    assert rewritten(plan_of(**data, paths=20)) == {"study"}
    Path("other.csv").write_text("1\n3\n")
    assert rewritten(plan_of(datasets={"prices": {"path": "other.csv"}}, paths=20)) == {"study", "prices"}


def test_a_dry_run_sees_new_settings_and_leaves_the_folder_as_it_is():
    rewritten(plan_of())
    files = SettingsFiles()
    stored = Path(files.path("study"))
    files.update(plan_of(seed=5), dry=True)
    assert Path(files.path("study")).stat().st_mtime_ns >= stored.stat().st_mtime_ns
    assert Path(files.path("study")).read_text().split()[0] != stored.read_text().split()[0]
    assert rewritten(plan_of()) == set()


def test_a_worker_starts_without_snakemake():
    code = "import sys, crossingtree.runner.job; sys.exit('snakemake' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
