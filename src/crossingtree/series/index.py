"""The times that a Series' index holds, in whatever form."""

import numpy as np
import pandas as pd
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import TIME_WORDS
from crossingtree.reading.file_table import Column, quoted, runs_backwards
from crossingtree.reading.time_columns import CALENDAR, CLOCK, is_named_part
from crossingtree.reading.time_spellings import NOT_A_TIME, parse_stamps

_TIME_TYPES = ("date", "datetime", "datetime64", "timedelta", "timedelta64", "time", "period")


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
