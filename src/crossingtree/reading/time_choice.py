"""Choosing the columns that hold a price's time: by --time, or among those that stand beside that price."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, NOT_PRICE_WORDS, TIME_WORDS
from crossingtree.reading.file_table import (
    SIZE_MOVE,
    CellKind,
    Column,
    FileTable,
    as_list,
    is_ordered,
    list_columns,
)
from crossingtree.reading.time_columns import TimeColumns, TimeForm
from crossingtree.reading.time_detection import (
    TIME_REMEDY,
    as_times,
    dates_in_parts,
    detect_times,
    is_credible,
    is_named_date,
    is_named_time,
    named_calendar,
    not_times_error,
    with_time_of_day,
)
from crossingtree.reading.time_parts import (
    CALENDAR,
    CLOCK,
    TIME_OF_DAY,
    TimePart,
    as_part,
    holds_years,
    is_named_part,
    named_parts,
    unnamed_dates,
)
from crossingtree.reading.time_spellings import DAY, HOUR, SECOND

_UNTIMED = "--time none takes the first row for the oldest; if it is the newest, reverse the file"
_OF_ANY_SERIES = TIME_WORDS | {"symbol", "calendar", "price", "id"}  # in the name of a column of dates


def choose_time(
    table: FileTable, wanted: Any, date_order: str | None, prices: list[Column]
) -> TimeColumns | None:
    """The file's times, if it has any. `wanted` is --time, and `prices` the columns that the user gave."""
    times = _given_or_found(table, wanted, date_order, prices)
    for before, column in pairwise(table.columns):
        if times and before in times.columns and _holds_halves_of_days(column) and _has_12_hours(times):
            joined = replace(times, half_day=column)
            return joined if len(joined.sample) >= len(times.sample) else times
    return times


def _holds_halves_of_days(column: Column) -> bool:
    is_text = column.kind is CellKind.TEXT and "symbol" not in column.words  # both are tickers too
    return is_text and all(cell.upper() in ("AM", "PM") for cell in column.filled)


def _has_12_hours(times: TimeColumns) -> bool:
    hours = times.sample % DAY / HOUR if times.is_dated else times.sample / 3600
    return bool(np.all(hours < 13) and hours.any())


def _given_or_found(
    table: FileTable, wanted: Any, date_order: str | None, prices: list[Column]
) -> TimeColumns | None:
    names = [str(name).strip() for name in as_list(wanted)]
    if not names:
        columns = columns_with_price(table.columns, prices[0], date_order) if prices else table.columns
        return detect_times([c for c in columns if c not in prices], date_order, bool(prices))
    if len(names) == 1 and not table.named(names[0]):
        names = names[0].split(",")
    columns = list(dict.fromkeys(table.find(name, "--time") for name in names))
    columns = [c for c in columns if not _holds_halves_of_days(c)] or columns
    if len(columns) > 1:
        return _from_given_columns(columns, date_order)
    if times := as_times(columns[0], date_order, is_date=is_named_date(columns[0]), is_time=True):
        return times
    raise not_times_error(columns[0])


def ignored_times(table: FileTable, date_order: str | None, prices: list[Column]) -> TimeColumns | None:
    """Under --time none, the times that would have been used, which still show which way the rows run."""
    with suppress(InputError):
        times = choose_time(table, None, date_order, prices)
        if not times or (times.form is TimeForm.PLAIN and not is_named_time(times.column)):
            return None
        if len(np.unique(times.sample)) > 1:
            if not is_ordered(times.sample):
                table.notes.append(f"--time none leaves rows that are out of order by {times.column}")
            return times
    table.notes.append(_UNTIMED)
    return None


def columns_with_price(columns: list[Column], price: Column, date_order: str | None) -> list[Column]:
    """Where series stand side by side, each beside dates of its own, the columns that go with this price."""
    return next(group for group in side_by_side(columns, date_order, price) if price in group)


def side_by_side(
    columns: list[Column], date_order: str | None, price: Column | None = None
) -> list[list[Column]]:
    """The columns in groups, each with its own times. `price` is known to hold none."""
    candidates = [_dates_at(columns[c.index :], date_order) if c is not price else None for c in columns]
    dates = [times for times in candidates if times and len(times.sample)]
    dates = [times for times in dates if times.is_dated] or dates
    if len(dates) < 2:
        return [columns]
    timed = [column for times in dates for column in times.columns]
    values = [c for c in columns if c is price or (_holds_values(c) and c not in timed)]
    places = [c.index for c in values if c is price or not c.words & NOT_PRICE_WORDS] or [0]
    starts = [dates[0].column.index]
    for times in dates[1:]:
        between = [c for c in values if starts[-1] < c.index < times.column.index]
        if between and _are_other_dates(times, dates[0], [c for c in between if c.index in places], price):
            starts.append(times.column.index)
    if len(starts) > 1 and min(places) < starts[0] and max(places) < starts[-1]:  # each price, then its dates
        starts = [0, *(min(place for place in places if place > start) for start in starts[:-1])]
    starts = [i - (columns[i - 1].kind is CellKind.CLOCK) for i in starts[1:] if i <= max(places)]
    return [columns[a:b] for a, b in pairwise([0, *starts, len(columns)])]


def _holds_values(column: Column) -> bool:
    """Whether the column is a series of numbers, if only one that is marked as missing so far."""
    if column.kind is CellKind.MISSING:
        return any(column.sample)
    return column.kind is CellKind.NUMBER and not column.counts_rows


def _dates_at(columns: list[Column], date_order: str | None) -> TimeColumns | None:
    """The dates that start in the first of these columns, or failing that its years or times of day."""
    column = columns[0]
    if not column.filled or (column.kind is CellKind.NUMBER and not (column.direction or column.is_whole)):
        return None
    times = as_times(column, date_order, is_date=is_named_date(column))
    if times and times.is_dated and is_credible(times):
        return times
    calendar = named_calendar(columns[:3]) or dates_in_parts(columns[:3], date_order)
    if calendar and column in calendar.columns:
        return calendar
    return times if column.kind is CellKind.CLOCK or holds_years(column) else None


def _are_other_dates(
    times: TimeColumns, first: TimeColumns, before: list[Column], price: Column | None
) -> bool:
    """Whether these are another series' times, and not dates of expiry or a finer form of the `first`.

    `before` are the columns since the last dates whose names allow a price.
    """
    words = times.column.words - first.column.words
    # A name without a word for time may be that of the series, as "High Yield" is.
    of_an_event = (
        KNOWN_WORDS - _OF_ANY_SERIES if times.column.words & TIME_WORDS else {"other date", "settle"}
    )
    variety = [len(np.unique(t.sample)) / len(t.sample) for t in (times, first)]
    if words & of_an_event or 2 * variety[0] <= variety[1]:
        return False
    n = min(len(times.sample), len(first.sample))
    # Dates of payment or of publication keep close to those of the trade, under a name of their own.
    keeps_close = np.mean(np.abs(times.sample[:n] - first.sample[:n]) <= 7 * DAY) > 0.9
    is_repeat = first.column.name and all(word == "id" or word.isdigit() for word in words)
    has_series = any(c is price or (len(set(c.filled)) > 1 and c.usual_move <= SIZE_MOVE) for c in before)
    if keeps_close and not (is_repeat or has_series):
        return False
    days_differ = np.mean(times.sample[:n] // DAY != first.sample[:n] // DAY) > 0.5
    is_plainly_named = all(word in TIME_WORDS or word.isdigit() for word in words)
    may_be_serial = times.form is TimeForm.EPOCH and not (times.column.name and (before or is_repeat))
    if days_differ and is_plainly_named and not may_be_serial:
        return True
    is_epoch = TimeForm.EPOCH in (times.form, first.form)
    is_alike = (times.form, times.unit) == (first.form, first.unit) or not is_epoch
    return bool(before) and is_alike and (days_differ or times.is_dates_only == first.is_dates_only)


def _from_given_columns(columns: list[Column], date_order: str | None) -> TimeColumns:
    """The time made of several columns: a date, then ever smaller parts, by name or else in order."""
    times = named_calendar(columns)
    if times is None:
        readings = (as_times(c, date_order, is_date=c is columns[0] or is_named_date(c)) for c in columns)
        whole = [t for t in readings if t and t.form is not TimeForm.PLAIN]
        times = max(whole, key=lambda t: t.is_dated, default=None)
    if times is None and (hours := named_parts(columns, CLOCK)):
        times = TimeColumns(hours[0].column, TimeForm.CLOCK, parts=tuple(hours))
    if times is None and (ways := unnamed_dates(columns[:3], date_order)):
        if len(ways) > 1:
            raise InputError(
                f"the day and the month could be in {list_columns(columns[:3])}; use --date-order"
            )
        times = TimeColumns(columns[0], TimeForm.PARTS, parts=tuple(ways[0]))
    rest = [c for c in columns if not times or c not in times.columns]
    rest.sort(key=lambda c: next((i for i, name in enumerate(CLOCK) if is_named_part(c, [name])), 0))
    for column in rest:
        times = times and _with_next_part(times, column)
    if times is None:
        raise InputError(
            f"{list_columns(columns).replace(' or ', ' and ')} do not make up a time; {TIME_REMEDY}"
        )
    return times


def _with_next_part(times: TimeColumns, column: Column) -> TimeColumns | None:
    """The times with one more column, as the time of day or the next smaller part; None if it is neither."""
    last = max((CLOCK.index(part.name) for part in times.parts if part.name in CLOCK), default=-1)
    if last < 0 and (not times.is_dates_only or any(part.name == TIME_OF_DAY for part in times.parts)):
        has_seconds = np.any(times.sample % (60 * SECOND if times.is_dated else 60))
        last = CLOCK.index("second" if has_seconds else "minute")
    names = [name for name in CLOCK[last + 1 :] if is_named_part(column, [name])]
    lacks_hours = last < 0 and names and names[0] != "hour"
    if lacks_hours and (alone := TimePart(names[0], column, since_midnight=True)).fits:
        return times.plus(alone)
    if not names and is_named_part(column, CALENDAR):
        return None
    names = names or list(CLOCK[last + 1 : last + 2 if last < 2 else None])
    is_padded = column.kind is CellKind.NUMBER and all(
        re.fullmatch(r"\d{3,}|0[.,]\d+", c) for c in column.filled
    )
    for name in names if last >= 0 or not is_padded else ():
        if part := as_part(name, column):
            return times.plus(part)
    return with_time_of_day(times, column) if last < 0 else None
