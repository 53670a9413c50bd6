"""An edit reruns what it could change, and nothing else."""

import json
import os
import re
import shutil
import time

import pytest
from runs import (
    BM,
    COSTLY,
    OBSERVED,
    OU,
    POWER,
    QV,
    ROOT,
    copy_project,
    costly,
    jobs,
    planned,
    rows,
    shards,
    study,
    using,
    write_study,
)


def test_touching_or_moving_the_code_and_the_study_reruns_nothing(finished, tmp_path):
    project = copy_project(tmp_path / "project")
    for path in (*project.rglob("*"), finished / "study.yaml"):
        os.utime(path)
    write_study(finished, shard_paths=50)
    assert planned(finished, env=using(project)) == {}


def edit(project, name, old, new):
    path = project / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_comments_and_docstrings_rerun_nothing(finished, tmp_path):
    project = copy_project(tmp_path / "project")
    edit(project, "src/crossingtree/processes/ou.py", '"""', '# A remark.\n"""More words. ')
    assert planned(finished, env=using(project)) == {}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("src/crossingtree/processes/ou.py", {"tally_variation", "tally_observed"}),
        ("src/crossingtree/stats/binary_tests.py", {"tally_variation", "tally_observed", "tally_tests"}),
        ("src/crossingtree/report/study_tables.py", set()),
    ],
    ids=["process", "test", "table"],
)
def test_walks_outlive_an_edit_that_leaves_them_the_same(finished, tmp_path, name, expected):
    project = copy_project(tmp_path / "project", compiled=True)
    edit(project, name, "\nfrom crossingtree", "\nimport os\nfrom crossingtree")
    edit(
        project, "workflow/rules/simulate.smk", "output.walks, **params", "output.walks, source=params.source"
    )
    rules = set(planned(finished, env=using(project)))
    assert rules & COSTLY == expected
    assert "tabulate_scenario" in rules


def test_an_edit_that_alters_the_walks_is_noticed_and_can_be_undone(finished, reference, tmp_path):
    project = copy_project(tmp_path / "project", compiled=True)
    edit(project, "src/crossingtree/study/config/random_paths.py", "WALKS = 1", "WALKS = 9")
    output = study(finished, POWER, env=using(project))
    assert "makes other walks for ou" in output
    assert jobs(output)["simulate_walks"] == 2
    assert rows(finished, POWER) != rows(reference, POWER)
    assert not costly(jobs(study(finished, POWER)))
    assert rows(finished, POWER) == rows(reference, POWER)


def test_the_record_names_the_versions_behind_the_shards(finished, tmp_path):
    """After an upgrade of NumPy, the first 400 walks are still those of the old one."""
    old = json.loads((finished / "results/study.json").read_text())["versions"]["numpy"]
    (tmp_path / "numpy-99.dist-info").mkdir()
    (tmp_path / "numpy-99.dist-info/METADATA").write_text("Name: numpy\nVersion: 99\n")
    write_study(finished, paths=450)
    done = jobs(
        study(finished, "results/study.json", env=os.environ | {"PYTHONPATH": f"{tmp_path}:{ROOT / 'src'}"})
    )
    assert done["simulate_walks"] == 1
    record = json.loads((finished / "results/study.json").read_text())
    assert record["versions"]["numpy"] == f"{old}, 99"
    walks = {one["versions"]["numpy"]: one["shards"] for one in record["made_by"] if one["kind"] == "walks"}
    assert walks == {old: 2, "99": 1}


def test_a_forced_rule_runs_on_stored_shards_and_so_do_the_rules_after_it(finished):
    plan = planned(finished, "--forcerun=simulate_walks")
    assert costly(plan) == {"simulate_walks": 2, "tally_tests": 2}
    assert "tabulate_scenario" in plan


@pytest.mark.parametrize(
    ("second", "third"),
    [([], ["--rerun-triggers=mtime"]), (["--persistence-backend=db"], [])],
    ids=["dates only", "another backend"],
)
def test_going_back_to_a_study_remakes_its_tables_without_snakemakes_records(
    finished, reference, second, third
):
    study(finished, POWER, *second, "--config", "significance=0.1")
    assert rows(finished, POWER) != rows(reference, POWER)
    study(finished, POWER, *third)
    assert rows(finished, POWER) == rows(reference, POWER)


def test_every_rule_whose_output_has_no_key_reads_a_settings_file():
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    bodies = dict(re.findall(r"^rule (\w+):\n((?: .*\n)+)", rules, re.MULTILINE))
    inputs = {name: body.partition("output:")[0] for name, body in bodies.items() if "{key}" not in body}
    assert "write_report" in inputs
    assert [name for name, text in inputs.items() if "settings=" not in text] == []


def test_significance_moves_on_the_grid_with_no_test_run_again(finished, tmp_path):
    assert not costly(jobs(study(write_study(finished, significance=0.1), POWER, QV, OBSERVED)))
    study(write_study(tmp_path, significance=0.1 + 1e-14), POWER, QV, OBSERVED)  # off the grid
    for name in (POWER, QV, OBSERVED):
        assert rows(finished, name) == rows(tmp_path, name)


def test_files_dated_in_the_future_do_not_break_a_rerun(finished):
    for path in finished.rglob("*"):
        os.utime(path, (time.time() + 86_400,) * 2)
    write_study(finished, paths=450)
    assert jobs(study(finished, POWER))["simulate_walks"] == 1
    assert jobs(study(finished, POWER)) == {}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"scenarios": {"ou": OU | {"alpha": 9}}}, dict.fromkeys(COSTLY, 2) | {"calibrate_delta": 1}),
        ({"scenarios": {"bm": BM | {"paths": 200}, "ou": OU}}, dict.fromkeys(COSTLY, 1)),
        ({"tree": {"origin": "zero"}}, {"tally_tests": 2}),
        ({"significance": 0.0123}, {"tally_tests": 2, "tally_variation": 2, "tally_observed": 2}),
    ],
    ids=["parameter", "another scenario", "origin", "significance off the grid"],
)
def test_editing_the_study_reruns_what_it_changes(finished, changes, expected):
    assert costly(planned(write_study(finished, **changes))) == expected


def test_results_that_are_put_back_from_a_copy_do_not_pass_as_current(finished, reference):
    study(write_study(finished, paths=200), POWER)
    shutil.rmtree(finished / "results")
    shutil.copytree(reference / "results", finished / "results", copy_function=shutil.copy)
    study(finished, POWER)
    assert {line.split(",")[3] for line in rows(finished, POWER)} == {"200"}


def test_tables_that_the_study_would_not_make_are_set_aside_and_the_users_files_are_not(finished):
    (finished / "results/tables/mine.tex").touch()
    study(write_study(finished, tree=False), POWER)
    left = {path.name for path in (finished / "results/tables").glob("*.tex")}
    assert left == {"mine.tex", "summary.tex"}
    assert list(finished.glob("results/earlier-*/tables/ou.tex"))


def test_tables_of_another_study_are_not_kept_when_snakemakes_records_are_lost(finished):
    shutil.rmtree(finished / ".snakemake")
    os.utime(*finished.glob("results/shards/ou/walks-*/calibration.json"))  # as a careless copy leaves it
    write_study(finished, paths=200)
    assert not costly(jobs(study(finished, POWER)))
    assert {line.split(",")[3] for line in rows(finished, POWER)} == {"200"}


def test_the_tables_of_version_0_2_are_set_aside_and_the_users_files_are_not(finished, reference):
    shutil.rmtree(finished / "results/.settings")
    (finished / "results/id.txt").write_text("run-0123\n")
    (finished / "results/tables/mine.tex").touch()
    study(write_study(finished, tree=False), POWER)
    assert [path.name for path in (finished / "results/tables").glob("*.tex")] == ["mine.tex"]
    for name in ("power.csv", "tables/ou.tex"):
        (kept,) = finished.glob(f"results/earlier-*/{name}")
        assert kept.read_bytes() == (reference / "results" / name).read_bytes()


def test_the_documented_way_to_delete_old_shards_keeps_those_in_use(finished):
    assert "--list-untracked" in (ROOT / "docs/running.md").read_text()
    write_study(finished, tree={"origin": "zero"})
    listed = [line for line in study(finished, "--list-untracked").splitlines() if "results/shards/" in line]
    unused = [*shards(finished, "tally"), *finished.glob("results/shards/ou/power-*")]
    assert sorted(finished / line for line in listed) == sorted(unused)


def test_a_million_paths_of_every_scenario_make_few_jobs(tmp_path):
    text = (ROOT / "config.yaml").read_text()
    assert "\npaths: 10000\n" in text
    (tmp_path / "study.yaml").write_text(text.replace("\npaths: 10000\n", "\npaths: 1e6\n"))
    plan = planned(tmp_path)
    assert plan["simulate_walks"] > 100
    assert sum(plan.values()) < 2500
