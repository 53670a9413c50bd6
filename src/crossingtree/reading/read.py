"""The public reader."""

import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.assemble import assemble
from crossingtree.reading.choose_price import choose_price, given_price
from crossingtree.reading.choose_time import choose_time
from crossingtree.reading.convert import convert
from crossingtree.reading.delimited import open_delimited
from crossingtree.reading.parquet import open_parquet
from crossingtree.reading.source import Text, unpacked
from crossingtree.reading.table import Job, Table


def read_series(
    path: str | os.PathLike[str],
    *,
    price: str | int | None = None,
    time: str | int | None = None,
    bid: str | int | None = None,
    ask: str | int | None = None,
    sort: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> pd.Series:
    """Read the prices in a CSV, TSV or Parquet file, oldest first.

    The price is the mid of bid and ask where both exist, and otherwise the close or the trade price.

    Parameters
    ----------
    price, time, bid, ask
        A column's name, or its number counted from 1. `time` may be two columns, as "date,time", or "none".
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
    report = progress or (lambda fraction: None)
    try:
        with ExitStack() as stack, np.errstate(over="ignore", invalid="ignore"):
            table = _open(Path(path).expanduser(), stack, encoding, decimal, report)
            given = given_price(table, price, bid, ask)
            times = choose_time(table, time, date_order, list(given.columns) if given else [])
            prices = given or choose_price(table, times)
            if times and (both := set(times.columns) & set(prices.columns)):
                raise InputError(
                    f"{both.pop()} cannot be both the time and the price; check --time and --price"
                )
            if times and decimal:
                times = replace(times, mark=decimal)
            rows = convert(table, prices, times, decimal)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(" ".join(f"cannot read {os.fspath(path)}: {cause}".split())) from error
    series = assemble(rows, table, prices, times, sort)
    report(1.0)
    return series


def _open(
    path: Path, stack: ExitStack, encoding: str | None, decimal: str | None, report: Callable[[float], object]
) -> Table:
    file = stack.enter_context(path.open("rb"))
    if file.peek(4).startswith(b"PAR1"):
        return open_parquet(file, report)
    size = path.stat().st_size if file.seekable() else 0
    table = open_delimited(Text(unpacked(file, stack), encoding), decimal, size)

    def reported_blocks(types: dict[int, pa.DataType], mark: str) -> Iterator[Job]:
        for job in table.blocks(types, mark):
            yield job
            if size and not file.closed:
                report(min(file.tell() / size, 1.0))

    return replace(table, blocks=reported_blocks)
