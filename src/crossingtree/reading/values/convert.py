"""Converting the chosen columns of every block, on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.reading.cells.kinds import PADDING, kind_of, quoted
from crossingtree.reading.cells.stamps import unreadable
from crossingtree.reading.choice.labels import label_columns
from crossingtree.reading.choice.price_columns import Prices
from crossingtree.reading.choice.times import Times
from crossingtree.reading.choice.where import Condition, account_for, meeting
from crossingtree.reading.tables.table import Block, Job, RowError, Table, renumbered
from crossingtree.reading.values.instruments import Labels
from crossingtree.reading.values.prices import are_priced, arrow_type, parse_prices

_MOST_THREADS = 4  # one thread reads the file, and cannot feed more
_MOST_ODD_TIMES = 100
Readings = dict[str | None, np.ndarray]  # the times under each date order


@dataclass
class Rows:
    """One entry for each row that meets the conditions, in the file's order."""

    kept: np.ndarray  # whether each row met them
    prices: list[np.ndarray]  # the price, or the bid and the ask; NaN where blank
    times: Readings
    n_empty: int = 0

    def place(self, entry: int) -> int:
        return int(np.flatnonzero(self.kept)[entry])


def convert(table: Table, prices: Prices, times: Times | None, conditions: list[Condition]) -> Rows:
    """Only the date orders that read every priced row remain. A RowError counts from the table's start."""
    used = [*prices.columns, *(times.columns if times else ())]
    labels = Labels(label_columns(table, used, conditions))
    types = {column.index: pa.string() for column in used + labels.columns}
    types |= {column.index: arrow_type(column, prices.mark) for column in prices.columns}
    types |= {times.column.index: times.arrow_type} if times else {}
    types |= {condition.column.index: pa.string() for condition in conditions}

    def parse(job: Job) -> tuple[Block, Rows]:
        block = job()
        part = Rows(np.ones(len(block.cells[used[0].index]), bool), [], {})
        if conditions:
            part.kept = meeting(conditions, block.cells)
            mask = pa.array(part.kept)
            block.cells = {c.index: block.cells[c.index].filter(mask) for c in used + labels.columns}
        with renumbered(part.place):
            part.prices = [parse_prices(block.cells[c.index], c, prices) for c in prices.columns]
        part.times = dict(zip(times.orders, times.parse(block.cells), strict=True)) if times else {}
        part.n_empty = 0 if conditions or are_priced(part.prices).all() else block.count_empty_rows()
        return block, part

    kept = _Growing(table.expected_rows)
    sides = [_Growing(table.expected_rows) for _ in prices.columns]
    stamps = {order: _Growing(table.expected_rows) for order in times.orders} if times else {}
    odd: list[tuple[int, str]] = []
    n_empty = 0
    with renumbered(lambda index: kept.length + index):
        for block, part in _in_threads(parse, table.blocks(types, prices.mark or ".")):
            with renumbered(part.place):
                if times and any(unreadable(reading).any() for reading in part.times.values()):
                    found = _blank_odd_times(part, block, times)
                    odd += [(kept.length + part.place(entry), text) for entry, text in found]
                    stamps = {order: stamps[order] for order in _sound_orders(stamps, part, block, times)}
                labels.add(block.cells, part.prices[0], next((part.times[order] for order in stamps), None))
            columns = [part.kept, *part.prices, *(part.times[order] for order in stamps)]
            for store, values in zip([kept, *sides, *stamps.values()], columns, strict=True):
                store.extend(values)
            n_empty += part.n_empty
            table.notes += block.notes
            if block.is_last:
                break
    readings = {order: store.values for order, store in stamps.items()}
    rows = Rows(kept.values, [side.values for side in sides], readings, n_empty)
    if conditions:
        table.notes += account_for(conditions, len(rows.prices[0]))
    if times and odd:
        table.notes.append(_skipped(odd, len(rows.prices[0]), table.first_row, times))
    with renumbered(rows.place):
        table.notes += labels.check(rows.prices[0], [*readings.values()], prices.is_given or bool(conditions))
    return rows


def _blank_odd_times(part: Rows, block: Block, times: Times) -> list[tuple[int, str]]:
    """A cell such as 30/02/2024 is a fault, or shows the wrong date order. One such as "live" is only odd."""
    is_hopeless = np.logical_and.reduce([are_priced(part.prices), *map(unreadable, part.times.values())])
    hopeless = np.flatnonzero(is_hopeless).tolist()
    texts = {row: _texts(block, times, row) for row in hopeless} if len(hopeless) <= _MOST_ODD_TIMES else {}
    odd = [row for row in texts if list(map(kind_of, texts[row])) != [c.kind for c in times.columns]]
    if odd:
        part.prices = [np.where(np.isin(np.arange(len(side)), odd), np.nan, side) for side in part.prices]
    return [(row, " ".join(texts[row])) for row in odd]


def _sound_orders(orders: Iterable[str | None], part: Rows, block: Block, times: Times) -> list[str | None]:
    """Those that read every priced row. If none does, the fault is that of the one that got furthest."""
    faulty = {order: unreadable(part.times[order]) & are_priced(part.prices) for order in orders}
    if sound := [order for order in faulty if not faulty[order].any()]:
        return sound
    order = max(faulty, key=lambda order: faulty[order].argmax())
    row = int(faulty[order].argmax())
    raise RowError(row, _no_time(" ".join(_texts(block, times, row)), times, order))


def _texts(block: Block, times: Times, row: int) -> list[str]:
    return [block.cells[c.index][row : row + 1].cast("string")[0].as_py() or "" for c in times.columns]


def _skipped(odd: list[tuple[int, str]], n_rows: int, first_row: int, times: Times) -> str:
    """The note on rows with odd times. Raises unless they are few."""
    index, text = odd[0]
    if len(odd) > min(n_rows // 30 + (n_rows >= 10), _MOST_ODD_TIMES):
        raise RowError(index, _no_time(text, times, None))
    more = f", as were {len(odd) - 1} more like it" * (len(odd) > 1)
    return f"row {first_row + index} has {quoted(text)} for its time and was skipped{more}"


def _no_time(text: str, times: Times, order: str | None) -> str:
    problem = f"{quoted(text)} in {times} is not a time" if text.strip(PADDING) else f"{times} has no time"
    if order and text.strip(PADDING):
        return f"{problem} in the order {order}; correct it, or use --date-order or --time"
    return f"{problem}; correct it, or use --time with another column or with none"


def _in_threads(work: Callable[[Job], Any], jobs: Iterator[Job]) -> Iterator[Any]:
    """The results in order, with only a few blocks in memory at a time."""
    n_threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(n_threads) as pool:
        running: deque[Future[Any]] = deque()
        for job in jobs:
            running.append(pool.submit(work, job))
            if len(running) > 2 * n_threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


class _Growing:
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
