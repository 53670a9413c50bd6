"""The median size of a long series' steps, exactly, without sorting or storing them all."""

from typing import NamedTuple

import numpy as np
from numba import njit

_SAMPLE = 20_000
_BRACKET = (0.48, 0.52)  # over five standard errors of the sample's median on each side


class Middle(NamedTuple):
    lower: float
    upper: float  # the same step as `lower` if their number is odd
    share: float  # of the steps, those that equal `lower`


def middle_steps(values: np.ndarray, zero: float = 0.0) -> Middle | None:
    """The middle of the absolute differences that are neither 0 nor below `zero`; None if there are none.

    A sample brackets the median, so that only the steps in the bracket need ordering. If it misses, all do.
    """
    at = np.random.default_rng(0).integers(len(values) - 1, size=_SAMPLE)
    sample = np.sort(np.abs(values[at + 1] - values[at])).astype(float)
    sample = sample[(sample > 0) & (sample >= zero)]
    brackets = [[sample[int(share * len(sample))] for share in _BRACKET]] if len(sample) else []
    values, space = values.view(), np.empty(len(values))
    values.flags.writeable = False  # one compiled kernel for every caller
    for low, high in [*brackets, [0.0, np.inf]]:
        total, below, inside = _gather(values, zero, low, high, space)
        lower, upper = (total - 1) // 2 - below, total // 2 - below
        if lower >= 0 and upper < inside:
            sizes = space[:inside]
            sizes.partition([lower, upper])
            share = np.count_nonzero(sizes == sizes[lower]) / total
            return Middle(float(sizes[lower]), float(sizes[upper]), share)
    return None


@njit(cache=True, nogil=True)
def _gather(
    values: np.ndarray, zero: float, low: float, high: float, space: np.ndarray
) -> tuple[int, int, int]:
    """Count the steps and those below `low`, and put those from `low` to `high` in `space`."""
    total = below = inside = 0
    for i in range(len(values) - 1):
        size = float(abs(values[i + 1] - values[i]))
        counts = (size > 0) & (size >= zero)
        space[inside] = size
        total += counts
        below += counts & (size < low)
        inside += counts & (size >= low) & (size <= high)
    return total, below, inside
