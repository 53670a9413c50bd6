"""Recognising times by a column's cells and name, and the best of them among some columns."""

import re
from dataclasses import replace

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, PRICE_WORDS, TIME_WORDS, tokens_of
from crossingtree.reading.file_table import (
    CellKind,
    Column,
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
from crossingtree.reading.time_spellings import DAY, SECOND, month_named

TIME_REMEDY = "choose the times with --time, or use --time none if the first row is the oldest"
_LIKELY_DAYS = (9000, 55000)  # the years 1924 to 2050, in a spreadsheet
_RECENT_DAY = 30000  # 1982 in a spreadsheet, and 2042 in Stata
_PERIODS = frozenset({"time", "period", "interval", "slot"})
_YEAR_LAST = re.compile(r"\d{3,4}(19|20)\d\d")
_LOOKS_LIKE_A_TIME = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d|^\d{4}.?[QW]\d")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def named_calendar(columns: list[Column]) -> TimeColumns | None:
    """The dates in columns that are named as year, month and so on, if there are such."""
    parts = named_parts(columns, CALENDAR)
    return TimeColumns(parts[0].column, TimeForm.PARTS, parts=tuple(parts)) if len(parts) > 1 else None


def detect_times(columns: list[Column], date_order: str | None, price_is_given: bool) -> TimeColumns | None:
    """The times among these columns: dates if any column has them, else a time of day or plain numbers."""
    numeric = [c for c in columns if c.kind is CellKind.NUMBER]
    if len(numeric) == 1 and not price_is_given and not is_named_time(numeric[0]):
        columns = [c for c in columns if c not in numeric]  # it has to be the price
    readings = [
        times
        for column in columns
        if "other date" not in column.words or column.kind is CellKind.DATE
        if (times := as_times(column, date_order, is_date=is_named_date(column)))
    ]
    dated = [t for t in readings if t.is_dated and is_credible(t)]
    evident = [t for t in dated if t.column.kind is CellKind.DATE or t.column.words & TIME_WORDS]
    if {"t", "T"} <= {t.column.name for t in dated}:  # then t may number the trades
        evident = []
    calendar = named_calendar(columns) or _unnamed_calendar(columns, date_order, price_is_given)
    if found := [*(evident or (dated and _without_serial_numbers(dated))), *filter(None, [calendar])]:
        found = [_with_clock(times, columns) for times in found]
        clocks = [part.column for times in found for part in times.parts]  # 130509123 is no epoch then
        return _best_times([t for t in found if t.form is not TimeForm.EPOCH or t.column not in clocks])
    if len(parts := named_parts(columns, CLOCK)) > 1:
        return TimeColumns(parts[0].column, TimeForm.CLOCK, parts=tuple(parts))
    for column in columns:
        if column.kind is CellKind.TEXT and (column.words & TIME_WORDS or _may_hold_times(column)):
            raise not_times_error(column)
    for times in readings:
        if times.form is TimeForm.CLOCK or is_named_time(times.column) or holds_years(times.column):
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


def dates_in_parts(columns: list[Column], date_order: str | None) -> TimeColumns | None:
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
    runs = (dates_in_parts(columns[i : i + 3], date_order) for i in range(min(len(columns), 10)))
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


def as_times(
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
    is_time = is_sure or is_named_time(column) or column.name.lower() in ("period", "yyyymm", "ym")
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
    is_even = column.direction < 0 and not is_named_time(column) and np.median(gaps) in (1, 7)
    return bool(skips_weekends or (column.is_whole and (is_monthly or is_even)))


def is_named_time(column: Column) -> bool:
    known = column.words & KNOWN_WORDS
    return bool(known) and known <= TIME_WORDS | {"calendar"} and len(column.words - known) <= 2


def is_named_date(column: Column) -> bool:
    return "date" in column.words or "datetime" in column.name.casefold()


def _is_index(column: Column) -> bool:
    return column.name in ("index", "Unnamed: 0", "0")


def is_credible(times: TimeColumns) -> bool:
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
        belongs = abs(column.index - dates.column.index) == 1 or is_named_time(column) or is_intraday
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
        paired = with_time_of_day(dates, column)
        if paired and repeats and is_named_part(column, ["hour"]):
            return paired
        if "time" in column.words:
            is_finer = paired and is_intraday and len(np.unique(paired.sample)) > n_days
            sets_order = paired and is_finer and column.is_whole and is_ordered(paired.sample)
            if paired and (sets_order or is_named_time(column)):
                return paired
            if is_named_time(column) and repeats and np.all(column.numbers < 1e8):
                raise not_times_error(column)
        elif paired and not column.name and column.index == dates.column.index + 1:
            digits_only = all(cell.isdigit() for cell in column.filled)
            padded = all(cell == "000000" for cell in column.filled)
            if padded or (digits_only and repeats and is_ordered(paired.sample)):
                return paired
    return dates


def with_time_of_day(dates: TimeColumns, clock: Column) -> TimeColumns | None:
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


def not_times_error(column: Column) -> InputError:
    if not column.filled:
        return InputError(f"{column} holds no times; {TIME_REMEDY}")
    return InputError(
        f"{quoted(column.filled[0])} in {column} is not a known spelling of a time; {TIME_REMEDY}"
    )
