"""A Parquet or Feather file as a table."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from io import BufferedReader

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import PADDING
from crossingtree.reading.cells.stamps import NOT_A_TIME
from crossingtree.reading.tables.table import SAMPLE_ROWS, Block, Column, Job, Table

_BLOCK_ROWS = 1 << 17
_MOST_PACKING = 160  # of a large Feather file; real ones pack by less than 10
_ALWAYS_ALLOWED = 1 << 28  # bytes
_FRAME_STARTS = (0x184D2204, 0xFD2FB528)
# Given a most number of rows and the indices of some columns in rising order, yields those columns.
Batches = Callable[[int, list[int]], Iterator[list[pa.Array]]]


def open_parquet(file: BufferedReader, progress: Callable[[float], object]) -> Table:
    parquet = pq.ParquetFile(file)
    names = parquet.schema_arrow.names
    unique = len(set(names)) == len(names)

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in parquet.iter_batches(n_rows, columns=[names[i] for i in indices] if unique else None):
            yield [batch.column(names[i] if unique else i) for i in indices]

    return _table(parquet.schema_arrow, parquet.metadata.num_rows, batches, progress)


def open_feather(file: BufferedReader, size: int, progress: Callable[[float], object]) -> Table:
    from pyarrow.dataset import IpcFileFormat  # slow to import, and it alone counts rows without unpacking

    schema = pa.ipc.open_file(file).schema
    length = IpcFileFormat().make_fragment(file).count_rows()
    # A batch has to be unpacked whole. A column without values has no bytes until it is converted.
    if max(_unpacked_bytes(file, size), 8 * length * len(schema)) > _MOST_PACKING * size + _ALWAYS_ALLOWED:
        raise InputError("the Feather file is too large when unpacked; save it as Parquet")

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        reader = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(included_fields=indices))
        for batch in map(reader.get_batch, range(reader.num_record_batches)):
            yield from (batch.slice(start, n_rows).columns for start in range(0, len(batch), n_rows))

    return _table(schema, length, batches, progress)


def _unpacked_bytes(file: BufferedReader, size: int) -> float:
    """Arrow writes each packed buffer as its full length in 8 bytes, and then a frame of LZ4 or zstd."""
    words = np.memmap(file, "<u4", "r", shape=(size // 8, 2))
    lengths = words.view("<u8")[:-1, 0][np.isin(words[1:, 0], _FRAME_STARTS)]
    return float(lengths[lengths < 1 << 40].sum(dtype=float))  # the rest only happen to look like a frame


def _table(schema: pa.Schema, n_rows: int, batches: Batches, progress: Callable[[float], object]) -> Table:
    names = schema.names
    if not n_rows or not names:
        raise InputError("the file has no rows")
    columns = [Column(i, re.sub(r"^__index_level_\d+__$", "index", name), []) for i, name in enumerate(names)]
    periods = _periods(schema)

    def simple_batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in batches(n_rows, indices):
            yield [_simple(cells, periods.get(names[i])) for i, cells in zip(indices, batch, strict=True)]

    for batch in simple_batches(SAMPLE_ROWS, list(range(len(names)))):
        for column, cells in zip(columns, batch, strict=True):
            column.sample += _as_text(cells)
        if len(columns[0].sample) >= SAMPLE_ROWS:
            break

    def jobs(types: dict[int, pa.DataType], mark: str) -> Iterator[Job]:
        indices, done = sorted(types), 0
        for batch in simple_batches(_BLOCK_ROWS, indices):
            yield partial(Block, dict(zip(indices, batch, strict=True)))
            done += len(batch[0])
            progress(done / n_rows)

    return Table(columns, 1, jobs, n_rows)


def _periods(schema: pa.Schema) -> dict[str, pd.PeriodDtype]:
    """The columns in which pandas has stored months or the like, each as its number since 1970."""
    with suppress(KeyError, TypeError, ValueError):
        dtypes = {c["field_name"]: c["numpy_type"] for c in schema.pandas_metadata["columns"]}
        return {name: pd.PeriodDtype(dtype) for name, dtype in dtypes.items() if dtype.startswith("period[")}
    return {}


def _simple(cells: pa.Array, period: pd.PeriodDtype | None) -> pa.Array:
    """Numbers and timestamps as they are, and the rest as text, from which a decimal rounds correctly."""
    if period and pa.types.is_integer((counts := getattr(cells, "storage", cells)).type):
        starts = pd.arrays.PeriodArray(counts.fill_null(NOT_A_TIME).to_numpy(), dtype=period).to_timestamp()
        cells = pa.array(starts)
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
    cells = cells.cast(pa.string()) if pa.types.is_timestamp(cells.type) else cells
    return ["" if cell is None else str(cell).strip(PADDING) for cell in cells.to_pylist()]
