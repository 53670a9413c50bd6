"""`read_series`, which runs the stages of reading and builds the Series."""

import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.file_formats import open_table
from crossingtree.reading.file_table import RowError, as_list, row_errors_traced, runs_backwards
from crossingtree.reading.price_choice import (
    PriceColumns,
    choose_decimal_mark,
    choose_price,
    choose_returns,
    given_price,
)
from crossingtree.reading.price_values import (
    RETURN_KINDS,
    are_priced,
    blank_price_codes,
    blank_return_codes,
    compounded,
    with_start_time,
)
from crossingtree.reading.row_choice import (
    RowCondition,
    Where,
    check_book,
    check_events,
    check_tied_prices,
    parse_where,
    with_sample_filtered,
)
from crossingtree.reading.row_conversion import ParsedRows, convert_rows
from crossingtree.reading.time_choice import choose_time, ignored_times
from crossingtree.reading.time_columns import TimeColumns
from crossingtree.reading.time_order import REVERSED, oldest_first, settle_date_order


def read_series(
    path: str | os.PathLike[str],
    *,
    price: str | int | None = None,
    time: str | int | Sequence[str | int] | None = None,
    bid: str | int | None = None,
    ask: str | int | None = None,
    where: Where = None,
    missing: str | float | Sequence[str | float] | None = None,
    returns: str | None = None,
    sheet: str | int | None = None,
    sort: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> pd.Series:
    """Read the prices in a CSV, TSV, .xlsx, Parquet or Feather file, oldest first.

    The price is the mid of bid and ask where both exist, and otherwise the close or the trade price.

    Parameters
    ----------
    price, time, bid, ask
        A column's name, or its number counted from 1. `time` may be several, as "date,hour", or "none".
    where
        Keep the rows that meet every condition: "symbol=ABC", ["symbol=ABC", "type=4,5"] or
        {"symbol": "ABC", "type": [4, 5]}.
    missing
        A value that means no price, or a list of them. With "none", no number is guessed to be such a code.
    returns
        "simple", "percent" or "log", if the column holds returns. n of them give n + 1 values, from 1.
    sheet
        The name of a workbook's sheet, or its number counted from 1.
    sort
        Sort by time, where the rows are out of order. Tied rows keep their order.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 01/02/03.
    decimal
        "." or ",".
    encoding
        Any encoding that Python knows.
    progress
        Called now and then with the fraction of the file that has been read.

    Returns
    -------
    Floats, indexed by time (in UTC where the file gives an offset), by the file's plain numbers, or from 0.
    `attrs` has "price" and "time" (the columns used, in words), "skipped_rows" and "notes".

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.
    """
    if date_order not in (None, "dmy", "mdy", "ymd"):
        raise InputError(f"--date-order must be dmy, mdy or ymd, not {date_order!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}")
    if returns not in (None, *RETURN_KINDS):
        raise InputError(f"--returns must be simple, percent or log, not {returns!r}")
    if returns and (bid is not None or ask is not None):
        raise InputError("--returns takes one column; give it to --price, and leave out --bid and --ask")
    codes = [float(code) if isinstance(code, Real) else str(code).strip() for code in as_list(missing)]
    wanted = parse_where(where)
    report = progress or (lambda fraction: None)
    try:
        with ExitStack() as stack, np.errstate(over="ignore", invalid="ignore"):
            whole = open_table(Path(path).expanduser(), stack, encoding, decimal, sheet, report)
            conditions = [RowCondition(whole.find(name, "--where"), values) for name, values in wanted]
            table = with_sample_filtered(whole, conditions)
            given = given_price(table, price, bid, ask)
            check_events(table, given, conditions)
            taken = list(given.columns) if given else []
            untimed = isinstance(time, str) and time.strip().lower() == "none"
            times = None if untimed else choose_time(table, time, date_order, taken)
            known = ignored_times(table, date_order, taken) if untimed else times
            prices = given or (choose_returns if returns else choose_price)(table, known)
            if times and (both := set(times.columns) & set(prices.columns)):
                raise InputError(
                    f"{both.pop()} cannot be both the time and the price; check --time and --price"
                )
            if times and decimal:
                times = replace(times, mark=decimal)
            mark = decimal or choose_decimal_mark(whole, [whole.columns[c.index] for c in prices.columns])
            prices = replace(prices, returns=returns, missing=codes, mark=mark, mark_is_given=bool(decimal))
            check_book(table, prices, conditions)
            rows = convert_rows(table, prices, times, conditions)
            notes = [*prices.notes, *(times.remarks if times else ()), *table.notes]
            backwards = bool(untimed and known and runs_backwards(known.sample))
            with row_errors_traced(rows.place):
                series = _build_series(rows, prices, times, notes, sort=sort, backwards=backwards)
    except RowError as error:
        raise InputError(f"row {table.first_row + error.index}: {error}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(" ".join(f"cannot read {os.fspath(path)}: {cause}".split())) from error
    report(1.0)
    return series


def _build_series(
    rows: ParsedRows,
    prices: PriceColumns,
    times: TimeColumns | None,
    notes: list[str],
    *,
    sort: bool,
    backwards: bool,
) -> pd.Series:
    """The Series of the converted rows, oldest first. `backwards` says that untimed rows are newest first."""
    if "none" not in prices.missing and prices.returns:
        notes += blank_return_codes(rows.prices[0], prices.columns[0])
    elif "none" not in prices.missing:
        notes += blank_price_codes(rows.prices, list(map(str, prices.columns)))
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
        with row_errors_traced(lambda i: np.flatnonzero(priced)[i]):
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
        with row_errors_traced(lambda i: np.flatnonzero(priced)[order][i]):
            values = compounded(values, prices.returns, prices.columns[0], notes)
        stamps = None if stamps is None else with_start_time(stamps)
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
