"""Noticing that a file mixes instruments or venues, whose prices must not be joined into one path."""

import re

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells import Kind
from crossingtree.reading.table import Column, RowError, Table, coded
from crossingtree.reading.vocabulary import KNOWN, tokens_of
from crossingtree.reading.where import Condition, flag, shown

_SIDES = re.compile(r"true|false|buy|sell|bid|ask|trade", re.IGNORECASE)
_PAIR = re.compile(r"[A-Z]{3,4}[/_-][A-Z]{3,4}|[A-Z]{3}(USDT?|EUR|JPY|GBP|CHF|CAD)")
_VENUES = frozenset({"exchange", "exch", "ex", "venue", "market", "mic", "publisher", "source", "borse"})
_FIRST_ROWS = 10_000  # of a block, which are enough to show a mixture


def label_columns(table: Table, used: list[Column], conditions: list[Condition]) -> list[Column]:
    """The columns that might tell apart several series. Listing a column's values allows their mixture."""
    chosen = {condition.column.index: len(condition.values) for condition in conditions}
    free = [c for c in table.columns if c not in used and c.filled and chosen.get(c.index) != 1]
    symbols = [c for c in free if names_instrument(c)]
    free = [c for c in free if c not in symbols and c.index not in chosen and _repeats(c)]
    venues = [c for c in free if _names_venue(c)]
    texts = [c for c in free if _is_text(c) and c not in venues and not symbols]
    return symbols + venues[:1] + texts[:3] + [c for c in free if _is_code(c) and c not in venues + texts][:2]


def _repeats(column: Column) -> bool:
    return len(set(column.filled)) <= max(len(column.filled) // 2, 2)


def _is_text(column: Column) -> bool:
    is_quarter = column.kind is Kind.DATE and "Q" in column.filled[0]  # of delivery
    is_text = column.kind is Kind.TEXT or is_quarter
    return is_text and "other" not in column.words and not _SIDES.fullmatch(column.filled[0])


def _is_code(column: Column) -> bool:
    """A few labels of any kind, other than the sides of a trade."""
    values = set(column.filled)
    is_label = column.kind is Kind.TEXT or (column.kind is Kind.NUMBER and column.is_whole)
    is_free = not column.words & KNOWN - {"id"} or "type" in tokens_of(column.name)
    is_side = len(values) == 2 and (min(map(len, values)) == 1 or all(map(_SIDES.fullmatch, values)))
    return is_label and is_free and 2 <= len(values) <= 12 and not is_side and values != {"-1", "0", "1"}


def _names_venue(column: Column) -> bool:
    tokens = set(tokens_of(column.name))
    is_label = column.kind is Kind.TEXT or (column.kind is Kind.NUMBER and column.is_whole)
    return is_label and bool(tokens & _VENUES) and tokens <= _VENUES | {"id", "code", "name"}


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
    second, prices = int(rows[np.argmax(codes == 1)]), prices[rows]
    if _is_text(column) and (
        _keep_apart(codes, prices) or (times is not None and _share_times(codes, times[rows]))
    ):
        raise RowError(second, several_instruments(column, labels))
    codes, prices = codes[:_FIRST_ROWS], prices[:_FIRST_ROWS]
    if paths := [label for code, label in enumerate(labels[:12]) if _is_own_path(codes == code, prices)]:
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


def _is_own_path(own: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the price leaps away with other labels and back with this one. On one path it would stay."""
    rows = np.flatnonzero(own)
    gaps = np.flatnonzero(np.diff(rows) > 1)
    steps = np.abs(np.diff(prices))
    if len(gaps) < 20 or not steps.any():
        return False
    away, across = steps[rows[gaps]], np.abs(prices[rows[gaps + 1]] - prices[rows[gaps]])
    # A spread of a few ticks is no second series, and nor is a label that stands for one price.
    least = max(np.quantile(across, 0.75), 2 * steps[steps > 0].min(), 2e-4 * np.median(np.abs(prices)))
    return bool(across.any() and np.median(away) > 2 * least)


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
