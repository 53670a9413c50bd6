"""Telling a file's format from its first bytes, and opening it as a `FileTable`.

To add a format, add a branch to `open_table`. A format with typed, named columns goes through `_arrow_table`.
One that may have titles and footers is turned into CSV, as in `workbooks`.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from io import BufferedReader
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.json as arrow_json
import pyarrow.parquet as pq

from crossingtree.errors import InputError
from crossingtree.reading.column_names import TIME_WORDS
from crossingtree.reading.file_table import (
    SAMPLE_ROWS,
    BlockParser,
    CellKind,
    Column,
    FileTable,
    RowBlock,
    as_list,
    quoted,
)
from crossingtree.reading.number_spellings import PADDING
from crossingtree.reading.text_lines import TextStream, decompressed
from crossingtree.reading.text_table import open_text_table
from crossingtree.reading.time_spellings import NOT_A_TIME
from crossingtree.reading.workbooks import SheetStream, is_workbook

_STATA = re.compile(rb"<stata_dta>|[h-s][\x01\x02]\x01")
_JSON = re.compile(r'\s*(\{\s*"|\[\s*[\[{]|\[\s*[-\d"][^\r\n]*,[^\r\n]*\]\s*(\[|$))')
_BLOCK_ROWS = 1 << 17
_MOST_FEATHER_PACKING = 160  # of a large Feather file; real ones pack by less than 10
_ALWAYS_ALLOWED = 1 << 28  # bytes
_FRAME_STARTS = (0x184D2204, 0xFD2FB528)
# Given a most number of rows and the indices of some columns in rising order, yields those columns.
_Batches = Callable[[int, list[int]], Iterator[list[pa.Array]]]


def open_table(
    path: Path,
    stack: ExitStack,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
    report: Callable[[float], object],
) -> FileTable:
    """Open the file, which `stack` will close. `report` is called with the fraction that has been read."""
    file = stack.enter_context(path.open("rb"))
    size = path.stat().st_size if file.seekable() else 0

    def advance() -> None:
        if size and not file.closed:
            report(min(file.tell() / size, 1.0))

    if is_workbook(file):
        rows = SheetStream(file, stack, sheet, decimal or ".")
        table = open_text_table(TextStream(rows, "utf-8"), decimal, 0, lambda: None, ",")
        table.notes += rows.notes
        return replace(table, titles=[*table.titles, rows.title], hides_percent=rows.hides_percent)
    if sheet is not None:
        raise InputError("--sheet is for workbooks, and this file is not one")
    if file.peek(4).startswith(b"PAR1"):
        return _open_parquet(file, report)
    if file.peek(6).startswith(b"ARROW1"):
        return _open_feather(file, size, report)
    if _STATA.match(file.peek(11)):
        return _open_stata(file)
    text = TextStream(decompressed(file, stack), encoding)
    if _JSON.match(text.start()):
        return _open_json(text, advance)
    return open_text_table(text, decimal, size, advance)


def _open_parquet(file: BufferedReader, progress: Callable[[float], object]) -> FileTable:
    parquet = pq.ParquetFile(file)
    names = parquet.schema_arrow.names
    unique = len(set(names)) == len(names)

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in parquet.iter_batches(n_rows, columns=[names[i] for i in indices] if unique else None):
            yield [batch.column(names[i] if unique else i) for i in indices]

    return _arrow_table(parquet.schema_arrow, parquet.metadata.num_rows, batches, progress)


def _open_feather(file: BufferedReader, size: int, progress: Callable[[float], object]) -> FileTable:
    from pyarrow.dataset import IpcFileFormat  # slow to import, and it alone counts rows without unpacking

    schema = pa.ipc.open_file(file).schema
    length = IpcFileFormat().make_fragment(file).count_rows()
    # A batch has to be unpacked whole. A column without values has no bytes until it is converted.
    if (
        max(_unpacked_bytes(file, size), 8 * length * len(schema))
        > _MOST_FEATHER_PACKING * size + _ALWAYS_ALLOWED
    ):
        raise InputError("the Feather file is too large when unpacked; save it as Parquet")

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        reader = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(included_fields=indices))
        for batch in map(reader.get_batch, range(reader.num_record_batches)):
            yield from (batch.slice(start, n_rows).columns for start in range(0, len(batch), n_rows))

    return _arrow_table(schema, length, batches, progress)


def _unpacked_bytes(file: BufferedReader, size: int) -> float:
    """The bytes that a Feather file's buffers take when unpacked.

    Arrow writes each packed buffer as its full length in 8 bytes, and then a frame of LZ4 or zstd.
    """
    words = np.memmap(file, "<u4", "r", shape=(size // 8, 2))
    lengths = words.view("<u8")[:-1, 0][np.isin(words[1:, 0], _FRAME_STARTS)]
    return float(lengths[lengths < 1 << 40].sum(dtype=float))  # the rest only happen to look like a frame


def _open_stata(file: BufferedReader) -> FileTable:
    try:
        with pd.read_stata(file, iterator=True) as stata:
            frame, labels, title = stata.read(), stata.variable_labels(), stata.data_label
    except Exception as error:  # pandas has no one exception for a damaged file
        raise InputError(f"the Stata file is damaged ({quoted(str(error))}); export it as CSV") from error
    labelled = dict.fromkeys(frame.select_dtypes("category"), "string")  # labels may cover only some values
    table = _table_in_memory([pa.Table.from_pandas(frame.astype(labelled), preserve_index=False)])
    for column in table.columns:
        column.aliases = (column.name, labels[column.name])
    return replace(table, titles=[title])


def _open_json(text: TextStream, advance: Callable[[], object]) -> FileTable:
    """JSON with a record on each line, or one document that holds a list of records."""
    blocks = text.blocks()
    first = next(blocks)
    lines = first.strip().splitlines()
    if len(lines) < 2 or not lines[0].rstrip().endswith((b"}", b"]")) or lines[1].lstrip().startswith(b","):
        records = _decoded(b"".join([first, *blocks]), 1)
        lists = (
            [v for v in records.values() if isinstance(v, list)] if isinstance(records, dict) else [records]
        )
        if len(lists) != 1:
            raise InputError("this JSON has no one list of records; save it as JSON lines or CSV")
        return _table_in_memory([_records_as_table(lists[0])])
    tables, first_line = [], 1
    for block in chain([first], blocks):
        try:
            tables.append(arrow_json.read_json(pa.BufferReader(block)))
        except pa.ArrowInvalid:  # as when "NA" stands among numbers, or the records are lists
            numbered = enumerate(block.splitlines(), first_line)
            tables.append(_records_as_table([_decoded(line, i) for i, line in numbered if line.strip()]))
        first_line += block.count(b"\n")
        advance()
    return _table_in_memory(tables)


def _decoded(text: bytes, first_line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {first_line + error.lineno - 1} is not valid JSON ({error.msg})") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"the JSON cannot be read ({quoted(str(error))})") from error


def _records_as_table(records: list[Any]) -> pa.Table:
    """A column of text for each key of the records, or for each place if they are lists."""
    records = [r if isinstance(r, dict) else dict(enumerate(as_list(r), 1)) for r in records]
    frame = pd.DataFrame(list(map(_flat, records)), dtype=object)
    return pa.table({name: pa.array(frame[name], pa.string(), from_pandas=True) for name in frame})


def _flat(record: dict[Any, Any], prefix: str = "") -> dict[str, str]:
    """The record's values as text, with those of an inner record under names such as "quote.bid"."""
    flat: dict[str, str] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = "" if value is None else str(value)
    return flat


def _table_in_memory(pieces: list[pa.Table]) -> FileTable:
    """The table whose rows are those of the pieces, which may differ in their columns and types."""
    while any(pa.types.is_struct(field.type) for piece in pieces for field in piece.schema):
        pieces = [piece.flatten() for piece in pieces]
    names = list(dict.fromkeys(name for piece in pieces for name in piece.column_names))

    def batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in (batch for piece in pieces for batch in piece.to_batches(n_rows)):
            found = dict(zip(batch.schema.names, batch.columns, strict=True))
            yield [found.get(names[i], pa.nulls(len(batch))) for i in indices]

    schema = pa.schema((name, pa.null()) for name in names)
    return _arrow_table(schema, sum(map(len, pieces)), batches, lambda fraction: None)


def _arrow_table(
    schema: pa.Schema, n_rows: int, batches: _Batches, progress: Callable[[float], object]
) -> FileTable:
    """The table whose columns come as batches of Arrow arrays."""
    names = schema.names
    if not n_rows or not names:
        raise InputError("the file has no rows")
    columns = [Column(i, re.sub(r"^__index_level_\d+__$", "index", name), []) for i, name in enumerate(names)]
    periods, clocks = _periods(schema), set[int]()

    def simple_batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in batches(n_rows, indices):
            yield [
                _as_clock(cells) if i in clocks else _as_number_time_or_text(cells, periods.get(names[i]))
                for i, cells in zip(indices, batch, strict=True)
            ]

    def sampled() -> list[Column]:
        fresh = [replace(column, sample=[]) for column in columns]
        for batch in simple_batches(SAMPLE_ROWS, list(range(len(names)))):
            for column, cells in zip(fresh, batch, strict=True):
                column.sample += as_text(cells)
            if len(fresh[0].sample) >= SAMPLE_ROWS:
                break
        return fresh

    columns = sampled()
    clocks.update(c.index for c in columns if _is_time_of_day(c, schema.field(c.index).type, columns))
    columns = sampled() if clocks else columns

    def parsers(types: dict[int, pa.DataType], mark: str) -> Iterator[BlockParser]:
        indices, done = sorted(types), 0
        for batch in simple_batches(_BLOCK_ROWS, indices):
            yield partial(RowBlock, dict(zip(indices, batch, strict=True)))
            done += len(batch[0])
            progress(done / n_rows)

    return FileTable(columns, 1, parsers, n_rows)


def _is_time_of_day(column: Column, stored: pa.DataType, columns: list[Column]) -> bool:
    """Whether the column holds durations since midnight, beside a column of dates."""
    if not pa.types.is_duration(stored) or not (column.words & TIME_WORDS or column.direction):
        return False
    days = column.numbers * (np.timedelta64(1, stored.unit) / np.timedelta64(1, "D"))
    has_dates = any(c.kind is CellKind.DATE or "date" in c.words for c in columns)
    return has_dates and bool(np.all((days >= 0) & (days < 1)))


def _as_clock(durations: pa.Array) -> pa.Array:
    return durations.cast(pa.duration("ns")).cast(pa.int64()).cast(pa.time64("ns")).cast(pa.string())


def _periods(schema: pa.Schema) -> dict[str, pd.PeriodDtype]:
    """The columns in which pandas has stored months or the like, each as its number since 1970."""
    with suppress(KeyError, TypeError, ValueError):
        dtypes = {c["field_name"]: c["numpy_type"] for c in schema.pandas_metadata["columns"]}
        return {name: pd.PeriodDtype(dtype) for name, dtype in dtypes.items() if dtype.startswith("period[")}
    return {}


def _as_number_time_or_text(cells: pa.Array, period: pd.PeriodDtype | None) -> pa.Array:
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


def as_text(cells: pa.Array) -> list[str]:
    """Cells of any type as a column's sample holds them."""
    cells = cells.cast(pa.string()) if pa.types.is_timestamp(cells.type) else cells
    return ["" if cell is None else str(cell).strip(PADDING) for cell in cells.to_pylist()]
