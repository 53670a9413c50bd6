"""Telling one series that changes its symbol, as after a renaming, from several instruments."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells import quoted
from crossingtree.reading.instruments import labelled_rows, several_instruments
from crossingtree.reading.table import Column, RowError, is_ordered

Run = tuple[int, str]  # the index of the row at which a symbol takes over, and the symbol
_NEARBY_ROWS = 250


def runs_in(column: Column, cells: pa.Array, prices: np.ndarray) -> list[Run]:
    """The runs in one block. Raises if a symbol comes back after another."""
    symbols, codes, rows = labelled_rows(cells, prices)
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    if len(starts) > len(symbols):
        raise RowError(int(rows[starts[1]]), several_instruments(column, symbols))
    return list(zip(rows[starts].tolist(), symbols, strict=True))


def check_succession(
    column: Column,
    runs: list[Run],
    prices: np.ndarray,
    readings: list[np.ndarray],
    number: Callable[[int], int],
    may_join: bool,
) -> list[str]:
    """Raise unless each symbol takes up where the last left off, in time and in price. Returns notes."""
    runs = [run for i, run in enumerate(runs) if i == 0 or run[1].upper() != runs[i - 1][1].upper()]
    if len(runs) < 2:
        return []
    symbols = [symbol for _, symbol in runs]
    rows = np.flatnonzero(~np.isnan(prices))
    joins = np.clip(np.searchsorted(rows, [row for row, _ in runs[1:]]) - 1, 0, len(rows) - 2)
    steps = np.abs(np.diff(prices[rows]))
    leaps = steps[joins]
    steps[joins] = 0
    ordered = next((times[rows] for times in readings if is_ordered(times[rows])), None)
    for i, join in enumerate(joins, 1):
        follows = ordered is not None and ordered[join] != ordered[join + 1] and symbols[i] not in symbols[:i]
        if not follows or leaps[i - 1] > steps[max(join - _NEARBY_ROWS, 0) : join + _NEARBY_ROWS].max():
            raise InputError(f"row {number(runs[i][0])}: {several_instruments(column, symbols)}")
    if not may_join:
        problem = several_instruments(column, symbols)
        raise InputError(f"row {number(runs[1][0])}: {problem}, or give --price if they are one series")
    return [
        f"the {len(runs)} symbols in {column}, from {quoted(symbols[0])} to {quoted(symbols[-1])}, "
        "were read as one series"
    ]
