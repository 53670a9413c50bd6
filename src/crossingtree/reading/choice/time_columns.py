"""Finding the times: by the user's word, by what the cells hold, and by the columns' names."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import Kind, kind_of, quoted, several, to_number
from crossingtree.reading.cells.stamps import DAY, SECOND
from crossingtree.reading.cells.vocabulary import KNOWN, TIME_WORDS, tokens_of
from crossingtree.reading.choice.parts import (
    CALENDAR,
    CLOCK,
    TIME_OF_DAY,
    Part,
    as_part,
    is_named,
    named_parts,
    unnamed_dates,
)
from crossingtree.reading.choice.times import DAY_NUMBERS, UNITS, Form, Times
from crossingtree.reading.tables.table import Column, Table, is_ordered, listed

_REMEDY = "choose the times with --time, or use --time none if the first row is the oldest"
_UNTIMED = "--time none takes the first row for the oldest; if it is the newest, reverse the file"
_PERIODS = frozenset({"time", "period", "interval", "slot"})
_YEAR_LAST = re.compile(r"\d{3,4}(19|20)\d\d")
_LOOKS_LIKE_A_TIME = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d|^\d{4}.?[QW]\d")


def choose_time(table: Table, wanted: Any, date_order: str | None, prices: list[Column]) -> Times | None:
    """The file's times, if it has any. `prices` are the columns that the user has already spoken for."""
    names = [str(name).strip() for name in several(wanted)]
    if not names:
        columns = _own_table(table.columns, prices[0]) if prices else table.columns
        return _detect([c for c in columns if c not in prices], date_order, bool(prices))
    if len(names) == 1 and not table.named(names[0]):
        names = names[0].split(",")
    columns = list(dict.fromkeys(table.find(name, "--time") for name in names))
    if len(columns) > 1:
        return _combined(columns, date_order)
    if times := _reading(columns[0], date_order, is_date=_is_named_date(columns[0]), is_time=True):
        return times
    raise _unreadable(columns[0])


def ignored_times(table: Table, date_order: str | None, prices: list[Column]) -> Times | None:
    """The times that the user does not want, which still show which way the rows run."""
    with suppress(InputError):
        times = choose_time(table, None, date_order, prices)
        if not times or (times.form is Form.PLAIN and not _is_named_time(times.column)):
            return None
        if len(np.unique(times.sample)) > 1:
            if not is_ordered(times.sample):
                table.notes.append(f"--time none leaves rows that are out of order by {times.column}")
            return times
    table.notes.append(_UNTIMED)
    return None


def _own_table(columns: list[Column], price: Column) -> list[Column]:
    """Where like tables stand side by side, each with dates of its own, the one that has the price."""
    looks = [(c.kind is Kind.DATE, c.words & KNOWN) for c in columns]
    dated = [c for c, beside in pairwise(columns) if c.kind is Kind.DATE and beside.kind is not Kind.DATE]
    variety = [len(set(c.filled)) / len(c.filled) for c in dated]  # which a date of expiry lacks
    starts = [c.index for c, share in zip(dated, variety, strict=True) if 2 * share > variety[0]]
    starts = [i for i in starts if looks[i : i + 2] == looks[starts[0] : starts[0] + 2]]
    bounds = pairwise([0, *starts[1:], len(columns)])
    return next(columns[start:stop] for start, stop in bounds if price.index < stop)


def _combined(columns: list[Column], date_order: str | None) -> Times:
    """A date and then ever smaller parts. What the names do not tell, the order of the columns does."""
    times = _calendar(columns)
    if times is None:
        readings = (_reading(c, date_order, is_date=c is columns[0] or _is_named_date(c)) for c in columns)
        whole = [t for t in readings if t and t.form is not Form.PLAIN]
        times = max(whole, key=lambda t: t.is_dated, default=None)
    if times is None and (hours := named_parts(columns, CLOCK)):
        times = Times(hours[0].column, Form.CLOCK, parts=tuple(hours))
    if times is None and (ways := unnamed_dates(columns[:3], date_order)):
        if len(ways) > 1:
            raise InputError(f"the day and the month could be in {listed(columns[:3])}; use --date-order")
        times = Times(columns[0], Form.PARTS, parts=tuple(ways[0]))
    rest = [c for c in columns if not times or c not in times.columns]
    rest.sort(key=lambda c: next((i for i, name in enumerate(CLOCK) if is_named(c, [name])), 0))
    for column in rest:
        times = times and _refined(times, column)
    if times is None:
        raise InputError(f"{listed(columns).replace(' or ', ' and ')} do not make up a time; {_REMEDY}")
    return times


def _refined(times: Times, column: Column) -> Times | None:
    """With one more column: the time of day, or the part that comes next."""
    last = max((CLOCK.index(part.name) for part in times.parts if part.name in CLOCK), default=-1)
    if last < 0 and (not times.is_dates_only or any(part.name == TIME_OF_DAY for part in times.parts)):
        has_seconds = np.any(times.sample % (60 * SECOND if times.is_dated else 60))
        last = CLOCK.index("second" if has_seconds else "minute")
    names = [name for name in CLOCK[last + 1 :] if is_named(column, [name])]
    lacks_hours = last < 0 and names and names[0] != "hour"
    if lacks_hours and (alone := Part(names[0], column, since_midnight=True)).fits:
        return times.plus(alone)
    if not names and is_named(column, CALENDAR):
        return None
    names = names or list(CLOCK[last + 1 : last + 2 if last < 2 else None])
    is_padded = column.kind is Kind.NUMBER and all(re.fullmatch(r"\d{3,}|0[.,]\d+", c) for c in column.filled)
    for name in names if last >= 0 or not is_padded else ():
        if part := as_part(name, column):
            return times.plus(part)
    return _paired(times, column) if last < 0 else None


def _calendar(columns: list[Column]) -> Times | None:
    parts = named_parts(columns, CALENDAR)
    return Times(parts[0].column, Form.PARTS, parts=tuple(parts)) if len(parts) > 1 else None


def _detect(columns: list[Column], date_order: str | None, price_is_given: bool) -> Times | None:
    numeric = [c for c in columns if c.kind is Kind.NUMBER]
    if len(numeric) == 1 and not price_is_given and not _is_named_time(numeric[0]):
        columns = [c for c in columns if c not in numeric]  # it has to be the price
    readings = [
        times
        for column in columns
        if "other date" not in column.words or column.kind is Kind.DATE
        if (times := _reading(column, date_order, is_date=_is_named_date(column)))
    ]
    dated = [t for t in readings if t.is_dated and _is_credible(t)]
    evident = [t for t in dated if t.column.kind is Kind.DATE or t.column.words & TIME_WORDS]
    calendar = _calendar(columns) or _unnamed_calendar(columns, date_order)
    if found := [*(evident or (dated and _guessed(dated))), *filter(None, [calendar])]:
        return _finest([_with_clock(times, columns) for times in found])
    if len(parts := named_parts(columns, CLOCK)) > 1:
        return Times(parts[0].column, Form.CLOCK, parts=tuple(parts))
    for column in columns:
        if column.kind is Kind.TEXT and (
            column.words & TIME_WORDS or _LOOKS_LIKE_A_TIME.search(column.filled[0])
        ):
            raise _unreadable(column)
    for times in readings:
        if times.form is Form.CLOCK or _is_named_time(times.column):
            return times
    first = next((times for times in readings if times.column.index == 0), None)
    if first and (first.form is Form.PLAIN or len(numeric) + price_is_given == 2):
        return first if _is_model_time(first.column, columns) else None
    return None


def _unnamed_calendar(columns: list[Column], date_order: str | None) -> Times | None:
    """Three leading columns that make dates in one way only, where their names are absent or mixed up."""
    leading = [c for c in columns[:3] if c.kind is Kind.NUMBER and (not c.name or is_named(c, CALENDAR))]
    ways = unnamed_dates(leading, date_order) if len(leading) == 3 < len(columns) else []
    if len(ways) != 1:
        return None
    dates = Times(leading[0], Form.PARTS, parts=tuple(ways[0]))
    # Unnamed hours and minutes, and perhaps seconds, may follow. Each must put tied rows in order.
    finer = [dates]
    for name, column in zip(CLOCK[:3], columns[3:-1], strict=False):
        part = None if column.name else as_part(name, column)
        if not part or not is_ordered((times := finer[-1].plus(part)).sample):
            break
        finer.append(times)
    useful = max(finer, key=lambda times: len(np.unique(times.sample)))
    return useful if len(finer) > 2 else dates


def _reading(column: Column, date_order: str | None, *, is_date: bool, is_time: bool = False) -> Times | None:
    """How the column reads as times, supposing that it is times."""
    if column.kind is Kind.DATE:
        return Times(column, Form.TEXT).with_orders(date_order)
    if column.kind is Kind.CLOCK:
        return Times(column, Form.CLOCK)
    if column.kind is not Kind.NUMBER or not len(column.numbers):
        return None
    mark = "," if any(to_number(c, ".") is None and to_number(c, ",") for c in column.filled[:200]) else "."
    size = float(np.median(np.abs(column.numbers)))
    if any(1800 <= size / 10**digits < 2200 for digits in (4, 8, 10, 13)):
        compact = Times(column, Form.TEXT, mark)
        if len(compact.sample) >= 0.9 * len(column.numbers):
            return compact
    is_sure = is_time or is_date or "calendar" in column.words
    is_time = is_sure or _is_named_time(column) or column.name.lower() in ("period", "yyyymm", "ym")
    if (is_time or column.index == 0) and 1678 <= (size if size < 10**4 else size / 100) < 2200:
        months = Times(column, Form.MONTHS, mark)
        # Prices and times of day can look like months, but not for a whole year.
        least = 2 if is_sure else 12
        if len(months.sample) >= 0.98 * len(column.numbers) and len(np.unique(months.sample)) >= least:
            return months
    if (is_date or column.index == 0) and all(map(_YEAR_LAST.fullmatch, column.filled)):
        compact = Times(
            column, Form.TEXT, year_last=True, orders=(date_order,) if date_order else ("dmy", "mdy")
        )
        if len(compact.sample) >= 0.9 * len(column.numbers) and (is_date or np.ptp(column.numbers) >= 10**4):
            return compact
    # A count of nanoseconds or the like from the start of a day or a simulation is no epoch.
    starts_near_zero = 0 <= column.numbers.min() < 1e-3 * size and not is_date
    for unit in UNITS:
        if 1e8 <= size * unit / SECOND < 4e9 and not starts_near_zero:
            rounded = all(re.fullmatch(r"\d[.,]?\d{0,5}E\+\d+", cell) for cell in column.filled)
            notes = (f"the times were rounded when saved, as in {quoted(column.filled[0])}",) * rounded
            return Times(column, Form.EPOCH, mark, unit, notes=notes)
    is_date = is_date or any(kind_of(cell) is Kind.DATE for cell in column.filled)
    if is_date and column.numbers.min() > DAY_NUMBERS[0] and column.numbers.max() < DAY_NUMBERS[1]:
        return Times(column, Form.SERIAL, mark).with_orders(date_order)
    return Times(column, Form.PLAIN, mark)


def _is_named_time(column: Column) -> bool:
    known = column.words & KNOWN
    return bool(known) and known <= TIME_WORDS | {"calendar"} and len(column.words - known) <= 2


def _is_named_date(column: Column) -> bool:
    return "date" in column.words or "datetime" in column.name.casefold()


def _is_index(column: Column) -> bool:
    return column.name in ("index", "Unnamed: 0", "0")


def _is_credible(times: Times) -> bool:
    """Trade numbers and volumes can be as large as epochs, so a number needs a name or the right look."""
    column = times.column
    if times.form is Form.MONTHS or (len(times.sample) and times.day_numbers):
        return True
    if column.kind is Kind.DATE or (column.words & TIME_WORDS and not column.words & {"other", "id"}):
        return True
    if column.words & KNOWN - {"id"} or ("id" in column.words and not _is_index(column)):
        return False
    if times.form is Form.TEXT:
        return True
    earliest, latest = np.datetime64("1990", "ns"), np.datetime64("2040", "ns")
    stamps = times.sample.view("datetime64[ns]")
    steps = np.diff(times.sample)
    mostly_ordered = bool(max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.9 * len(steps))
    return bool(len(stamps) and np.all(stamps < latest) and stamps.max() > earliest) and (
        mostly_ordered or column.index == 0
    )


def _guessed(dated: list[Times]) -> list[Times]:
    """Among unnamed columns of large numbers, those that are times and not serial numbers."""
    dated = [t for t in dated if t.form is Form.TEXT or t.unit < SECOND] or dated
    dated = [t for t in dated if not t.column.counts_rows] or dated
    starts = [int(times.sample[0]) for times in dated]
    if max(starts) - min(starts) > 32 * DAY:  # more than a bar's start and end can differ by
        raise InputError(f"the times could be in {listed([t.column for t in dated])}; choose with --time")
    return dated


def _finest(candidates: list[Times]) -> Times:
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


def _with_clock(dates: Times, columns: list[Column]) -> Times:
    """The dates joined to the column that holds the time of day, if there is one."""
    if not dates.is_dates_only:
        return dates
    others = sorted(columns, key=lambda c: (c.index < dates.column.index, abs(c.index - dates.column.index)))
    n_days = len(np.unique(dates.sample))
    repeats, is_intraday = n_days < len(dates.sample), n_days < 0.75 * len(dates.sample)
    for column in others:
        # Elsewhere in a file of daily bars, a time of day is that of the high or the like.
        belongs = abs(column.index - dates.column.index) == 1 or _is_named_time(column) or is_intraday
        if column.kind is Kind.CLOCK and belongs:
            return dates.plus(Part(TIME_OF_DAY, column))
    others = [column for column in others if column not in dates.columns]
    parts = named_parts(others, CLOCK)
    if parts and (repeats or "calendar" in parts[0].column.words):
        return dates.plus(*parts)
    for column in others:
        if column.kind is not Kind.NUMBER:
            continue
        may_count = is_intraday and n_days > 1 and _PERIODS.intersection(tokens_of(column.name))
        if may_count and (part := as_part("hour", column)) and (part.periods or column.numbers.max() == 23):
            return dates.plus(part)
        paired = _paired(dates, column)
        if paired and repeats and is_named(column, ["hour"]):
            return paired
        if "time" in column.words and _is_named_time(column):
            if paired:
                return paired
            if repeats and np.all(column.numbers < 1e8):
                raise _unreadable(column)
        elif paired and not column.name and column.index == dates.column.index + 1:
            digits_only = all(cell.isdigit() for cell in column.filled)
            padded = all(cell == "000000" for cell in column.filled)
            if padded or (digits_only and repeats and is_ordered(paired.sample)):
                return paired
    return dates


def _paired(dates: Times, clock: Column) -> Times | None:
    if clock.kind is Kind.CLOCK:
        return dates.plus(Part(TIME_OF_DAY, clock))
    if clock.kind is not Kind.NUMBER or not len(clock.numbers):
        return None
    width = max(len(re.split("[.,]", cell)[0]) for cell in clock.filled)
    if clock.numbers.max() < 1 and not clock.is_whole:
        widths = [0]
    else:
        widths = [digits for digits in (4, 6, 9) if digits >= width][:2]
    mark = "," if any("," in cell for cell in clock.filled) else dates.mark
    for digits in widths:
        paired = replace(dates, mark=mark).plus(Part(TIME_OF_DAY, clock, digits=digits))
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


def _unreadable(column: Column) -> InputError:
    if not column.filled:
        return InputError(f"{column} holds no times; {_REMEDY}")
    return InputError(f"{quoted(column.filled[0])} in {column} is not a known spelling of a time; {_REMEDY}")
