"""Telling a file's format from its first bytes, and opening it as a `FileTable`.

To add a format, add a branch to `open_table`. A format with typed, named columns goes through `_arrow_table`.
One that may have titles and footers is turned into CSV, as `_SheetStream` does.
"""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from io import BufferedReader
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from crossingtree.errors import InputError
from crossingtree.reading.file_table import (
    HAS_FIGURES,
    SAMPLE_ROWS,
    BlockParser,
    Column,
    FileTable,
    RowBlock,
    quoted,
    quoted_list,
)
from crossingtree.reading.number_spellings import PADDING
from crossingtree.reading.text_lines import TextStream, decompressed
from crossingtree.reading.text_table import open_text_table
from crossingtree.reading.time_spellings import NOT_A_TIME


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

    if _is_workbook(file):
        rows = _SheetStream(file, stack, sheet, decimal or ".")
        return replace(
            open_text_table(TextStream(rows, "utf-8"), decimal, 0, lambda: None, ","), notes=rows.notes
        )
    if sheet is not None:
        raise InputError("--sheet is for .xlsx workbooks, and this file is not one")
    if file.peek(4).startswith(b"PAR1"):
        return _open_parquet(file, report)
    if file.peek(6).startswith(b"ARROW1"):
        return _open_feather(file, size, report)
    return open_text_table(TextStream(decompressed(file, stack), encoding), decimal, size, advance)


# Workbooks.

_MOST_BYTES = 1 << 30  # unpacked; a full sheet of twenty columns fits
_MOST_HELD_BYTES = 1 << 27  # of all but the sheets, which openpyxl holds in memory
_MOST_PACKING = 100  # real workbooks pack by 5 to 20
_MOST_ROWS, _MOST_CELLS = 1 << 20, 1 << 25
_TOO_LARGE = "the workbook is too large when unpacked; save the sheet as CSV"


def _is_workbook(file: io.BufferedReader) -> bool:
    """Whether the file is a workbook. Raises if it would be too large when unpacked."""
    if not file.peek(4).startswith(b"PK\x03\x04"):
        return False
    members = zipfile.ZipFile(file).infolist()
    file.seek(0)
    if "xl/workbook.xml" not in (member.filename for member in members):
        return False
    size, packed = sum(m.file_size for m in members), sum(m.compress_size for m in members)
    held = sum(m.file_size for m in members if not m.filename.startswith("xl/worksheets/"))
    if size > min(_MOST_BYTES, _MOST_PACKING * packed + (1 << 24)) or held > _MOST_HELD_BYTES:
        raise InputError(_TOO_LARGE)
    return True


class _SheetStream:
    """A workbook's sheet as a stream of CSV, so that it meets the same rules as any text file.

    `mark` is the decimal mark of any numbers that are stored as text.
    """

    def __init__(
        self, file: io.BufferedReader, stack: ExitStack, wanted: str | int | None, mark: str
    ) -> None:
        import openpyxl  # a fifth of a second, which other files need not wait for

        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it drops
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except Exception as error:  # openpyxl has no exception of its own for damage
            raise _damaged_workbook(error) from error
        stack.callback(book.close)
        self._mark = mark
        self.notes: list[str] = []
        sheet = self._choose(book.worksheets, wanted)
        ends = (i for row in islice(self._rows(sheet), SAMPLE_ROWS) for i, cell in enumerate(row, 1) if cell)
        self._unread = self._rows(sheet, max(ends, default=1))

    def read(self, size: int) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        while text.tell() < size and (row := next(self._unread, None)) is not None:
            writer.writerow(row)
        return text.getvalue().encode()

    def _choose(self, sheets: list[Any], wanted: str | int | None) -> Any:
        names = [sheet.title for sheet in sheets]
        if wanted is not None:
            by_name = {str(i): sheet for i, sheet in enumerate(sheets, 1)}
            by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
            if str(wanted).casefold() not in by_name:
                raise InputError(
                    f"there is no sheet {quoted(str(wanted))}; give --sheet one of {quoted_list(names)}"
                )
            return by_name[str(wanted).casefold()]
        # A cover or a list of contents has few rows of numbers.
        lengths = {sheet: self._length(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
        if not any(lengths.values()):
            raise InputError("the workbook has no visible sheet with rows of numbers")
        chosen = max(lengths, key=lengths.__getitem__)
        if others := [sheet.title for sheet, length in lengths.items() if length and sheet is not chosen]:
            self.notes.append(
                f"the sheet {quoted(chosen.title)} was read; for {quoted_list(others)} use --sheet"
            )
        return chosen

    def _length(self, sheet: Any) -> int:
        """How many of the first 200 rows have figures, counted up to 30."""
        rows = (row for row in islice(self._rows(sheet), 200) if re.search(HAS_FIGURES, ",".join(row)))
        return len(list(islice(rows, 30)))

    def _rows(self, sheet: Any, width: int | None = None) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        n_cells = n_bytes = 0
        try:
            for n_rows, row in enumerate(sheet.iter_rows(max_col=width), 1):
                n_cells += len(row)
                n_bytes += sum(len(cell.value) for cell in row if isinstance(cell.value, str))  # stored once
                if n_rows > _MOST_ROWS or n_cells > _MOST_CELLS or n_bytes > _MOST_BYTES:
                    raise InputError(_TOO_LARGE)
                yield ["" if cell.value is None else self._text(cell) for cell in row]
        except InputError:
            raise
        except Exception as error:
            raise _damaged_workbook(error) from error

    def _text(self, cell: Any) -> str:
        value = cell.value
        if isinstance(value, datetime.timedelta):  # a time of day that may reach 24:00
            return "24:00:00" if value.days == 1 and not value.seconds else str(value)
        if type(value) not in (int, float):
            return " ".join(str(value).splitlines())
        # A percentage is shown, and so thought of, as a hundred times what is stored.
        is_percent = "%" in cell.number_format and not any(c in cell.number_format for c in '"\\')
        text = f"{Decimal(repr(value)).scaleb(2):f}" if is_percent else repr(value)
        text += "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 could be thousands, and 1.2340 cannot
        return text.replace(".", self._mark) + "%" * is_percent


def _damaged_workbook(error: Exception) -> InputError:
    return InputError(f"the workbook is damaged ({quoted(str(error))}); save the sheet as CSV")


# Formats with typed columns.

_BLOCK_ROWS = 1 << 17
_MOST_FEATHER_PACKING = 160  # of a large Feather file; real ones pack by less than 10
_ALWAYS_ALLOWED = 1 << 28  # bytes
_FRAME_STARTS = (0x184D2204, 0xFD2FB528)
# Given a most number of rows and the indices of some columns in rising order, yields those columns.
_Batches = Callable[[int, list[int]], Iterator[list[pa.Array]]]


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


def _arrow_table(
    schema: pa.Schema, n_rows: int, batches: _Batches, progress: Callable[[float], object]
) -> FileTable:
    """The table whose columns come as batches of Arrow arrays."""
    names = schema.names
    if not n_rows or not names:
        raise InputError("the file has no rows")
    columns = [Column(i, re.sub(r"^__index_level_\d+__$", "index", name), []) for i, name in enumerate(names)]
    periods = _periods(schema)

    def simple_batches(n_rows: int, indices: list[int]) -> Iterator[list[pa.Array]]:
        for batch in batches(n_rows, indices):
            yield [
                _as_number_time_or_text(cells, periods.get(names[i]))
                for i, cells in zip(indices, batch, strict=True)
            ]

    for batch in simple_batches(SAMPLE_ROWS, list(range(len(names)))):
        for column, cells in zip(columns, batch, strict=True):
            column.sample += _as_text(cells)
        if len(columns[0].sample) >= SAMPLE_ROWS:
            break

    def parsers(types: dict[int, pa.DataType], mark: str) -> Iterator[BlockParser]:
        indices, done = sorted(types), 0
        for batch in simple_batches(_BLOCK_ROWS, indices):
            yield partial(RowBlock, dict(zip(indices, batch, strict=True)))
            done += len(batch[0])
            progress(done / n_rows)

    return FileTable(columns, 1, parsers, n_rows)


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


def _as_text(cells: pa.Array) -> list[str]:
    cells = cells.cast(pa.string()) if pa.types.is_timestamp(cells.type) else cells
    return ["" if cell is None else str(cell).strip(PADDING) for cell in cells.to_pylist()]
