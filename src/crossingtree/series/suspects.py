"""Whether a few values that look wrong decide the verdict as observed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.inference.verdict import observed_paths, unit
from crossingtree.series.analysis_options import AnalysisOptions, VerdictOptions
from crossingtree.series.analysis_record import AsObserved, Split, StrayRun, Suspects
from crossingtree.series.large_moves import Leaps, find_leaps, is_split, large_moves
from crossingtree.series.level_tests import judge_as_observed
from crossingtree.series.observed_values import ObservedValues, as_numbers, observe, without_closures
from crossingtree.series.stray_values import BLINDING, positions_before_deleting, stray_values
from crossingtree.series.trading_clock import time_at, times_in
from crossingtree.tree.hits import default_delta

# Suspects with more of the squared moves take away so much power that "not rejected" says little.
WEAKENING = 0.5


def find_suspects(
    data: Any,
    observed: ObservedValues,
    leaps: Leaps,
    column: Any,
    with_them: AsObserved,
    options: AnalysisOptions,
) -> Suspects | None:
    """The stray values and the splits, with the verdict without them. None if there are none, or no verdict.

    `observed` and `column` are what `observe` makes of the user's `data`.
    """
    if with_them.verdict.p_value is None:
        return None
    strays, rest = _without_strays(data, observed, leaps, options)
    remaining = find_leaps(rest.values, leaps.median) if len(strays) else leaps
    splits = list(filter(is_split, large_moves(rest, remaining, options.log, None)))
    if not len(strays) and not splits:
        return None

    values, places = rest.values.copy(), np.array([split.observation - 1 for split in splits], int)
    for place in places:
        values[place:] += values[place - 1] - values[place]
    without = _judge(values, rest.magnitude, options)
    share = max(1 - find_leaps(values, leaps.median).total / leaps.total, 0.0)
    if isinstance(column, pd.Series):
        column = column.set_axis(times_in(column.index))  # or each time that is named would parse them all
    is_compounded = isinstance(data, pd.Series) and data.attrs.get("returns")  # by `read_series`
    return Suspects(
        decisive=share > (BLINDING if with_them.verdict.rejected else WEAKENING)
        or _differ(with_them, without),
        pct_of_squares=100 * share,
        p_value_without=without.verdict.p_value,
        departures_without=without.departures,
        strays=tuple(_runs(strays, column, with_prices=not (options.returns or is_compounded))),
        splits=tuple(
            Split(place + 1, time_at(place, column), split.ratio)
            for place, split in zip(positions_before_deleting(places, strays).tolist(), splits, strict=True)
        ),
    )


def is_decided_by_suspects(observed: ObservedValues, options: VerdictOptions) -> bool:
    """Whether `find_suspects` finds any that are decisive, among values that have a verdict."""
    values, tested = observed.values, AnalysisOptions(log=options.log, allow_drift=options.allow_drift)
    leaps = find_leaps(values, default_delta(values, observed.magnitude) or observed.magnitude)
    found = find_suspects(values, observed, leaps, values, _judge(values, observed.magnitude, tested), tested)
    return bool(found and found.decisive)


def _judge(values: np.ndarray, magnitude: float, options: AnalysisOptions) -> AsObserved:
    paths = observed_paths([values], options.allow_drift, [magnitude])
    return judge_as_observed(paths, unit(magnitude), options.significance)


def _without_strays(
    data: Any, observed: ObservedValues, leaps: Leaps, options: AnalysisOptions
) -> tuple[np.ndarray, ObservedValues]:
    """The positions of the stray values, and what would be tested without them."""
    if not options.skip_closures:
        strays = stray_values(observed.values, leaps)
        rest = replace(observed, values=np.delete(observed.values, strays)) if len(strays) else observed
        return strays, rest
    # A bad tick that opens or ends a session shows as one only beside the move across the closure.
    whole, column = observe(data, replace(options, skip_closures=False))
    if not len(strays := stray_values(whole.values, find_leaps(whole.values, leaps.median))):
        return strays, observed
    rest = replace(whole, values=np.delete(whole.values, strays))
    return strays, without_closures(
        rest, pd.Series(0.0, times_in(column.index).delete(strays)), options.closure
    )


def _differ(one: AsObserved, other: AsObserved) -> bool:
    """Whether the strongest departure of either, if it has one, is none of the other's."""
    return any(a.departures and a.departures[0] not in b.departures for a, b in ((one, other), (other, one)))


def _runs(positions: np.ndarray, column: Any, with_prices: bool) -> Iterator[StrayRun]:
    prices = as_numbers(column)[0]
    for run in np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if len(positions) else ():
        first, shown = int(run[0]), pd.unique(prices[run]).tolist() if with_prices else []
        yield StrayRun(first + 1, time_at(first, column), len(run), tuple(shown))
