"""The Hurst index between two scales, from how the squared moves add up."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import special

from crossingtree.stats.walk import SHORTEST


class Hurst(NamedTuple):
    estimate: float
    low: float  # of a 95% interval
    high: float


def hurst(values: np.ndarray, stops: np.ndarray) -> Hurst | None:
    """Between the moves of `values` and the longer moves from each of `stops` to the next.

    Let P be a long move's square, C the sum of the squares of the k short moves in it, and ρ = ΣP/ΣC.
    A martingale has ρ = 1, and the index is ½ + log ρ / (2 log k) for the mean k. None if it is too short.
    """
    n = len(stops) - 1
    if n < SHORTEST or stops[-1] - stops[0] == n:
        return None
    long, short = _squares(values, stops)
    ratio, scale = long.sum() / short.sum(), 2 * math.log((stops[-1] - stops[0]) / n)
    # The jackknife's changes in ρ. Plain residuals would be too small where one move outweighs the rest.
    changes = (long - ratio * short) / np.maximum(short.sum() - short, 1e-15 * short.sum())
    error = math.sqrt(np.square(changes).sum()) / ratio
    estimate, margin = 0.5 + math.log(ratio) / scale, float(special.stdtrit(n - 1, 0.975) * error / scale)
    return Hurst(estimate, estimate - margin, estimate + margin)


@njit(cache=True, nogil=True)
def _squares(values: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    long, short = np.empty(len(stops) - 1), np.zeros(len(stops) - 1)
    for j in range(len(long)):
        y = values[stops[j] : stops[j + 1] + 1]
        long[j] = (y[-1] - y[0]) ** 2
        for t in range(len(y) - 1):
            short[j] += (y[t + 1] - y[t]) ** 2
    return long, short
