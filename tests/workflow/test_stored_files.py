"""Stored results open again as they were written, or are refused."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from crossingtree.errors import DamagedFile, InputError
from crossingtree.processes.base import Calibration
from crossingtree.study import storage
from crossingtree.study.naming import identity
from crossingtree.study.rates import power_rates
from crossingtree.study.store.shards import read_walks

# Written once, in format 1. Never write them again: a new format gets a folder of its own.
FORMAT_1 = Path(__file__).with_name("format1")
WALKS, TALLY = FORMAT_1 / "walks/0-2.parquet", FORMAT_1 / "tally/0-2-2.parquet"
CALIBRATION = FORMAT_1 / "calibration.json"


def read(path):
    return storage.read_record(path) if path.suffix == ".json" else storage.read_table(path)


def test_files_of_format_1_still_open():
    (walks,) = read_walks([WALKS], 2)
    assert walks[0:1].positions().tolist() == [3, 4, 5, 4]
    assert walks[1:2].positions().tolist() == [-1, -2, -1]
    assert Calibration(**read(CALIBRATION)) == Calibration(0.0625, "given")
    first = power_rates("old", storage.read_tables(TALLY, **identity(TALLY)), 2).to_pylist()[0]
    assert (first["test"], first["level"], first["pct_all"]) == ("twos", 0, 50)


@pytest.mark.parametrize("stored", [WALKS, TALLY, CALIBRATION], ids=["walks", "tally", "calibration"])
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
