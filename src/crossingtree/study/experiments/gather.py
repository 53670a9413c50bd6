"""Experiments that only put the rates of some scenarios side by side."""

from pathlib import Path
from typing import Any

from crossingtree.study.store.rows import write_rows
from crossingtree.study.store.sealed import read_table


def rates(inputs: list[Path], output: Path, *, labels: list[dict[str, Any]]) -> None:
    rows = [
        {"scenario": row["scenario"], **label, **row}
        for path, label in zip(inputs, labels, strict=True)
        for row in read_table(path).drop_columns("rejections").to_pylist()
    ]
    write_rows(output, rows)
