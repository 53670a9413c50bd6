"""Tidy CSV files of results. Their only text is names, which are checked, so no cell can be a formula."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.atomic_files import atomic
from crossingtree.study.store.checked_files import read_table

Row = dict[str, Any]  # a value for each column, by its name


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
    """Write a CSV file. A missing value or a NaN is an empty cell."""
    header = columns or list(dict.fromkeys(key for row in rows for key in row))
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: value for key, value in row.items() if value == value} for row in rows)


def read_frame(path: Path) -> pd.DataFrame:
    """Read a CSV or Parquet file of results. A name such as `007` or `NA` stays text."""
    if path.suffix == ".parquet":
        return read_table(path).to_pandas()
    text = dict.fromkeys(("scenario", "origin", "test", "method"), str)
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
