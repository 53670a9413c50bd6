"""Steps that look like a fault in the data, such as an unadjusted split, rather than like a heavy tail."""

import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

from crossingtree.series.observations import Observations

MOST = 6  # of the largest steps are looked at
ORDINARY = 25  # times the median step: no smaller one is reported
_NEARLY_WHOLE = 0.07  # a day's own move comes on top of a split


def large_steps(observed: Observations, log: bool, median: float, data: Any) -> list[dict[str, Any]]:
    """In order of time: those that outweigh all smaller steps together, and lone ones that look like splits.

    `observation` counts from 1, and like `time` is that of the first value after the step.
    """
    values = observed.values
    places, ordinary = _beyond(values, ORDINARY, median)
    steps = (values[places] - values[places - 1]) / median
    order = np.argsort(-np.abs(steps), kind="stable")
    places, squares = places[order].tolist(), steps[order] ** 2
    smaller = ordinary + np.append(np.cumsum(squares[::-1])[::-1], 0)  # from each step on
    positive = log or (bool(places) and values.min() > 0)
    ratios = [_ratio(values, place, log) if positive else None for place in places[:MOST]]

    dominant = max((k + 1 for k in range(len(ratios)) if squares[k] > smaller[k + 1]), default=0)
    splits = next((k for k, ratio in enumerate(ratios) if not _is_whole(ratio)), len(ratios))
    if 0 < splits < len(squares) and squares[splits - 1] < 3**2 * squares[splits]:
        splits = 0  # other steps are nearly as large
    return [
        {
            "observation": places[k] + 1,
            "time": _time(data, places[k]),
            "size": float(values[places[k]] - values[places[k] - 1]),
            "ratio": ratios[k],
            "pct_of_squares": float(100 * squares[k] / smaller[0]),
        }
        for k in sorted(range(max(dominant, splits)), key=places.__getitem__)
    ]


def _ratio(values: np.ndarray, place: int, log: bool) -> float | None:
    before, after = float(values[place - 1]), float(values[place])
    ratio = math.exp(after - before) if log else after / before
    return ratio if 1e-300 < ratio < 1e300 else None


def _is_whole(ratio: float | None) -> bool:
    factor = max(ratio, 1 / ratio) if ratio else 1.0
    return round(factor) >= 2 and abs(factor / round(factor) - 1) <= _NEARLY_WHOLE


def _time(data: Any, place: int) -> str | float | None:
    label = data.index[place] if isinstance(data, pd.Series) else None
    if isinstance(label, pd.Period):
        label = label.to_timestamp()
    if isinstance(label, date | pd.Timedelta):
        return label.isoformat()
    return float(label) if isinstance(label, float | np.floating) else None


@njit(cache=True, nogil=True)
def _beyond(values: np.ndarray, limit: float, unit: float) -> tuple[np.ndarray, float]:
    """Where each step of `limit` units or more ends, and the sum of the other steps' squares."""
    places, squares = [], 0.0
    for i in range(1, len(values)):
        step = (values[i] - values[i - 1]) / unit
        if abs(step) >= limit:
            places.append(i)
        else:
            squares += step * step
    return np.array(places, np.int64), squares
