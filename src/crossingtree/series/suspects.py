"""Whether a few values that look wrong decide the verdict as observed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crossingtree.inference.verdict import observed_paths, unit
from crossingtree.series.analysis_options import AnalysisOptions, Closure, VerdictOptions
from crossingtree.series.analysis_record import AsObserved, LargeMove, Split, StrayRun, Suspects
from crossingtree.series.large_moves import Leaps, find_leaps, is_split, large_moves
from crossingtree.series.level_tests import judge_as_observed
from crossingtree.series.observed_values import ObservedValues, as_numbers, without_closures
from crossingtree.series.stray_values import BLINDING, positions_before_deleting, stray_values
from crossingtree.series.trading_clock import time_at, times_in
from crossingtree.tree.hits import default_delta

# Suspects with more of the squared moves take away so much power that "not rejected" says little.
WEAKENING = 0.5


class _Mended(NamedTuple):
    """A series' suspects, and its values without them."""

    strays: np.ndarray  # their positions
    splits: list[LargeMove]  # placed among the values that are left
    values: np.ndarray
    magnitude: float
    share: float  # of the squared moves, that the suspects made

    def decide(self, with_them: AsObserved, without: AsObserved) -> bool:
        """Whether the suspects decide the result, given the verdicts with them and without."""
        least = BLINDING if with_them.verdict.rejected else WEAKENING
        return self.share > least or _differ(with_them, without)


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
    if with_them.verdict.p_value is None or not (mended := _mend(observed, leaps, options)):
        return None
    without = _judge(mended.values, mended.magnitude, options.allow_drift, options.significance)
    if isinstance(column, pd.Series):
        column = column.set_axis(times_in(column.index))  # or each time that is named would parse them all
    is_compounded = isinstance(data, pd.Series) and data.attrs.get("returns")  # by `read_series`
    places = np.array([split.observation - 1 for split in mended.splits], int)
    return Suspects(
        decisive=mended.decide(with_them, without),
        pct_of_squares=100 * mended.share,
        p_value_without=without.verdict.p_value,
        departures_without=without.departures,
        strays=tuple(_runs(mended.strays, column, with_prices=not (options.returns or is_compounded))),
        splits=tuple(
            Split(place + 1, time_at(place, column), split.ratio)
            for place, split in zip(
                positions_before_deleting(places, mended.strays).tolist(), mended.splits, strict=True
            )
        ),
    )


def is_decided_by_suspects(observed: ObservedValues, options: VerdictOptions, significance: float) -> bool:
    """Whether `find_suspects` would find any that are decisive, among values that have a verdict."""
    leaps = find_leaps(
        observed.values, default_delta(observed.values, observed.magnitude) or observed.magnitude
    )
    if not (mended := _mend(observed, leaps, options)):
        return False
    return mended.decide(
        *(_judge(one.values, one.magnitude, options.allow_drift, significance) for one in (observed, mended))
    )


def _mend(observed: ObservedValues, leaps: Leaps, options: VerdictOptions) -> _Mended | None:
    """Leave out the stray values and undo the splits. None if there are neither."""
    strays, rest = _without_strays(observed, leaps, options.closure)
    remaining = find_leaps(rest.values, leaps.median) if len(strays) else leaps
    splits = list(filter(is_split, large_moves(rest, remaining, options.log, None)))
    if not len(strays) and not splits:
        return None
    values = rest.values.copy()
    for place in (split.observation - 1 for split in splits):
        values[place:] += values[place - 1] - values[place]
    share = max(1 - find_leaps(values, leaps.median).total / leaps.total, 0.0)
    return _Mended(strays, splits, values, rest.magnitude, share)


def _judge(values: np.ndarray, magnitude: float, allow_drift: bool, significance: float) -> AsObserved:
    paths = observed_paths([values], allow_drift, [magnitude])
    return judge_as_observed(paths, unit(magnitude), significance)


def _without_strays(
    observed: ObservedValues, leaps: Leaps, closure: Closure
) -> tuple[np.ndarray, ObservedValues]:
    """The positions of the stray values, and what would be tested without them."""
    if (whole := observed.before_skipping) is None:
        strays = stray_values(observed.values, leaps)
        rest = replace(observed, values=np.delete(observed.values, strays)) if len(strays) else observed
        return strays, rest
    # A bad tick that opens or ends a session shows as one only beside the move across the closure.
    values = whole.to_numpy()
    if not len(strays := stray_values(values, find_leaps(values, leaps.median))):
        return strays, observed
    rest = replace(observed, values=np.delete(values, strays))
    return strays, without_closures(rest, pd.Series(0.0, times_in(whole.index).delete(strays)), closure)


def _differ(one: AsObserved, other: AsObserved) -> bool:
    """Whether the strongest departure of either, if it has one, is none of the other's."""
    return any(a.departures and a.departures[0] not in b.departures for a, b in ((one, other), (other, one)))


def _runs(positions: np.ndarray, column: Any, with_prices: bool) -> Iterator[StrayRun]:
    prices = as_numbers(column)[0]
    for run in np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if len(positions) else ():
        first, shown = int(run[0]), pd.unique(prices[run]).tolist() if with_prices else []
        yield StrayRun(first + 1, time_at(first, column), len(run), tuple(shown))
