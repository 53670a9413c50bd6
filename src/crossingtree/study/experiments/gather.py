"""Experiments that only put the rates of some scenarios side by side."""

from pathlib import Path
from typing import Any

from crossingtree.study.store.checked_files import read_table
from crossingtree.study.store.csv_files import write_rows


def rates(inputs: list[Path], output: Path, *, labels: list[dict[str, Any]]) -> None:
    rows = [
        {"scenario": row["scenario"], **label, **row}
        for path, label in zip(inputs, labels, strict=True)
        for row in read_table(path).drop_columns("rejections").to_pylist()
    ]
    write_rows(output, rows)
