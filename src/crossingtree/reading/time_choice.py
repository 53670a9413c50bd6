"""Choosing the columns that hold the time: by --time, or by their cells and their names."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, NOT_PRICE_WORDS, PRICE_WORDS, TIME_WORDS, tokens_of
from crossingtree.reading.file_table import (
    SIZE_MOVE,
    CellKind,
    Column,
    FileTable,
    as_list,
    is_ordered,
    list_columns,
    quoted,
)
from crossingtree.reading.number_spellings import to_number
from crossingtree.reading.time_columns import DAY_COUNTS, DAY_NUMBERS, EPOCH_UNITS, TimeColumns, TimeForm
from crossingtree.reading.time_parts import (
    CALENDAR,
    CLOCK,
    TIME_OF_DAY,
    TimePart,
    as_part,
    holds_months,
    holds_years,
    is_named_part,
    named_parts,
    unnamed_dates,
)
from crossingtree.reading.time_spellings import DAY, HOUR, SECOND, month_named

_REMEDY = "choose the times with --time, or use --time none if the first row is the oldest"
_UNTIMED = "--time none takes the first row for the oldest; if it is the newest, reverse the file"
_LIKELY_DAYS = (9000, 55000)  # the years 1924 to 2050, in a spreadsheet
_RECENT_DAY = 30000  # 1982 in a spreadsheet, and 2042 in Stata
_OF_ANY_SERIES = TIME_WORDS | {"symbol", "calendar", "price", "id"}  # in the name of a column of dates
_PERIODS = frozenset({"time", "period", "interval", "slot"})
_YEAR_LAST = re.compile(r"\d{3,4}(19|20)\d\d")
_LOOKS_LIKE_A_TIME = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d|^\d{4}.?[QW]\d")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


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
        return _detect_times([c for c in columns if c not in prices], date_order, bool(prices))
    if len(names) == 1 and not table.named(names[0]):
        names = names[0].split(",")
    columns = list(dict.fromkeys(table.find(name, "--time") for name in names))
    columns = [c for c in columns if not _holds_halves_of_days(c)] or columns
    if len(columns) > 1:
        return _from_given_columns(columns, date_order)
    if times := _as_times(columns[0], date_order, is_date=_is_named_date(columns[0]), is_time=True):
        return times
    raise _not_times_error(columns[0])


def ignored_times(table: FileTable, date_order: str | None, prices: list[Column]) -> TimeColumns | None:
    """Under --time none, the times that would have been used, which still show which way the rows run."""
    with suppress(InputError):
        times = choose_time(table, None, date_order, prices)
        if not times or (times.form is TimeForm.PLAIN and not _is_named_time(times.column)):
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
    times = _as_times(column, date_order, is_date=_is_named_date(column))
    if times and times.is_dated and _is_credible(times):
        return times
    calendar = _calendar(columns[:3]) or _unnamed_dates(columns[:3], date_order)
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
    times = _calendar(columns)
    if times is None:
        readings = (_as_times(c, date_order, is_date=c is columns[0] or _is_named_date(c)) for c in columns)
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
        raise InputError(f"{list_columns(columns).replace(' or ', ' and ')} do not make up a time; {_REMEDY}")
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
    return _with_time_of_day(times, column) if last < 0 else None


def _calendar(columns: list[Column]) -> TimeColumns | None:
    """The dates in columns that are named as year, month and so on, if there are such."""
    parts = named_parts(columns, CALENDAR)
    return TimeColumns(parts[0].column, TimeForm.PARTS, parts=tuple(parts)) if len(parts) > 1 else None


def _detect_times(columns: list[Column], date_order: str | None, price_is_given: bool) -> TimeColumns | None:
    """The times among these columns: dates if any column has them, else a time of day or plain numbers."""
    numeric = [c for c in columns if c.kind is CellKind.NUMBER]
    if len(numeric) == 1 and not price_is_given and not _is_named_time(numeric[0]):
        columns = [c for c in columns if c not in numeric]  # it has to be the price
    readings = [
        times
        for column in columns
        if "other date" not in column.words or column.kind is CellKind.DATE
        if (times := _as_times(column, date_order, is_date=_is_named_date(column)))
    ]
    dated = [t for t in readings if t.is_dated and _is_credible(t)]
    evident = [t for t in dated if t.column.kind is CellKind.DATE or t.column.words & TIME_WORDS]
    if {"t", "T"} <= {t.column.name for t in dated}:  # then t may number the trades
        evident = []
    calendar = _calendar(columns) or _unnamed_calendar(columns, date_order, price_is_given)
    if found := [*(evident or (dated and _without_serial_numbers(dated))), *filter(None, [calendar])]:
        found = [_with_clock(times, columns) for times in found]
        clocks = [part.column for times in found for part in times.parts]  # 130509123 is no epoch then
        return _best_times([t for t in found if t.form is not TimeForm.EPOCH or t.column not in clocks])
    if len(parts := named_parts(columns, CLOCK)) > 1:
        return TimeColumns(parts[0].column, TimeForm.CLOCK, parts=tuple(parts))
    for column in columns:
        if column.kind is CellKind.TEXT and (column.words & TIME_WORDS or _may_hold_times(column)):
            raise _not_times_error(column)
    for times in readings:
        if times.form is TimeForm.CLOCK or _is_named_time(times.column) or holds_years(times.column):
            return times
    for column in columns:
        if column.direction < 0 and not column.words & (PRICE_WORDS | {"bar", "other date"}):
            raise InputError(
                f"{column} keeps falling, as times do if the newest row comes first; "
                f"if it does, use --time {column.index + 1}, and if the first row is the oldest, --time none"
            )
    first = next((times for times in readings if times.column.index == 0), None)
    if first and (first.form is TimeForm.PLAIN or len(numeric) + price_is_given == 2):
        return first if _is_model_time(first.column, columns) else None
    return None


def _may_hold_times(column: Column) -> bool:
    """Whether a column of text looks like times in a spelling that is not known."""
    first = column.filled[:20]
    labels_rows = 2 * len(set(first)) > len(first) > 2 and all(map(_has_year_or_month, first))
    return labels_rows or holds_months(column) or bool(_LOOKS_LIKE_A_TIME.search(first[0]))


def _has_year_or_month(label: str) -> bool:
    words = tokens_of(label)
    return bool(_YEAR.search(label)) or (len(words) == 2 and any(map(month_named, words)))


def _unnamed_dates(columns: list[Column], date_order: str | None) -> TimeColumns | None:
    """Dates in the first three or two of these columns, if their cells make dates in just one way."""
    for run in (columns[:3], columns[:2]):
        is_named_otherwise = any(c.words & KNOWN_WORDS - TIME_WORDS - {"calendar"} for c in run)
        if not all(c.filled for c in run) or (is_named_otherwise and not any(map(holds_months, run))):
            continue
        ways = [TimeColumns(run[0], TimeForm.PARTS, parts=tuple(p)) for p in unnamed_dates(run, date_order)]
        # Three leading numbers without other names may be out of order. Elsewhere order is the evidence.
        is_plain = len(run) == 3 and run[0].index == 0
        is_plain &= all(c.kind is CellKind.NUMBER and (not c.name or is_named_part(c, CALENDAR)) for c in run)
        if not (is_plain and len(ways) == 1):
            least = (
                0 if len(run) == 3 or any(map(holds_months, run)) else max(len(set(c.filled)) for c in run)
            )
            ways = [t for t in ways if is_ordered(t.sample) and len(np.unique(t.sample)) > least]
        if len(ways) == 1:
            return ways[0]
    return None


def _unnamed_calendar(
    columns: list[Column], date_order: str | None, price_is_given: bool
) -> TimeColumns | None:
    """Dates in neighbouring columns whose names are absent or do not tell, such as "Jan" and "2001"."""
    if not price_is_given and all(c.is_whole for c in columns[:-1]):
        columns = columns[:-1]  # one has to be the price
    runs = (_unnamed_dates(columns[i : i + 3], date_order) for i in range(min(len(columns), 10)))
    dates = max(filter(None, runs), key=lambda times: len(times.parts), default=None)
    if dates is None:
        return None
    # Unnamed hours and minutes, and perhaps seconds, may follow. Each must put tied rows in order.
    finer, last = [dates], max(column.index for column in dates.columns)
    for name, column in zip(CLOCK[:3], [c for c in columns if c.index > last], strict=False):
        part = None if column.name else as_part(name, column)
        if not part or not is_ordered((times := finer[-1].plus(part)).sample):
            break
        finer.append(times)
    useful = max(finer, key=lambda times: len(np.unique(times.sample)))
    return useful if len(finer) > 2 else dates


def _as_times(
    column: Column, date_order: str | None, *, is_date: bool, is_time: bool = False
) -> TimeColumns | None:
    """How the column reads as times, supposing that it is times."""
    if column.kind is CellKind.DATE:
        return TimeColumns(column, TimeForm.TEXT).with_orders(date_order)
    if column.kind is CellKind.CLOCK:
        return TimeColumns(column, TimeForm.CLOCK)
    if column.kind is not CellKind.NUMBER or not len(column.numbers):
        return None
    mark = "," if any(to_number(c, ".") is None and to_number(c, ",") for c in column.filled[:200]) else "."
    usual = float(np.median(np.abs(column.numbers)))
    if any(1800 <= usual / 10**digits < 2200 for digits in (4, 8, 10, 13)):
        compact = TimeColumns(column, TimeForm.TEXT, mark)
        if len(compact.sample) >= 0.9 * len(column.numbers):
            return compact
    is_sure = is_time or is_date or "calendar" in column.words
    is_time = is_sure or _is_named_time(column) or column.name.lower() in ("period", "yyyymm", "ym")
    may_be_months = 1678 <= (usual if usual < 10**4 else usual / 100) < 2200 or (
        set(column.numbers // 1) == set(range(1, 13))
    )
    if (is_time or column.index == 0 or (column.direction and not column.name)) and may_be_months:
        months = TimeColumns(column, TimeForm.MONTHS, mark)
        # Prices and times of day can look like months, but not for a whole year.
        least = 2 if is_sure else 12
        if len(months.sample) >= 0.98 * len(column.numbers) and len(np.unique(months.sample)) >= least:
            return months
    if (is_date or column.index == 0) and all(map(_YEAR_LAST.fullmatch, column.filled)):
        compact = TimeColumns(
            column, TimeForm.TEXT, year_last=True, orders=(date_order,) if date_order else ("dmy", "mdy")
        )
        if len(compact.sample) >= 0.9 * len(column.numbers) and (is_date or np.ptp(column.numbers) >= 10**4):
            return compact
    # A count of nanoseconds or the like from the start of a day or a simulation is no epoch.
    starts_near_zero = 0 <= column.numbers.min() < 1e-3 * usual and not is_date
    for unit in EPOCH_UNITS:
        if 1e8 <= usual * unit / SECOND < 4e9 and not starts_near_zero:
            rounded = all(re.fullmatch(r"\d[.,]?\d{0,5}E\+\d+", cell) for cell in column.filled)
            notes = (f"the times were rounded when saved, as in {quoted(column.filled[0])}",) * rounded
            return TimeColumns(column, TimeForm.EPOCH, mark, unit, notes=notes)
    is_date = is_date or CellKind.DATE in map(column.kinds.get, column.filled)
    if is_date and column.numbers.min() > DAY_NUMBERS[0] and column.numbers.max() < DAY_NUMBERS[1]:
        return _with_origin(TimeColumns(column, TimeForm.SERIAL, mark)).with_orders(date_order)
    if _keeps_a_calendar(column):
        note = f"{column} was taken for a spreadsheet's day numbers"
        return TimeColumns(column, TimeForm.SERIAL, mark, notes=(note,))
    return TimeColumns(column, TimeForm.PLAIN, mark)


def _with_origin(times: TimeColumns) -> TimeColumns:
    """Day numbers with the origin that leaves their weekends empty. A spreadsheet's is the likeliest."""
    days = np.unique(times.column.numbers // 1)
    if len(days) >= 20 and np.median(np.diff(days)) == 1 and days[-1] < _RECENT_DAY:
        for day_of_1970 in DAY_COUNTS:
            if np.mean((days - day_of_1970 + 3) % 7 >= 5) < 0.02:  # 1970 began on a Thursday
                return replace(times, day_of_1970=day_of_1970)
    return times


def _keeps_a_calendar(column: Column) -> bool:
    """Whether the numbers run as a spreadsheet's dates do, and not as seconds or serial numbers."""
    if not column.direction or column.words & KNOWN_WORDS - TIME_WORDS - {"calendar", "symbol"}:
        return False
    days = np.unique(column.numbers.astype(int))
    if days[0] < _LIKELY_DAYS[0] or days[-1] > _LIKELY_DAYS[1]:
        return False
    # Fractions of a day make whole seconds, although they are no short decimals.
    seconds, thousandths = (np.abs((column.numbers * n + 0.5) % 1 - 0.5) for n in (86400, 1000))
    if (has_seconds := seconds.max() < 0.05 and np.mean(thousandths > 0.01) > 0.5) or len(days) < 10:
        return bool(has_seconds)
    gaps = np.diff(days)
    skips_weekends = len(days) >= 20 and np.median(gaps) == 1 and np.mean(days % 7 < 2) < 0.05
    is_monthly = np.ptp(gaps) > 0 and any(np.all(np.abs(gaps - n) <= 5) for n in (30, 91))
    # Even gaps could be seconds too, so they count only where the rows would otherwise be left backwards.
    is_even = column.direction < 0 and not _is_named_time(column) and np.median(gaps) in (1, 7)
    return bool(skips_weekends or (column.is_whole and (is_monthly or is_even)))


def _is_named_time(column: Column) -> bool:
    known = column.words & KNOWN_WORDS
    return bool(known) and known <= TIME_WORDS | {"calendar"} and len(column.words - known) <= 2


def _is_named_date(column: Column) -> bool:
    return "date" in column.words or "datetime" in column.name.casefold()


def _is_index(column: Column) -> bool:
    return column.name in ("index", "Unnamed: 0", "0")


def _is_credible(times: TimeColumns) -> bool:
    """Whether a column that can be read as dates is dates. Trade numbers can be as large as epochs."""
    column = times.column
    if times.form is TimeForm.MONTHS or (len(times.sample) and times.day_numbers):
        return True
    if column.direction and (times.form is TimeForm.SERIAL or column.words & TIME_WORDS):
        return True
    if column.kind is CellKind.DATE or (column.words & TIME_WORDS and not column.words & {"other", "id"}):
        return True
    if column.words & KNOWN_WORDS - {"id"} or ("id" in column.words and not _is_index(column)):
        return False
    if times.form is TimeForm.TEXT:
        return True
    earliest, latest = np.datetime64("1990", "ns"), np.datetime64("2040", "ns")
    stamps = times.sample.view("datetime64[ns]")
    steps = np.diff(times.sample)
    mostly_ordered = bool(max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.9 * len(steps))
    return bool(len(stamps) and np.all(stamps < latest) and stamps.max() > earliest) and (
        mostly_ordered or column.index == 0
    )


def _without_serial_numbers(dated: list[TimeColumns]) -> list[TimeColumns]:
    """Among unnamed columns of large numbers, those that are times and not serial numbers."""
    dated = [t for t in dated if t.form is TimeForm.TEXT or t.unit < SECOND] or dated
    dated = [t for t in dated if not t.column.counts_rows] or dated
    starts = [int(times.sample[0]) for times in dated]
    if max(starts) - min(starts) > 32 * DAY:  # more than a bar's start and end can differ by
        raise InputError(
            f"the times could be in {list_columns([t.column for t in dated])}; choose with --time"
        )
    return dated


def _best_times(candidates: list[TimeColumns]) -> TimeColumns:
    """The first of the candidates that best tell the rows apart and run in order."""
    distinct = [len(np.unique(times.sample)) for times in candidates]
    merits = [
        (
            "other date" not in times.column.words,
            2 * count > max(distinct),
            is_ordered(times.sample),
            not times.column.words & {"end", "to", "bis"},
        )
        for times, count in zip(candidates, distinct, strict=True)
    ]
    return candidates[merits.index(max(merits))]


def _with_clock(dates: TimeColumns, columns: list[Column]) -> TimeColumns:
    """The dates joined to the column that holds the time of day, if there is one."""
    if not dates.is_dates_only:
        return dates
    others = sorted(columns, key=lambda c: (c.index < dates.column.index, abs(c.index - dates.column.index)))
    n_days = len(np.unique(dates.sample))
    repeats, is_intraday = n_days < len(dates.sample), n_days < 0.75 * len(dates.sample)
    for column in others:
        # Elsewhere in a file of daily bars, a time of day is that of the high or the like.
        belongs = abs(column.index - dates.column.index) == 1 or _is_named_time(column) or is_intraday
        if column.kind is CellKind.CLOCK and belongs:
            return dates.plus(TimePart(TIME_OF_DAY, column))
    others = [column for column in others if column not in dates.columns]
    parts = named_parts(others, CLOCK)
    if parts and (repeats or "calendar" in parts[0].column.words):
        return dates.plus(*parts)
    for column in others:
        if column.kind is not CellKind.NUMBER:
            continue
        may_count = is_intraday and n_days > 1 and _PERIODS.intersection(tokens_of(column.name))
        if may_count and (part := as_part("hour", column)) and (part.periods or column.numbers.max() == 23):
            return dates.plus(part)
        if not (repeats or "time" in column.words or column.index == dates.column.index + 1):
            continue
        paired = _with_time_of_day(dates, column)
        if paired and repeats and is_named_part(column, ["hour"]):
            return paired
        if "time" in column.words:
            is_finer = paired and is_intraday and len(np.unique(paired.sample)) > n_days
            sets_order = paired and is_finer and column.is_whole and is_ordered(paired.sample)
            if paired and (sets_order or _is_named_time(column)):
                return paired
            if _is_named_time(column) and repeats and np.all(column.numbers < 1e8):
                raise _not_times_error(column)
        elif paired and not column.name and column.index == dates.column.index + 1:
            digits_only = all(cell.isdigit() for cell in column.filled)
            padded = all(cell == "000000" for cell in column.filled)
            if padded or (digits_only and repeats and is_ordered(paired.sample)):
                return paired
    return dates


def _with_time_of_day(dates: TimeColumns, clock: Column) -> TimeColumns | None:
    """The dates joined to `clock`, if that reads as times of day such as 09:30, 930 or 0.396."""
    if clock.kind is CellKind.CLOCK:
        return dates.plus(TimePart(TIME_OF_DAY, clock))
    if clock.kind is not CellKind.NUMBER or not len(clock.numbers):
        return None
    width = max(len(re.split("[.,]", cell)[0]) for cell in clock.filled)
    if clock.numbers.max() < 1 and not clock.is_whole:
        widths = [0]
    else:
        widths = [digits for digits in (4, 6, 9) if digits >= width][:2]
    mark = "," if any("," in cell for cell in clock.filled) else dates.mark
    for digits in widths:
        paired = replace(dates, mark=mark).plus(TimePart(TIME_OF_DAY, clock, digits=digits))
        if len(paired.sample) >= min(len(dates.sample), len(clock.numbers)) and (digits < 9 or width > 6):
            return paired
    return None


def _is_model_time(column: Column, columns: list[Column]) -> bool:
    """Whether an unnamed first column counts time. One that counts rows is not needed."""
    if (column.name and not _is_index(column)) or column.counts_rows:
        return False
    steps = np.diff(column.numbers)
    if not (len(steps) and np.all(steps >= 0) and np.any(steps > 0)):
        return False
    # A few rising prices are no clock, and a price usually has a neighbour of its own size.
    regular = len(steps) > 1 and np.allclose(steps, steps[0])
    beside = [c.numbers[0] for c in columns if c.index == 1 and len(c.numbers)]
    has_twin = bool(beside) and abs(beside[0] - column.numbers[0]) < 0.02 * abs(column.numbers[0])
    return (regular or len(steps) >= 20 or column.numbers[0] == 0) and not has_twin


def _not_times_error(column: Column) -> InputError:
    if not column.filled:
        return InputError(f"{column} holds no times; {_REMEDY}")
    return InputError(f"{quoted(column.filled[0])} in {column} is not a known spelling of a time; {_REMEDY}")
