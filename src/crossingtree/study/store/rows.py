"""Tidy CSV files of results. Their only text is names, which are checked, so no cell can be a formula."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crossingtree.files import atomic


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
    """A missing value or a NaN is an empty cell."""
    header = columns or list(dict.fromkeys(key for row in rows for key in row))
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: value for key, value in row.items() if value == value} for row in rows)
