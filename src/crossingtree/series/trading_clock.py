"""The times of the observations, read from a Series' index, with market closures left out.

Durations depend on them. No test does, unless the moves across closures are skipped.
"""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import TIME_WORDS
from crossingtree.reading.file_table import Column, quoted, runs_backwards
from crossingtree.reading.time_parts import CALENDAR, CLOCK, is_named_part
from crossingtree.reading.time_spellings import NOT_A_TIME, parse_stamps
from crossingtree.series.analysis_record import Closures, TimeUnit
from crossingtree.series.market_hours import DAY, MarketHours, market_hours
from crossingtree.tree.hits import middle_steps

SHORTEST_CLOSURE = 3600.0  # seconds
# In median gaps. Among bars a missing one is a closure; among ticks a long wait is often chance.
BAR_GAPS, TICK_GAPS = 1.5, 20.0
_JITTER = 0.12  # of the median gap. Months differ by this much, and are bars all the same.
_LONGEST_DAILY_GAP = 4 * DAY  # bars that are further apart know nothing of trading days
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_TIME_TYPES = ("date", "datetime", "datetime64", "timedelta", "timedelta64", "time", "period")


@dataclass(frozen=True)
class TradingClock:
    """The time of each observation, with the closures left out."""

    times: np.ndarray  # since the first observation
    unit: TimeUnit
    first: str | float | None = None
    last: str | float | None = None
    closures: Closures = field(default_factory=Closures)
    # The position of the first observation after each closure.
    reopenings: np.ndarray = field(default_factory=lambda: np.empty(0, np.intp))
    usual_gap: float | None = None  # the median, if it is in seconds
    trading_day: float | None = None  # the seconds that `times` count for a day, if the market closes


def trading_clock(data: Any, closure: float | None) -> TradingClock:
    """The clock of a Series whose index holds times; anything else counts its observations.

    `closure` is the longest gap that is no closure, as `closure_length` gives it.
    """
    count = len(data)
    unit: TimeUnit
    index = times_in(data.index) if isinstance(data, pd.Series) else pd.RangeIndex(count)
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        stamps, per_unit, unit = index.asi8, _PER_SECOND[index.unit], "seconds"
        ends = [time.isoformat() for time in (index[0], index[-1])]
        missing = index.isna()
    elif index.dtype.kind == "f":
        stamps, per_unit, unit = index.to_numpy(np.float64, na_value=np.nan), 1.0, "time units"
        ends = [float(stamps[0]), float(stamps[-1])]
        missing, closure = ~np.isfinite(stamps), closure or math.inf
    elif closure in (None, math.inf):
        return TradingClock(np.arange(count, dtype=float), "observations")
    else:
        raise InputError("the series has no times, so it has no closures; leave that option out")

    if missing.any():
        raise InputError(f"observation {missing.argmax() + 1:,} has no time; drop it first")
    times = np.zeros(count)
    gaps = np.subtract(stamps[1:], stamps[:-1], out=times[1:])
    if gaps.min() < 0:
        at = int((gaps < 0).argmax()) + 1
        remedy = _how_to_order(gaps / per_unit, isinstance(index, pd.DatetimeIndex) and index.tz is None)
        raise InputError(f"{describe_place(at, data)} is earlier than the one before it; {remedy}")
    gaps /= per_unit
    if (middle := middle_steps(stamps)) is None:
        return TradingClock(times, unit, ends[0], ends[1])
    usual, hours = middle.lower / per_unit, None  # the lower median is a gap that occurs
    if closure is None:
        closure, hours = _default_closure(gaps, stamps, per_unit, usual)
    if hours:
        kept = np.diff(hours.open_time(stamps / per_unit))
        closed = np.flatnonzero(gaps - kept > closure / 2)
        left_out, gaps[:] = float((gaps - kept).sum()), kept
    else:
        closed = np.flatnonzero(gaps > closure)
        left_out, gaps[closed] = float((gaps[closed] - min(usual, closure)).sum()), min(usual, closure)
    np.cumsum(times, out=times)

    day = hours.length if hours else None
    if unit == "seconds" and len(closed) and not hours and usual <= _LONGEST_DAILY_GAP:
        day = _trading_day(times, stamps, round(DAY * per_unit))
    closures = Closures(closure, len(closed), left_out) if closure < math.inf else Closures()
    usual_gap = usual if unit == "seconds" else None
    return TradingClock(times, unit, ends[0], ends[1], closures, closed + 1, usual_gap, day)


def _how_to_order(gaps: np.ndarray, is_local: bool) -> str:
    """Advice for times that are out of order.

    It is not always to sort: that would leave tied rows backwards, and mix the hour that local time repeats.
    """
    if gaps.max() <= 0:
        return "the series is newest first, so reverse it with .iloc[::-1]"
    remedy = "put the series oldest first, as sort_index(kind='stable') does with an index of times"
    if is_local and gaps.min() >= -3600:
        return (
            f"if local clocks went back there, use tz_localize(zone, ambiguous='infer'); otherwise {remedy}"
        )
    return remedy


def _default_closure(
    gaps: np.ndarray, stamps: np.ndarray, per_unit: float, usual: float
) -> tuple[float, MarketHours | None]:
    """The longest gap that is no closure, and the market's hours if its ticks are too sparse for that."""
    if usual * TICK_GAPS <= SHORTEST_CLOSURE:
        return SHORTEST_CLOSURE, None
    if np.mean(np.abs(gaps[gaps > 0] / usual - 1) <= _JITTER) > 0.5:
        return max(SHORTEST_CLOSURE, usual * BAR_GAPS), None
    hours = market_hours(stamps / per_unit)
    if hours and hours.shortest_closure < usual * TICK_GAPS:
        return hours.shortest_closure, hours
    return usual * TICK_GAPS, None


def _trading_day(times: np.ndarray, stamps: np.ndarray, per_day: int) -> float | None:
    """The trading time in a whole day. None if the series lies within one date.

    The median over the dates passes over half days, and over the ends of a week whose sessions span midnight.
    """
    midnights = per_day * np.arange(stamps[0] // per_day + 1, stamps[-1] // per_day + 1)
    mornings = times[np.unique(np.searchsorted(stamps, midnights))]
    lengths = np.sort(np.diff(mornings, prepend=0, append=times[-1]))
    return float(lengths[len(lengths) // 2 if len(lengths) >= 5 else -1]) if len(mornings) else None


def describe_place(position: int, data: Any) -> str:
    """An observation as its owner would look for it: counted from 1, and with its time if it has one."""
    dated = isinstance(data, pd.Series) and isinstance(data.index, pd.DatetimeIndex)
    return f"observation {position + 1:,}" + (f" ({data.index[position]})" if dated else "")


def time_at(position: int, data: Any) -> str | float | None:
    """The time of one observation, as ISO text or a number; None if the index holds no times."""
    label = times_in(data.index)[position] if isinstance(data, pd.Series) else None
    if isinstance(label, pd.Period):
        label = label.to_timestamp()
    if isinstance(label, date | pd.Timedelta):
        return label.isoformat()
    return float(label) if isinstance(label, float | np.floating) else None


def times_in(index: pd.Index) -> pd.Index:
    """A DatetimeIndex or TimedeltaIndex if the index holds such times, and otherwise the index itself."""
    if isinstance(index, pd.MultiIndex):
        index = _one_series(index)
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(index.categories.dtype)
    if isinstance(index, pd.IntervalIndex) and index.left.dtype.kind == "M":
        return index.left
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.MultiIndex) or not len(index):
        return index
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "mM":
        return pd.Index(pa.array(index.array).to_pandas(date_as_object=False))
    if index.inferred_type in ("date", "datetime", "datetime64"):
        return pd.to_datetime(index, utc=True)
    if index.dtype.kind in "iu":
        # Whole numbers count observations, but dates and epochs still show which way the series runs.
        if index[0] > index[-1] and (index[-1] > 10**9 or _readings(index[[0, -1]], dated=True)):
            raise InputError("the index holds times, newest first; reverse the series with .iloc[::-1]")
        return index
    return index if index.dtype.kind in "fb" else _from_text(index)


def holds_times(cells: pd.Index) -> bool:
    """Whether the first cells are times, in any order: of any such type, as text, or as 20240131."""
    first = cells.dropna()[:20]
    if isinstance(first, pd.CategoricalIndex):
        first = first.astype(first.categories.dtype)
    if isinstance(first, pd.IntervalIndex):
        first = first.left
    if first.dtype.kind in "mM" or first.inferred_type in _TIME_TYPES:
        return True
    is_day_code = first.dtype.kind in "iu" and bool(np.all((first > 18000000) & (first < 22000000)))
    return (is_day_code or first.inferred_type == "string") and bool(_readings(first, dated=True))


def _one_series(index: pd.MultiIndex) -> pd.Index:
    """The one level that varies. Several may vary only if they are parts of the time, in order."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
    if len(varying) == 1:
        return varying[0]
    for level in varying:
        if not _is_part_of_time(level):
            first, name = level[:1].tolist()[0], level.name
            place = next(i for i, other in enumerate(levels) if other is level) if name is None else name
            raise InputError(
                f"the index has several values in its level {place!r}, as if from several series; keep one, "
                f"as with .xs({first!r}, level={place!r}), or use .droplevel({place!r}) if they are one"
            )
    if not index.is_monotonic_increasing:
        raise InputError("the levels of the index are not in order of time; make them one index of times")
    return index


def _is_part_of_time(level: pd.Index) -> bool:
    named = Column(0, str(level.name or ""), [])
    if named.words & TIME_WORDS or is_named_part(named, CALENDAR + CLOCK):
        return True
    return level.dtype.kind in "mM" or level.inferred_type in _TIME_TYPES or bool(_readings(level[:9], True))


def _from_text(index: pd.Index) -> pd.Index:
    """Text that spells times in one way is times. If it is less clear, it must at least not run backwards."""
    dated = bool(_readings(index[:20], dated=True))
    readings = _readings(index, dated) if dated or _readings(index[:20], dated=False) else []
    known = [stamps[stamps != NOT_A_TIME] for stamps in readings]
    rising = [stamps for stamps in known if np.all(stamps[1:] >= stamps[:-1])]
    if known and not rising and any(map(runs_backwards, known)):
        raise InputError(
            f"the index runs newest first, from {quoted(str(index[0]))}; reverse the series with .iloc[::-1]"
        )
    if dated and known and not rising:
        raise InputError(
            "the dates in the index are out of order; convert them with pandas.to_datetime, "
            "and then put the series oldest first"
        )
    is_complete = dated and rising and len(rising[0]) == len(index)
    if is_complete and all(np.array_equal(rising[0], stamps) for stamps in rising):
        return pd.DatetimeIndex(rising[0].view("datetime64[ns]"))
    return index


def _readings(index: pd.Index, dated: bool) -> list[np.ndarray]:
    """The times under each date order that reads the most of them, if that is most of them."""
    cells = pa.array(index.astype(str).to_numpy(object), pa.string(), from_pandas=True)
    readings = [parse_stamps(cells, None, dated=dated)]
    if dated and (readings[0] == NOT_A_TIME).any():
        readings = [parse_stamps(cells, order) for order in ("dmy", "mdy", "ymd")]
    counts = [np.sum(stamps != NOT_A_TIME) for stamps in readings]
    return [s for s, count in zip(readings, counts, strict=True) if count == max(counts) > len(cells) / 2]
