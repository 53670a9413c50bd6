"""Noticing that a file mixes instruments or venues, whose prices must not be joined into one path."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells import Kind
from crossingtree.reading.table import Column, RowError, Table, coded
from crossingtree.reading.vocabulary import KNOWN, tokens_of
from crossingtree.reading.where import Condition, flag, shown

_SIDES = re.compile(r"true|false|buy|sell|bid|ask|trade", re.IGNORECASE)
_PAIR = re.compile(r"[A-Z]{3,4}[/_-][A-Z]{3,4}|[A-Z]{3}(USDT?|EUR|JPY|GBP|CHF|CAD)")
_SIDE_CODES = re.compile(r"true|false|buy.*|sell.*|bid|ask|[买卖].*|[abs]|-?[012]", re.IGNORECASE)
_VENUES = re.compile(r"exchange|exch|ex|venue|market|mic|publisher|provider|source|src|dealer|broker|borse")
_FIRST_ROWS = 5000  # of a block, which are enough to show a mixture if the labels alternate


def label_columns(table: Table, used: list[Column], conditions: list[Condition]) -> list[Column]:
    """The columns that might tell apart several series. Listing a column's values allows their mixture."""
    chosen = {condition.column.index: len(condition.values) for condition in conditions}
    free = [c for c in table.columns if c not in used and c.filled and chosen.get(c.index) != 1]
    symbols = [c for c in free if names_instrument(c)]
    free = [c for c in free if c not in symbols and c.index not in chosen and _repeats(c)]
    # Each costs time, so only the likeliest few are read. Beside a symbol, they must vary within the sample.
    free = [c for c in free if not symbols or _names_venue(c) or len(set(c.filled)) > 1]
    likely = [c for c in free if _names_series(c) or _is_code(c)]
    return symbols + sorted(likely, key=lambda c: (not _names_venue(c), not _is_text(c)))[:4]


def _repeats(column: Column) -> bool:
    return len(set(column.filled)) <= max(len(column.filled) // 2, 2)


def _is_text(column: Column) -> bool:
    is_quarter = column.kind is Kind.DATE and "Q" in column.filled[0]  # of delivery
    is_text = column.kind is Kind.TEXT or is_quarter
    return is_text and "other" not in column.words and not _SIDES.fullmatch(column.filled[0])


def _is_label(column: Column) -> bool:
    return column.kind is Kind.TEXT or (column.kind is Kind.NUMBER and column.is_whole)


def _names_series(column: Column) -> bool:
    """Whether the labels are of a kind that series have, and not that of a trade's size or an hour."""
    is_id = "id" in tokens_of(column.name) and _is_label(column) and len(set(column.filled)) <= 12
    return _is_text(column) or _names_venue(column) or is_id or "other date" in column.words


def _is_code(column: Column) -> bool:
    """A few labels of any kind, other than the sides of a trade."""
    values = set(column.filled)
    is_free = not column.words & KNOWN or "type" in tokens_of(column.name)
    return _is_label(column) and is_free and 2 <= len(values) <= 12 and not _are_sides(column, values)


def _are_sides(column: Column, labels: Collection[str]) -> bool:
    """Trades go to and fro between the bid and the ask, and are one series all the same."""
    is_named = _names_venue(column) or "id" in tokens_of(column.name)
    return not is_named and len(labels) <= 3 and sum(map(bool, map(_SIDE_CODES.fullmatch, labels))) >= 2


def _names_venue(column: Column) -> bool:
    name = "".join(token for token in tokens_of(column.name) if token not in ("id", "code", "name"))
    return _is_label(column) and _VENUES.fullmatch(name) is not None


def names_instrument(column: Column) -> bool:
    if _names_venue(column):
        return False
    if "symbol" in column.words and column.words - {"code", "root"} <= {"symbol", "id"}:
        is_price = column.kind is Kind.NUMBER and not (column.is_whole and _repeats(column))
        return not is_price
    return not column.words & KNOWN and _PAIR.fullmatch(column.filled[0]) is not None


def labelled_rows(cells: pa.Array, prices: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray]:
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


def check_labels(column: Column, cells: pa.Array, prices: np.ndarray, times: np.ndarray | None) -> list[str]:
    """The labels in this block. Raises if they stand for several series."""
    labels, codes, rows = labelled_rows(cells, prices)
    if len(labels) < 2 or len(rows) <= 0.9 * np.sum(~np.isnan(prices)):
        return labels
    if np.count_nonzero(np.diff(codes[:_FIRST_ROWS])) >= 100:
        codes, rows = codes[:_FIRST_ROWS], rows[:_FIRST_ROWS]
    second, prices = int(rows[np.argmax(codes == 1)]), prices[rows]
    if _names_series(column) and (
        _keep_apart(codes, prices) or (times is not None and _share_times(codes, times[rows]))
    ):
        raise RowError(second, several_instruments(column, labels))
    if not _are_sides(column, labels) and (paths := _own_paths(labels[:12], codes, prices)):
        raise RowError(
            second,
            f"the price jumps to and fro as {column} changes between {shown(labels)}; keep one series, "
            f"as with {flag(column, paths[:1])}, or list every value there if they are one",
        )
    return labels


def several_instruments(column: Column, labels: list[str]) -> str:
    return (
        f"{column} shows several instruments, {shown(labels)}; keep one, as with {flag(column, labels[:1])}"
    )


def venue_notes(seen: dict[Column, list[str]]) -> list[str]:
    """Venues that keep together are a fair series, but the user should know of them."""
    return [
        f"the rows mix {shown(labels)} in {column}; to keep one, use {flag(column, labels[:1])}"
        for column, labels in seen.items()
        if _names_venue(column) and len(set(labels)) > 1
    ]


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
