"""Reading several series from one file: a long one with a column of names, or a wide one.

The file is parsed once. Each series then becomes a table of its own in memory, and goes through the same
stages as a file does in `read_series`, so a fault in one stops no other.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, PRICE_WORDS
from crossingtree.reading.file_formats import as_text
from crossingtree.reading.file_table import (
    SAMPLE_ROWS,
    BlockParser,
    CellKind,
    Column,
    FileTable,
    RowBlock,
    encode_labels,
    row_errors_traced,
)
from crossingtree.reading.price_choice import choose_price, choose_returns, is_named_returns
from crossingtree.reading.reader import ReadingOptions, opened, read_table
from crossingtree.reading.row_choice import row_conditions, rows_meeting
from crossingtree.reading.time_choice import choose_time, ignored_times, side_by_side

Read = tuple[str | None, pd.Series | InputError]  # the name is None if the file is one series
Cells = dict[int, pa.Array]  # by the column's index


def read_files(
    paths: Sequence[Path],
    options: ReadingOptions,
    by: str | None,
    wide: bool,
    progress: Callable[[float], object],
) -> list[tuple[str, pd.Series | InputError]]:
    """Each series in these files, or the error that it met. Its name holds its file's only where needed."""
    if wide and (by, options.price, options.bid, options.ask) != (None,) * 4:
        raise InputError("--wide takes every column of numbers; leave out --by, --price, --bid and --ask")
    paths, found = list(dict.fromkeys(paths)), []
    are_distinct = len({path.name for path in paths}) == len(paths)
    for done, path in enumerate(paths):
        file = path.name if are_distinct else str(path)
        for name, read in read_many(path, options, by, wide, partial(_share, progress, done, len(paths))):
            found.append((file if name is None else f"{file}: {name}" if paths[1:] else name, read))
    return found


def _share(progress: Callable[[float], object], done: int, total: int, fraction: float) -> None:
    """Report progress over `total` parts, of which `done` are finished and the next is at `fraction`."""
    progress((done + fraction) / total)


def read_many(
    path: Path,
    options: ReadingOptions,
    by: str | None = None,
    wide: bool = False,
    progress: Callable[[float], object] = lambda fraction: None,
) -> list[Read]:
    """Each series in a file by name, or the error that it met.

    The names are in the column `by`. Otherwise each column of numbers is a series if `wide` is given, or if
    none of them stands out as the price.
    """
    halfway = partial(_share, progress, 0, 2)
    try:
        with opened(path, options, halfway) as table:
            columns = [] if by is not None else _wide_columns(table, options, wide)
            if by is None and not columns:
                again = partial(opened, path, options, halfway) if path.expanduser().is_file() else None
                return [(None, read_table(lambda: nullcontext(table), again, options))]
            cells = _all_cells(table)
            readers = (
                _by_column(table, cells, columns, options)
                if by is None
                else _by_name(table, cells, by, options)
            )
            found: list[Read] = []
            for name, read in readers:
                try:
                    found.append((name, read()))
                except InputError as error:
                    found.append((name, error))
                _share(progress, 1, 2, len(found) / len(readers))
            return found
    except InputError as error:
        return [(None, error)]


def _wide_columns(table: FileTable, options: ReadingOptions, wide: bool) -> list[Column]:
    """The columns that are each a series; none if the file is to be read as one series."""
    if (options.price, options.bid, options.ask) != (None, None, None) or table.header_mismatch:
        return []
    table = replace(table, notes=[])
    try:
        found = [
            ignored_times(part, options.date_order, [])
            if options.is_untimed
            else choose_time(part, options.time, options.date_order, [])
            for part in _parts(table, options)
        ]
    except InputError:
        if wide:
            raise
        return []  # --where may yet leave rows whose times can be told
    taken = [column for times in found if times for column in times.columns]
    taken += [condition.column for condition in row_conditions(table, options.where)]
    # A named column that is empty throughout the sample is an asset that was listed later.
    columns = [
        column
        for column in table.columns
        if (column.kind is CellKind.NUMBER or (column.kind is CellKind.MISSING and column.name))
        and column not in taken
        and not column.counts_rows
    ]
    if wide:
        return columns
    if len(columns) < 2 or not all(column.name for column in columns):
        return []
    with suppress(InputError):
        chosen = (choose_returns if options.returns else choose_price)(table, found[0]).columns[0]
        # Among tickers, C is no close, and the only one with values in the sample is not the only one.
        is_named = len(chosen.name) > 1 and (chosen.words & PRICE_WORDS or is_named_returns(chosen))
        tickers = [column for column in columns if not column.words & KNOWN_WORDS]
        if is_named or len(tickers) < max(2, len(columns) / 2):
            return []
    return columns


def _parts(table: FileTable, options: ReadingOptions) -> list[FileTable]:
    """The table once for each group of series with times of its own, with the other groups blanked."""
    if options.time is not None and not options.is_untimed:
        return [table]
    kept = [condition.column for condition in row_conditions(table, options.where)]
    return [
        replace(table, columns=[c if c in group or c in kept else _blank(c) for c in table.columns])
        for group in side_by_side(table.columns, options.date_order)
    ]


def _blank(column: Column) -> Column:
    return Column(column.index, "", [])


def _all_cells(table: FileTable) -> Cells:
    """Every row, as text unless the file has types of its own."""
    blocks: list[RowBlock] = []
    with row_errors_traced(lambda index: index + sum(len(block.cells[0]) for block in blocks)):
        for parse in table.blocks({column.index: pa.string() for column in table.columns}, "."):
            blocks.append(parse())
            table.notes += blocks[-1].notes
            table.titles += blocks[-1].footer
            if blocks[-1].is_last:
                break
    return {i: pa.concat_arrays([block.cells[i] for block in blocks]) for i in range(len(table.columns))}


_Readers = list[tuple[str, Callable[[], pd.Series]]]


def _by_column(
    table: FileTable, cells: Cells, columns: Sequence[Column], options: ReadingOptions
) -> _Readers:
    """For each of these columns of a wide file, its name and a function that reads its series."""
    # The other series are blanked, so that none is taken for this one's time or label.
    blanks, parts = {column: _blank(column) for column in columns}, _parts(table, options)

    def read(column: Column) -> pd.Series:
        part = next(part for part in parts if part.columns[column.index] is column)
        shown = [column if other is column else blanks.get(other, other) for other in part.columns]
        rows = np.arange(len(cells[0]))
        return _read_rows(
            replace(table, columns=shown), cells, rows, replace(options, price=column.index + 1)
        )

    return [(column.name or str(column), partial(read, column)) for column in columns]


def _by_name(table: FileTable, cells: Cells, by: str, options: ReadingOptions) -> _Readers:
    """For each name in the column `by` of a long file, that name and a function that reads its series."""
    named = table.find(by, "--by")
    conditions = row_conditions(table, options.where)
    rows = np.flatnonzero(rows_meeting(conditions, cells)) if conditions else np.arange(len(cells[0]))
    labels, codes = encode_labels(cells[named.index].take(rows))
    merged, names = pd.factorize(np.array(labels, object))  # some differed only in their padding
    groups = pd.Series(rows).groupby(merged[codes]).indices

    def read(own: np.ndarray) -> pd.Series:
        columns = [replace(c, sample=as_text(cells[c.index].take(own[:SAMPLE_ROWS]))) for c in table.columns]
        return _read_rows(replace(table, columns=columns), cells, own, options)

    readers: _Readers = []
    for code, name in enumerate(names):
        own = rows[groups[code]]
        first = [as_text(cells[column.index].take(own[:1]))[0] for column in table.columns]
        # A header repeats wherever files were joined end to end.
        is_header = all(not cell or cell in c.aliases for cell, c in zip(first, table.columns, strict=True))
        if not is_header or (not name and any(any(as_text(column.take(own))) for column in cells.values())):
            readers.append((name, partial(read, own)))
    if not readers:
        raise InputError("no row meets every --where" if conditions else "the file has no rows")
    return readers


def _read_rows(table: FileTable, cells: Cells, rows: np.ndarray, options: ReadingOptions) -> pd.Series:
    """The series in these rows. An error names the row of the whole file."""

    def blocks(types: dict[int, pa.DataType], mark: str) -> Iterator[BlockParser]:
        yield partial(RowBlock, {index: cells[index].take(rows) for index in types}, is_last=True)

    part = replace(table, blocks=blocks, expected_rows=len(rows), places=rows)

    def open_part() -> AbstractContextManager[FileTable]:
        notes, titles = [*table.notes], [*table.titles]
        return nullcontext(replace(part, notes=notes, titles=titles))

    return read_table(open_part, open_part, options)
