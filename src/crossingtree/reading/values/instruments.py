"""Noticing that a file mixes instruments or venues, whose prices must not be joined into one path."""

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import coded, quoted, shown
from crossingtree.reading.choice.labels import are_sides, names_instrument, names_series, names_venue
from crossingtree.reading.choice.where import flag
from crossingtree.reading.tables.table import Column, RowError, is_ordered

_NEARBY_ROWS = 250
_FIRST_ROWS = 5000  # of a block, which are enough to show a mixture if the labels alternate


class Labels:
    """Follows the columns of labels from block to block."""

    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns
        # For a column of symbols, the row at which each takes over. For the others, some of their labels.
        self._runs: dict[Column, list[tuple[int, str]]] = {c: [] for c in columns if names_instrument(c)}
        self._seen: dict[Column, list[str]] = {c: [] for c in columns if c not in self._runs}
        self._n_rows = 0

    def add(self, cells: dict[int, pa.Array], prices: np.ndarray, times: np.ndarray | None) -> None:
        """Raises if a symbol comes back after another, or other labels stand for several series."""
        for column, runs in self._runs.items():
            symbols, codes, rows = _labelled_rows(cells[column.index], prices)
            starts = rows[np.flatnonzero(np.diff(codes, prepend=-1))]
            if len(starts) > len(symbols):
                raise RowError(int(starts[1]), _several_instruments(column, symbols))
            for row, symbol in zip(starts.tolist(), symbols, strict=True):
                if not runs or symbol.upper() != runs[-1][1].upper():
                    runs.append((self._n_rows + row, symbol))
        for column, seen in self._seen.items():
            seen += _check_labels(column, cells[column.index], prices, times)[:10]
        self._n_rows += len(prices)

    def check(self, prices: np.ndarray, readings: list[np.ndarray], may_join: bool) -> list[str]:
        """Notes on the whole file. Venues that keep together are a fair series, but the user should know."""
        renamed = {column: runs for column, runs in self._runs.items() if len(runs) > 1}
        return [_succession(column, runs, prices, readings, may_join) for column, runs in renamed.items()] + [
            f"the rows mix {shown(labels)} in {column}; to keep one, use {flag(column, labels[:1])}"
            for column, labels in self._seen.items()
            if names_venue(column) and len(set(labels)) > 1
        ]


def _succession(
    column: Column,
    runs: list[tuple[int, str]],
    prices: np.ndarray,
    readings: list[np.ndarray],
    may_join: bool,
) -> str:
    """A note if each symbol takes up where the last left off, in time and in price, as after a renaming."""
    symbols = [symbol for _, symbol in runs]
    problem = _several_instruments(column, symbols)
    rows = np.flatnonzero(~np.isnan(prices))
    joins = np.clip(np.searchsorted(rows, [row for row, _ in runs[1:]]) - 1, 0, len(rows) - 2)
    steps = np.abs(np.diff(prices[rows]))
    leaps = steps[joins]
    steps[joins] = 0
    ordered = next((times[rows] for times in readings if is_ordered(times[rows])), None)
    for i, join in enumerate(joins, 1):
        follows = ordered is not None and ordered[join] != ordered[join + 1] and symbols[i] not in symbols[:i]
        if not follows or leaps[i - 1] > steps[max(join - _NEARBY_ROWS, 0) : join + _NEARBY_ROWS].max():
            raise RowError(runs[i][0], problem)
    if not may_join:
        raise RowError(runs[1][0], f"{problem}, or give --price if they are one series")
    span = f"from {quoted(symbols[0])} to {quoted(symbols[-1])}"
    return f"the {len(runs)} symbols in {column}, {span}, were read as one series"


def _labelled_rows(cells: pa.Array, prices: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Of the rows with a price and a label: the labels in order of appearance, their codes, and the rows."""
    priced = ~np.isnan(prices)
    rows = np.flatnonzero(priced)
    labels, codes = coded(cells if len(rows) == len(cells) else cells.filter(priced))
    spellings: dict[str, str] = {}
    for label in filter(None, labels):
        spellings.setdefault(label.upper(), label)
    if len(spellings) < len(labels):
        places = {key: place for place, key in enumerate(spellings)}
        codes = np.array([places.get(label.upper(), -1) for label in labels])[codes]
        codes, rows = codes[codes >= 0], rows[codes >= 0]
    return list(spellings.values()), codes, rows


def _check_labels(column: Column, cells: pa.Array, prices: np.ndarray, times: np.ndarray | None) -> list[str]:
    """The labels in this block. Raises if they stand for several series."""
    labels, codes, rows = _labelled_rows(cells, prices)
    if len(labels) < 2 or len(rows) <= 0.9 * np.sum(~np.isnan(prices)):
        return labels
    if np.count_nonzero(np.diff(codes[:_FIRST_ROWS])) >= 100:
        codes, rows = codes[:_FIRST_ROWS], rows[:_FIRST_ROWS]
    second, prices = int(rows[np.argmax(codes == 1)]), prices[rows]
    if names_series(column) and (
        _keep_apart(codes, prices) or (times is not None and _share_times(codes, times[rows]))
    ):
        raise RowError(second, _several_instruments(column, labels))
    if not are_sides(column, labels) and (paths := _own_paths(labels[:12], codes, prices)):
        raise RowError(
            second,
            f"the price jumps to and fro as {column} changes between {shown(labels)}; keep one series, "
            f"as with {flag(column, paths[:1])}, or list every value there if they are one",
        )
    return labels


def _several_instruments(column: Column, labels: list[str]) -> str:
    return (
        f"{column} shows several instruments, {shown(labels)}; keep one, as with {flag(column, labels[:1])}"
    )


def _own_paths(labels: list[str], codes: np.ndarray, prices: np.ndarray) -> list[str]:
    """The labels from which the price leaps away, to be back when they are. On one path it would stay."""
    # A spread of a few ticks is no second series.
    least = max(2 * np.diff(np.unique(prices)).min(initial=np.inf), 2e-4 * np.median(np.abs(prices)))
    paths = []
    for code, label in enumerate(labels):
        rows = np.flatnonzero(codes == code)
        gaps = np.flatnonzero(np.diff(rows) > 1)
        away, across = (np.abs(prices[to] - prices[rows[gaps]]) for to in (rows[gaps] + 1, rows[gaps + 1]))
        if len(gaps) >= 20 and across.any() and np.median(away) > 2 * max(np.quantile(across, 0.75), least):
            paths.append(label)
    return paths


def _keep_apart(codes: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the price leaps when the label changes, by more than a spread or an overnight gap explains."""
    leaps = np.abs(np.diff(prices))[np.diff(codes) != 0]
    grouped = np.argsort(codes, kind="stable")
    steps = np.abs(np.diff(prices[grouped]))[np.diff(codes[grouped]) == 0]
    least = np.median(np.abs(prices)) * (0.005 if len(leaps) >= 10 else 0.1)
    return len(steps) > 0 and bool(np.median(leaps) > max(10 * steps.mean(), least))


def _share_times(codes: np.ndarray, times: np.ndarray) -> bool:
    """Whether times come once for each label, as in a panel."""
    grouped = np.argsort(times, kind="stable")
    tied = times[grouped][1:] == times[grouped][:-1]
    return bool(tied.sum() >= max(5, 0.4 * len(times)) and np.all(np.diff(codes[grouped])[tied] != 0))


def check_tied_prices(times: np.ndarray, prices: np.ndarray) -> None:
    """Without labels, several instruments show as prices far apart at the same moments."""
    times, prices = times[:100_000], prices[:100_000]
    tied = times[1:] == times[:-1]
    if tied.sum() < max(5, 0.4 * len(times)) or tied.mean() > 0.99 or prices.min() <= 0:
        return
    leaps = np.abs(np.diff(np.log(prices)))[tied]
    firsts = prices[np.flatnonzero(~tied) + 1]
    drift = np.median(np.abs(np.diff(np.log(firsts)))) if len(firsts) > 1 else np.inf
    if np.quantile(leaps, 0.25) > max(0.02, 3 * drift):
        raise InputError(
            "rows with the same time have prices far apart, as if from several instruments; "
            "keep one with --where or save it alone, or use --time none if they are one"
        )
