"""Shards. START-STOP.parquet holds the walks, or the tallies, of the paths START…STOP − 1.

A walk is a row, with its first point and one bit for each step.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.errors import DamagedFile
from crossingtree.study.config.tally_kinds import OBSERVATIONS, WALKS
from crossingtree.study.store.checked_files import read_metadata, read_tables, write_tables
from crossingtree.study.store.keys import versions
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.tree.walks import Walks


def path_range(path: Path) -> tuple[int, int]:
    start, stop = path.stem.split("-")[:2]
    return int(start), int(stop)


def tallied_range(path: Path) -> tuple[int, int]:
    """The paths in a tally. START-STOP-USED.parquet counts the walks of START-STOP.parquet up to USED."""
    start, *_, stop = path.stem.split("-")
    return int(start), int(stop)


def write_shard(path: Path, tables: Iterable[pa.Table], **metadata: Any) -> None:
    """Write a shard, with the versions that made it and its name, so that it cannot pass for another."""
    write_tables(path, tables, shard=_name(path), versions=versions(), **metadata)


def read_shards(paths: Iterable[Path]) -> Iterator[pa.Table]:
    for path in paths:
        yield from read_tables(path, shard=_name(path))


def write_walks(path: Path, batches: Iterable[Walks], delta: float) -> None:
    write_shard(path, map(_as_table, batches), delta=delta)


def read_walks(paths: Iterable[Path], stop: int) -> Iterator[Walks]:
    """Batches of the walks in consecutive shards, up to but not including path number `stop`."""
    for path in paths:
        position, end = path_range(path)
        for table in read_shards([path]):
            if position < stop:
                yield _as_walks(table)[: stop - position]
            position += len(table)
        if position != end:
            raise DamagedFile(path, f"it ends at path {position}")


def has_only_first_verdict(scenario: str) -> bool:
    """Whether a scenario has stored tallies of the verdict, and versions 0.1 and 0.2 made them all."""
    made_by = set()
    for folder in (
        one for kind in (WALKS, OBSERVATIONS) for one in (SHARDS / scenario).glob(f"{kind.folder}-*")
    ):
        with suppress(DamagedFile, StopIteration):
            metadata = read_metadata(next(folder.glob("[0-9]*.parquet")))
            made_by.add(metadata.get("versions", {}).get("crossingtree", "0.1.0"))  # which recorded none
    return bool(made_by) and made_by <= {"0.1.0", "0.2.0"}


def _name(path: Path) -> str:
    return f"{path.parent.name}/{path.stem}"


def _as_table(walks: Walks) -> pa.Table:
    up = pa.LargeListArray.from_arrays(walks.offsets, walks.up.view(bool))
    return pa.table({"start": walks.start, "up": up})


def _as_walks(table: pa.Table) -> Walks:
    up = table["up"].combine_chunks()
    steps = up.values.to_numpy(zero_copy_only=False).view(np.uint8)
    return Walks(table["start"].to_numpy().copy(), steps, up.offsets.to_numpy().copy())
