"""Converting the chosen columns of every block, on several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells import PADDING, kind_of, quoted
from crossingtree.reading.choose_price import Prices
from crossingtree.reading.instruments import check_labels, label_columns, names_instrument, venue_notes
from crossingtree.reading.numbers import arrow_type, parse_prices
from crossingtree.reading.succession import Run, check_succession, runs_in
from crossingtree.reading.table import Block, Column, Job, RowError, Table
from crossingtree.reading.times import Times, unreadable
from crossingtree.reading.where import Condition, account_for, meeting

_MOST_THREADS = 4  # one thread reads the file, and cannot feed more
_MOST_ODD_TIMES = 100


@dataclass
class Rows:
    """One entry for each row that meets the conditions, in the file's order."""

    prices: list[np.ndarray]  # the price, or the bid and the ask; NaN where blank
    times: dict[str | None, np.ndarray]  # under each date order that reads every priced row
    n_empty: int
    number: Callable[[int], int]  # of an entry's row, as a spreadsheet would show it


@dataclass
class _Part:
    """What one block gave. Indices count the rows that were kept."""

    kept: np.ndarray
    is_last: bool
    notes: tuple[str, ...]
    error: RowError | None = None
    prices: list[np.ndarray] = field(default_factory=list)
    times: dict[str | None, np.ndarray] = field(default_factory=dict)
    faults: dict[str | None, RowError] = field(default_factory=dict)  # what ruled out the other date orders
    odd: list[tuple[int, str]] = field(default_factory=list)  # rows with a price and nothing like a time
    runs: dict[Column, list[Run]] = field(default_factory=dict)
    labels: dict[Column, list[str]] = field(default_factory=dict)
    n_empty: int = 0


def convert(
    table: Table,
    prices: Prices,
    times: Times | None,
    conditions: list[Condition],
    missing: Sequence[str | float],
    mark: str | None,
    *,
    is_certain: bool,
) -> Rows:
    """`is_certain` says that the user gave the decimal `mark`."""
    used = [*prices.columns, *(times.columns if times else ())]
    labels = label_columns(table, used, conditions)
    runs: dict[Column, list[Run]] = {column: [] for column in labels if names_instrument(column)}
    seen: dict[Column, list[str]] = {column: [] for column in labels if column not in runs}

    def fill(part: _Part, block: Block) -> None:
        cells = block.cells
        part.prices = [
            parse_prices(cells[c.index], c, mark, missing, is_certain=is_certain) for c in prices.columns
        ]
        priced = ~np.isnan(part.prices[0]) | ~np.isnan(part.prices[-1])
        part.n_empty = 0 if conditions or priced.all() else block.count_empty_rows()
        if times:
            _fill_times(part, cells, times, priced)
        stamps = next(iter(part.times.values()), None)
        part.runs = {c: runs_in(c, cells[c.index], part.prices[0]) for c in runs}
        part.labels = {c: check_labels(c, cells[c.index], part.prices[0], stamps) for c in seen}

    def convert_block(job: Job) -> _Part:
        block = job()
        part = _Part(np.ones(len(block.cells[used[0].index]), bool), block.is_last, block.notes)
        if conditions:
            part.kept = meeting(conditions, block.cells)
            mask = pa.array(part.kept)
            block.cells = {c.index: block.cells[c.index].filter(mask) for c in used + labels}
        try:
            fill(part, block)
        except RowError as error:
            part.error = error
        return part

    types = {column.index: pa.string() for column in used + labels}
    types |= {column.index: arrow_type(column, mark) for column in prices.columns}
    if times:
        types[times.column.index] = times.arrow_type
    types |= {condition.column.index: pa.string() for condition in conditions}
    kept = _Growing(table.expected_rows)
    all_prices = [_Growing(table.expected_rows) for _ in prices.columns]
    all_times = {order: _Growing(table.expected_rows) for order in times.orders} if times else {}
    odd: list[tuple[int, str]] = []
    n_empty = 0

    def number(index: int) -> int:
        return table.first_row + int(np.flatnonzero(kept.values)[index])

    try:
        for part in _in_threads(convert_block, table.blocks(types, mark or ".")):
            done = all_prices[0].length
            kept.extend(part.kept)
            if all_times and all_times.keys() <= part.faults.keys():
                part.error = max((part.faults[order] for order in all_times), key=lambda fault: fault.index)
            if part.error:
                raise InputError(f"row {number(done + part.error.index)}: {part.error}")
            all_times = {order: stamps for order, stamps in all_times.items() if order not in part.faults}
            for order, stamps in all_times.items():
                stamps.extend(part.times[order])
            for side, values in zip(all_prices, part.prices, strict=True):
                side.extend(values)
            for column, found in part.runs.items():
                runs[column] += [(done + row, symbol) for row, symbol in found]
            for column, names in part.labels.items():
                seen[column] += names[:10]
            odd += [(done + row, text) for row, text in part.odd]
            n_empty += part.n_empty
            table.notes += part.notes
            if part.is_last:
                break
    except RowError as error:  # from a block that could not be split into cells
        raise InputError(f"row {table.first_row + kept.length + error.index}: {error}") from None
    rows = Rows([s.values for s in all_prices], {o: t.values for o, t in all_times.items()}, n_empty, number)
    if conditions:
        table.notes += account_for(conditions, len(rows.prices[0]))
    if times and odd:
        table.notes.append(_skipped(odd, rows, times))
    may_join = prices.is_given or bool(conditions)
    for column, found in runs.items():
        table.notes += check_succession(
            column, found, rows.prices[0], [*rows.times.values()], number, may_join
        )
    table.notes += venue_notes(seen)
    return rows


def _fill_times(part: _Part, cells: dict[int, pa.Array], times: Times, priced: np.ndarray) -> None:
    """A cell such as 30/02/2024 is a fault, or shows the wrong date order. One such as "live" is only odd."""

    def texts(row: int) -> list[str]:
        return [cells[c.index][row : row + 1].cast("string")[0].as_py() or "" for c in times.columns]

    readings = dict(zip(times.orders, times.parse(cells), strict=True))
    faulty = {order: unreadable(stamps) & priced for order, stamps in readings.items()}
    hopeless = np.flatnonzero(np.logical_and.reduce(list(faulty.values())))
    for row in hopeless.tolist() if len(hopeless) <= _MOST_ODD_TIMES else ():
        if [kind_of(text) for text in texts(row)] != [column.kind for column in times.columns]:
            part.odd.append((row, " ".join(texts(row))))
    if odd := [row for row, _ in part.odd]:
        part.prices = [np.where(np.isin(np.arange(len(side)), odd), np.nan, side) for side in part.prices]
    for order, stamps in readings.items():
        faulty[order][odd] = False
        if faulty[order].any():
            row = int(faulty[order].argmax())
            part.faults[order] = RowError(row, _no_time(" ".join(texts(row)), times, order))
        else:
            part.times[order] = stamps


def _skipped(odd: list[tuple[int, str]], rows: Rows, times: Times) -> str:
    """The note on rows with odd times. Raises unless they are few."""
    (index, text), n_rows = odd[0], len(rows.prices[0])
    if len(odd) > min(n_rows // 30 + (n_rows >= 10), _MOST_ODD_TIMES):
        raise InputError(f"row {rows.number(index)}: {_no_time(text, times, None)}")
    more = f", as were {len(odd) - 1} more like it" * (len(odd) > 1)
    return f"row {rows.number(index)} has {quoted(text)} for its time and was skipped{more}"


def _no_time(text: str, times: Times, order: str | None) -> str:
    problem = f"{quoted(text)} in {times} is not a time" if text.strip(PADDING) else f"{times} has no time"
    if order and text.strip(PADDING):
        return f"{problem} in the order {order}; correct it, or use --date-order or --time"
    return f"{problem}; correct it, or use --time with another column or with none"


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
