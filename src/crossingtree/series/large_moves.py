"""The moves that dominate a series or look like unadjusted splits."""

import math
from typing import Any

import numpy as np
from numba import njit

from crossingtree.series.analysis_record import LargeMove
from crossingtree.series.observed_values import ObservedValues
from crossingtree.series.trading_clock import time_at

MOST_LARGE_MOVES = 6  # only so many of the largest moves are looked at
# In median moves, the least that is reported. Smaller ones are common enough among heavy tails.
LEAST_SPLIT, LEAST_DOMINANT = 25, 50
_SPLIT_TOLERANCE = 0.07  # the day's ordinary move comes on top of a split


def large_moves(observed: ObservedValues, log: bool, median: float, data: Any) -> tuple[LargeMove, ...]:
    """The moves that dominate the series or look like unadjusted splits, in order of time.

    `median` is the median non-zero move, and `data` is what the user gave, for its times.
    """
    values = observed.values
    places, heights, total = _largest(values, median)
    if heights[0] < LEAST_SPLIT:
        return ()
    positive = log or (values.min() > 0 and not len(observed.skipped))  # skipping shifts the prices
    ratios = [_ratio(values, place, log) if positive else None for place in places]
    factors = np.array([_split_factor(ratio) for ratio in ratios])
    count = max(_dominant(heights, factors, total), _lone_splits(heights, factors))
    return tuple(
        LargeMove(
            observation=int(places[k]) + 1,
            time=time_at(places[k], data),
            move=float(values[places[k]] - values[places[k] - 1]),
            ratio=ratios[k],
            pct_of_squares=float(100 * heights[k] ** 2 / total),
        )
        for k in np.argsort(places[:count])
    )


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


@njit(cache=True, nogil=True)
def _largest(values: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Where the largest moves end and their heights, largest first, and the sum of all the squared moves."""
    places, heights, total = np.ones(MOST_LARGE_MOVES, np.int64), np.zeros(MOST_LARGE_MOVES), 0.0
    for i in range(1, len(values)):
        height = abs(values[i] - values[i - 1]) / unit
        total += height * height
        if height > heights[-1]:
            k = MOST_LARGE_MOVES - 1
            while k > 0 and heights[k - 1] < height:
                places[k], heights[k] = places[k - 1], heights[k - 1]
                k -= 1
            places[k], heights[k] = i, height
    return places, heights, total
