"""`read_series`, which runs the stages of reading and builds the Series."""

import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import PRICE_WORDS
from crossingtree.reading.file_formats import open_table
from crossingtree.reading.file_table import (
    SUMMARY_ROWS,
    Column,
    FileTable,
    RowError,
    as_list,
    list_columns,
    row_errors_traced,
    runs_backwards,
)
from crossingtree.reading.mixed_series import check_tied_prices
from crossingtree.reading.order_logs import check_book, check_events
from crossingtree.reading.price_choice import (
    PriceColumns,
    choose_decimal_mark,
    choose_price,
    choose_returns,
    given_price,
)
from crossingtree.reading.price_values import (
    RETURN_KINDS,
    are_missing_codes,
    are_priced,
    blank_price_codes,
    blank_return_codes,
    compounded,
    with_start_time,
)
from crossingtree.reading.row_choice import Where, parse_where, row_conditions, with_sample_filtered
from crossingtree.reading.row_conversion import ParsedRows, convert_rows
from crossingtree.reading.time_choice import choose_time, columns_with_price, ignored_times
from crossingtree.reading.time_columns import TimeColumns
from crossingtree.reading.time_order import REVERSED, oldest_first, settle_date_order
from crossingtree.reading.value_cautions import cautions

Opener = Callable[[], AbstractContextManager[FileTable]]


@dataclass(frozen=True)
class _ParsedFile:
    """Every row's price and time in the file's order, with what was inferred on the way."""

    rows: ParsedRows
    prices: PriceColumns
    times: TimeColumns | None
    notes: list[str]
    row_number: Callable[[int], int]
    backwards: bool  # whether rows without times are known to be newest first


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The keywords of `read_series`, which documents them. A bad value raises `InputError`."""

    price: str | int | None = None
    time: str | int | Sequence[str | int] | None = None
    bid: str | int | None = None
    ask: str | int | None = None
    where: Where = None
    missing: str | float | Sequence[str | float] | None = None
    returns: str | None = None
    sheet: str | int | None = None
    sort: bool = False
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"--date-order must be dmy, mdy or ymd, not {self.date_order!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.returns not in (None, *RETURN_KINDS):
            raise InputError(f"--returns must be simple, percent or log, not {self.returns!r}")
        if self.returns and (self.bid is not None or self.ask is not None):
            raise InputError("--returns takes one column; give it to --price, and leave out --bid and --ask")
        if isinstance(self.where, Iterator):  # it is gone through more than once
            object.__setattr__(self, "where", list(self.where))
        parse_where(self.where)

    @property
    def is_untimed(self) -> bool:
        return isinstance(self.time, str) and self.time.strip().lower() == "none"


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
    """Read the prices in a text file, a workbook, or a Parquet, Feather, JSON or Stata file, oldest first.

    The price is the mid of bid and ask where both exist, and otherwise the close or the trade price.

    Parameters
    ----------
    price, time, bid, ask
        A column's name, or its number counted from 1. `time` may be several, as "date,hour", or "none".
    where
        Keep the rows that meet every condition: "symbol=ABC", ["symbol=ABC", "type=4,5"] or
        {"symbol": "ABC", "type": [4, 5]}.
    missing
        A value that means no price, or a list of them. It may be a price, a bid, an ask or a mid,
        or a range of them such as "400..600". With "none", no number is guessed to be such a code.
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
    `attrs` has "price" and "time" (the columns used, in words), "skipped_rows", "notes" and "returns".
    Without times, "rows" has the file's rows of the first and the last value, if none between is skipped.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.

    Examples
    --------
    >>> import crossingtree, pathlib
    >>> _ = pathlib.Path("quotes.csv").write_text("date,bid,ask\\n2024-01-03,11,12\\n2024-01-02,10,11\\n")
    >>> crossingtree.read_series("quotes.csv").tolist()
    [10.5, 11.5]
    """
    options = ReadingOptions(
        price=price,
        time=time,
        bid=bid,
        ask=ask,
        where=where,
        missing=missing,
        returns=returns,
        sheet=sheet,
        sort=sort,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    report = progress or _unreported
    is_pipe = not Path(path).expanduser().is_file()  # which cannot be read again
    again = None if is_pipe else partial(opened, path, options, _unreported)
    series = read_table(partial(opened, path, options, report), again, options)
    report(1.0)
    return series


@contextmanager
def opened(
    path: str | os.PathLike[str], options: ReadingOptions, report: Callable[[float], object]
) -> Iterator[FileTable]:
    """The file as a table. Whatever goes wrong with the file within the block becomes an `InputError`."""
    try:
        with ExitStack() as stack:
            file = Path(path).expanduser()
            table = open_table(file, stack, options.encoding, options.decimal, options.sheet, report)
            with _rows_numbered(table.row_number):
                yield table
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(" ".join(f"cannot read {os.fspath(path)}: {cause}".split())) from error


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def read_table(first: Opener, again: Opener | None, options: ReadingOptions) -> pd.Series:
    """The series in the table that `first` opens. `again` serves to try another column, if it can."""
    parsed = _parse(first, options)
    if again:
        parsed = _with_fewest_gaps(
            parsed, lambda column: _parse(again, replace(options, price=column.index + 1))
        )
    with _rows_numbered(parsed.row_number), row_errors_traced(parsed.rows.place):
        return _build_series(parsed, options.sort)


def _parse(open_it: Opener, options: ReadingOptions) -> _ParsedFile:
    """Choose the table's rows and columns, and convert them."""
    returns, decimal, untimed = options.returns, options.decimal, options.is_untimed
    codes = [float(c) if isinstance(c, Real) else str(c).strip() for c in as_list(options.missing)]
    with open_it() as whole:
        conditions = row_conditions(whole, options.where)
        table = with_sample_filtered(whole, conditions)
        prices = given_price(table, options.price, options.bid, options.ask)
        check_events(table, prices, conditions)
        prices, times = _choose_columns(
            table, prices, options.time, untimed, options.date_order, bool(returns)
        )
        backwards = bool(untimed and times and runs_backwards(times.sample))
        times = None if untimed or not times else replace(times, mark=decimal or times.mark)
        mark = decimal or choose_decimal_mark(whole, [whole.columns[c.index] for c in prices.columns])
        prices = replace(prices, returns=returns, missing=codes, mark=mark, mark_is_given=bool(decimal))
        check_book(table, prices, conditions)
        with _rows_numbered(table.row_number):
            rows = convert_rows(table, prices, times, conditions)
    return _ParsedFile(rows, prices, times, _notes(table, rows, prices, times), table.row_number, backwards)


def _unreported(fraction: float) -> None:
    """Stands in for a `progress` that the user did not give."""


@contextmanager
def _rows_numbered(row_number: Callable[[int], int]) -> Iterator[None]:
    """Turn a RowError into an InputError that names the row of the file."""
    try:
        yield
    except RowError as error:
        raise InputError(f"row {row_number(error.index)}: {error}") from None


def _choose_columns(
    table: FileTable,
    given: PriceColumns | None,
    time: object,
    untimed: bool,
    date_order: str | None,
    returns: bool,
) -> tuple[PriceColumns, TimeColumns | None]:
    """The prices and their times. If `untimed`, the times only show which way the rows run."""

    def times_beside(prices: PriceColumns | None) -> TimeColumns | None:
        taken = list(prices.columns) if prices else []
        return (
            ignored_times(table, date_order, taken)
            if untimed
            else choose_time(table, time, date_order, taken)
        )

    times = times_beside(given)
    prices = given or (choose_returns if returns else choose_price)(table, times)
    if not given and columns_with_price(table.columns, prices.columns[0], date_order) != table.columns:
        times = times_beside(prices)
    if times and not untimed and (both := set(times.columns) & set(prices.columns)):
        raise InputError(f"{both.pop()} cannot be both the time and the price; check --time and --price")
    if not times and not untimed and sum(bool(c.filled) for c in table.columns) > len(prices.columns):
        table.notes.append("no times were found, so the first row was taken for the oldest")
    return prices, times


def _notes(table: FileTable, rows: ParsedRows, prices: PriceColumns, times: TimeColumns | None) -> list[str]:
    """Blank the codes for a missing value in `rows`, and return all the notes so far."""
    notes = [*prices.notes, *(times.remarks if times else ()), *table.notes]
    if "none" not in prices.missing and prices.returns:
        notes += blank_return_codes(rows.prices[0], prices.columns[0])
    elif "none" not in prices.missing:
        notes += blank_price_codes(rows.prices, list(map(str, prices.columns)))
    if prices.returns == "percent" and table.hides_percent:
        notes.append(
            "in this kind of workbook a cell shown as 5% is read as 0.05; for such, use --returns simple"
        )
    return notes if prices.returns else notes + cautions(table, prices.columns)


def _with_fewest_gaps(chosen: _ParsedFile, parse_column: Callable[[Column], _ParsedFile]) -> _ParsedFile:
    """The chosen prices, unless they have many gaps that another column of like prices fills.

    The gaps may lie beyond the sample, so this can be told only once every row has been read.
    """
    priced = are_priced(chosen.rows.prices)
    if chosen.prices.is_given or not len(priced):
        return chosen
    for is_blank in map(np.isnan, chosen.rows.prices):  # a mid needs both sides to have begun, and not ended
        priced[: is_blank.argmin()] = priced[len(priced) - is_blank[::-1].argmin() :] = False
    n_priced, n_rows = int(priced.sum()), len(priced) - chosen.rows.n_empty
    if n_priced >= 0.9 * n_rows:
        return chosen
    gaps = f"{chosen.prices} has a value in only {n_priced:,} of {n_rows:,} rows"
    best, n_best, fuller = chosen, n_priced, []
    for column in chosen.prices.runners_up:
        with suppress(InputError):
            other = parse_column(column)
            values, n_values = other.rows.prices[0], are_priced(other.rows.prices).sum()
            ratios = (values / np.fmax.reduce(chosen.rows.prices))[priced]
            far = 2 if column.words & PRICE_WORDS else 1.02  # without a name, only closeness shows a price
            if n_values > 1.1 * n_best and np.sum((ratios > 1 / far) & (ratios < far)) >= 0.9 * n_priced:
                best, n_best = other, n_values
            fuller += [column] * bool(n_values > 10 * n_priced)
    if best is not chosen:
        best.notes.insert(0, f"{gaps}, so {best.prices} was used; choose with --price")
    elif fuller and n_priced < SUMMARY_ROWS:
        raise InputError(f"{gaps}, far fewer than {list_columns(fuller)}; choose with --price")
    elif 2 * n_priced < n_rows:
        best.notes.insert(0, f"{gaps}; if another column has more, give it to --price")
    return best


def _build_series(parsed: _ParsedFile, sort: bool) -> pd.Series:
    """The Series of the parsed rows, oldest first. It empties `parsed.rows`, to save memory."""
    rows, prices, times, notes = parsed.rows, parsed.prices, parsed.times, parsed.notes
    n_rows = len(rows.prices[0]) - rows.n_empty
    priced = are_priced(rows.prices)
    keep = slice(None) if priced.all() else priced
    sides = [side[keep] for side in rows.prices]
    rows.prices.clear()
    stamps = None
    order: slice | np.ndarray = slice(None, None, -1 if parsed.backwards else 1)
    notes += [REVERSED] * parsed.backwards
    if times and priced.any():
        stamps = settle_date_order({o: t[keep] for o, t in rows.times.items()}, times, sort, notes)
        rows.times.clear()
        with row_errors_traced(lambda i: np.flatnonzero(priced)[i]):
            order, stamps = oldest_first(stamps, sides[0], times, sort, notes)
    sides = [side[order] for side in sides]
    values = _mid(*sides) if len(sides) == 2 else sides[0]
    stamps = None if stamps is None else np.ascontiguousarray(stamps[len(stamps) - len(values) :])
    if len(sides) == 2 and prices.missing:  # a stub quote is known to the user by its mid
        sound = ~are_missing_codes(values, prices.missing, prices.mark or ".")
        values, stamps = values[sound], None if stamps is None else stamps[sound]
    if not len(values):
        raise InputError(f"no row has a value for the {prices}; choose another column with --price")
    skipped = int(n_rows - len(values))
    if stamps is not None:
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
        "returns": prices.returns,
        "rows": None if times or prices.returns else _end_rows(parsed, priced, len(values)),
    }
    return series


def _end_rows(parsed: _ParsedFile, priced: np.ndarray, n_values: int) -> list[int] | None:
    """The file's rows of the first and the last value, if every row between them gave a value."""
    places = np.flatnonzero(parsed.rows.kept)[priced]
    first, last = (parsed.row_number(int(place)) for place in places[[0, -1]])
    if last - first + 1 != n_values or len(places) != n_values:
        return None
    return [last, first] if parsed.backwards else [first, last]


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
