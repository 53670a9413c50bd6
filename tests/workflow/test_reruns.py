"""An edit reruns what it could change, and nothing else."""

import os
import shutil

import pytest
from runs import BM, OU, POWER, ROOT, copy_project, jobs, planned, rows, shards, study, using, write_study

COSTLY = {"calibrate_delta", "simulate_walks", "tally_tests", "tally_variation"}


def costly(plan):
    return {rule: count for rule, count in plan.items() if rule in COSTLY}


def test_touching_or_moving_the_code_and_the_study_reruns_nothing(finished, tmp_path):
    project = copy_project(tmp_path / "project")
    for path in (*project.rglob("*"), finished / "study.yaml"):
        os.utime(path)
    write_study(finished, shard_paths=50)
    assert planned(finished, env=using(project)) == {}


@pytest.mark.parametrize(
    ("edited", "simulations", "also", "spared"),
    [
        (["processes/ou.py"], COSTLY, {"write_report"}, set()),
        (["stats/runs.py", "processes/feller.py"], {"tally_tests"}, {"gather_power"}, {"sum_qv"}),
        (["stats/quadratic.py"], {"tally_variation"}, {"gather_qv"}, {"sum_power"}),
        (["report/templates/table.tex.j2"], set(), {"tabulate_scenario"}, {"sum_power", "gather_power"}),
        (["report/scenario_figures.py"], set(), {"plot_levels", "write_report"}, {"tabulate_scenario"}),
    ],
    ids=["process", "test", "quadratic variation", "template", "plot"],
)
def test_editing_a_module_reruns_the_stages_that_use_it(
    finished, tmp_path, edited, simulations, also, spared
):
    project = copy_project(tmp_path / "project")
    for name in edited:
        with (project / "src/crossingtree" / name).open("a") as source:
            source.write("# edited\n")
    rules = set(planned(finished, env=using(project)))
    assert rules & COSTLY == simulations
    assert also <= rules
    assert not spared & rules


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"scenarios": {"ou": OU | {"alpha": 9}}}, dict.fromkeys(COSTLY, 2) | {"calibrate_delta": 1}),
        ({"scenarios": {"bm": BM | {"paths": 200}, "ou": OU}}, dict.fromkeys(COSTLY, 1)),
        ({"tree": {"origin": "zero"}}, {"tally_tests": 2}),
    ],
    ids=["parameter", "another scenario", "origin"],
)
def test_editing_the_study_reruns_what_it_changes(finished, changes, expected):
    assert costly(planned(write_study(finished, **changes))) == expected


def test_tables_of_another_study_are_not_kept_when_snakemakes_records_are_lost(finished, reference):
    shutil.rmtree(finished / ".snakemake")
    os.utime(*finished.glob("results/shards/ou/walks-*/calibration.json"))  # as a careless copy leaves it
    write_study(finished, paths=200)
    assert not costly(jobs(study(finished, POWER)))
    assert {line.split(",")[3] for line in rows(finished, POWER)} == {"200"}
    (aside,) = finished.glob("results/earlier-*")
    assert (aside / "power.csv").read_bytes() == (reference / POWER).read_bytes()
    assert not (finished / "results/report.html").exists()


def test_the_documented_way_to_delete_old_shards_keeps_those_in_use(finished):
    assert "--list-untracked" in (ROOT / "docs/cluster.md").read_text()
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
