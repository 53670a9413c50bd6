"""The jobs that gather a study's results into its top-level files."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa

from crossingtree.study.rows import write_rows
from crossingtree.study.storage import read_record, read_table, write_record, write_tables

_LIBRARIES = ("crossingtree", "snakemake", "numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib")
_QV_COLUMNS = ("scenario", "test", "c", "n_paths", "n_tested", "n_rejected", "pct_all", "pct_tested")


def describe(inputs: list[Path], outputs: list[Path], **study: Any) -> None:
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    write_record(outputs[0], {**study, "versions": versions})


def gather_calibrations(inputs: list[Path], outputs: list[Path], *, scenarios: list[dict[str, Any]]) -> None:
    write_rows(outputs[0], [about | read_record(path) for about, path in zip(scenarios, inputs, strict=True)])


def gather_rates(inputs: list[Path], outputs: list[Path]) -> None:
    """As CSV and as Parquet."""
    if inputs:
        table = pa.concat_tables(map(read_table, inputs))
    else:  # every scenario has opted out of the quadratic-variation test
        table = pa.table({column: [] for column in (*_QV_COLUMNS, "ci_low", "ci_high")})
    write_rows(outputs[0], table.to_pylist(), table.column_names)
    write_tables(outputs[1], [table])
