"""The column or columns that hold the time, and the conversion of their cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.reading.column_names import PRICE_WORDS, tokens_of
from crossingtree.reading.file_table import CellKind, Column, encode_labels, is_ordered
from crossingtree.reading.number_spellings import parse_numbers
from crossingtree.reading.time_spellings import (
    DAY,
    HOUR,
    MOST_SECONDS,
    NOT_A_TIME,
    SECOND,
    days_since_1970,
    from_seconds,
    full_year,
    is_no_time,
    month_named,
    parse_stamps,
    spellings_in,
)

# The names of each part, the least value that it takes, and the least that is too large.
_PARTS = {
    "year": ("year yr yyyy yy y jahr annee ano anno jaar rok год 年 년", 0, 2262),
    "month": ("month mon mo mth mnth mm m monat mois mes mese maand miesiac месяц 月 월", 1, 13),
    "quarter": ("quarter qtr q quartal trimestre", 1, 5),
    "day": ("day dd dy d dom date tag jour dia giorno dag dzien день 日 일", 1, 32),
    "hour": ("hour hours hr hh h he stunde heure hora ora uur godzina час 時 时", 0, 26),
    "minute": ("minute minutes min mins mi mn mm m minuto минута 分", 0, 60),
    "second": ("second seconds sec secs ss s sekunde seconde segundo секунда 秒", 0, 61),
    "millisecond": ("millisecond milliseconds millis milli msec ms", 0, 10**3),
    "microsecond": ("microsecond microseconds micros micro usec us", 0, 10**6),
    "nanosecond": ("nanosecond nanoseconds nanos nano nsec ns", 0, 10**9),
}
CALENDAR, CLOCK = tuple(_PARTS)[:4], tuple(_PARTS)[4:]
TIME_OF_DAY = "time of day"  # all of the clock in one column
_PART_UNITS = dict(zip(CLOCK, (HOUR, 60 * SECOND, SECOND, 10**6, 10**3, 1), strict=True))
_HOUR_RANGE = re.compile(r"(\d\d?)h?\s*[-–]\s*(\d\d?)h?")
_LABELS = {"month": re.compile(r"M\d\d"), "quarter": re.compile(r"Q\d")}


@dataclass(frozen=True)
class TimePart:
    """A column that holds one part of the time: the year, the month, the hour and so on."""

    name: str
    column: Column
    periods: int = 0  # in a day, where the "hour" or the "minute" numbers them from 1
    since_midnight: bool = False  # as seconds are, where there are no hours and minutes
    digits: int = 0  # of a whole time of day that is written as a number

    def elapsed(self, cells: pa.Array, mark: str) -> np.ndarray:
        """What a part of the clock adds to the time, in nanoseconds."""
        if self.name == TIME_OF_DAY and self.column.kind is CellKind.NUMBER:
            return _time_of_day(cells, self.digits, mark)
        if self.name == TIME_OF_DAY:
            return parse_stamps(cells, None, dated=False)
        values = self.numbers(cells)
        if self.periods:  # the day on which clocks go back has some to spare
            nanoseconds = np.minimum(values - 1, self.periods) * (DAY // self.periods)
        else:
            nanoseconds = np.rint(values * _PART_UNITS[self.name])
        return np.where(np.isnan(values), NOT_A_TIME, np.nan_to_num(nanoseconds).astype(np.int64))

    def numbers(self, cells: pa.Array) -> np.ndarray:
        """The cells' values, NaN where a cell cannot be this part."""
        # The larger parts take few values, so there is time to look for letters, as in the hours 3A and 3B.
        is_fine = self.name in CLOCK[2:] and self.column.kind is CellKind.NUMBER
        if is_fine and "," not in "".join(self.column.filled):
            values = parse_numbers(cells, ".")
        else:
            labels, codes = encode_labels(cells)
            values = np.array([_number_in(label, self.name) for label in labels], float)[codes]
        _, least, limit = _PARTS[self.name]
        if self.periods or self.since_midnight:
            limit = 26 * self.periods // 24 or DAY // _PART_UNITS[self.name]
        valid = (values >= least) & (values < limit)
        if self.name == "year":
            valid &= (values < 100) | (values > 1677)
        return np.where(valid & ((values % 1 == 0) | (self.name == "second")), values, np.nan)

    @property
    def fits(self) -> bool:
        """Whether nine in ten of the sample's cells can be this part."""
        if self.column.kind not in (CellKind.NUMBER, CellKind.TEXT):
            return False
        return bool(np.isnan(self.numbers(self.column.cells)).mean() <= 0.1)


def _number_in(label: str, part: str) -> float | None:
    """The number in a label such as 7, Q1, M07, 3A, 07 - 08 or July."""
    if found := re.fullmatch(r"[^\W\d]* ?(\d+(?:[.,]\d+)?)\D?(?:\s*[-–]\s*\d+\D?)?", label):
        return float(found[1].replace(",", "."))
    return month_named(label.lower().rstrip(".")) if part == "month" and len(label) > 2 else None


def is_named_part(column: Column, names: Sequence[str]) -> bool:
    """Whether the column's name is that of one of these parts. A short name must stand alone."""
    tokens = [token for token in tokens_of(column.name) if token not in ("of", "the")]
    if not 1 <= len(tokens) <= 3 or column.words & PRICE_WORDS or "week" in tokens:
        return False
    words = {word for name in names for word in _PARTS[name][0].split()}
    return any(token in words and (len(token) > 1 or len(tokens) == 1) for token in tokens)


def named_parts(columns: Sequence[Column], names: Sequence[str]) -> list[TimePart]:
    """Those of the named parts that these columns hold, provided that the first is among them."""
    parts: dict[str, TimePart] = {}
    for name in names:
        taken = [part.column for part in parts.values()]
        free = [c for c in columns if c not in taken and (is_named_part(c, [name]) or _looks_like(c, name))]
        if (name == "quarter" and "month" in parts) or (name == "day" and "month" not in parts):
            continue
        if name in CLOCK[2:] and name != names[0] and not parts.keys() & CLOCK[1:3]:
            continue
        candidates = (as_part(name, c) for c in sorted(free, key=lambda c: len(tokens_of(c.name))))
        if part := next(filter(None, candidates), None):
            parts[name] = part
        elif not parts:
            break
    return list(parts.values())


def as_part(name: str, column: Column) -> TimePart | None:
    """The column as this part of the time, or None if its values do not fit."""
    part = TimePart(name, column)
    if name == "minute" and _looks_like(column, name):
        part = replace(part, periods=24 * int(column.numbers.max()))
    if name == "hour" and column.filled:
        values = replace(part, periods=288).numbers(column.cells)
        for n in (24, 48, 96, 288):
            if np.fmin.reduce(values) == 1 and n <= np.fmax.reduce(values) <= n * 25 / 24:
                part = replace(part, periods=n)
    return part if part.fits else None


def _looks_like(column: Column, name: str) -> bool:
    """Whether the cells say which part they are, as M01, Q1, 00 - 01 and an hour's intervals 1 to 4 do."""
    if name == "minute" and {"interval", "period", "quarter"}.intersection(tokens_of(column.name)):
        return any(set(column.numbers) == set(range(1, n + 1)) for n in (2, 4, 12))
    if column.kind is not CellKind.TEXT or name not in (*_LABELS, "hour"):
        return False
    if name in _LABELS:
        return all(map(_LABELS[name].fullmatch, column.filled[:100]))
    found = [_HOUR_RANGE.fullmatch(cell) for cell in column.filled[:100]]
    return sum(bool(m and (int(m[2]) - int(m[1])) % 24 == 1) for m in found) > 0.9 * len(found)


def holds_months(column: Column) -> bool:
    """Whether the cells are names of months, or labels such as M01 and Q1."""
    if _looks_like(column, "month") or _looks_like(column, "quarter"):
        return True
    names = {cell.lower().rstrip(".,") for cell in column.filled} if column.kind is CellKind.TEXT else set()
    return 1 < len(names) <= 24 and all(len(name) > 2 and month_named(name) for name in names)


def holds_years(column: Column) -> bool:
    """Whether the cells are successive years, rising or falling, each perhaps repeated."""
    years = column.numbers
    is_likely = len(years) >= 10 and column.is_whole and 1677 < years.min() < years.max() - 1 < 2200
    return bool(is_likely) and is_ordered(years) and np.abs(np.diff(years)).max() == 1


def unnamed_dates(columns: Sequence[Column], date_order: str | None) -> list[list[TimePart]]:
    """Each way in which two or three columns are a year and a month or quarter, or a whole date."""
    # Any small number could be a year of two digits, so that takes the user's word or a month's name.
    has_year = any(c.is_whole and 1677 < c.numbers.max(initial=0) < 2262 for c in columns)
    if len(columns) < 2 or not (date_order or has_year or any(map(holds_months, columns))):
        return []

    def part(letter: str, column: Column) -> TimePart:
        month = "quarter" if len(columns) == 2 and _looks_like(column, "quarter") else "month"
        return TimePart({"y": "year", "m": month, "d": "day"}[letter], column)

    orders = [date_order] if date_order else ["ymd", "mdy", "dmy"]
    orders = list(dict.fromkeys(order if len(columns) == 3 else order.replace("d", "") for order in orders))
    ways = [list(map(part, order, columns)) for order in orders]
    return [parts for parts in ways if all(part.fits for part in parts)]


def _dates_from(parts: Sequence[TimePart], cells: dict[int, pa.Array]) -> np.ndarray:
    """Nanoseconds since 1970, and NOT_A_TIME where the parts make no date."""
    found = {
        part.name: np.nan_to_num(part.numbers(cells[part.column.index]), nan=-1).astype(np.int64)
        for part in parts
        if part.name in CALENDAR
    }
    year = np.where(found["year"] < 0, 0, full_year(found["year"]))
    month = found["month"] if "month" in found else 3 * found["quarter"] - 2
    days, valid = days_since_1970(year, month, found.get("day", np.ones_like(year)))
    return np.where(valid, days * DAY, NOT_A_TIME)


def _time_of_day(cells: pa.Array, digits: int, mark: str) -> np.ndarray:
    """Nanoseconds since midnight, from a number such as 93000 that has so many `digits` in full.

    If `digits` is 0, the number is a fraction of a day.
    """
    values = parse_numbers(cells, mark)
    if not digits:
        return from_seconds(np.where((values >= 0) & (values <= 1), values * 86400, np.nan), 1000)
    values = values * 100 if digits == 4 else values / 10 ** (digits - 6)
    values = np.nan_to_num(values, nan=-1, posinf=-1, neginf=-1)
    hours, minutes, seconds = values // 10000, values // 100 % 100, values % 100
    valid = (values >= 0) & (values <= 240000) & (minutes < 60) & (seconds < 60)
    return from_seconds(np.where(valid, hours * 3600 + minutes * 60 + seconds, np.nan), SECOND)


# The whole time, from one column or from parts.

EPOCH_UNITS = {SECOND: "seconds", 10**6: "milliseconds", 10**3: "microseconds", 1: "nanoseconds"}
DAY_NUMBERS = (3000, 80000)  # the years 1908 to 2119, in a spreadsheet
_SPREADSHEET_1970 = 25569
_INTERVAL_END = r"-(\d\d?:\d\d)$"


class TimeForm(Enum):
    """How a time is written. The values appear in the description of the time column."""

    TEXT = "text"
    PARTS = "parts"
    MONTHS = "years and months"
    EPOCH = "epoch"
    SERIAL = "spreadsheet day numbers"
    CLOCK = "time of day, in seconds"
    PLAIN = "plain numbers"


@dataclass(frozen=True)
class TimeColumns:
    """Where the times are and how they are written."""

    column: Column
    form: TimeForm
    mark: str = "."
    unit: int = SECOND  # of an epoch, in nanoseconds
    orders: tuple[str | None, ...] = (None,)  # the date orders that are still possible
    parts: tuple[TimePart, ...] = ()  # the first column may be among them
    year_last: bool = False  # in dates of digits alone, as in 31012024
    notes: tuple[str, ...] = ()
    day_numbers: set[str] = field(default_factory=set)  # cells met so far that mix such numbers with dates

    def __str__(self) -> str:
        where = " and ".join(map(str, self.columns))
        if self.form is TimeForm.EPOCH:
            return f"{where}, {EPOCH_UNITS[self.unit]} since 1970"
        return where if self.form in (TimeForm.TEXT, TimeForm.PARTS) else f"{where}, {self.form.value}"

    @property
    def columns(self) -> list[Column]:
        return list(dict.fromkeys([self.column, *(part.column for part in self.parts)]))

    @property
    def is_dated(self) -> bool:
        return self.form not in (TimeForm.PLAIN, TimeForm.CLOCK)

    @property
    def is_dates_only(self) -> bool:
        return self.is_dated and bool(np.all(self.sample % DAY == 0))

    def plus(self, *parts: TimePart) -> "TimeColumns":
        return replace(self, parts=(*self.parts, *parts))

    @property
    def remarks(self) -> list[str]:
        """Notes for the user, which are complete once every row has been parsed."""
        notes = list(self.notes)
        if self.day_numbers:
            notes.append(f"{self.column} mixes dates with a spreadsheet's day numbers")
        return notes + [
            f"{part.column} was taken to number {part.periods} periods of the day, each timed at its start"
            for part in self.parts
            if part.periods
        ]

    @cached_property
    def _intervals(self) -> list[Column]:
        """The columns of intervals such as 09:00-10:00, whose ends vary as an offset from UTC would not."""
        ends = {
            c: {end for cell in c.filled[:200] for end in re.findall(_INTERVAL_END, cell)}
            for c in self.columns
        }
        return [column for column, found in ends.items() if len(found) > 2]

    @property
    def arrow_type(self) -> pa.DataType:
        """The type as which pyarrow can parse the first column unaided, which is quicker; else text."""
        cells = pa.array([cell or None for cell in self.column.sample], pa.string())
        types = [pa.int64()] if self.form is TimeForm.EPOCH else []
        if self.form is TimeForm.TEXT and self.column.kind is CellKind.DATE and not self._intervals:
            # Microseconds come first because older versions let nanoseconds overflow unnoticed.
            types = [pa.timestamp(unit, zone) for unit in ("us", "ns") for zone in (None, "UTC")]
        for candidate in types:
            with suppress(pa.ArrowInvalid):
                cells.cast(candidate)
                return candidate
        return pa.string()

    @cached_property
    def sample(self) -> np.ndarray:
        """The readable times in the sample, under the date order that reads the most."""
        readings = self.parse({c.index: pa.array(c.sample, pa.string()) for c in self.columns})
        return max((times[~is_no_time(times)] for times in readings), key=len)

    def with_orders(self, date_order: str | None) -> "TimeColumns":
        """Narrowed to the user's date order, or else to those that the sample leaves open."""
        if date_order:
            return replace(self, orders=(date_order,))
        orders = list(dict.fromkeys(order for s in spellings_in(self.column.cells) for order in s.orders))
        faults = [is_no_time(parse_stamps(self.column.cells, order)).sum() for order in orders]
        best = tuple(order for order, count in zip(orders, faults, strict=True) if count == min(faults))
        return replace(self, orders=best or (None,))

    def parse(self, cells: dict[int, pa.Array]) -> list[np.ndarray]:
        """The times under each date order: nanoseconds since 1970, or floats if there is no date."""
        starts = {
            c.index: pc.replace_substring_regex(cells[c.index], _INTERVAL_END, "") for c in self._intervals
        }
        cells = cells | starts
        readings = [self._parse_first(cells, order) for order in self.orders]
        for part in (part for part in self.parts if part.name not in CALENDAR):
            clock = part.elapsed(cells[part.column.index], self.mark)
            readings = [np.where(is_no_time(t) | is_no_time(clock), NOT_A_TIME, t + clock) for t in readings]
        if self.form is TimeForm.CLOCK:
            return [np.where(is_no_time(t), np.nan, t / SECOND) for t in readings]
        return readings

    def _parse_first(self, block: dict[int, pa.Array], order: str | None) -> np.ndarray:
        cells = block[self.column.index]
        if self.form is TimeForm.PARTS:
            return _dates_from(self.parts, block)
        if self.form is TimeForm.PLAIN:
            return parse_numbers(cells, self.mark)
        if self.form is TimeForm.CLOCK and self.column.kind is not CellKind.CLOCK:
            return np.zeros(len(cells), np.int64)  # the hour is one of the parts
        if self.form is TimeForm.CLOCK:
            return parse_stamps(cells, None, dated=False)
        if self.form is TimeForm.EPOCH:
            return _parse_epochs(cells, self.unit, self.mark)
        if self.form is TimeForm.MONTHS:
            return _parse_months(parse_numbers(cells, self.mark))
        # A spreadsheet turns the dates that it knows into day numbers, and leaves the others as text.
        usual, other = self._parse_dates, self._parse_day_numbers
        if self.form is TimeForm.SERIAL:
            usual, other = other, usual
        stamps = usual(cells, order)
        if pa.types.is_string(cells.type) and (odd := is_no_time(stamps)).any():
            stamps[odd] = other(cells.filter(odd), order)
            self.day_numbers.update(cells.filter(odd & ~is_no_time(stamps))[:1].to_pylist())
        return stamps

    def _parse_day_numbers(self, cells: pa.Array, order: str | None) -> np.ndarray:
        if pa.types.is_string(cells.type):
            cells = pc.if_else(pc.match_substring_regex(cells, r"^\s*\d+([.,]\d*)?\s*$"), cells, None)
            cells = pc.replace_substring(cells, ",", ".")
        days = parse_numbers(cells, ".")
        days = np.where((days > DAY_NUMBERS[0]) & (days < DAY_NUMBERS[1]), days, np.nan)
        return from_seconds((days - _SPREADSHEET_1970) * 86400, 1000)

    def _parse_dates(self, cells: pa.Array, order: str | None) -> np.ndarray:
        if pa.types.is_timestamp(cells.type):
            with suppress(pa.ArrowInvalid):  # out of range: the text below finds the row
                stamps = cells.cast(pa.timestamp("ns", cells.type.tz)).cast(pa.int64())
                return stamps.fill_null(NOT_A_TIME).to_numpy()
        if self.column.kind is CellKind.NUMBER:
            cells = _as_digits(cells, self.mark)
        if self.year_last:
            cells = pc.replace_substring_regex(cells, r"(\d\d?)(\d\d)(\d{4})", r"\1/\2/\3")
        return parse_stamps(cells, order)


def _as_digits(cells: pa.Array, mark: str) -> pa.Array:
    """Dates such as 20240131 as text, even where they were saved as 20240131.0."""
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_finite(cells), cells, None).cast(pa.int64(), safe=False)
    return pc.replace_substring_regex(cells.cast(pa.string()), f"^([0-9]{{8}})[{mark}]0*$", r"\1")


def _parse_months(values: np.ndarray) -> np.ndarray:
    """Stamps of months written 196110 or 1961.10, which a spreadsheet shortens to 1961.1."""
    exact = np.nan_to_num(np.where(values < 10**4, values * 100, values)).clip(0, 10**6)
    year, month = np.divmod(np.rint(exact).astype(np.int64), 100)
    days, valid = days_since_1970(year, month, np.ones_like(year))
    return np.where(valid & (np.abs(exact - np.rint(exact)) < 0.02), days * DAY, NOT_A_TIME)


def _parse_epochs(cells: pa.Array, usual_unit: int, mark: str) -> np.ndarray:
    """Stamps of numbers that count from 1970 in units of `usual_unit` nanoseconds."""
    whole = None
    if not pa.types.is_floating(cells.type):
        with suppress(pa.ArrowInvalid):  # integers keep the nanoseconds that a double would lose
            cells[:64].cast(pa.int64())
            whole = cells.cast(pa.int64())
    values = parse_numbers(cells if whole is None else whole, mark)
    # Some vendors change unit part-way through a file. Since 2001 the size of a value tells its unit.
    units = np.full(len(values), usual_unit)
    for unit in EPOCH_UNITS:
        units[(values >= 1e18 / unit) & (values < 4e18 / unit)] = unit
    seconds = values * units / SECOND
    if whole is None:
        return from_seconds(seconds, 10**6)
    return np.where(np.abs(seconds) < MOST_SECONDS, whole.fill_null(0).to_numpy() * units, NOT_A_TIME)
