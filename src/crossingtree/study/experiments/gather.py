"""Experiments that only put the rates of some scenarios side by side."""

from pathlib import Path
from typing import Any

from crossingtree.study.rows import write_rows
from crossingtree.study.storage import read_table


def rates(inputs: list[Path], outputs: list[Path], *, labels: list[dict[str, Any]]) -> None:
    rows = [
        {"scenario": row["scenario"], **label, **row}
        for path, label in zip(inputs, labels, strict=True)
        for row in read_table(path).to_pylist()
    ]
    write_rows(outputs[0], rows)
