"""The series in what a user gives to `scan`: a Series, an array, a wide or a long frame, or a mapping."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.reading.column_names import TIME_WORDS, words_of
from crossingtree.reading.file_table import quoted_list
from crossingtree.series.observed_values import as_numbers, ordered_times
from crossingtree.series.trading_clock import holds_times


@dataclass(frozen=True)
class Timeline:
    """An index and the times that it stands for. The columns of a frame share one."""

    labels: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))
    times: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))
    problem: str | None = None  # why the times cannot be used


@dataclass(frozen=True)
class NamedSeries:
    """One series without its missing values, or the reason why it cannot be tested."""

    name: Hashable
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    timeline: Timeline = field(default_factory=Timeline)
    rows: np.ndarray | None = None  # the place of each value in the timeline, if some are missing
    problem: str | None = None
    # Whether the values are prices that `read_series` compounded, so that the first stands for no row.
    is_compounded: bool = False


def split_series(
    data: Any, by: Hashable | None, price: Hashable | None, time: Hashable | None
) -> list[NamedSeries]:
    """Each series in the data. The arguments are those of `crossingtree.scan`."""
    if isinstance(data, list | tuple) and data and all(isinstance(one, pd.Series) for one in data):
        found = [_of_column(i if one.name is None else one.name, one) for i, one in enumerate(data)]
    elif isinstance(data, Mapping) and by is None and price is None and time is None:
        found = [_of_column(name, column) for name, column in data.items()]
    elif by is not None:
        found = list(_of_long(_as_frame(data), by, price, time))
    else:
        found = list(_of_wide(_as_frame(data), price, time))
    if not found:
        raise InputError("the data holds no series")
    return _with_distinct_names(found)


def _with_distinct_names(found: list[NamedSeries]) -> list[NamedSeries]:
    """A second series called "Close" becomes "Close (2)", or its rows could not be told from the first's."""
    counts = Counter[Hashable]()
    for place, one in enumerate(found):
        counts[one.name] += 1
        if counts[one.name] > 1:
            found[place] = replace(one, name=f"{one.name} ({counts[one.name]})")
    return found


def of_file(name: str, read: pd.Series | InputError, is_compounded: bool) -> NamedSeries:
    """A series that was read from a file, or that could not be."""
    if isinstance(read, InputError):
        return NamedSeries(name, problem=str(read))
    timeline = _timeline(read.index)
    return NamedSeries(name, read.to_numpy(), timeline, None, timeline.problem, is_compounded)


def _as_frame(data: Any) -> pd.DataFrame:
    expected = "data must be a Series, a frame, or an array with a column for each series"
    if isinstance(data, pd.Series):
        return data.to_frame()
    try:
        if isinstance(data, pd.DataFrame | Mapping) or np.ndim(data) in (1, 2):
            names = None if isinstance(data, pd.DataFrame) else getattr(data, "columns", None)
            return pd.DataFrame(data, columns=names, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}; give series of different lengths as a dict: {error}") from None
    raise InputError(f"{expected}; read a file with read_series")


def _of_wide(frame: pd.DataFrame, price: Hashable | None, time: Hashable | None) -> Iterator[NamedSeries]:
    frame = _with_time_index(frame, time, is_long=False)
    timeline = _timeline(frame.index)
    if (names := _column_of_names(frame, timeline, price)) is not None:
        raise InputError(
            f"the column {names!r} seems to name several series; give it to by=, or if the rows are one "
            "series, pass its column alone"
        )
    if price is not None:
        frame = _column(frame, price, "price").to_frame()
    # A Series for each column would cost as much as its verdict.
    columns = frame.to_numpy().T if set(frame.dtypes) == {np.dtype(float)} else (c for _, c in frame.items())
    for name, column in zip(frame.columns, columns, strict=True):
        yield _of_column(name, column, timeline)


def _column_of_names(frame: pd.DataFrame, timeline: Timeline, price: Hashable | None) -> Hashable | None:
    """The column that shows the frame to be a long one, whose values would be tested as a single series."""
    labels, is_dated = timeline.labels, timeline.times.dtype.kind in "mM"
    if labels.is_unique and (is_dated or price is not None):
        return None
    n_numeric = sum(dtype.kind in "iuf" for dtype in frame.dtypes)
    codes, distinct = labels.factorize()
    repeats = len(distinct) <= 0.75 * len(labels)
    for name, column in frame.select_dtypes(["object", "string", "category", "integer"]).items():
        if name == price or not 1 < (text := column.astype(str)).nunique() <= len(column) / 10:
            continue
        # In a panel the times repeat, but never for one name.
        if repeats and not text.groupby(codes).value_counts().gt(1).any():
            return name
        is_text = text.str.contains("[^-+.0-9eE]").mean() > 0.5
        if is_text and price is None and (n_numeric == 1 or is_dated):
            return name
    return None


def _of_long(
    frame: pd.DataFrame, by: Hashable, price: Hashable | None, time: Hashable | None
) -> Iterator[NamedSeries]:
    if isinstance(by, Hashable) and by not in frame.columns and by in frame.index.names:
        frame = frame.reset_index(by)
    codes, names = pd.factorize(_column(frame, by, "by"))
    frame = _with_time_index(frame.drop(columns=[by]), time, is_long=True)
    column = _only_values(frame) if price is None else _column(frame, price, "price")
    order = np.argsort(codes, kind="stable")
    unnamed, *groups = np.split(order, np.searchsorted(codes[order], np.arange(len(names))))
    for name, rows in zip(names, groups, strict=True):
        yield _of_column(name, column.iloc[rows])
    if len(unnamed):
        yield NamedSeries(None, problem=f"the name in {by!r} is missing from {len(unnamed):,} of the rows")


def _of_column(name: Hashable, column: Any, timeline: Timeline | None = None) -> NamedSeries:
    try:
        if getattr(getattr(column, "dtype", None), "kind", None) == "b":
            raise InputError("the values must be real numbers, not True and False")
        values, _ = as_numbers(column)
    except InputError as error:
        return NamedSeries(name, problem=str(error))
    if timeline is None:
        timeline = _timeline(column.index if isinstance(column, pd.Series) else pd.RangeIndex(len(values)))
    is_missing = np.isnan(values)
    if not is_missing.any():
        return NamedSeries(name, values, timeline, None, timeline.problem)
    rows = np.flatnonzero(~is_missing)
    if timeline.problem:  # the fault may lie in rows without a value, such as blank ones at the end
        return _of_column(name, values[rows], _timeline(timeline.labels[rows]))
    return NamedSeries(name, values[rows], timeline, rows)


def _timeline(index: pd.Index) -> Timeline:
    try:
        if index.dtype.kind in "iu" and index.name is not None and not index.is_monotonic_increasing:
            raise InputError(f"the rows are out of order by {index.name!r}; put them oldest first")
        return Timeline(index, ordered_times(index))
    except InputError as error:
        remedy = "; or give by= the level that names the series" * isinstance(index, pd.MultiIndex)
        return Timeline(index, index, f"{error}{remedy}")


def _with_time_index(frame: pd.DataFrame, time: Hashable | None, is_long: bool) -> pd.DataFrame:
    """The frame indexed by the column `time` or, if its index holds no times, by a column of them."""
    if time is not None:
        if time in frame.index.names and time not in frame.columns:
            return frame.set_axis(frame.index.get_level_values(time))
        _column(frame, time, "time")
        return frame.set_index([time])
    if frame.shape[1] < 2 or isinstance(frame.index, pd.MultiIndex) or _is_timed(frame.index):
        return frame
    found = [
        name
        for place, (name, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True))
        if dtype.kind in "mM"
        or isinstance(dtype, pd.PeriodDtype)
        or (
            isinstance(name, str)
            and words_of(name) & TIME_WORDS
            # Among the columns of a wide frame, a ticker may be spelled like a time.
            and (is_long or dtype.kind not in "iuf" or _is_ordered(frame.iloc[:, place]))
        )
    ]
    if not found and set(frame.dtypes) != {np.dtype(float)}:
        found = [name for name, column in frame.items() if holds_times(pd.Index(column))]
    if len(found) > 1:
        raise InputError(f"the times could be in {quoted_list(map(str, found))}; choose with time=")
    return frame.set_index(found) if found else frame


def _is_timed(index: pd.Index) -> bool:
    return index.dtype.kind not in "iu" and holds_times(index)


def _is_ordered(column: pd.Series) -> bool:
    return bool(column.is_monotonic_increasing or column.is_monotonic_decreasing)


def _only_values(frame: pd.DataFrame) -> pd.Series:
    """The one column of a long frame that can hold its values."""
    numeric = frame.select_dtypes("number") if frame.shape[1] > 1 else frame
    if frame.shape[1] == 0:
        raise InputError("the frame has no column of values beside its names and times")
    if numeric.shape[1] != 1:
        names = numeric.columns if numeric.shape[1] else frame.columns
        raise InputError(
            f"the values could be in {quoted_list(map(str, names))}; choose with price=, and name any column "
            "of times with time="
        )
    return numeric.iloc[:, 0]


def _column(frame: pd.DataFrame, name: Hashable, keyword: str) -> pd.Series:
    if not isinstance(name, Hashable) or name not in frame.columns or frame[name].ndim != 1:
        raise InputError(
            f"{keyword}= must name one of the columns {quoted_list(map(str, frame.columns))}, not {name!r}"
        )
    return frame[name]
