"""A Parquet file as a table."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from io import BufferedReader

import pyarrow as pa
import pyarrow.parquet as pq

from crossingtree.errors import InputError
from crossingtree.reading.cells import PADDING
from crossingtree.reading.table import SAMPLE_ROWS, Block, Column, Job, Table

_BLOCK_ROWS = 1 << 17


def open_parquet(file: BufferedReader, progress: Callable[[float], object]) -> Table:
    parquet = pq.ParquetFile(file)
    n_rows = parquet.metadata.num_rows
    if not n_rows:
        raise InputError("the file has no rows")
    sample = next(parquet.iter_batches(SAMPLE_ROWS))
    names = sample.schema.names
    columns = [
        Column(i, re.sub(r"^__index_level_\d+__$", "index", name), _as_text(sample.column(i)))
        for i, name in enumerate(names)
    ]

    def jobs(types: dict[int, pa.DataType], mark: str) -> Iterator[Job]:
        indices = list(types)
        unique = len(set(names)) == len(names)
        done = 0
        for batch in parquet.iter_batches(
            _BLOCK_ROWS, columns=[names[i] for i in indices] if unique else None
        ):
            yield partial(Block, {i: _simple(batch.column(names[i] if unique else i)) for i in indices})
            done += len(batch)
            progress(done / n_rows)

    return Table(columns, 1, jobs, n_rows)


def _simple(cells: pa.Array) -> pa.Array:
    """Numbers and timestamps as they are, and the rest as text, from which a decimal rounds correctly."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.timestamp(cells.type.unit))  # the stored values are in UTC
    if pa.types.is_floating(cells.type):
        return cells.cast(pa.float64())
    if pa.types.is_integer(cells.type):
        return cells
    try:
        return cells.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.repeat(str(cells.type), len(cells))


def _as_text(cells: pa.Array) -> list[str]:
    return [
        "" if cell is None else str(cell).strip(PADDING) for cell in _printable(_simple(cells)).to_pylist()
    ]


def _printable(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string()) if pa.types.is_timestamp(cells.type) else cells
