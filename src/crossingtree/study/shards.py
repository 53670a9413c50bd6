"""The files that hold walks: a row for each, with its first point and one bit for each step."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from crossingtree.errors import DamagedFile
from crossingtree.study.naming import identity, path_range
from crossingtree.study.storage import read_tables, write_tables
from crossingtree.tree.walks import Walks


def write_walks(path: Path, batches: Iterable[Walks], delta: float) -> None:
    write_tables(path, map(_as_table, batches), **identity(path), delta=delta)


def read_walks(paths: Iterable[Path], stop: int) -> Iterator[Walks]:
    """Batches of the walks in consecutive shards, up to but not including path number `stop`."""
    for path in paths:
        position, end = path_range(path)
        for table in read_tables(path, **identity(path)):
            if position < stop:
                yield _as_walks(table)[: stop - position]
            position += len(table)
        if position != end:
            raise DamagedFile(path, f"it ends at path {position}")


def _as_table(walks: Walks) -> pa.Table:
    up = pa.LargeListArray.from_arrays(walks.offsets, walks.up.view(bool))
    return pa.table({"start": walks.start, "up": up})


def _as_walks(table: pa.Table) -> Walks:
    up = table["up"].combine_chunks()
    steps = up.values.to_numpy(zero_copy_only=False).view(np.uint8)
    return Walks(table["start"].to_numpy().copy(), steps, up.offsets.to_numpy().copy())
