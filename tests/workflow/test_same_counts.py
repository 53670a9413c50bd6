"""Counts depend on the seed and the scenario, and on nothing about the run."""

import io
import sys
import zipfile

import numpy as np
import pandas as pd
from runs import BM, OBSERVED, OU, POWER, QV, SNAKEMAKE, jobs, rows, run, shards, study, write_study

import crossingtree
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.shards import read_walks


def assert_same_counts(folder, reference):
    for name in (POWER, QV):
        assert rows(folder, name) == rows(reference, name)


def test_the_reference_has_counts_that_could_differ(reference):
    for name in (POWER, QV):
        rates = pd.read_csv(reference / name)
        assert set(rates.n_paths) == {400}
        assert rates.n_rejected.between(5, 395).sum() >= 3


def test_one_core_and_shards_that_split_blocks_give_the_same_counts(reference, tmp_path):
    study(write_study(tmp_path, shard_paths=170), POWER, QV, OBSERVED, cores=1)
    assert rows(tmp_path, OBSERVED) == rows(reference, OBSERVED)
    assert [path.stem for path in shards(tmp_path, "walks")] == ["0-170", "170-340", "340-400"]
    assert_same_counts(tmp_path, reference)


def test_plain_snakemake_and_another_scenario_give_the_same_counts(reference, tmp_path):
    write_study(tmp_path, shard_paths=None, scenarios={"first": BM | {"qv": False}, "ou": OU})
    plain = [*SNAKEMAKE, "--cores", "2", "--configfile", "study.yaml"]
    run([*plain, "--", QV], tmp_path)  # each job in a Snakemake of its own
    run([*plain, "--force-use-threads", "--", POWER], tmp_path)
    assert list(pd.read_csv(tmp_path / POWER).scenario.unique()) == ["first", "ou"]
    assert_same_counts(tmp_path, reference)


def test_plain_snakemake_runs_the_papers_study_by_default(tmp_path):
    output = run([*SNAKEMAKE, "--cores", "2", "--dry-run", "--config", "max_paths=200"], tmp_path)
    assert jobs(output)["tabulate_scenario"] == 16
    assert not (tmp_path / "results").exists()


def test_raising_paths_simulates_only_the_new_ones(reference, tmp_path):
    write_study(tmp_path, paths=200, shard_paths=None)
    study(tmp_path, POWER, QV)
    preview = {name: rows(tmp_path, name) for name in (POWER, QV)}
    made = {path: path.stat().st_mtime_ns for path in shards(tmp_path, "*")}

    write_study(tmp_path, paths=400, shard_paths=None)
    study(tmp_path, POWER, QV)
    assert_same_counts(tmp_path, reference)
    assert {path: path.stat().st_mtime_ns for path in made} == made
    new = sorted(path.stem for path in shards(tmp_path, "*") if path not in made)
    assert new == ["200-400", "200-400", "200-400-400"]

    # The sums of 200 paths are older than the tables of 400, and must still replace them.
    write_study(tmp_path, paths=200, shard_paths=None)
    assert jobs(study(tmp_path, POWER, QV)) == {"gather_rates": 2}
    assert {name: rows(tmp_path, name) for name in (POWER, QV)} == preview


def test_fewer_paths_than_a_stored_shard_holds(finished):
    write_study(finished, paths=130)
    assert "simulate_walks" not in jobs(study(finished, POWER))
    direct = crossingtree.power(**OU, paths=130, seed=7)
    counts = ["test", "level", "n_paths", "n_tested", "n_rejected"]
    assert pd.read_csv(finished / POWER)[counts].to_numpy().tolist() == direct[counts].to_numpy().tolist()


def test_a_replayed_path_is_the_stored_one(reference, tmp_path):
    shard = shards(reference, "walks")[1]
    (walks,) = read_walks([shard], 400)
    stored = walks[73:74].positions() * read_record(shard.with_name("calibration.json"))["delta"]
    for directory in (reference, tmp_path):  # with the stored δ, and with no results at all
        command = ["replay", "ou", "273", "--config", "study.yaml", "--directory", directory]
        output = run([sys.executable, "-m", "crossingtree", *command], reference)
        replayed = pd.read_csv(io.StringIO(output), converters={"value": float})
        np.testing.assert_array_equal(replayed.value, stored)


def test_snakemakes_own_report_holds_the_figures_and_tables(finished):
    study(finished, "--report", "provenance.zip")
    with zipfile.ZipFile(finished / "provenance.zip") as archive:
        names = {name.rsplit("/", 1)[-1] for name in archive.namelist()}
    assert {"report.html", "ou_levels.png", "ou_qv.png", "summary.png", "ou.md"} <= names
