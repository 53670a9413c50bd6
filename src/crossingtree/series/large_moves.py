"""The largest moves of a series: those that dominate it, and those that look like unadjusted splits."""

import math
from typing import Any, NamedTuple

import numpy as np

from crossingtree.series.analysis_record import LargeMove
from crossingtree.series.observed_values import ObservedValues
from crossingtree.series.trading_clock import time_at

LEAST_LEAP = 8  # median moves
MOST_LEAPS = 4000  # the largest are kept
MOST_LARGE_MOVES = 6  # only so many of the largest leaps can be warned of
# In median moves, the least that is reported. Smaller ones are common enough among heavy tails.
LEAST_SPLIT, LEAST_DOMINANT = 25, 50
_SPLIT_TOLERANCE = 0.07  # the day's ordinary move comes on top of a split
_AT_ONCE = 2**15  # moves; so many stay in the processor's cache


class Leaps(NamedTuple):
    """The moves of `LEAST_LEAP` median moves or more, in order of time."""

    places: np.ndarray  # of the value after each
    heights: np.ndarray  # in median moves
    total: float  # the sum of the squared heights of all the moves, leaps or not
    median: float  # the median non-zero move


def find_leaps(values: np.ndarray, median: float) -> Leaps:
    found, total = [], 0.0
    for start in range(0, len(values), _AT_ONCE):
        heights = np.abs(np.diff(values[start : start + _AT_ONCE + 1])) / median
        found.append(start + 1 + np.flatnonzero(heights >= LEAST_LEAP))
        total += float(heights @ heights)
    places = np.concatenate(found)
    heights = np.abs(values[places] - values[places - 1]) / median
    if len(places) > MOST_LEAPS:
        largest = np.sort(np.argpartition(heights, -MOST_LEAPS)[-MOST_LEAPS:])
        places, heights = places[largest], heights[largest]
    return Leaps(places, heights, total, median)


def large_moves(observed: ObservedValues, leaps: Leaps, log: bool, data: Any) -> tuple[LargeMove, ...]:
    """The moves that dominate the series or look like splits, in order. `data` has the user's times."""
    return tuple(
        LargeMove(
            observation=place + 1,
            time=time_at(place, data),
            move=(move := float(observed.values[place] - observed.values[place - 1])),
            ratio=ratio,
            pct_of_squares=100 * (move / leaps.median) ** 2 / leaps.total,
        )
        for place, ratio in _large(observed, leaps, log)
    )


def is_split(move: LargeMove) -> bool:
    """Whether it has the ratio of a split, or of a change of unit, which can be any larger one."""
    return _split_factor(move.ratio) > 1 or abs(math.log(move.ratio or 1)) > math.log(1.5)


def _large(observed: ObservedValues, leaps: Leaps, log: bool) -> list[tuple[int, float | None]]:
    """The place and the ratio of each large move."""
    if leaps.heights.max(initial=0) < LEAST_SPLIT:
        return []
    values, order = observed.values, np.argsort(-leaps.heights, kind="stable")[:MOST_LARGE_MOVES]
    positive = log or (values.min() > 0 and not len(observed.skipped))  # skipping shifts the prices
    moves = [(at, _ratio(values, at, log) if positive else None) for at in leaps.places[order].tolist()]
    heights, factors = np.zeros(MOST_LARGE_MOVES), np.ones(MOST_LARGE_MOVES)
    heights[: len(moves)] = leaps.heights[order]
    factors[: len(moves)] = [_split_factor(ratio) for _, ratio in moves]
    return sorted(moves[: max(_dominant(heights, factors, leaps.total), _lone_splits(heights, factors))])


def _dominant(heights: np.ndarray, factors: np.ndarray, total: float) -> int:
    """How many of the largest moves together outweigh the rest, and each make a tenth of the total."""
    squares, least = heights**2, np.where(factors > 1, LEAST_SPLIT, LEAST_DOMINANT)
    last = np.flatnonzero((heights >= least) & (squares > total - squares.cumsum())).max(initial=-1)
    return int(np.count_nonzero(squares[: last + 1] >= total / 10))


def _lone_splits(heights: np.ndarray, factors: np.ndarray) -> int:
    """How many of the largest moves multiply or divide by a whole number, and are three times any other."""
    whole = np.logical_and.accumulate((heights >= LEAST_SPLIT) & (factors >= 2))
    return int(np.flatnonzero(whole[:-1] & (heights[:-1] >= 3 * heights[1:])).max(initial=-1)) + 1


def _split_factor(ratio: float | None) -> float:
    """3/2 or a whole number, if the price is multiplied or divided by about that; otherwise 1."""
    factor = max(ratio, 1 / ratio) if ratio else 1.0
    return next((n for n in (1.5, float(round(factor))) if abs(factor / n - 1) <= _SPLIT_TOLERANCE), 1.0)


def _ratio(values: np.ndarray, place: int, log: bool) -> float | None:
    before, after = float(values[place - 1]), float(values[place])
    ratio = math.exp(after - before) if log else after / before
    return ratio if 1e-300 < ratio < 1e300 else None
