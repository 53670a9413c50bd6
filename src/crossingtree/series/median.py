"""The median size of a series' steps."""

from typing import NamedTuple

import numpy as np


class Middle(NamedTuple):
    lower: float
    upper: float  # the same step as `lower` if their number is odd
    share: float  # of the steps, those that equal `lower`


def middle_steps(values: np.ndarray, zero: float = 0.0) -> Middle | None:
    """The middle of the absolute differences that are neither 0 nor below `zero`; None if there are none."""
    sizes = np.abs(np.diff(values))
    sizes = sizes[(sizes > 0) & (sizes >= zero)]
    if len(sizes) == 0:
        return None
    half = len(sizes) // 2
    sizes.partition(half)
    lower = sizes[half] if len(sizes) % 2 else sizes[:half].max()
    return Middle(float(lower), float(sizes[half]), np.count_nonzero(sizes == lower) / len(sizes))
