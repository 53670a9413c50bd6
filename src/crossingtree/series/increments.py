"""The moments of a series' increments."""

import math
from typing import Any

import numpy as np
from numba import njit


def summarise(values: np.ndarray, magnitude: float) -> dict[str, Any]:
    """The standard deviation has divisor n − 1. Skewness is m₃/m₂^1.5, and kurtosis m₄/m₂², 3 if normal."""
    n = len(values) - 1
    mean = float(values[-1] - values[0]) / n
    second, third, fourth = (total / n for total in _central_sums(values, mean, magnitude))
    varies = math.sqrt(second) > 4 * math.ulp(1.0)
    return {
        "n": n,
        "mean": mean,
        "standard_deviation": magnitude * math.sqrt(second * n / (n - 1)) if n > 1 else None,
        "skewness": third / second**1.5 if varies else None,
        "kurtosis": fourth / second**2 if varies else None,
    }


@njit(cache=True, nogil=True)
def _central_sums(values: np.ndarray, mean: float, unit: float) -> tuple[float, float, float]:
    """Of the powers 2, 3 and 4, in a unit in which they neither overflow nor vanish."""
    second = third = fourth = 0.0
    for i in range(len(values) - 1):
        deviation = (values[i + 1] - values[i] - mean) / unit
        square = deviation * deviation
        second, third, fourth = second + square, third + square * deviation, fourth + square * square
    return second, third, fourth
