"""Choosing rows with --where, and refusing the files that need it: order logs and mixed instruments."""

import re
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, tokens_of
from crossingtree.reading.file_table import (
    CellKind,
    Column,
    FileTable,
    RowError,
    as_list,
    encode_labels,
    is_ordered,
    one_line,
    quoted,
    quoted_list,
)
from crossingtree.reading.number_spellings import PADDING
from crossingtree.reading.price_choice import PriceColumns

Where = str | Iterable[str] | Mapping[Any, Any] | None


@dataclass
class RowCondition:
    """One --where: a column, and the values that a row may have in it."""

    column: Column
    values: list[str]
    met: set[str | Decimal] = field(default_factory=set)  # the values that some row has had so far

    def holds(self, cells: pa.Array) -> np.ndarray:
        labels, codes = encode_labels(cells)
        wanted = set(
            map(_comparable, [*self.values, ",".join(self.values)])
        )  # a value may itself have commas
        keys = list(map(_comparable, labels))
        self.met.update(wanted.intersection(keys))
        return np.array([key in wanted for key in keys], bool)[codes]

    @property
    def unmet(self) -> list[str]:
        if _comparable(",".join(self.values)) in self.met:
            return []
        return [value for value in self.values if _comparable(value) not in self.met]


def parse_where(where: Where) -> list[tuple[str, list[str]]]:
    """Each column with the values that it may have."""
    if isinstance(where, Mapping):
        return [(str(name), ",".join(map(str, as_list(values))).split(",")) for name, values in where.items()]
    conditions = [str(text).partition("=") for text in as_list(where)]
    for name, sign, values in conditions:
        if not (name and sign) or name.endswith(("!", " <", " >")) or values.startswith("="):
            raise InputError(
                f"--where takes COL=VALUE or COL=VALUE,VALUE, not {quoted(name + sign + values)}"
            )
    return [(name, values.split(",")) for name, _, values in conditions]


def row_conditions(table: FileTable, where: Where) -> list[RowCondition]:
    return [RowCondition(table.find(name, "--where"), values) for name, values in parse_where(where)]


def rows_meeting(conditions: list[RowCondition], cells: dict[int, pa.Array]) -> np.ndarray:
    return np.logical_and.reduce([c.holds(cells[c.column.index]) for c in conditions])


def with_sample_filtered(table: FileTable, conditions: list[RowCondition]) -> FileTable:
    """The table with only the sample's rows that meet the conditions, unless they are too few."""
    if not conditions:
        return table
    kept = rows_meeting(
        conditions, {c.column.index: pa.array(c.column.sample, pa.string()) for c in conditions}
    )
    if kept.sum() <= len(kept) / 100:
        return table
    return replace(table, columns=[replace(c, sample=list(compress(c.sample, kept))) for c in table.columns])


def notes_on_conditions(conditions: list[RowCondition], n_kept: int) -> list[str]:
    """Notes on what the conditions did to the whole file. Raises if they left nothing."""
    notes = [
        f"{n_kept:,} rows were kept by {' '.join(_where_option(c.column, c.values) for c in conditions)}"
    ]
    for condition in conditions:
        if condition.unmet:
            notes.append(f"no row has {quoted_list(condition.unmet)} in {condition.column}")
        if not condition.met:
            raise InputError(
                f"{notes[-1]}; give --where values such as {quoted_list(condition.column.sample)}"
            )
    if not n_kept:
        raise InputError("no row meets every --where; to allow several values, write COL=VALUE,VALUE")
    return notes


def _where_option(column: Column, values: Sequence[str]) -> str:
    """What to type at a shell for the rows with these values."""
    name = column.name if re.fullmatch(r"[^\W\d][\w .]*", column.name) else column.index + 1
    return "--where " + shlex.quote(one_line(f"{name}={','.join(values)}"))


def _comparable(text: str) -> str | Decimal:
    """The form in which values are compared: 4 is 4.0 and eur is EUR, but one letter keeps its case."""
    text = text.strip(PADDING)
    if re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?", text):
        return Decimal(text)
    return text.casefold() if len(text) > 1 else text


# Logs of order events. Orders lie all over the book, so their prices are no path.

_EVENT_NAMES = frozenset({"action", "event", "type", "msg", "message", "msgtype", "kind", "op", "operation"})
_SIDE_NAMES = re.compile(r"side|direction|buy|bid", re.IGNORECASE)
_ADDED = re.compile(r"a|n|add.*|new.*|insert.*|submi.*|creat.*|open|place.*", re.IGNORECASE)
_REMOVED = re.compile(r"[cdx]|.*(cancel|delet|remov).*|del|cxl|done", re.IGNORECASE)
_TRADED = [re.compile(text, re.IGNORECASE) for text in (r"t|.*trade.*|match.*", r"[efp]|.*(exec|fill).*")]


def check_events(table: FileTable, given: PriceColumns | None, conditions: list[RowCondition]) -> None:
    """Raise if the sample is a log of orders, unless the user chose among its events or quotes are used."""
    words = frozenset().union(*(column.words for column in table.columns))
    if len(given.columns) == 2 if given else words >= {"bid", "ask"}:
        return
    if given and given.columns[0].words & {"bid", "ask", "mid"}:
        return
    chosen = [condition.column.index for condition in conditions]
    for column in table.columns:
        values = sorted(set(column.filled))
        if column.index in chosen or not 0 < len(values) <= 20:
            continue
        if not _are_events(column, values, table):
            if set(map(str.lower, values)) == {"bid", "ask"}:
                table.notes.append(
                    f"the rows mix {quoted_list(values)} in {column}; unless they are trades, "
                    f"keep one side with {_where_option(column, values[:1])}"
                )
            continue
        trades = next(filter(None, (list(filter(kind.fullmatch, values)) for kind in _TRADED)), ["VALUE"])
        remedy = _where_option(column, trades)
        if column.kind is CellKind.NUMBER and "4" in values:
            remedy += f", which in LOBSTER's files is {_where_option(column, ['4', '5'])}"
            remedy += "" if column.name else " --price 5"
        raise InputError(
            f"{column} holds {quoted_list(values)}, as in a log of order events, whose prices are no path; "
            f"keep the trades with {remedy}"
        )


def check_book(table: FileTable, prices: PriceColumns, conditions: list[RowCondition]) -> None:
    """Raise if the rows are the orders of a book: its sides lie far apart, and neither makes a path."""
    values, chosen = prices.columns[0].values, [condition.column.index for condition in conditions]
    if len(prices.columns) == 2 or prices.returns:
        return
    tick = np.diff(np.unique(prices.columns[0].numbers)).min(initial=np.inf)
    for column in table.columns:
        labels = sorted(set(column.filled))
        is_named = not column.name or _SIDE_NAMES.search(" ".join([column.name, *labels]))
        if column.index in chosen or len(labels) != 2 or not (is_named and _are_sides(column, labels)):
            continue
        sides = [values[(np.array(column.sample) == label) & ~np.isnan(values)] for label in labels]
        if all(map(_is_scattered, sides)) and abs(np.median(sides[0]) - np.median(sides[1])) > 4 * tick:
            raise InputError(
                f"{column} holds {quoted_list(labels)}, with prices all over a book, which are no path; "
                "keep the trades or the best level with --where, "
                f"or use {_where_option(column, labels)} if every row is a trade"
            )


def _is_scattered(values: np.ndarray, lag: int = 25) -> bool:
    """Whether prices climb the same rungs again and again, as a book's do, or scatter without wandering."""
    if len(values) <= 2 * lag:
        return False
    moves = np.diff(values)
    climbs = (
        max(np.mean(moves > 0), np.mean(moves < 0)) >= 0.75 and abs(moves.sum()) < np.abs(moves).sum() / 4
    )
    return bool(climbs or np.var(values[lag:] - values[:-lag]) < 0.15 * lag * np.var(moves))


def _are_events(column: Column, values: list[str], table: FileTable) -> bool:
    is_named = not _EVENT_NAMES.isdisjoint(tokens_of(column.name))
    has_orders = any("order" in c.name.lower() and "id" in c.name.lower() for c in table.columns)
    if {"bid", "ask", "trade"} <= set(map(str.lower, values)):
        return True
    if column.kind is CellKind.TEXT:
        is_telling = is_named or max(map(len, values)) > 2 or (not column.name and len(values) > 2)
        removes = any(map(_REMOVED.fullmatch, values))
        adds = any(map(_ADDED.fullmatch, values))
        return (is_telling and adds and removes) or (is_named and has_orders and adds and "B" not in values)
    if len(values) < 3 or not set(values) <= set("1234567"):
        return False
    # Numbered events are known by their company: the order's number, or its side as 1 or -1.
    has_sides = any(set(c.filled) == {"1", "-1"} for c in table.columns)
    if column.name:
        return is_named and (has_orders or has_sides)
    return has_sides and len(table.columns) >= 6 and column.index == 1


# Mixtures of instruments or venues, which a column of labels may tell apart.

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
    is_quarter = column.kind is CellKind.DATE and "Q" in column.filled[0]  # of delivery
    is_text = column.kind is CellKind.TEXT or is_quarter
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
    return _is_label(column) and is_free and 2 <= len(values) <= 12 and not _are_sides(column, values)


def _are_sides(column: Column, labels: Collection[str]) -> bool:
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
            f"to keep one, use {_where_option(column, labels[:1])}"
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
    if not _are_sides(column, labels) and (paths := _labels_with_own_path(labels[:12], codes, prices)):
        raise RowError(
            second,
            f"the price jumps to and fro as {column} changes between {quoted_list(labels)}; keep one series, "
            f"as with {_where_option(column, paths[:1])}, or list every value there if they are one",
        )
    return labels


def _several_instruments_message(column: Column, labels: list[str]) -> str:
    option = _where_option(column, labels[:1])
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
