"""Converting the chosen columns of every block, on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from crossingtree.errors import InputError
from crossingtree.series.reading.cells import quoted
from crossingtree.series.reading.choose_price import Prices
from crossingtree.series.reading.instruments import check_labels, label_columns
from crossingtree.series.reading.numbers import parse_prices
from crossingtree.series.reading.table import Block, RowError, Table
from crossingtree.series.reading.times import Times, unreadable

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


def convert(table: Table, prices: Prices, times: Times | None, mark: str | None) -> Rows:
    used = [*prices.columns, *(times.columns if times else ())]
    labels = label_columns(table, used)

    def convert_block(job: Callable[[], Block]) -> _Part:
        block = job()
        values = [parse_prices(block.cells[column.index], column, mark) for column in prices.columns]
        priced = ~np.isnan(values[0]) | ~np.isnan(values[-1])
        n_empty = 0 if priced.all() else block.count_empty_rows()
        part = _Part(Rows(values, {}, n_empty), {})
        for order, stamps in zip(times.orders, times.parse(block.cells), strict=True) if times else ():
            if times and (faulty := unreadable(stamps) & priced).any():
                part.faults[order] = _time_fault(block, times, order, int(faulty.argmax()))
            else:
                part.rows.times[order] = stamps
        for column in labels:
            check_labels(
                column, block.cells[column.index], values[0], next(iter(part.rows.times.values()), None)
            )
        return part

    price_parts: list[list[np.ndarray]] = [[] for _ in prices.columns]
    time_parts: dict[str | None, list[np.ndarray]] = {order: [] for order in times.orders} if times else {}
    row, n_empty = table.first_row, 0
    try:
        for part in _in_threads(convert_block, table.blocks(sorted({c.index for c in used + labels}))):
            if time_parts and time_parts.keys() <= part.faults.keys():
                raise max((part.faults[order] for order in time_parts), key=lambda fault: fault.index)
            time_parts = {o: parts for o, parts in time_parts.items() if o not in part.faults}
            for order, parts in time_parts.items():
                parts.append(part.rows.times[order])
            for parts, values in zip(price_parts, part.rows.prices, strict=True):
                parts.append(values)
            row += len(part.rows.prices[0])
            n_empty += part.rows.n_empty
    except RowError as error:
        raise InputError(f"row {row + error.index}: {error}") from None
    joined_times = {order: _joined(parts) for order, parts in time_parts.items()}
    return Rows([_joined(parts) for parts in price_parts], joined_times, n_empty)


def _time_fault(block: Block, times: Times, order: str | None, index: int) -> RowError:
    text = " ".join(
        block.cells[c.index][index : index + 1].cast("string")[0].as_py() or "" for c in times.columns
    )
    problem = f"{quoted(text)} in {times} is not a time" if text.strip() else f"{times} has no time"
    if order and text.strip():
        return RowError(index, f"{problem} in the order {order}; correct it, or use --date-order or --time")
    return RowError(index, f"{problem}; correct it, or use --time with another column or with none")


def _in_threads(
    work: Callable[[Callable[[], Block]], _Part], jobs: Iterator[Callable[[], Block]]
) -> Iterator[_Part]:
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


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    joined = np.concatenate(parts)
    parts.clear()
    return joined
