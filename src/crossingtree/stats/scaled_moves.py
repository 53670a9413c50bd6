"""Each move divided by the size expected of it, so that a few stormy weeks do not make up all of a sum."""

from typing import NamedTuple

import numpy as np
from numba import njit

FIRST = 10  # moves, which share their own mean size
MEMORY = 12  # moves, in the exponential mean of recent sizes
STEEPEST = 0.95  # the most weight that the recent sizes can have
SMALLEST = 0.05  # of the path's mean size. Otherwise the end of a peg is one move that outweighs all others.
_ROUNDING = 1e-6  # a running sum so near a whole number is on it, so that a ±1 walk keeps its crossings


class ScaledMoves(NamedTuple):
    """Of a batch of paths. The first three have an entry for each value, about the move that follows it."""

    weight: np.ndarray  # 1/s, where s is the size expected of the move
    storm: np.ndarray  # how far the recent sizes are above all the earlier ones, from −1 to 1
    running_sum: np.ndarray  # of the scaled moves e before the value
    drift: np.ndarray  # of each path: what was taken off every move, which is 0 unless drift is allowed
    mean_square: np.ndarray  # of each path's e
    least: np.ndarray  # each path's smallest |e|


def scale_moves(
    values: np.ndarray, offsets: np.ndarray, allow_drift: bool, skipped: np.ndarray
) -> ScaledMoves:
    """The scaled moves e = (d − drift)/s of each path. The drift is the mean of d, weighted by 1/s².

    Everything is 0 for the `skipped` paths, which must include those with nothing to scale.
    """
    weight, storm, running_sum = np.zeros((3, len(values)))
    drift, mean_square, least = _scale(values, offsets, allow_drift, skipped, weight, storm, running_sum)
    return ScaledMoves(weight, storm, running_sum, drift, mean_square, least)


@njit(cache=True, nogil=True, error_model="numpy")
def _scale(
    values: np.ndarray,
    offsets: np.ndarray,
    allow_drift: bool,
    skipped: np.ndarray,
    weights: np.ndarray,
    storms: np.ndarray,
    running_sums: np.ndarray,
) -> np.ndarray:
    summary = np.zeros((3, len(offsets) - 1))
    for i in range(len(offsets) - 1):
        if skipped[i]:
            continue
        path = slice(offsets[i], offsets[i + 1])
        y, weight, running_sum = values[path], weights[path], running_sums[path]
        n = len(y) - 1
        drift = (y[n] - y[0]) / n if allow_drift else 0.0
        _expect_sizes(y, drift, weight, storms[path])
        if allow_drift:
            drift = _weighted_mean(y, weight)
        total, squares, least = 0.0, 0.0, np.inf
        for t in range(n + 1):
            whole = np.rint(total)
            running_sum[t] = whole if abs(total - whole) <= _ROUNDING else total
            if t < n:
                e = (y[t + 1] - y[t] - drift) * weight[t]
                total, squares, least = total + e, squares + e * e, min(least, abs(e))
        summary[0, i], summary[1, i], summary[2, i] = drift, squares / n, least
    return summary


@njit(cache=True, nogil=True, error_model="numpy")
def _expect_sizes(y: np.ndarray, drift: float, weight: np.ndarray, storm: np.ndarray) -> None:
    """s = A·(1 + βx), with A the mean size so far, R the exponential mean of the sizes, and x = R/A − 1.

    β is the running slope of size/A − 1 on x. It goes to 0 where sizes do not cluster.
    """
    n = len(y) - 1
    first, smallest = _mean_size(y[: FIRST + 1], drift), SMALLEST * _mean_size(y, drift)
    total, recent, products, squares = 0.0, 0.0, 0.5, 1.0
    for t in range(n):
        size = abs(y[t + 1] - y[t] - drift)
        if t < FIRST:
            weight[t] = 1 / max(first, smallest)
        else:
            over_mean = t / max(total, t * smallest)
            x = recent * over_mean - 1
            slope_times_squares = min(max(products, 0.0), STEEPEST * squares)  # spares a division
            weight[t] = min(over_mean * squares / (squares + slope_times_squares * x), 1 / smallest)
            storm[t] = min(x, 1.0)
            products, squares = products + x * (size * over_mean - 1), squares + x * x
        total += size
        recent += (size - recent) / (t + 1) if t < MEMORY else (size - recent) * (1 / MEMORY)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})
def _mean_size(y: np.ndarray, drift: float) -> float:
    total = 0.0
    for t in range(len(y) - 1):
        total += abs(y[t + 1] - y[t] - drift)
    return total / (len(y) - 1)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})
def _weighted_mean(y: np.ndarray, weight: np.ndarray) -> float:
    total = weights = 0.0
    for t in range(len(y) - 1):
        total, weights = total + (y[t + 1] - y[t]) * weight[t] ** 2, weights + weight[t] ** 2
    return total / weights
