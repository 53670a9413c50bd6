"""Converting the chosen columns of every block of rows to numbers, on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from crossingtree.reading.file_table import (
    BlockParser,
    FileTable,
    RowBlock,
    RowError,
    kind_of,
    quoted,
    row_errors_traced,
)
from crossingtree.reading.mixed_series import MixtureCheck, label_columns
from crossingtree.reading.number_spellings import PADDING
from crossingtree.reading.price_choice import PriceColumns
from crossingtree.reading.price_values import are_priced, arrow_type, parse_prices
from crossingtree.reading.row_choice import RowCondition, notes_on_conditions, rows_meeting
from crossingtree.reading.time_columns import TimeColumns
from crossingtree.reading.time_spellings import is_no_time

_MOST_THREADS = 4  # one thread reads the file, and cannot feed more
_MOST_ODD_TIMES = 100
_Result = tuple[RowBlock, "ParsedRows"]
TimesByOrder = dict[str | None, np.ndarray]  # the times under each date order


@dataclass
class ParsedRows:
    """One entry for each row that meets the conditions, in the file's order."""

    kept: np.ndarray  # whether each row met them
    prices: list[np.ndarray]  # the price, or the bid and the ask; NaN where blank
    times: TimesByOrder
    n_empty: int = 0

    def place(self, entry: int) -> int:
        """The index among all the table's rows of the one that has this index among those kept."""
        return int(np.flatnonzero(self.kept)[entry])


def convert_rows(
    table: FileTable, prices: PriceColumns, times: TimeColumns | None, conditions: list[RowCondition]
) -> ParsedRows:
    """Convert every row, under each date order that reads them all. A RowError counts from the first row."""
    used = [*prices.columns, *(times.columns if times else ())]
    labels = MixtureCheck(label_columns(table, used, conditions))
    types = {column.index: pa.string() for column in used + labels.columns}
    types |= {column.index: arrow_type(column, prices.mark) for column in prices.columns}
    types |= {times.column.index: times.arrow_type} if times else {}
    types |= {condition.column.index: pa.string() for condition in conditions}

    def parse(parse_block: BlockParser) -> tuple[RowBlock, ParsedRows]:
        block = parse_block()
        part = ParsedRows(np.ones(len(block.cells[used[0].index]), bool), [], {})
        if conditions:
            part.kept = rows_meeting(conditions, block.cells)
            mask = pa.array(part.kept)
            block.cells = {c.index: block.cells[c.index].filter(mask) for c in used + labels.columns}
        with row_errors_traced(part.place):
            part.prices = [parse_prices(block.cells[c.index], c, prices) for c in prices.columns]
        part.times = dict(zip(times.orders, times.parse(block.cells), strict=True)) if times else {}
        part.n_empty = 0 if conditions or are_priced(part.prices).all() else block.count_empty_rows()
        return block, part

    kept = _GrowingArray(table.expected_rows)
    sides = [_GrowingArray(table.expected_rows) for _ in prices.columns]
    stamps = {order: _GrowingArray(table.expected_rows) for order in times.orders} if times else {}
    odd: list[tuple[int, str]] = []
    n_empty = 0
    with row_errors_traced(lambda index: kept.length + index):
        for block, part in _in_threads(parse, table.blocks(types, prices.mark or ".")):
            with row_errors_traced(part.place):
                if times and any(is_no_time(reading).any() for reading in part.times.values()):
                    found = _blank_odd_times(part, block, times)
                    odd += [(kept.length + part.place(entry), text) for entry, text in found]
                    stamps = {
                        order: stamps[order] for order in _orders_that_read_all(stamps, part, block, times)
                    }
                labels.add(block.cells, part.prices[0], next((part.times[order] for order in stamps), None))
            columns = [part.kept, *part.prices, *(part.times[order] for order in stamps)]
            for store, values in zip([kept, *sides, *stamps.values()], columns, strict=True):
                store.extend(values)
            n_empty += part.n_empty
            table.notes += block.notes
            table.titles += block.footer
            if block.is_last:
                break
    readings = {order: store.values for order, store in stamps.items()}
    rows = ParsedRows(kept.values, [side.values for side in sides], readings, n_empty)
    if conditions:
        table.notes += notes_on_conditions(conditions, len(rows.prices[0]))
    if times and odd:
        table.notes.append(_note_on_odd_times(odd, len(rows.prices[0]), table, times))
    with row_errors_traced(rows.place):
        table.notes += labels.check(rows.prices[0], [*readings.values()], prices.is_given or bool(conditions))
    return rows


def _blank_odd_times(part: ParsedRows, block: RowBlock, times: TimeColumns) -> list[tuple[int, str]]:
    """Blank the prices of rows whose time is a word such as "live", and list those rows with their text.

    A cell such as 30/02/2024 is left: it is an error, or shows that the date order is wrong.
    """
    is_hopeless = np.logical_and.reduce([are_priced(part.prices), *map(is_no_time, part.times.values())])
    hopeless = np.flatnonzero(is_hopeless).tolist()
    texts = {row: _texts(block, times, row) for row in hopeless} if len(hopeless) <= _MOST_ODD_TIMES else {}
    odd = [row for row in texts if list(map(kind_of, texts[row])) != [c.kind for c in times.columns]]
    if odd:
        part.prices = [np.where(np.isin(np.arange(len(side)), odd), np.nan, side) for side in part.prices]
    return [(row, " ".join(texts[row])) for row in odd]


def _orders_that_read_all(
    orders: Iterable[str | None], part: ParsedRows, block: RowBlock, times: TimeColumns
) -> list[str | None]:
    """The date orders that read every priced row. If none does, raises where the best one fails."""
    faulty = {order: is_no_time(part.times[order]) & are_priced(part.prices) for order in orders}
    if sound := [order for order in faulty if not faulty[order].any()]:
        return sound
    order = max(faulty, key=lambda order: faulty[order].argmax())
    row = int(faulty[order].argmax())
    raise RowError(row, _not_a_time_message(" ".join(_texts(block, times, row)), times, order))


def _texts(block: RowBlock, times: TimeColumns, row: int) -> list[str]:
    return [block.cells[c.index][row : row + 1].cast("string")[0].as_py() or "" for c in times.columns]


def _note_on_odd_times(odd: list[tuple[int, str]], n_rows: int, table: FileTable, times: TimeColumns) -> str:
    """The note on rows with odd times. Raises unless they are few."""
    index, text = odd[0]
    if len(odd) > min(n_rows // 30 + (n_rows >= 10), _MOST_ODD_TIMES):
        raise RowError(index, _not_a_time_message(text, times, None))
    more = f", as were {len(odd) - 1} more like it" * (len(odd) > 1)
    return f"row {table.row_number(index)} has {quoted(text)} for its time and was skipped{more}"


def _not_a_time_message(text: str, times: TimeColumns, order: str | None) -> str:
    problem = f"{quoted(text)} in {times} is not a time" if text.strip(PADDING) else f"{times} has no time"
    if order and text.strip(PADDING):
        return f"{problem} in the order {order}; correct it, or use --date-order or --time"
    return f"{problem}; correct it, or use --time with another column or with none"


def _in_threads(work: Callable[[BlockParser], _Result], parsers: Iterator[BlockParser]) -> Iterator[_Result]:
    """Yield `work` of each block in order, with only a few blocks in memory at a time."""
    n_threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(n_threads) as pool:
        running: deque[Future[_Result]] = deque()
        for parser in parsers:
            running.append(pool.submit(work, parser))
            if len(running) > 2 * n_threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


class _GrowingArray:
    """An array filled block by block. Room that is never written to costs no memory, so it is generous."""

    def __init__(self, expected: int) -> None:
        self._expected = expected
        self._room = np.empty(0)
        self.length = 0

    @property
    def values(self) -> np.ndarray:
        return self._room[: self.length]

    def extend(self, values: np.ndarray) -> None:
        end = self.length + len(values)
        if end > len(self._room):
            room = np.empty(max(self._expected * 5 // 4, 2 * end), values.dtype)
            room[: self.length] = self.values
            self._room = room
        self._room[self.length : end] = values
        self.length = end
