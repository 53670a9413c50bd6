"""Steps that look like a fault in the data, such as an unadjusted split, rather than like a heavy tail."""

import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

from crossingtree.series.index import times_in
from crossingtree.series.observations import Observations

MOST = 6  # of the largest steps are looked at
# In median steps, the least that is reported. Smaller ones are common enough among heavy tails.
LEAST_SPLIT, LEAST_DOMINANT = 25, 50
_OWN_MOVE = 0.07  # a day's own move comes on top of a split


def large_steps(observed: Observations, log: bool, median: float, data: Any) -> list[dict[str, Any]]:
    """The steps that dominate the series or look like splits, in order of time.

    `observation` counts from 1, and like `time` is that of the first value after the step.
    """
    values = observed.values
    places, sizes, total = _largest(values, median)
    if sizes[0] < LEAST_SPLIT:
        return []
    positive = log or values.min() > 0
    ratios = [_ratio(values, place, log) if positive else None for place in places]
    factors = np.array([_split_factor(ratio) for ratio in ratios])
    count = max(_dominant(sizes, factors, total), _lone_splits(sizes, factors))
    return [
        {
            "observation": int(places[k]) + 1,
            "time": _time(data, places[k]),
            "size": float(values[places[k]] - values[places[k] - 1]),
            "ratio": ratios[k],
            "pct_of_squares": float(100 * sizes[k] ** 2 / total),
        }
        for k in np.argsort(places[:count])
    ]


def _dominant(sizes: np.ndarray, factors: np.ndarray, total: float) -> int:
    """How many of the largest steps together outweigh the rest, and each make a tenth of the total."""
    squares, least = sizes**2, np.where(factors > 1, LEAST_SPLIT, LEAST_DOMINANT)
    last = np.flatnonzero((sizes >= least) & (squares > total - squares.cumsum())).max(initial=-1)
    return int(np.count_nonzero(squares[: last + 1] >= total / 10))


def _lone_splits(sizes: np.ndarray, factors: np.ndarray) -> int:
    """How many of the largest steps multiply or divide by a whole number, and are three times any other."""
    whole = np.logical_and.accumulate((sizes >= LEAST_SPLIT) & (factors >= 2))
    return int(np.flatnonzero(whole[:-1] & (sizes[:-1] >= 3 * sizes[1:])).max(initial=-1)) + 1


def _split_factor(ratio: float | None) -> float:
    """3/2 or a whole number, if the price is multiplied or divided by about that; otherwise 1."""
    factor = max(ratio, 1 / ratio) if ratio else 1.0
    return next((n for n in (1.5, float(round(factor))) if abs(factor / n - 1) <= _OWN_MOVE), 1.0)


def _ratio(values: np.ndarray, place: int, log: bool) -> float | None:
    before, after = float(values[place - 1]), float(values[place])
    ratio = math.exp(after - before) if log else after / before
    return ratio if 1e-300 < ratio < 1e300 else None


def _time(data: Any, place: int) -> str | float | None:
    label = times_in(data.index)[place] if isinstance(data, pd.Series | pd.DataFrame) else None
    if isinstance(label, pd.Period):
        label = label.to_timestamp()
    if isinstance(label, date | pd.Timedelta):
        return label.isoformat()
    return float(label) if isinstance(label, float | np.floating) else None


@njit(cache=True, nogil=True)
def _largest(values: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Where the largest steps end and their sizes, largest first, and the sum of all the squared steps."""
    places, sizes, total = np.ones(MOST, np.int64), np.zeros(MOST), 0.0
    for i in range(1, len(values)):
        size = abs(values[i] - values[i - 1]) / unit
        total += size * size
        if size > sizes[-1]:
            k = MOST - 1
            while k > 0 and sizes[k - 1] < size:
                places[k], sizes[k] = places[k - 1], sizes[k - 1]
                k -= 1
            places[k], sizes[k] = i, size
    return places, sizes, total
