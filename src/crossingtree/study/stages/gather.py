"""Put every scenario's results together, in the study's top-level files."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.stats.rates import adjusted, significances_with
from crossingtree.study.store.checked_files import read_record, read_table, write_tables
from crossingtree.study.store.csv_files import write_rows

_COUNTS, _RATES = ("n_paths", "n_tested", "n_rejected"), ("pct_all", "pct_tested", "ci_low", "ci_high")
COLUMNS = {
    "power": ("scenario", "test", "level", *_COUNTS, "n_reached", "n_short", *_RATES, "pct_adjusted"),
    "qv": ("scenario", "test", "c", *_COUNTS, *_RATES),
    "observed": ("scenario", "test", *_COUNTS, *_RATES, "pct_adjusted"),
}
_DESIGN = ("scenario", "process", "crossings", "horizon")


def write_calibrations(calibrations: list[Path], output: Path, *, designs: list[tuple[Any, ...]]) -> None:
    rows = [
        dict(zip(_DESIGN, design, strict=True)) | read_record(path)
        for design, path in zip(designs, calibrations, strict=True)
    ]
    write_rows(output, rows, (*_DESIGN, "delta", "method", "standard_error", "span"))


def write_rates(
    sums: list[Path], csv: Path, parquet: Path, *, baselines: Mapping[str, str], significance: float
) -> None:
    """The files' name says which of `COLUMNS` they have."""
    table = rates([read_table(path) for path in sums], csv.stem, baselines, significance)
    write_rows(csv, table.to_pylist(), table.column_names)
    write_tables(parquet, [table])


def rates(sums: Sequence[pa.Table], kind: str, baselines: Mapping[str, str], significance: float) -> pa.Table:
    nulls = {
        (row["scenario"], row["test"], row.get("level")): np.array(row["rejections"]) / row["n_tested"]
        for table in sums
        if table["scenario"][0].as_py() in baselines.values()
        for row in table.to_pylist()
        if row["n_tested"]
    }
    rows = []
    for row in (row for table in sums for row in table.to_pylist()):
        size = nulls.get((baselines.get(row["scenario"]), row["test"], row.get("level")))
        power = 100 * np.array(row.pop("rejections")) / row["n_paths"]
        rows.append(row | {"pct_adjusted": math.nan if size is None else adjusted(size, power, significance)})
    return pa.table({column: [row[column] for row in rows] for column in COLUMNS[kind]})


def write_p_values(sums: list[Path], output: Path, *, significance: float) -> None:
    """A row for each scenario, test, level and significance. Tests of observations have no level."""
    write_tables(output, (p_values(read_table(path), significance) for path in sums))


def p_values(sums: pa.Table, significance: float) -> pa.Table:
    if "level" not in sums.column_names:
        sums = sums.append_column("level", pa.nulls(len(sums), pa.int64()))
    grid = significances_with(significance)
    table = sums.select(["scenario", "test", "level", "n_paths", "n_tested"])
    table = table.take(np.repeat(np.arange(len(sums)), len(grid)))
    table = table.add_column(3, "significance", [np.tile(grid, len(sums))])
    return table.append_column("n_rejected", pc.list_flatten(sums["rejections"]))
