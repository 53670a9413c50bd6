"""From converted rows to the series: the order of dates, the order of rows, and the mid."""

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.reading.choice.price_columns import Prices
from crossingtree.reading.choice.times import Times
from crossingtree.reading.tables.table import renumbered
from crossingtree.reading.values.codes import decode
from crossingtree.reading.values.convert import Rows
from crossingtree.reading.values.instruments import check_tied_prices
from crossingtree.reading.values.order import REVERSED, oldest_first, settle_date_order
from crossingtree.reading.values.prices import are_priced
from crossingtree.reading.values.returns import blank_return_codes, compounded, with_start


def assemble(
    rows: Rows, prices: Prices, times: Times | None, notes: list[str], *, sort: bool, backwards: bool
) -> pd.Series:
    """`backwards` says that rows without times are known to be newest first."""
    if "none" not in prices.missing and prices.returns:
        notes += blank_return_codes(rows.prices[0], prices.columns[0])
    elif "none" not in prices.missing:
        notes += decode(rows.prices, list(map(str, prices.columns)))
    n_rows = len(rows.prices[0]) - rows.n_empty
    priced = are_priced(rows.prices)
    keep = slice(None) if priced.all() else priced
    sides = [side[keep] for side in rows.prices]
    rows.prices.clear()
    stamps = None
    order: slice | np.ndarray = slice(None, None, -1 if backwards else 1)
    notes += [REVERSED] * backwards
    if times and priced.any():
        stamps = settle_date_order({o: t[keep] for o, t in rows.times.items()}, times, sort, notes)
        rows.times.clear()
        with renumbered(lambda i: np.flatnonzero(priced)[i]):
            order, stamps = oldest_first(stamps, sides[0], times, sort, notes)
    sides = [side[order] for side in sides]
    values = _mid(*sides) if len(sides) == 2 else sides[0]
    if not len(values):
        raise InputError(f"no row has a value for the {prices}; choose another column with --price")
    skipped = int(n_rows - len(values))
    if stamps is not None:
        stamps = np.ascontiguousarray(stamps[len(stamps) - len(values) :])
        check_tied_prices(stamps, values)
    if prices.returns:
        with renumbered(lambda i: np.flatnonzero(priced)[order][i]):
            values = compounded(values, prices.returns, prices.columns[0], notes)
        stamps = None if stamps is None else with_start(stamps)
    index = None
    if stamps is not None:
        index = pd.Index(stamps if stamps.dtype.kind == "f" else stamps.view("datetime64[ns]"), copy=False)
    series = pd.Series(np.require(values, requirements=["C", "W"]), index=index, copy=False)
    series.attrs = {
        "price": str(prices),
        "time": str(times) if times else None,
        "skipped_rows": skipped,
        "notes": notes,
    }
    return series


def _mid(bid: np.ndarray, ask: np.ndarray) -> np.ndarray:
    """The mid from the first row at which both sides are known. Overwrites its arguments."""
    start = 0
    for side in (bid, ask):
        blank = np.isnan(side)
        if blank.all():
            return bid[:0]
        if blank.any():
            start = max(start, int(blank.argmin()))
            latest = np.arange(len(side))
            latest[blank] = 0
            side[:] = side[np.maximum.accumulate(latest, out=latest)]
    bid += ask
    bid /= 2
    return bid[start:]
