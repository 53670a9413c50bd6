"""Stored results open again as they were written, or are refused."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from runs import OBSERVED, POWER, QV, jobs, planned, shards, study

from crossingtree.errors import DamagedFile, InputError
from crossingtree.processes.process import Calibration
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.store import checked_files as storage
from crossingtree.study.store.shards import read_shards, read_walks
from crossingtree.study.store.stored_walks import format1_key
from crossingtree.tree.walks import Walks

# Written once, by versions 0.1 and 0.2. Never write them again: a new format gets a folder of its own.
FORMAT_1, FORMAT_2 = Path(__file__).with_name("format1"), Path(__file__).with_name("format2")
WALKS, TALLY = FORMAT_1 / "walks/0-2.parquet", FORMAT_1 / "tally/0-2-2.parquet"
CALIBRATION = FORMAT_1 / "calibration.json"


def read(path):
    return storage.read_record(path) if path.suffix == ".json" else storage.read_table(path)


def test_files_of_format_1_still_open():
    (walks,) = read_walks([WALKS], 2)
    assert walks[0:1].positions().tolist() == [3, 4, 5, 4]
    assert walks[1:2].positions().tolist() == [-1, -2, -1]
    assert Calibration(**read(CALIBRATION)) == Calibration(0.0625, "given")
    first = next(read_shards([TALLY])).to_pylist()[0]
    assert (first["test"], first["level"], first["n_rejected"]) == ("twos", 0, 1)


@pytest.mark.parametrize("release", [FORMAT_1, FORMAT_2], ids=["format 1", "format 2"])
def test_every_file_of_a_released_folder_opens_whole(release):
    results = release / "folder/results"
    for path in (*results.rglob("*.parquet"), *results.rglob("*.json")):
        assert len(read(path))
    stored = sorted(results.glob("shards/ou/walks-*/*.parquet"))
    assert Walks.join(read_walks(stored, 100)).lengths.tolist() == [300] * 100
    rates = read(results / "power.parquet").to_pandas()
    pd.testing.assert_frame_equal(rates, pd.read_csv(results / "power.csv"), check_dtype=False)


def run_again(release, tmp_path, *targets):
    """Run a copy of a released folder, which must simulate no walk and change no shard."""
    folder = shutil.copytree(release / "folder", tmp_path / "old")
    (folder / "snakemake").rename(folder / ".snakemake")
    before = {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.glob("results/shards/**/*.*")
    }
    dry, done = planned(folder), study(folder, *targets)
    assert "whose verdict is new" in done
    for plan in (dry, jobs(done)):
        assert not {"calibrate_delta", "simulate_walks"} & set(plan)
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in before} == before
    return folder


def test_a_folder_of_format_2_gives_the_same_tables_from_its_stored_walks(tmp_path):
    folder = run_again(FORMAT_2, tmp_path, POWER, QV, OBSERVED)
    for table in (POWER, QV, OBSERVED):
        old, new = (pd.read_csv(place / table) for place in (FORMAT_2 / "folder", folder))
        added = {POWER: {"nonlinear"}, QV: set(), OBSERVED: {"t_test"}}[table]
        assert set(new.test) - set(old.test) == added
        changed = {"verdict", "persistence", "portmanteau", *added}
        old, new = (rates[~rates.test.isin(changed)].reset_index(drop=True) for rates in (old, new))
        pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, check_exact=True)
    again = study(folder, POWER, QV, OBSERVED)
    assert not jobs(again)
    assert "verdict is new" not in again
    assert len({path.parent for path in shards(folder, "tally")}) == 4  # the walks were tested again


def test_a_folder_of_format_1_is_taken_up_with_no_walk_simulated_again(tmp_path):
    folder = run_again(FORMAT_1, tmp_path, POWER, QV, "results/study.json")
    (earlier,) = folder.glob("results/earlier-*")
    assert (earlier / "power.csv").read_bytes() == (FORMAT_1 / "folder" / POWER).read_bytes()
    old, new = (pd.read_csv(path) for path in (earlier / "qv.csv", folder / QV))
    pd.testing.assert_frame_equal(new[old.columns], old, check_exact=True)
    old, new = (pd.read_csv(path) for path in (earlier / "power.csv", folder / POWER))
    old, new = (
        rates.query("test not in ('verdict', 'drift', 'reversion', 'persistence', 'nonlinear')")
        for rates in (old, new)
    )
    pd.testing.assert_frame_equal(new[old.columns].reset_index(drop=True), old.reset_index(drop=True))
    made_by = json.loads((folder / "results/study.json").read_text())["made_by"]
    assert [one["versions"] for one in made_by if one["kind"] == "walks"] == [None, None]

    assert jobs(study(folder, POWER, "--config", "paths=150"))["simulate_walks"] == 1
    assert len({path.parent for path in shards(folder, "walks")}) == 2  # one for each scenario


@pytest.mark.parametrize(
    ("entry", "key"),
    [
        ({"process": "bm"}, "d067ada638a6"),
        ({"process": "drift", "alpha": 1}, "1369aff9e5a9"),
        ({"process": "ou", "alpha": 8}, "2219570bace3"),
        ({"process": "feller", "kappa": 6, "mu": 0.2}, "2f066abbf3fa"),
        ({"process": "fbm", "hurst": 0.7}, "52b9d36bf1d5"),
        ({"process": "heston"}, "1f36e47752dc"),
        ({"process": "jumps"}, "7ef5bab8e0eb"),
        ({"process": "noisy"}, "073e1ca5ba1a"),
        ({"process": "exp_martingale", "stop": "horizon"}, "e6807994eb18"),
        ({"process": "diffusion", "drift": "-a*x", "volatility": 1, "constants": {"a": 4}}, "a712e47a0e24"),
    ],
)
def test_the_walks_of_every_process_are_sought_where_format_1_put_them(entry, key):
    (scenario,) = parse_study(
        {"scenarios": {"s": entry | {"crossings": 1250, "horizon": 5}}}
    ).scenarios.values()
    assert format1_key(scenario.source) == key


@pytest.mark.parametrize(
    "stored",
    [WALKS, TALLY, CALIBRATION, *FORMAT_2.glob("folder/results/shards/ou/walks-*/calibration.json")],
    ids=["walks", "tally", "calibration", "format 2"],
)
def test_any_flipped_bit_or_lost_end_is_noticed(stored, tmp_path):
    whole, copy = stored.read_bytes(), tmp_path / stored.name
    for place, byte in enumerate(whole):
        for spoilt in (whole[:place], whole[:place] + bytes([byte ^ 1 << place % 8]) + whole[place + 1 :]):
            copy.write_bytes(spoilt)
            with pytest.raises(DamagedFile, match=stored.name):
                read(copy)


def test_a_large_file_is_checked_throughout_and_stays_plain_parquet(tmp_path):
    table, path = pa.table({"x": np.random.default_rng(1).random(400_000)}), tmp_path / "large.parquet"
    storage.write_tables(path, [table])
    assert read(path).equals(table)
    assert pq.read_table(path).equals(table)
    whole = path.read_bytes()
    assert len(whole) > 3_000_000
    for place in range(0, len(whole), 250_000):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        with pytest.raises(DamagedFile):
            read(path)


@pytest.mark.parametrize("name", ["later.json", "later.parquet"])
def test_a_later_format_is_refused_and_not_taken_for_damage(name, tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "FORMAT", storage.FORMAT + 1)
        storage.write_record(tmp_path / "later.json", {"delta": 1})
        storage.write_tables(tmp_path / "later.parquet", [pa.table({"x": [1]})])
    with pytest.raises(InputError, match=r"has format \d.*Upgrade") as refusal:
        read(tmp_path / name)
    assert not isinstance(refusal.value, DamagedFile)
