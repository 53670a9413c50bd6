"""A Parquet or Feather file as a table."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from io import BufferedReader

import pyarrow as pa
import pyarrow.parquet as pq

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import PADDING
from crossingtree.reading.tables.table import SAMPLE_ROWS, Block, Column, Job, Table

_BLOCK_ROWS = 1 << 17
_MOST_PACKING = 20  # cells for each byte of a large Feather file; real ones have less than one
# Given a most number of rows and the indices of some columns in rising order, yields those columns.
Batches = Callable[[int, list[int]], Iterator[list[pa.Array]]]


def open_parquet(file: BufferedReader, progress: Callable[[float], object]) -> Table:
    parquet = pq.ParquetFile(file)
    names = parquet.schema_arrow.names
    unique = len(set(names)) == len(names)

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in parquet.iter_batches(n_rows, columns=[names[i] for i in indices] if unique else None):
            yield [batch.column(names[i] if unique else i) for i in indices]

    return _table(names, parquet.metadata.num_rows, batches, progress)


def open_feather(file: BufferedReader, size: int, progress: Callable[[float], object]) -> Table:
    from pyarrow.dataset import IpcFileFormat  # slow to import, and it alone counts rows without unpacking

    names = pa.ipc.open_file(file).schema.names
    length = IpcFileFormat().make_fragment(file).count_rows()
    if length * len(names) > _MOST_PACKING * size + (1 << 25):  # a batch has to be unpacked whole
        raise InputError("the Feather file is too large when unpacked; save it as Parquet")

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        reader = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(included_fields=indices))
        for batch in map(reader.get_batch, range(reader.num_record_batches)):
            yield from (batch.slice(start, n_rows).columns for start in range(0, len(batch), n_rows))

    return _table(names, length, batches, progress)


def _table(names: list[str], n_rows: int, batches: Batches, progress: Callable[[float], object]) -> Table:
    if not n_rows or not names:
        raise InputError("the file has no rows")
    columns = [Column(i, re.sub(r"^__index_level_\d+__$", "index", name), []) for i, name in enumerate(names)]
    for batch in batches(SAMPLE_ROWS, list(range(len(names)))):
        for column, cells in zip(columns, batch, strict=True):
            column.sample += _as_text(cells)
        if len(columns[0].sample) >= SAMPLE_ROWS:
            break

    def jobs(types: dict[int, pa.DataType], mark: str) -> Iterator[Job]:
        indices, done = sorted(types), 0
        for batch in batches(_BLOCK_ROWS, indices):
            yield partial(Block, dict(zip(indices, map(_simple, batch), strict=True)))
            done += len(batch[0])
            progress(done / n_rows)

    return Table(columns, 1, jobs)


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
    cells = _simple(cells)
    cells = cells.cast(pa.string()) if pa.types.is_timestamp(cells.type) else cells
    return ["" if cell is None else str(cell).strip(PADDING) for cell in cells.to_pylist()]
