"""Times that are spread over columns: the year in one, the month in another, and so on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from crossingtree.reading.column_names import PRICE_WORDS, tokens_of
from crossingtree.reading.file_table import CellKind, Column, encode_labels, is_ordered
from crossingtree.reading.number_spellings import parse_numbers
from crossingtree.reading.time_spellings import (
    DAY,
    HOUR,
    NOT_A_TIME,
    SECOND,
    days_since_1970,
    from_seconds,
    full_year,
    month_named,
    parse_stamps,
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


def dates_from(parts: Sequence[TimePart], cells: dict[int, pa.Array]) -> np.ndarray:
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
