"""The public reader."""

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
from crossingtree.reading.cells.kinds import several
from crossingtree.reading.choice.events import check_book, check_events
from crossingtree.reading.choice.mark import choose_decimal_mark
from crossingtree.reading.choice.price_columns import choose_price, choose_returns, given_price
from crossingtree.reading.choice.time_columns import choose_time, ignored_times
from crossingtree.reading.choice.where import Condition, Where, narrowed, parse_where
from crossingtree.reading.files.source import Text, unpacked
from crossingtree.reading.files.workbook import Sheet, is_workbook
from crossingtree.reading.tables.columnar import open_feather, open_parquet
from crossingtree.reading.tables.delimited import open_delimited
from crossingtree.reading.tables.table import RowError, Table, renumbered, runs_backwards
from crossingtree.reading.values.assemble import assemble
from crossingtree.reading.values.convert import convert
from crossingtree.reading.values.returns import KINDS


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
    if returns not in (None, *KINDS):
        raise InputError(f"--returns must be simple, percent or log, not {returns!r}")
    if returns and (bid is not None or ask is not None):
        raise InputError("--returns takes one column; give it to --price, and leave out --bid and --ask")
    codes = [float(code) if isinstance(code, Real) else str(code).strip() for code in several(missing)]
    wanted = parse_where(where)
    report = progress or (lambda fraction: None)
    try:
        with ExitStack() as stack, np.errstate(over="ignore", invalid="ignore"):
            whole = _open(Path(path).expanduser(), stack, encoding, decimal, sheet, report)
            conditions = [Condition(whole.find(name, "--where"), values) for name, values in wanted]
            table = narrowed(whole, conditions)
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
            rows = convert(table, prices, times, conditions)
            notes = [*prices.notes, *(times.remarks if times else ()), *table.notes]
            backwards = bool(untimed and known and runs_backwards(known.sample))
            with renumbered(rows.place):
                series = assemble(rows, prices, times, notes, sort=sort, backwards=backwards)
    except RowError as error:
        raise InputError(f"row {table.first_row + error.index}: {error}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(" ".join(f"cannot read {os.fspath(path)}: {cause}".split())) from error
    report(1.0)
    return series


def _open(
    path: Path,
    stack: ExitStack,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
    report: Callable[[float], object],
) -> Table:
    file = stack.enter_context(path.open("rb"))
    size = path.stat().st_size if file.seekable() else 0

    def advance() -> None:
        if size and not file.closed:
            report(min(file.tell() / size, 1.0))

    if is_workbook(file):
        rows = Sheet(file, stack, sheet, decimal or ".")
        return replace(open_delimited(Text(rows, "utf-8"), decimal, 0, lambda: None, ","), notes=rows.notes)
    if sheet is not None:
        raise InputError("--sheet is for .xlsx workbooks, and this file is not one")
    if file.peek(4).startswith(b"PAR1"):
        return open_parquet(file, report)
    if file.peek(6).startswith(b"ARROW1"):
        return open_feather(file, size, report)
    return open_delimited(Text(unpacked(file, stack), encoding), decimal, size, advance)
