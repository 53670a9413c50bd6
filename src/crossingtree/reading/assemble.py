"""From converted rows to the series: the order of dates, the order of rows, and the mid."""

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.reading.cells import quoted
from crossingtree.reading.choose_price import Prices
from crossingtree.reading.convert import Rows
from crossingtree.reading.instruments import check_tied_prices
from crossingtree.reading.stamps import DAY
from crossingtree.reading.table import Table, is_ordered
from crossingtree.reading.times import Times

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def assemble(rows: Rows, table: Table, prices: Prices, times: Times | None, sort: bool) -> pd.Series:
    notes = [*prices.notes, *(times.notes if times else ()), *table.notes]
    n_rows = len(rows.prices[0]) - rows.n_empty
    priced = ~np.isnan(rows.prices[0]) | ~np.isnan(rows.prices[-1])
    keep = slice(None) if priced.all() else priced
    sides = [side[keep] for side in rows.prices]
    rows.prices.clear()
    stamps = None
    if times and priced.any():
        stamps = _settle_date_order({o: t[keep] for o, t in rows.times.items()}, times, sort, notes)
        rows.times.clear()
        order = _oldest_first(stamps, priced, table.first_row, sort, notes)
        stamps, sides = stamps[order], [side[order] for side in sides]
    values = _mid(*sides, notes=notes) if len(sides) == 2 else sides[0]
    if not len(values):
        raise InputError(f"no row has a value for the {prices}; choose another column with --price")
    index = None
    if stamps is not None:
        stamps = np.ascontiguousarray(stamps[len(stamps) - len(values) :])
        check_tied_prices(stamps, values)
        index = pd.Index(stamps if stamps.dtype.kind == "f" else stamps.view("datetime64[ns]"), copy=False)
    series = pd.Series(np.require(values, requirements=["C", "W"]), index=index, copy=False)
    series.attrs = {
        "price": str(prices),
        "time": str(times) if times else None,
        "skipped_rows": int(n_rows - len(values)),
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


def _oldest_first(
    stamps: np.ndarray, priced: np.ndarray, first_row: int, sort: bool, notes: list[str]
) -> slice | np.ndarray:
    falls = stamps[1:] < stamps[:-1]
    if not falls.any():
        return slice(None)
    rises = stamps[1:] > stamps[:-1]
    if not rises.any():
        notes.append("newest first, so reversed")
        return slice(None, None, -1)
    if sort:
        notes.append("sorted by time")
        return np.argsort(stamps, kind="stable")
    at = int((rises if falls.sum() > rises.sum() else falls).argmax())
    before, here = (t if stamps.dtype.kind == "f" else pd.Timestamp(t) for t in stamps[at : at + 2])
    row = first_row + np.flatnonzero(priced)[at + 1]
    raise InputError(
        f"row {row}: the time {here} is out of order, after {before}; "
        "use --sort to sort by time, or --time none to keep the file's order"
    )


def _mid(bid: np.ndarray, ask: np.ndarray, *, notes: list[str]) -> np.ndarray:
    """The mid from the first row at which both sides are known. Overwrites its arguments."""
    if ((bid == 0) != (ask == 0)).any() and not ((bid < 0).any() or (ask < 0).any()):
        _blank_absent_quotes(bid, ask, notes)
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


def _blank_absent_quotes(bid: np.ndarray, ask: np.ndarray, notes: list[str]) -> None:
    """Some feeds write 0 for a side that has no quote, which would halve the mid."""
    quoted_rows = (bid > 0) & (ask > 0)
    if quoted_rows.any() and np.median(bid[quoted_rows] / ask[quoted_rows]) < 0.9:
        return  # with spreads so wide, a bid of 0 is a real bid
    absent = [(bid == 0) & (ask != 0), (ask == 0) & (bid != 0)]
    bid[absent[0]] = ask[absent[1]] = np.nan
    notes.append(f"a bid or ask of 0 was taken as blank in {np.sum(absent[0] | absent[1])} of the rows")
