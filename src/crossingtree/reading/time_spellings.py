"""The ways of writing a date and a time of day, and their conversion to *stamps*: whole nanoseconds.

To accept a new spelling, add a pattern to `_DATES` or `_CLOCKS_AFTER_A_DATE`. The patterns match a cell's
*shape*, which is its text with every digit turned to 0. All cells of one shape hold their fields in the same
places, so a shape is matched once however many rows share it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.reading.number_spellings import PADDING

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro jänner январь января",
    "february februar février fevrier febrero febbraio fevereiro февраль февраля",
    "march märz mrz mars marzo março mrt марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maggio maio mei май мая",
    "june juni juin junio giugno junho июнь июня",
    "july juli juillet julio luglio julho июль июля",
    "august août aout agosto августа",
    "september septembre septiembre settembre setembro сентябрь сентября",
    "october oktober octobre octubre ottobre outubro октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre decembre diciembre dicembre dezembro декабрь декабря",
)
# Hours east of UTC. Names that stand for several zones (CST, IST) are absent, and are not applied.
_ZONE_HOURS = {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "bst": 1, "cet": 1}
_ZONE_HOURS |= {"cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9}
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|\.)?"
_DATES = (
    r"(?P<year>0000)[-/.年년]\s?(?P<month>00?)[-/.月월]\s?(?P<day>00?)[日일.]?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<first>00?)(?P<mark>[-/.])\s?(?P<second>00?)(?P=mark)\s?(?P<year>0000|00)(?!0)",
    rf"{_DAY}(?:\sde)?[-/\s]?{_NAME}(?:\sde)?[-/,\s]*(?P<year>0000|00)(?!0)",
    rf"{_NAME}[-/\s]?{_DAY}[-/,\s]+(?P<year>0000|00)(?!0)",
    rf"(?P<year>0000)[-/\s]{_NAME}[-/\s]{_DAY}",
    rf"(?P<year>0000)[-/\s]{_NAME}$",
    r"(?P<year>0000)[-/m:年년]\s?(?P<month>00?)[月월]?$",
    r"(?P<month>00?)[-/](?P<year>0000)$",
    rf"{_NAME}(?:[-/\s]['’]?|(?=0000))(?P<year>0000|00)$",
    r"(?P<year>0000)[-/:\s]?q(?P<quarter>0)$",
    r"q(?P<quarter>0)[-/\s]?(?P<year>0000)$",
    r"(?P<quarter>0)q\s?(?P<year>0000|00)$",
)
_HALF = r"\s*(?P<half>[ap])\.?\s?m\.?"
_CLOCK = rf"(?P<hour>00?):(?P<minute>00?)(?::(?P<seconds>00?)(?:[.,:](?P<fraction>0+))?)?(?:{_HALF})?"
_CLOCKS_AFTER_A_DATE = (
    _CLOCK,
    r"(?P<hour>00)(?P<minute>00)(?:(?P<seconds>00)(?:[.,:\s]?(?P<fraction>0+))?)?",
    r"(?P<hour>00?)\.(?P<minute>00)(?:\.(?P<seconds>00)(?:[.,](?P<fraction>0+))?)?",
    rf"(?P<hour>00?)-?{_HALF}",
    r"(?P<hour>00)\s[-–]\s00",
)
_ZONE = (
    r"\s*(?P<zone>z|(?![ap]m)[a-z]{2,4}|[a-z]+/[a-z_/]+)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hour>00?):?(?P<zone_minute>00)?)?(?:\s[a-z]{3,4}|\s?[(\[].*[)\]])?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_JOIN = r"(?:,?\s+|[td_:-]|(?<=0{8}))"
_UNTIL = re.compile(r"\s*[-–—/~]\s*|\s(?:to|bis)\s")
_ALONE = (
    _CLOCK + _ZONE,
    rf"{_WEEKDAY}{_NAME}\s+{_DAY}\s{_CLOCK}\s(?:(?P<zone>[a-z]{{3,4}})\s)?(?P<year>0000)",
)


@dataclass(frozen=True)
class TimeSpelling:
    """Where the fields of a time lie in cells of one shape, and what its letters and signs say."""

    fields: dict[str, slice]  # where the digits of each field lie, in bytes
    named_month: int | None
    dotted: bool
    half_day: str | None  # "a" or "p"
    zone_sign: int
    zone_hours: int

    @property
    def has_date(self) -> bool:
        return "year" in self.fields

    @property
    def has_short_year(self) -> bool:
        return self.has_date and self.fields["year"].stop - self.fields["year"].start == 2

    @property
    def orders(self) -> tuple[str, ...]:
        """The orders of day, month and year that the spelling leaves open; none if it leaves no doubt."""
        if "first" not in self.fields:
            return ()
        if self.dotted:
            return ("dmy",)
        return ("dmy", "mdy", "ymd") if self.has_short_year else ("dmy", "mdy")


@lru_cache(maxsize=8192)
def spelling_of(shape: str) -> TimeSpelling | None:
    """How cells of this shape spell a time, or None if they spell none."""
    if len(shape) > 80 or "00" not in shape:
        return None
    shape = "".join(c.lower() if c.isascii() else c for c in shape)  # other letters might change length
    for matches in _matches(shape):
        found = {key: text for match in matches for key, text in match.groupdict().items() if text}
        month = month_named(found["name"].lower()) if "name" in found else None
        if "name" in found and month is None:
            continue
        return TimeSpelling(
            fields={
                key: slice(*(len(shape[:end].encode()) for end in match.span(key)))
                for match in matches
                for key, text in match.groupdict().items()
                if text and text.isdigit()
            },
            named_month=month,
            dotted=found.get("mark") == ".",
            half_day=found.get("half"),
            zone_sign=-1 if found.get("sign") == "-" else 1,
            zone_hours=0 if "sign" in found else _ZONE_HOURS.get(found.get("zone", ""), 0),
        )
    return None


def _matches(shape: str) -> Iterator[list[re.Match[str]]]:
    """Each way of covering the whole shape with a date, a time of day, or one and then the other.

    Of an interval, only the start is given.
    """
    for pattern in _DATES:
        if date := re.match(_WEEKDAY + pattern, shape):
            if shape[date.end() :].strip() in ("", "z", "utc", "gmt"):
                yield [date]
            for clock in _CLOCKS_AFTER_A_DATE:
                if rest := re.compile(_JOIN + clock + _ZONE).fullmatch(shape, date.end()):
                    yield [date, rest]
    for pattern in _ALONE:
        if whole := re.fullmatch(pattern, shape):
            yield [whole]
    for until in _UNTIL.finditer(shape):
        start, end = shape[: until.start()], shape[until.end() :]
        # Without spaces, a dash or a slash may as well lie within one date.
        is_set_off = " " in until[0] or start == end or (":" in start and ":" in end)
        if is_set_off and len(start) >= 4 and spelling_of(end):
            yield from _matches(start)


def month_named(name: str) -> int | None:
    """The number of the month whose name, in any known language, starts so; None unless just one does."""
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(full.startswith(name) for full in names.split())
    ]
    return months[0] if len(months) == 1 else None


# Converting a whole array of cells.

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


def spellings_in(cells: pa.Array) -> list[TimeSpelling]:
    """The distinct spellings of a time among the cells."""
    return [spelling for spelling, _, _ in _by_shape(cells)]


def _by_shape(cells: pa.Array) -> Iterator[tuple[TimeSpelling, np.ndarray | slice, np.ndarray]]:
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
    """Where each cell starts, and the bytes of all the cells."""
    _, offset_buffer, text_buffer = cells.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return offsets - offsets[0], np.frombuffer(text_buffer, np.uint8)[offsets[0] : offsets[-1]]


def _integers(characters: np.ndarray) -> np.ndarray:
    """The number that each row of ASCII digits spells."""
    values = np.zeros(len(characters), np.int32)
    for column in characters.T:
        values *= 10
        values += column & 15
    return values


def _clock(spelling: TimeSpelling, fields: _Fields) -> tuple[np.ndarray, np.ndarray]:
    """Nanoseconds since midnight in UTC, and whether each time of day is real."""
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


def _days(spelling: TimeSpelling, fields: _Fields, order: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Days since 1970, and whether each date is real in this order of day, month and year."""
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
    """Years of two digits placed in 1950 to 2049; others unchanged."""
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


def is_no_time(times: np.ndarray) -> np.ndarray:
    """Whether each converted time failed to be read."""
    return ~np.isfinite(times) if times.dtype.kind == "f" else times == NOT_A_TIME
