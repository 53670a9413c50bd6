"""Noticing rows of several instruments or venues in one file, which a column of labels may tell apart."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, tokens_of
from crossingtree.reading.file_table import (
    CellKind,
    Column,
    FileTable,
    RowError,
    encode_labels,
    is_ordered,
    quoted,
    quoted_list,
)
from crossingtree.reading.row_choice import RowCondition, where_option

_SIDES = re.compile(r"true|false|buy|sell|bid|ask|trade", re.IGNORECASE)
_PAIR = re.compile(r"[A-Z]{3,4}[/_-][A-Z]{3,4}|[A-Z]{3}(USDT?|EUR|JPY|GBP|CHF|CAD)")
_SIDE_CODES = re.compile(r"true|false|buy.*|sell.*|bid|ask|[买卖].*|[abs]|-?[012]", re.IGNORECASE)
_VENUES = re.compile(r"exchange|exch|ex|venue|market|mic|publisher|provider|source|src|dealer|broker|borse")


def label_columns(table: FileTable, used: list[Column], conditions: list[RowCondition]) -> list[Column]:
    """The columns that might tell apart several series. Listing a column's values allows their mixture."""
    chosen = {condition.column.index: len(condition.values) for condition in conditions}
    free = [c for c in table.columns if c not in used and c.filled and chosen.get(c.index) != 1]
    symbols = [c for c in free if _names_instrument(c)]
    free = [c for c in free if c not in symbols and c.index not in chosen and _repeats(c)]
    # Each costs time, so only the likeliest few are read. Beside a symbol, they must vary within the sample.
    free = [c for c in free if not symbols or _names_venue(c) or len(set(c.filled)) > 1]
    likely = [c for c in free if _may_name_series(c) or _has_few_labels(c)]
    return symbols + sorted(likely, key=lambda c: (not _names_venue(c), not _is_text(c)))[:4]


def _repeats(column: Column) -> bool:
    """Whether the column has few distinct values for its length."""
    return len(set(column.filled)) <= max(len(column.filled) // 2, 2)


def _is_text(column: Column) -> bool:
    is_delivery = column.kind is CellKind.DATE and re.search(r"Q|^[A-Za-z]+\d+$", column.filled[0])
    is_text = column.kind is CellKind.TEXT or bool(is_delivery)
    return is_text and "other" not in column.words and not _SIDES.fullmatch(column.filled[0])


def _is_label(column: Column) -> bool:
    return column.kind is CellKind.TEXT or (column.kind is CellKind.NUMBER and column.is_whole)


def _may_name_series(column: Column) -> bool:
    """Whether the labels are of a kind that series have, and not that of a trade's size or an hour."""
    is_id = "id" in tokens_of(column.name) and _is_label(column) and len(set(column.filled)) <= 12
    return _is_text(column) or _names_venue(column) or is_id or "other date" in column.words


def _has_few_labels(column: Column) -> bool:
    """A few labels of any kind, other than the sides of a trade."""
    values = set(column.filled)
    is_free = not column.words & KNOWN_WORDS or "type" in tokens_of(column.name)
    return _is_label(column) and is_free and 2 <= len(values) <= 12 and not are_sides(column, values)


def are_sides(column: Column, labels: Collection[str]) -> bool:
    """Whether the labels are the sides of a trade, such as buy and sell, which belong to one series."""
    is_named = _names_venue(column) or "id" in tokens_of(column.name)
    return not is_named and len(labels) <= 3 and sum(map(bool, map(_SIDE_CODES.fullmatch, labels))) >= 2


def _names_venue(column: Column) -> bool:
    name = "".join(token for token in tokens_of(column.name) if token not in ("id", "code", "name"))
    return _is_label(column) and _VENUES.fullmatch(name) is not None


def _names_instrument(column: Column) -> bool:
    if _names_venue(column):
        return False
    if "symbol" in column.words and column.words - {"code", "root"} <= {"symbol", "id"}:
        is_price = column.kind is CellKind.NUMBER and not (column.is_whole and _repeats(column))
        return not is_price
    return not column.words & KNOWN_WORDS and _PAIR.fullmatch(column.filled[0]) is not None


_NEARBY_ROWS = 250
_FIRST_ROWS = 5000  # of a block, which are enough to show a mixture if the labels alternate


class MixtureCheck:
    """Follows the columns of labels from block to block, to notice several series in one file."""

    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns
        # For a column of symbols, the row at which each takes over. For the others, some of their labels.
        self._runs: dict[Column, list[tuple[int, str]]] = {c: [] for c in columns if _names_instrument(c)}
        self._seen: dict[Column, list[str]] = {c: [] for c in columns if c not in self._runs}
        self._n_rows = 0

    def add(self, cells: dict[int, pa.Array], prices: np.ndarray, times: np.ndarray | None) -> None:
        """Raises if a symbol comes back after another, or other labels stand for several series."""
        for column, runs in self._runs.items():
            symbols, codes, rows = _labelled_rows(cells[column.index], prices)
            starts = rows[np.flatnonzero(np.diff(codes, prepend=-1))]
            if len(starts) > len(symbols):
                raise RowError(int(starts[1]), _several_instruments_message(column, symbols))
            for row, symbol in zip(starts.tolist(), symbols, strict=True):
                if not runs or symbol.upper() != runs[-1][1].upper():
                    runs.append((self._n_rows + row, symbol))
        for column, seen in self._seen.items():
            seen += _check_labels(column, cells[column.index], prices, times)[:10]
        self._n_rows += len(prices)

    def check(self, prices: np.ndarray, readings: list[np.ndarray], may_join: bool) -> list[str]:
        """Notes on renamed symbols and mixed venues. Raises if successive symbols are not one series."""
        renamed = {column: runs for column, runs in self._runs.items() if len(runs) > 1}
        return [
            _note_on_renaming(column, runs, prices, readings, may_join) for column, runs in renamed.items()
        ] + [
            f"the rows mix {quoted_list(labels)} in {column}; "
            f"to keep one, use {where_option(column, labels[:1])}"
            for column, labels in self._seen.items()
            if _names_venue(column) and len(set(labels)) > 1
        ]


def _note_on_renaming(
    column: Column,
    runs: list[tuple[int, str]],
    prices: np.ndarray,
    readings: list[np.ndarray],
    may_join: bool,
) -> str:
    """A note if each symbol takes up where the last left off, in time and in price, as after a renaming."""
    symbols = [symbol for _, symbol in runs]
    problem = _several_instruments_message(column, symbols)
    rows = np.flatnonzero(~np.isnan(prices))
    joins = np.clip(np.searchsorted(rows, [row for row, _ in runs[1:]]) - 1, 0, len(rows) - 2)
    moves = np.abs(np.diff(prices[rows]))
    leaps = moves[joins]
    moves[joins] = 0
    ordered = next((times[rows] for times in readings if is_ordered(times[rows])), None)
    for i, join in enumerate(joins, 1):
        follows = ordered is not None and ordered[join] != ordered[join + 1] and symbols[i] not in symbols[:i]
        if not follows or leaps[i - 1] > moves[max(join - _NEARBY_ROWS, 0) : join + _NEARBY_ROWS].max():
            raise RowError(runs[i][0], problem)
    if not may_join:
        raise RowError(runs[1][0], f"{problem}, or give --price if they are one series")
    span = f"from {quoted(symbols[0])} to {quoted(symbols[-1])}"
    return f"the {len(runs)} symbols in {column}, {span}, were read as one series"


def _labelled_rows(cells: pa.Array, prices: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Of the rows with a price and a label: the labels in order of appearance, their codes, and the rows."""
    priced = ~np.isnan(prices)
    rows = np.flatnonzero(priced)
    labels, codes = encode_labels(cells if len(rows) == len(cells) else cells.filter(priced))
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
    if _may_name_series(column) and (
        _prices_keep_apart(codes, prices) or (times is not None and _share_times(codes, times[rows]))
    ):
        raise RowError(second, _several_instruments_message(column, labels))
    if not are_sides(column, labels) and (paths := _labels_with_own_path(labels[:12], codes, prices)):
        raise RowError(
            second,
            f"the price jumps to and fro as {column} changes between {quoted_list(labels)}; keep one series, "
            f"as with {where_option(column, paths[:1])}, or list every value there if they are one",
        )
    return labels


def _several_instruments_message(column: Column, labels: list[str]) -> str:
    option = where_option(column, labels[:1])
    return f"{column} shows several instruments, {quoted_list(labels)}; keep one, as with {option}"


def _labels_with_own_path(labels: list[str], codes: np.ndarray, prices: np.ndarray) -> list[str]:
    """The labels whose prices form their own path: the price leaps away and back with the label."""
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


def _prices_keep_apart(codes: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the price leaps when the label changes, by more than a spread or an overnight gap explains."""
    leaps = np.abs(np.diff(prices))[np.diff(codes) != 0]
    grouped = np.argsort(codes, kind="stable")
    moves = np.abs(np.diff(prices[grouped]))[np.diff(codes[grouped]) == 0]
    least = np.median(np.abs(prices)) * (0.005 if len(leaps) >= 10 else 0.1)
    return len(moves) > 0 and bool(np.median(leaps) > max(10 * moves.mean(), least))


def _share_times(codes: np.ndarray, times: np.ndarray) -> bool:
    """Whether times come once for each label, as in a panel."""
    grouped = np.argsort(times, kind="stable")
    tied = times[grouped][1:] == times[grouped][:-1]
    return bool(tied.sum() >= max(5, 0.4 * len(times)) and np.all(np.diff(codes[grouped])[tied] != 0))


def check_tied_prices(times: np.ndarray, prices: np.ndarray) -> None:
    """Raise if rows of the same time have prices far apart, as unlabelled instruments do."""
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
