"""Real vendors' files, which may not be shipped. CROSSINGTREE_TICKS names a folder with expected.tsv."""

import csv
import os
from pathlib import Path

import pandas as pd
import pytest

from crossingtree.reading import read_series

FOLDER = os.environ.get("CROSSINGTREE_TICKS")


def expectations():
    if not FOLDER:
        return [pytest.param(None, marks=pytest.mark.skip(reason="CROSSINGTREE_TICKS is not set"))]
    with Path(FOLDER, "expected.tsv").open(encoding="utf-8") as file:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(file, delimiter="\t")]


@pytest.mark.parametrize("expected", expectations())
def test_sample_is_read_as_expected(expected):
    words = expected["options"].split()
    options = {flag.removeprefix("--"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    series = read_series(Path(FOLDER, expected["file"]), **options)
    assert len(series) == int(expected["n_observations"])
    assert series.index[0] == pd.Timestamp(expected["first_time"])
    assert series.index[-1] == pd.Timestamp(expected["last_time"])
    assert series.iloc[0] == pytest.approx(float(expected["first_price"]), rel=1e-11)
    assert series.iloc[-1] == pytest.approx(float(expected["last_price"]), rel=1e-11)
