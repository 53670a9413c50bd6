"""Refusing a log of order events. Orders lie all over the book, so their prices are no path."""

import re

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import tokens_of
from crossingtree.reading.file_table import (
    CellKind,
    Column,
    FileTable,
    quoted_list,
)
from crossingtree.reading.mixed_series import are_sides
from crossingtree.reading.price_choice import PriceColumns
from crossingtree.reading.row_choice import RowCondition, where_option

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
                    f"keep one side with {where_option(column, values[:1])}"
                )
            continue
        trades = next(filter(None, (list(filter(kind.fullmatch, values)) for kind in _TRADED)), ["VALUE"])
        remedy = where_option(column, trades)
        if column.kind is CellKind.NUMBER and "4" in values:
            remedy += f", which in LOBSTER's files is {where_option(column, ['4', '5'])}"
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
        if column.index in chosen or len(labels) != 2 or not (is_named and are_sides(column, labels)):
            continue
        sides = [values[(np.array(column.sample) == label) & ~np.isnan(values)] for label in labels]
        if all(map(_is_scattered, sides)) and abs(np.median(sides[0]) - np.median(sides[1])) > 4 * tick:
            raise InputError(
                f"{column} holds {quoted_list(labels)}, with prices all over a book, which are no path; "
                "keep the trades or the best level with --where, "
                f"or use {where_option(column, labels)} if every row is a trade"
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
    """Whether a column's distinct `values` are kinds of order event, such as add and cancel."""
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
