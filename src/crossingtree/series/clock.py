"""The times of the observations, with market closures left out. No test depends on them; durations do."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.series.index import times_in
from crossingtree.series.observations import describe_place, one_column
from crossingtree.tree.hits import middle_steps

SHORTEST_CLOSURE = 3600.0  # seconds
# In median gaps. Among bars a missing one is a closure; among ticks a long wait is often chance.
BAR_GAPS, TICK_GAPS = 1.5, 20.0
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


@dataclass(frozen=True)
class Clock:
    times: np.ndarray  # since the first observation
    unit: str  # "seconds", "time units" (those of a numeric index) or "observations"
    first: str | float | None = None
    last: str | float | None = None
    longest_open_gap: float | None = None  # None when no gap can be a closure
    n_closures: int = 0
    closed_time: float = 0.0


def trading_clock(data: Any, closure: float | None) -> Clock:
    """From a Series' index if that holds times. `closure` is as `closure_length` gives it."""
    data, count = one_column(data), len(data)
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
        return Clock(np.arange(count, dtype=float), "observations")
    else:
        raise InputError("the series has no times, so it has no closures; leave that option out")

    if missing.any():
        raise InputError(f"observation {missing.argmax() + 1:,} has no time; drop it first")
    times = np.zeros(count)
    gaps = np.subtract(stamps[1:], stamps[:-1], out=times[1:])
    if gaps.min() < 0:
        at = int((gaps < 0).argmax()) + 1
        remedy = _ordering(gaps / per_unit, isinstance(index, pd.DatetimeIndex) and index.tz is None)
        raise InputError(f"{describe_place(at, data)} is earlier than the one before it; {remedy}")
    gaps /= per_unit
    closures = _close(gaps, stamps, per_unit, closure)
    return Clock(np.cumsum(times, out=times), unit, ends[0], ends[1], *closures)


def _ordering(gaps: np.ndarray, is_local: bool) -> str:
    """Sorting would run tied rows backwards, text in the order of the alphabet, and two hours together."""
    if gaps.max() <= 0:
        return "the series is newest first, so reverse it with .iloc[::-1]"
    remedy = "put the series oldest first, as sort_index(kind='stable') does with an index of times"
    if is_local and gaps.min() >= -3600:
        return (
            f"if local clocks went back there, use tz_localize(zone, ambiguous='infer'); otherwise {remedy}"
        )
    return remedy


def _close(
    gaps: np.ndarray, stamps: np.ndarray, per_unit: float, limit: float | None
) -> tuple[float | None, int, float]:
    """Shorten each closure to one median gap, in place. Gives the limit, their number and the time cut."""
    if limit == math.inf or (middle := middle_steps(stamps)) is None:
        return None, 0, 0.0
    usual = middle.lower / per_unit  # the lower median is a gap that occurs
    if limit is None:
        limit = max(SHORTEST_CLOSURE, usual * (BAR_GAPS if middle.share > 0.5 else TICK_GAPS))
    closed, kept = np.flatnonzero(gaps > limit), min(usual, limit)
    cut = float((gaps[closed] - kept).sum())
    gaps[closed] = kept
    return limit, len(closed), cut
