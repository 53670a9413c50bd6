"""Settling the order of day and month, and putting the rows oldest first unless that would mix series."""

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.reading.file_table import RowError, is_ordered, quoted, runs_backwards
from crossingtree.reading.row_conversion import TimesByOrder
from crossingtree.reading.time_columns import TimeColumns
from crossingtree.reading.time_parts import CALENDAR, CLOCK, is_named_part
from crossingtree.reading.time_spellings import DAY, HOUR, SECOND

REVERSED = "newest first, so reversed"
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS_OF_CHANGE = (2, 3, 4, 9, 10, 11)  # when summer time ends, in either hemisphere


def settle_date_order(readings: TimesByOrder, times: TimeColumns, sort: bool, notes: list[str]) -> np.ndarray:
    """The stamps under the one order of day, month and year that makes sense. Raises if several do."""
    if len(readings) > 1 and not sort:
        readings = {order: stamps for order, stamps in readings.items() if is_ordered(stamps)} or readings
    if len(readings) > 1 and "ymd" in readings:
        # Two-digit years seldom lead, so they do only if that makes the dates lie closer together.
        spans = {order: np.ptp(stamps) for order, stamps in readings.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del readings["ymd"]
    if len(readings) > 1:
        readings = {order: stamps for order, stamps in readings.items() if _is_monthly(stamps)} or readings
    order, stamps = next(iter(readings.items()))
    if any(not np.array_equal(stamps, other) for other in list(readings.values())[1:]):
        names = " or ".join(_ORDER_NAMES[order] for order in readings if order)
        flags = " or ".join(f"--date-order {order}" for order in readings)
        raise InputError(
            f"dates such as {quoted(times.column.filled[0])} in {times.column} could be {names}; use {flags}"
        )
    if order and len(times.orders) > 1:
        notes.append(f"dates were read {_ORDER_NAMES[order]}; use --date-order if they are not")
    return stamps


def _is_monthly(stamps: np.ndarray) -> bool:
    """Whether the dates are over twelve firsts of months. Read the other way, all would be in January."""
    days = np.unique(stamps // DAY).astype("datetime64[D]")
    return len(days) > 12 and bool(np.all(days == days.astype("datetime64[M]")))


def oldest_first(
    stamps: np.ndarray, prices: np.ndarray, times: TimeColumns, sort: bool, notes: list[str]
) -> tuple[slice | np.ndarray, np.ndarray]:
    """The order in which to take the rows, and their times in that order."""
    if len(stamps) > 2 and stamps.min() == stamps.max():
        notes.append("every row has the same time, so the first row was taken for the oldest")
    falls = np.flatnonzero(stamps[1:] < stamps[:-1])
    way = -1 if len(falls) and runs_backwards(stamps) else 1
    if way < 0:
        notes.append(REVERSED)
        stamps = stamps[::-1]
        falls = np.flatnonzero(stamps[1:] < stamps[:-1])
    if times.is_dated and len(falls) <= 1 + len(stamps) / 20:
        falls = _hold_repeated_hours(stamps, falls, notes)
    if not len(falls):
        return slice(None, None, way), stamps

    rows, order = np.arange(len(stamps))[::way], np.argsort(stamps, kind="stable")
    at = falls[0] + np.array([0, 1]) if way > 0 else falls[-1] + np.array([1, 0])
    before, here = (pd.Timestamp(t) if times.is_dated else t for t in stamps[at])
    fault = f"the time {here} is out of order, after {before}"
    if times.day_numbers:
        raise RowError(
            rows[at[1]],
            f"{fault}, and {times.column} mixes dates with a spreadsheet's day numbers, "
            "in which day and month may have changed places; correct the dates",
        )
    if not times.is_dated and _starts_again(stamps, falls):
        doubt = f"{times.column} starts again, as a part of the time does"
        remedy = "give all its columns to --time, pick one run with --where, or use --time none"
        sort &= bool(times.parts) or not is_named_part(times.column, CALENDAR[1:] + CLOCK[:2])
    elif _count_tied_moves(stamps[order], prices[::way][order]) - _count_tied_moves(
        stamps, prices[::way]
    ) > 3 * len(falls):
        doubt = "the same times come again with other prices, as if from a second series"
        remedy = "pick one with --where or save it alone, or give --time a column that is missing from it"
    else:
        doubt, remedy = "", "use --sort if the times are right, or --time none if the order of the rows is"
    if not sort:
        raise RowError(rows[at[1]], "; ".join(filter(None, [fault, doubt, remedy])))
    notes.append(f"sorted by time, although {doubt}" if doubt else "sorted by time")
    return rows[order], stamps[order]


def _hold_repeated_hours(stamps: np.ndarray, falls: np.ndarray, notes: list[str]) -> np.ndarray:
    """Where local clocks go back, let the time stand until they catch up. Returns the other falls."""
    back = stamps[falls] - stamps[falls + 1]
    alone = np.diff(np.r_[-9, falls]) > 1
    is_exact = back + stamps[falls] - stamps[falls - 1] == HOUR  # as with bars
    is_due = _may_be_clock_change(stamps[falls + 1], is_exact)
    changes = falls[alone & (back >= 60 * SECOND) & (back <= HOUR) & is_due]
    if len(changes) > 1 and np.abs(np.diff(stamps[changes])).min() < 300 * DAY:
        return falls
    for at in changes:
        later = stamps[at + 1 :]
        caught_up = np.append((later >= stamps[at]) | (later < later[0]), True)
        later[: caught_up.argmax()] = stamps[at]
    repeats = changes
    if len(stamps) > 2 and HOUR in np.diff(stamps[:3]):  # hourly rows tie, and do not fall
        ties = np.flatnonzero(stamps[1:] == stamps[:-1])
        repeats = ties if _may_be_clock_change(stamps[ties]).all() else changes
    if len(repeats):
        notes.append(
            f"an hour repeats on {pd.Timestamp(stamps[repeats[0]]):%Y-%m-%d}, as when local clocks go back: "
            "its rows keep the file's order, and the time stands still until the clocks catch up"
        )
    return np.setdiff1d(falls, changes)


def _may_be_clock_change(stamps: np.ndarray, on_any_day: np.ndarray | bool = False) -> np.ndarray:
    """Whether these times lie in a night of the season in which clocks go back, most often a Saturday's."""
    times = pd.DatetimeIndex((stamps + HOUR).view("datetime64[ns]"))
    return ((times.day_of_week == 6) | on_any_day) & (times.hour <= 4) & times.month.isin(_MONTHS_OF_CHANGE)


def _starts_again(stamps: np.ndarray, falls: np.ndarray) -> bool:
    """Whether the times fall seldom and then all the way, as days of the month do."""
    back = stamps[falls] - stamps[falls + 1]
    return bool(len(falls) <= len(stamps) / 3 and np.median(back) > np.ptp(stamps) / 2)


def _count_tied_moves(stamps: np.ndarray, prices: np.ndarray) -> int:
    """How often the price changes while the time does not."""
    return int(np.sum((stamps[1:] == stamps[:-1]) & (prices[1:] != prices[:-1])))
