"""The column or columns that hold the time, and the conversion of their cells."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.reading.file_table import CellKind, Column
from crossingtree.reading.number_spellings import parse_numbers
from crossingtree.reading.time_parts import CALENDAR, TimePart, dates_from
from crossingtree.reading.time_spellings import (
    DAY,
    MOST_SECONDS,
    NOT_A_TIME,
    SECOND,
    days_since_1970,
    from_seconds,
    is_no_time,
    parse_stamps,
    spellings_in,
)

EPOCH_UNITS = {SECOND: "seconds", 10**6: "milliseconds", 10**3: "microseconds", 1: "nanoseconds"}
DAY_NUMBERS = (3000, 80000)  # the years 1908 to 2119, in a spreadsheet
# The number of 1 January 1970 in a spreadsheet, in Stata and SAS, and in R.
DAY_COUNTS = {25569: "spreadsheet day numbers", 3653: "days since 1960", 0: "days since 1970"}
_INTERVAL_END = r"-(\d\d?:\d\d)$"


class TimeForm(Enum):
    """How a time is written. The values appear in the description of the time column."""

    TEXT = "text"
    PARTS = "parts"
    MONTHS = "years and months"
    EPOCH = "epoch"
    SERIAL = "day numbers"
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
    half_day: Column | None = None  # of AM and PM, right after the time of day
    day_of_1970: int = next(iter(DAY_COUNTS))
    notes: tuple[str, ...] = ()
    day_numbers: set[str] = field(default_factory=set)  # cells met so far that mix such numbers with dates

    def __str__(self) -> str:
        where = " and ".join(map(str, self.columns))
        if self.form is TimeForm.EPOCH:
            return f"{where}, {EPOCH_UNITS[self.unit]} since 1970"
        if self.form is TimeForm.SERIAL:
            return f"{where}, {DAY_COUNTS[self.day_of_1970]}"
        return where if self.form in (TimeForm.TEXT, TimeForm.PARTS) else f"{where}, {self.form.value}"

    @property
    def columns(self) -> list[Column]:
        columns = [self.column, *(part.column for part in self.parts), self.half_day]
        return list(dict.fromkeys(filter(None, columns)))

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
        is_plain = not (self._intervals or self.half_day)
        if self.form is TimeForm.TEXT and self.column.kind is CellKind.DATE and is_plain:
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
        if self.half_day:
            at = self.half_day.index - 1
            cells[at] = pc.binary_join_element_wise(cells[at].cast(pa.string()), cells[at + 1], " ")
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
            return dates_from(self.parts, block)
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
        return from_seconds((days - self.day_of_1970) * 86400, 1000)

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
    """Stamps of months written 196110, 10.1961 or 1961.10, which a spreadsheet shortens to 1961.1."""
    values = np.where(values < 13, values % 1 * 10**6 + values // 1, values)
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
