"""One path of a process at regular times, as the CSV file that `crossingtree simulate` writes."""

import math
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from crossingtree.atomic_files import atomic
from crossingtree.errors import InputError
from crossingtree.processes.process import Process


def draw_path(process: Process, points: int, spacing: float, seed: int, price: float | None) -> pa.Table:
    """The columns `time` and `value`. With a `price`, the value is price·exp(X) in place of X."""
    for option, value in (("--spacing", spacing), ("--price", price)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{option} must be a positive number, not {value}")
    (values,) = process.sample(np.random.default_rng(seed), 1, points, spacing)
    if price is not None:
        if np.abs(values).max() + abs(math.log(price)) > 700:
            raise InputError(
                "the path is too wide for PRICE·exp(X). Leave out --price, and analyze with --no-log"
            )
        values = price * np.exp(values)
    times = np.round(np.arange(points) * spacing, 8 - math.floor(math.log10(spacing)))
    return pa.table({"time": times, "value": values})


def write_path(table: pa.Table, out: Path | None) -> None:
    """Write it to a file, or to standard output if there is none."""
    if out is None:
        pyarrow.csv.write_csv(table, sys.stdout.buffer)
        return
    with atomic(out) as partial:
        pyarrow.csv.write_csv(table, partial)
