"""From converted rows to the series: the order of dates, the order of rows, and the mid."""

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.reading.cells import quoted
from crossingtree.reading.choose_price import Prices
from crossingtree.reading.convert import Rows
from crossingtree.reading.instruments import check_tied_prices
from crossingtree.reading.order import REVERSED, oldest_first
from crossingtree.reading.returns import compounded, with_start
from crossingtree.reading.stamps import DAY
from crossingtree.reading.table import is_ordered
from crossingtree.reading.times import Times

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def assemble(
    rows: Rows, prices: Prices, times: Times | None, notes: list[str], *, sort: bool, backwards: bool
) -> pd.Series:
    """`backwards` says that rows without times are known to be newest first."""
    n_rows = len(rows.prices[0]) - rows.n_empty
    priced = ~np.isnan(rows.prices[0]) | ~np.isnan(rows.prices[-1])
    keep = slice(None) if priced.all() else priced
    sides = [side[keep] for side in rows.prices]
    rows.prices.clear()
    stamps = None
    order: slice | np.ndarray = slice(None, None, -1 if backwards else 1)
    notes += [REVERSED] * backwards

    def row_of(index: int) -> int:
        return rows.number(np.flatnonzero(priced)[index])

    if times and priced.any():
        stamps = _settle_date_order({o: t[keep] for o, t in rows.times.items()}, times, sort, notes)
        rows.times.clear()
        order, stamps = oldest_first(stamps, sides[0], times, sort, row_of, notes)
    sides = [side[order] for side in sides]
    values = _mid(*sides) if len(sides) == 2 else sides[0]
    if not len(values):
        raise InputError(f"no row has a value for the {prices}; choose another column with --price")
    skipped = int(n_rows - len(values))
    if stamps is not None:
        stamps = np.ascontiguousarray(stamps[len(stamps) - len(values) :])
        check_tied_prices(stamps, values)
    if prices.returns:
        places = np.arange(len(values))[order]
        values = compounded(values, prices.returns, prices.columns[0], lambda i: row_of(places[i]), notes)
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


def _settle_date_order(
    readings: dict[str | None, np.ndarray], times: Times, sort: bool, notes: list[str]
) -> np.ndarray:
    if len(readings) > 1 and not sort:
        readings = {order: stamps for order, stamps in readings.items() if is_ordered(stamps)} or readings
    if len(readings) > 1 and "ymd" in readings:
        # Two-digit years seldom lead, so they do only if that makes the dates lie closer together.
        spans = {order: np.ptp(stamps) for order, stamps in readings.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del readings["ymd"]
    if len(readings) > 1:
        readings = {order: stamps for order, stamps in readings.items() if _is_monthly(stamps)} or readings
    order, stamps = next(iter(readings.items()))
    if any(not np.array_equal(stamps, other) for other in list(readings.values())[1:]):
        names = " or ".join(_ORDER_NAMES[order] for order in readings if order)
        flags = " or ".join(f"--date-order {order}" for order in readings)
        raise InputError(
            f"dates such as {quoted(times.column.filled[0])} in {times.column} could be {names}; use {flags}"
        )
    if order and len(times.orders) > 1:
        notes.append(f"dates were read {_ORDER_NAMES[order]}; use --date-order if they are not")
    return stamps


def _is_monthly(stamps: np.ndarray) -> bool:
    """Firsts of months, over several years. Read the other way, they would all lie in early January."""
    days = np.unique(stamps // DAY).astype("datetime64[D]")
    return len(days) > 12 and bool(np.all(days == days.astype("datetime64[M]")))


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
