"""Finding the times: by the user's word, by what the cells hold, and by the columns' names."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.cells import Kind, quoted, to_number
from crossingtree.reading.stamps import DAY, SECOND
from crossingtree.reading.table import Column, Table, is_ordered, listed
from crossingtree.reading.times import CALENDAR, UNITS, Form, Times, is_midnight
from crossingtree.reading.vocabulary import KNOWN, TIME_WORDS

_REMEDY = "choose the times with --time, or read the rows in file order with --time none"
_YEAR_LAST = re.compile(r"\d{3,4}(19|20)\d\d")
_LOOKS_LIKE_A_TIME = re.compile(r"\d[-/.]\d+[-/.]\d|\d:\d\d|^\d{4}.?[QW]\d")


def choose_time(
    table: Table, wanted: str | int | None, date_order: str | None, prices: list[Column]
) -> Times | None:
    """The file's times, if it has any. `prices` are the columns that the user has already spoken for."""
    if wanted is None:
        return _detect([c for c in table.columns if c not in prices], date_order, bool(prices))
    text = str(wanted).strip()
    if text.lower() == "none":
        return None
    names = [text] if table.named(text) else text.split(",")
    if len(names) > 2:
        raise InputError("--time takes one column, or two as DATE,TIME")
    first, *rest = sorted((table.find(name, "--time") for name in names), key=lambda c: c.kind is Kind.CLOCK)
    times = _reading(first, date_order, is_date=bool(rest) or _is_named_date(first))
    if times is None:
        raise _unreadable(first)
    if not rest:
        return times
    paired = _paired(times, rest[0]) if _is_dates_only(times) else None
    if paired is None:
        raise InputError(f"{first} and {rest[0]} are not a date and a time of day; {_REMEDY}")
    return paired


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
    dated = [t for t in readings if t.form not in (Form.PLAIN, Form.CLOCK) and _is_credible(t)]
    evident = [t for t in dated if t.column.kind is Kind.DATE or t.column.words & TIME_WORDS]
    if evident or dated:
        return _finest([_with_clock(times, columns) for times in evident or _guessed(dated)])
    for column in columns:
        if column.kind is Kind.TEXT and (
            column.words & TIME_WORDS or _LOOKS_LIKE_A_TIME.search(column.filled[0])
        ):
            raise _unreadable(column)
    names = {c.name.casefold(): c for c in columns if c.kind is Kind.NUMBER}
    if len(parts := [names[name] for name in takewhile(names.__contains__, CALENDAR)]) > 1:
        return _with_clock(Times(parts[0], Form.TEXT, parts=tuple(parts[1:])), columns)
    for times in readings:
        if times.form is Form.CLOCK or _is_named_time(times.column):
            return times
    first = next((times for times in readings if times.column.index == 0), None)
    if first and (first.form is Form.PLAIN or len(numeric) + price_is_given == 2):
        return first if _is_model_time(first.column, columns) else None
    return None


def _reading(column: Column, date_order: str | None, *, is_date: bool) -> Times | None:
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
    if is_date and column.numbers.min() > 3000 and column.numbers.max() < 80000:
        return Times(column, Form.SERIAL, mark)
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
    dated = [t for t in dated if not is_row_number(t.column)] or dated
    starts = [int(times.sample[0]) for times in dated]
    if max(starts) - min(starts) > 32 * DAY:  # more than a bar's start and end can differ by
        raise InputError(f"the times could be in {listed([t.column for t in dated])}; choose with --time")
    return dated


def _finest(candidates: list[Times]) -> Times:
    """The first of the candidates that best tell the rows apart and run in order."""
    distinct = [len(np.unique(times.sample)) for times in candidates]
    merits = [
        ("other date" not in times.column.words, 2 * count > max(distinct), is_ordered(times.sample))
        for times, count in zip(candidates, distinct, strict=True)
    ]
    return candidates[merits.index(max(merits))]


def _is_dates_only(times: Times) -> bool:
    return times.form not in (Form.PLAIN, Form.CLOCK) and is_midnight(times.sample)


def _with_clock(dates: Times, columns: list[Column]) -> Times:
    """The dates joined to the column that holds the time of day, if there is one."""
    if not _is_dates_only(dates):
        return dates
    others = sorted(columns, key=lambda c: (c.index < dates.column.index, abs(c.index - dates.column.index)))
    n_days = len(np.unique(dates.sample))
    repeats, is_intraday = n_days < len(dates.sample), n_days < 0.75 * len(dates.sample)
    for column in others:
        # Elsewhere in a file of daily bars, a time of day is that of the high or the like.
        belongs = abs(column.index - dates.column.index) == 1 or _is_named_time(column) or is_intraday
        if column.kind is Kind.CLOCK and belongs:
            return replace(dates, clock=column)
    for column in others:
        if column in dates.columns or column.kind is not Kind.NUMBER:
            continue
        paired = _paired(dates, column)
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
        return replace(dates, clock=clock)
    if clock.kind is not Kind.NUMBER or not len(clock.numbers):
        return None
    width = max(len(re.split("[.,]", cell)[0]) for cell in clock.filled)
    if clock.numbers.max() < 1 and not clock.is_whole:
        widths = [0]
    else:
        widths = [digits for digits in (4, 6, 9) if digits >= width][:2]
    mark = "," if any("," in cell for cell in clock.filled) else dates.mark
    for digits in widths:
        paired = replace(dates, clock=clock, clock_digits=digits, mark=mark)
        if len(paired.sample) >= min(len(dates.sample), len(clock.numbers)) and (digits < 9 or width > 6):
            return paired
    return None


def _is_model_time(column: Column, columns: list[Column]) -> bool:
    """Whether an unnamed first column counts time. One that counts rows is not needed."""
    if (column.name and not _is_index(column)) or is_row_number(column):
        return False
    steps = np.diff(column.numbers)
    if not (len(steps) and np.all(steps >= 0) and np.any(steps > 0)):
        return False
    # A few rising prices are no clock, and a price usually has a neighbour of its own size.
    regular = len(steps) > 1 and np.allclose(steps, steps[0])
    beside = [c.numbers[0] for c in columns if c.index == 1 and len(c.numbers)]
    has_twin = bool(beside) and abs(beside[0] - column.numbers[0]) < 0.02 * abs(column.numbers[0])
    return (regular or len(steps) >= 20 or column.numbers[0] == 0) and not has_twin


def is_row_number(column: Column) -> bool:
    steps = np.diff(column.numbers)
    is_telling = len(steps) >= 20 or (len(steps) > 0 and column.numbers.min() in (0, 1))
    return column.is_whole and bool(is_telling) and bool(np.all(steps == 1) or np.all(steps == -1))


def _unreadable(column: Column) -> InputError:
    if not column.filled:
        return InputError(f"{column} holds no times; {_REMEDY}")
    return InputError(f"{quoted(column.filled[0])} in {column} is not a known spelling of a time; {_REMEDY}")
