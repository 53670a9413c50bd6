"""Noticing that a file holds several instruments, whose prices must not be joined into one path."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.errors import InputError
from crossingtree.reading.cells import PADDING, Kind, quoted
from crossingtree.reading.table import Column, RowError, Table
from crossingtree.reading.vocabulary import KNOWN

_REMEDY = "save each instrument in a file of its own"
_SIDES = re.compile(r"true|false|buy|sell|bid|ask|trade", re.IGNORECASE)
_PAIR = re.compile(r"[A-Z]{3,4}[/_-][A-Z]{3,4}|[A-Z]{3}(USDT?|EUR|JPY|GBP|CHF|CAD)")


def label_columns(table: Table, used: list[Column]) -> list[Column]:
    """The columns that might name an instrument."""
    free = [c for c in table.columns if c not in used and c.filled]
    texts = [
        c
        for c in free
        if c.kind is Kind.TEXT or (c.kind is Kind.DATE and "Q" in c.filled[0])  # a quarter of delivery
        if "other" not in c.words and not _SIDES.fullmatch(c.filled[0])
        if _repeats(c)
    ]
    return [c for c in free if names_instrument(c)] or texts[:3]


def _repeats(column: Column) -> bool:
    return len(set(column.filled)) <= max(len(column.filled) // 2, 2)


def names_instrument(column: Column) -> bool:
    if "symbol" in column.words and column.words - {"code", "root"} <= {"symbol", "id"}:
        is_price = column.kind is Kind.NUMBER and not (column.is_whole and _repeats(column))
        return not is_price
    return not column.words & KNOWN and _PAIR.fullmatch(column.filled[0]) is not None


def check_labels(column: Column, cells: pa.Array, prices: np.ndarray, times: np.ndarray | None) -> None:
    """Raise if the labels in this block stand for several instruments."""
    priced = ~np.isnan(prices)
    coded = (cells if priced.all() else pc.if_else(priced, cells, None)).dictionary_encode()
    labels = [str(label).strip(PADDING) for label in coded.dictionary.to_pylist()]
    if names_instrument(column):
        first = column.filled[0]
        for code, label in enumerate(labels):
            if label and label.casefold() != first.casefold():
                raise RowError(
                    pc.index(coded.indices, code).as_py(),
                    f"{several_instruments(column, first, label)}, or give --price if they are one series",
                )
    elif len(labels) > 1 and len(coded) - coded.null_count > 0.9 * priced.sum():
        rows = np.flatnonzero(coded.is_valid().to_numpy(zero_copy_only=False))
        codes = coded.indices.drop_null().to_numpy()
        if _keep_apart(codes, prices[rows]) or (times is not None and _share_times(codes, times[rows])):
            raise RowError(
                int(rows[np.argmax(codes == 1)]), several_instruments(column, labels[0], labels[1])
            )


def several_instruments(column: Column, first: str, second: str) -> str:
    return f"{column} shows several instruments, {quoted(first)} and {quoted(second)}; {_REMEDY}"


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
            f"rows with the same time have prices far apart, as if from several instruments; {_REMEDY}, "
            "or use --time none if they are one"
        )
