"""The steps of a scan, in order: cut each series into windows, judge them in batches, and adjust by Holm."""

import os
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.series.analysis_options import VerdictOptions
from crossingtree.series.batch_verdicts import VerdictRow, judge_batch
from crossingtree.series.named_series import NamedSeries
from crossingtree.series.observed_values import (
    NoTimesError,
    ObservedValues,
    check_closures,
    looks_like_returns,
    on_scale,
    with_start,
    without_closures,
)
from crossingtree.series.rolling_windows import Windows

BATCH = 2**16  # values that are judged at once. Only a batch for each core is ever copied.


@dataclass(frozen=True)
class ScanResult:
    """A row for each window of each series, and what the sentences about them need."""

    frame: pd.DataFrame
    options: VerdictOptions
    n_series: int
    is_compounded: bool  # whether the reader made the values from returns
    overlaps: bool  # whether any two windows share a move
    most_left_over: int  # of any series, the values after its last window
    like_returns: tuple[Hashable, ...]  # the series that look like returns, and were not declared as such


class _Cut(NamedTuple):
    """A series and its windows. One that has a `problem` has a single row, which says so."""

    series: NamedSeries
    starts: np.ndarray
    stops: np.ndarray
    times: pd.Index | None = None  # of each value, if closures are skipped
    problem: InputError | None = None


def scan_series(
    series: Sequence[NamedSeries],
    windows: Windows,
    options: VerdictOptions,
    cores: int | None = None,
    progress: Callable[[float], object] = lambda fraction: None,
) -> ScanResult:
    """Judge each window of each series. Only options that suit none of the series raise `InputError`."""
    n_threads = count_cores(cores)
    cuts = [_cut(one, windows, options) for one in series]
    problems = [cut.problem for cut in cuts if len(cut.series.values) and not cut.series.problem]
    if problems and all(isinstance(problem, NoTimesError) for problem in problems):
        raise InputError(str(problems[0]))
    owners = np.repeat(np.arange(len(cuts)), [len(cut.starts) for cut in cuts])
    starts, stops = np.concatenate([cut.starts for cut in cuts]), np.concatenate([cut.stops for cut in cuts])
    edges = [0, *(np.flatnonzero(np.diff(np.cumsum(stops - starts) // BATCH)) + 1).tolist(), len(owners)]
    rows = np.column_stack([owners, starts, stops])
    verdicts: list[VerdictRow] = []
    with ThreadPoolExecutor(n_threads) as pool:
        run = pool.map if n_threads > 1 and len(edges) > 2 else map
        try:
            for found in run(partial(_judge_rows, cuts, options), (rows[a:b] for a, b in pairwise(edges))):
                verdicts += found
                progress(len(verdicts) / len(rows))
        finally:
            pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the other batches
    is_compounded = any(one.is_compounded for one in series)
    # Two windows of prices may share one value, and still no move.
    shared = stops[:-1] - starts[1:] - (not options.returns and not is_compounded)
    return ScanResult(
        frame=_frame(cuts, owners, verdicts, options),
        options=options,
        n_series=len(series),
        is_compounded=is_compounded,
        overlaps=bool(np.any((shared > 0) & (np.diff(owners) == 0))),
        most_left_over=max(_n_values(cut.series) - int(cut.stops[-1]) for cut in cuts),
        like_returns=tuple(one.name for one in series if not options.log and looks_like_returns(one.values)),
    )


def count_cores(cores: int | None) -> int:
    """The number that was asked for, and by default all that this process may use."""
    if cores is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(cores, Integral) or cores < 1:
        raise InputError(f"cores must be a whole number, 1 or more, not {cores!r}")
    return int(cores)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment for the number of p-values that are not NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def _n_values(series: NamedSeries) -> int:
    """As they were given: the starting value that the reader puts before returns is none of them."""
    return max(len(series.values) - series.is_compounded, 0)


def _cut(series: NamedSeries, windows: Windows, options: VerdictOptions) -> _Cut:
    n = _n_values(series)
    try:
        if series.problem or n == 0:
            raise InputError(series.problem or "the series has no values")
        times = series.timeline.times
        if series.rows is not None and (windows.needs_times or options.skip_closures):
            times = times[series.rows]
        starts, stops = windows.cut(n, times[int(series.is_compounded) :] if windows.needs_times else None)
        if not len(starts):
            raise InputError(f"the series is too short: its {n:,} values make no whole window")
        if not options.skip_closures:
            return _Cut(series, starts, stops)
        check_closures(times, options.closure)
        return _Cut(series, starts, stops, times)
    except InputError as error:
        return _Cut(series, np.array([0]), np.array([n]), problem=error)


def _judge_rows(cuts: Sequence[_Cut], options: VerdictOptions, rows: np.ndarray) -> list[VerdictRow]:
    """The verdicts of some windows, each given as its series' number, its start and its stop."""
    prepared = [_observe(cuts[owner], start, stop, options) for owner, start, stop in rows.tolist()]
    sound = [one for one in prepared if isinstance(one, ObservedValues)]
    judged = iter(judge_batch(sound, options))
    return [one if isinstance(one, VerdictRow) else next(judged) for one in prepared]


def _observe(cut: _Cut, start: int, stop: int, options: VerdictOptions) -> ObservedValues | VerdictRow:
    """The values to test in one window, or the reason why there are none."""
    if cut.problem:
        return VerdictRow(reason=str(cut.problem))
    series = cut.series
    values = series.values[start : stop + series.is_compounded]
    try:
        observed = on_scale(values, options, lambda position: _place(series, start + position))
        if cut.times is None:
            return observed
        times = cut.times[start : start + len(values)]
        column = pd.Series(observed.values, with_start(times) if options.returns else times, copy=False)
        return without_closures(observed, column, options.closure)
    except InputError as error:
        return VerdictRow(reason=str(error))


def _place(series: NamedSeries, position: int) -> str:
    row = position if series.rows is None else series.rows[position]
    return f"the value at {series.timeline.labels[row]}"


def _frame(
    cuts: Sequence[_Cut], owners: np.ndarray, verdicts: Sequence[VerdictRow], options: VerdictOptions
) -> pd.DataFrame:
    found = dict(zip(VerdictRow._fields, zip(*verdicts, strict=True), strict=True))
    p_values = np.array(found["p_value"], float)
    names = [cut.series.name for cut in cuts]
    columns = {
        "series": pd.Series(names, dtype=object if any(name is None for name in names) else None).array.take(
            owners
        ),
        "start": _labels(cuts, lambda cut: cut.starts),
        "end": _labels(cuts, lambda cut: cut.stops - 1),
        "n_moves": np.array(found["n_moves"]),
        "p_value": p_values,
        "p_adjusted": holm(p_values),
        "departure": pd.Series(found["departure"], dtype=object),
        "reason": pd.Series(found["reason"], dtype=object),
        "tested": ("logs" if options.log else "values") + " less drift" * options.allow_drift,
        "suspect": np.array(found["suspect"]),
    }
    skipped = {"n_moves_skipped": np.array(found["n_moves_skipped"])} if options.skip_closures else {}
    return pd.DataFrame(columns | skipped)


def _labels(cuts: Sequence[_Cut], positions: Callable[[_Cut], np.ndarray]) -> pd.Series:
    """The index of one value of each window, which is missing for a series that has no values."""
    pieces, is_known = [], []
    for _, group in groupby(cuts, lambda cut: id(cut.series.timeline)):  # one look-up serves a wide frame
        rows = []
        for cut in group:
            series = cut.series
            is_known.append(np.full(len(cut.starts), cut.stops[0] > 0))
            if cut.stops[0] > 0:
                places = positions(cut) + series.is_compounded
                rows.append(places if series.rows is None else series.rows[places])
        if rows:
            pieces.append(series.timeline.labels.take(np.concatenate(rows)).to_flat_index())
    known = np.concatenate(is_known)
    labels = pd.Series(pieces[0].append(pieces[1:]) if pieces else [], np.flatnonzero(known))
    if not known.all() and labels.dtype.kind in "iu":
        labels = labels.astype("Int64")
    return labels.reindex(pd.RangeIndex(len(known)))
