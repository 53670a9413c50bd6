"""Telling one series that changes its symbol, as after a renaming, from several instruments."""

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells import PADDING, quoted
from crossingtree.reading.instruments import several_instruments
from crossingtree.reading.table import Column, RowError, is_ordered

Run = tuple[int, str]  # the index of the row at which a symbol takes over, and the symbol
_NEARBY_ROWS = 250


def runs_in(column: Column, cells: pa.Array, prices: np.ndarray) -> list[Run]:
    """The runs in one block. Raises if a symbol comes back after another."""
    coded = cells.dictionary_encode()
    symbols = [str(symbol).strip(PADDING).upper() for symbol in coded.dictionary.to_pylist()] + [""]
    names, codes = np.unique(symbols, return_inverse=True)  # the blank sorts first
    codes = codes[coded.indices.fill_null(len(symbols) - 1).to_numpy()]
    rows = np.flatnonzero((codes > 0) & ~np.isnan(prices))
    starts = rows[np.flatnonzero(np.diff(codes[rows], prepend=0))]
    if len(starts) > len(np.unique(codes[starts])):
        first, second = names[codes[starts[:2]]].tolist()
        raise RowError(int(starts[1]), several_instruments(column, first, second))
    return list(zip(starts.tolist(), names[codes[starts]].tolist(), strict=True))


def check_succession(
    column: Column, runs: list[Run], prices: np.ndarray, readings: list[np.ndarray], first_row: int
) -> list[str]:
    """Raise unless each symbol takes up where the last left off, in time and in price. Returns notes."""
    runs = [run for i, run in enumerate(runs) if i == 0 or run[1] != runs[i - 1][1]]
    if len(runs) < 2:
        return []
    symbols = [symbol for _, symbol in runs]
    rows = np.flatnonzero(~np.isnan(prices))
    joins = np.clip(np.searchsorted(rows, [row for row, _ in runs[1:]]) - 1, 0, len(rows) - 2)
    if len(rows) < 2:
        return []
    steps = np.abs(np.diff(prices[rows]))
    leaps = steps[joins]
    steps[joins] = 0
    ordered = next((times[rows] for times in readings if is_ordered(times[rows])), None)
    for i, join in enumerate(joins, 1):
        follows = ordered is not None and ordered[join] != ordered[join + 1] and symbols[i] not in symbols[:i]
        if not follows or leaps[i - 1] > steps[max(join - _NEARBY_ROWS, 0) : join + _NEARBY_ROWS].max():
            problem = several_instruments(column, symbols[i - 1], symbols[i])
            raise InputError(f"row {first_row + runs[i][0]}: {problem}")
    return [
        f"the {len(runs)} symbols in {column}, from {quoted(symbols[0])} to {quoted(symbols[-1])}, "
        "were read as one series"
    ]
