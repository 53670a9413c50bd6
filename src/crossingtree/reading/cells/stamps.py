"""Dates and times of day, from text to nanoseconds, a whole array at a time."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.reading.cells.kinds import PADDING
from crossingtree.reading.cells.spellings import Spelling, spelling_of

NOT_A_TIME = np.iinfo(np.int64).min
SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR
FIRST_YEAR, LAST_YEAR = 1678, 2261  # what 64 bits of nanoseconds can hold
MOST_SECONDS = 9 * 10**9
_CENTURY_PIVOT = 50
_MONTH_STARTS = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    .astype("datetime64[D]")
    .astype(np.int64)
)
_Fields = dict[str, np.ndarray]


def parse_stamps(cells: pa.Array, order: str | None, *, dated: bool = True) -> np.ndarray:
    """Nanoseconds since 1970 in UTC (since midnight unless `dated`), and NOT_A_TIME where a cell is neither.

    `order` says how to take a date such as 01/02/03.
    """
    stamps = np.full(len(cells), NOT_A_TIME)
    for spelling, rows, characters in _by_shape(cells):
        if spelling.has_date != dated:
            continue
        fields = {name: _integers(characters[:, place][:, :9]) for name, place in spelling.fields.items()}
        nanoseconds, valid = _clock(spelling, fields)
        if dated:
            days, real = _days(spelling, fields, order)
            nanoseconds, valid = nanoseconds + days * DAY, valid & real
        stamps[rows] = np.where(valid, nanoseconds, NOT_A_TIME)
    return stamps


def spellings_in(cells: pa.Array) -> list[Spelling]:
    return [spelling for spelling, _, _ in _by_shape(cells)]


def _by_shape(cells: pa.Array) -> Iterator[tuple[Spelling, np.ndarray | slice, np.ndarray]]:
    """For each shape that spells a time: the rows that have it, and their bytes as a matrix."""
    cells = pc.utf8_trim(cells.cast(pa.string()), PADDING).fill_null("")
    if not pc.max(pc.binary_length(cells)).as_py():
        return
    offsets, text = _buffers(cells)
    digits = text - np.uint8(ord("0"))
    zeroed = text - digits * (digits < 10)
    lengths = np.diff(offsets)
    groups: list[np.ndarray | slice]
    if np.all(lengths == lengths[0]) and np.array_equal(zeroed[lengths[0] :], zeroed[: -lengths[0]]):
        shapes, groups = [zeroed[: lengths[0]].tobytes().decode()], [slice(None)]
    else:
        coded = pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), pa.py_buffer(zeroed))
        coded = coded.dictionary_encode()
        codes = coded.indices.to_numpy()
        shapes = coded.dictionary.to_pylist()
        groups = list(np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]))
    for shape, rows in zip(shapes, groups, strict=True):
        if spelling := spelling_of(shape):
            chosen = text if isinstance(rows, slice) else _buffers(cells.take(rows))[1]
            yield spelling, rows, chosen.reshape(-1, len(shape.encode()))


def _buffers(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    _, offset_buffer, text_buffer = cells.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return offsets - offsets[0], np.frombuffer(text_buffer, np.uint8)[offsets[0] : offsets[-1]]


def _integers(characters: np.ndarray) -> np.ndarray:
    values = np.zeros(len(characters), np.int32)
    for column in characters.T:
        values *= 10
        values += column & 15
    return values


def _clock(spelling: Spelling, fields: _Fields) -> tuple[np.ndarray, np.ndarray]:
    zero = np.zeros(1, np.int32)
    hour, minute, seconds = (fields.get(name, zero) for name in ("hour", "minute", "seconds"))
    valid = (minute < 60) & (seconds <= 60) & ((hour < 24) | ((hour == 24) & (minute + seconds == 0)))
    if spelling.half_day:
        valid = valid & ((hour <= 12) | (spelling.half_day == "p"))
        hour = hour % 12 + 12 * (spelling.half_day == "p")
    offset = fields.get("zone_hour", zero) * 60 + fields.get("zone_minute", zero)
    minutes = (hour - spelling.zone_hours) * 60 + minute - spelling.zone_sign * offset
    nanoseconds = (minutes * 60 + seconds).astype(np.int64) * SECOND
    if place := spelling.fields.get("fraction"):
        nanoseconds += fields["fraction"] * 10 ** max(9 - (place.stop - place.start), 0)
    return nanoseconds, valid & (offset <= 15 * 60)


def _days(spelling: Spelling, fields: _Fields, order: str | None) -> tuple[np.ndarray, np.ndarray]:
    year = fields["year"]
    if "first" in fields:
        first, second = fields["first"], fields["second"]
        if order == "ymd" and spelling.has_short_year:
            year, month, day = first, second, year
        elif order == "dmy" or (order is None and spelling.dotted):
            day, month = first, second
        elif order == "mdy":
            month, day = first, second
        else:
            return np.zeros(len(year), np.int64), np.zeros(len(year), bool)
    elif "quarter" in fields:
        month, day = 3 * fields["quarter"] - 2, np.ones_like(year)
    else:
        month = np.full_like(year, spelling.named_month) if spelling.named_month else fields["month"]
        day = fields.get("day", np.ones_like(year))
    return days_since_1970(full_year(year) if spelling.has_short_year else year, month, day)


def full_year(year: np.ndarray) -> np.ndarray:
    return year + np.select([year < _CENTURY_PIVOT, year < 100], [2000, 1900])


def days_since_1970(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The days, and whether each date is real."""
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - FIRST_YEAR) * 12 + month - 1, 0)
    days = _MONTH_STARTS[months] + (day - 1)
    return days, valid & (days < _MONTH_STARTS[months + 1])


def from_seconds(seconds: np.ndarray, ticks: int) -> np.ndarray:
    """Seconds as nanoseconds, rounded to 1/`ticks` of a second, below which a double holds only noise."""
    valid = np.abs(seconds) < MOST_SECONDS
    whole, fraction = np.divmod(np.where(valid, seconds, 0), 1)
    stamps = whole.astype(np.int64) * SECOND + np.rint(fraction * ticks).astype(np.int64) * (SECOND // ticks)
    return np.where(valid, stamps, NOT_A_TIME)


def unreadable(times: np.ndarray) -> np.ndarray:
    return ~np.isfinite(times) if times.dtype.kind == "f" else times == NOT_A_TIME
