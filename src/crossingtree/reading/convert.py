"""Converting the chosen columns of every block, on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells import quoted
from crossingtree.reading.choose_price import Prices
from crossingtree.reading.codes import blank_codes
from crossingtree.reading.instruments import check_labels, label_columns, names_instrument
from crossingtree.reading.numbers import arrow_type, choose_decimal_mark, parse_prices
from crossingtree.reading.succession import Run, check_succession, runs_in
from crossingtree.reading.table import Block, Column, Job, RowError, Table
from crossingtree.reading.times import Times, unreadable

_MOST_THREADS = 4  # one thread reads the file, and cannot feed more


@dataclass
class Rows:
    """One entry for each row of the table, in the file's order."""

    prices: list[np.ndarray]  # the price, or the bid and the ask; NaN where blank
    times: dict[str | None, np.ndarray]  # under each date order that reads every priced row
    n_empty: int


@dataclass
class _Part:
    rows: Rows
    faults: dict[str | None, RowError]  # what ruled out the other date orders
    runs: dict[Column, list[Run]] = field(default_factory=dict)


def convert(table: Table, prices: Prices, times: Times | None, decimal: str | None) -> Rows:
    mark = decimal or choose_decimal_mark(table, prices.columns)
    used = [*prices.columns, *(times.columns if times else ())]
    labels = label_columns(table, used)
    runs: dict[Column, list[Run]] = {c: [] for c in labels if prices.is_given and names_instrument(c)}

    def convert_block(job: Job) -> _Part:
        block = job()
        values = [
            parse_prices(block.cells[column.index], column, mark, is_certain=bool(decimal))
            for column in prices.columns
        ]
        priced = ~np.isnan(values[0]) | ~np.isnan(values[-1])
        n_empty = 0 if priced.all() else block.count_empty_rows()
        part = _Part(Rows(values, {}, n_empty), {})
        for order, stamps in zip(times.orders, times.parse(block.cells), strict=True) if times else ():
            if times and (faulty := unreadable(stamps) & priced).any():
                part.faults[order] = _time_fault(block, times, order, int(faulty.argmax()))
            else:
                part.rows.times[order] = stamps
        for column in labels:
            cells = block.cells[column.index]
            if column in runs:
                part.runs[column] = runs_in(column, cells, values[0])
            else:
                check_labels(column, cells, values[0], next(iter(part.rows.times.values()), None))
        return part

    types = {column.index: pa.string() for column in used + labels}
    types |= {column.index: arrow_type(column, mark) for column in prices.columns}
    if times:
        types[times.column.index] = times.arrow_type
    all_prices = [_Growing(table.expected_rows) for _ in prices.columns]
    all_times = {order: _Growing(table.expected_rows) for order in times.orders} if times else {}
    n_empty = 0
    try:
        for part in _in_threads(convert_block, table.blocks(types, mark or ".")):
            if all_times and all_times.keys() <= part.faults.keys():
                raise max((part.faults[order] for order in all_times), key=lambda fault: fault.index)
            all_times = {order: stamps for order, stamps in all_times.items() if order not in part.faults}
            for order, stamps in all_times.items():
                stamps.extend(part.rows.times[order])
            for column, found in part.runs.items():
                runs[column] += [(all_prices[0].length + row, symbol) for row, symbol in found]
            for side, values in zip(all_prices, part.rows.prices, strict=True):
                side.extend(values)
            n_empty += part.rows.n_empty
    except RowError as error:
        raise InputError(f"row {table.first_row + all_prices[0].length + error.index}: {error}") from None
    rows = Rows([side.values for side in all_prices], {o: t.values for o, t in all_times.items()}, n_empty)
    for column, side_values in zip(prices.columns, rows.prices, strict=True):
        if codes := " and ".join(f"{code:.15g}" for code in blank_codes(side_values)):
            table.notes.append(f"{codes} in {column} was taken to mean a missing value")
    for column, found in runs.items():
        table.notes += check_succession(
            column, found, rows.prices[0], [*rows.times.values()], table.first_row
        )
    return rows


def _time_fault(block: Block, times: Times, order: str | None, index: int) -> RowError:
    text = " ".join(
        block.cells[c.index][index : index + 1].cast("string")[0].as_py() or "" for c in times.columns
    )
    problem = f"{quoted(text)} in {times} is not a time" if text.strip() else f"{times} has no time"
    if order and text.strip():
        return RowError(index, f"{problem} in the order {order}; correct it, or use --date-order or --time")
    return RowError(index, f"{problem}; correct it, or use --time with another column or with none")


def _in_threads(work: Callable[[Job], _Part], jobs: Iterator[Job]) -> Iterator[_Part]:
    """The results in order, with only a few blocks in memory at a time."""
    n_threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(n_threads) as pool:
        running: deque[Future[_Part]] = deque()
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
