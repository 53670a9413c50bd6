"""The lattice that a series' own steps suggest, and how much of a value is rounding error."""

import math
from typing import NamedTuple

import numpy as np

from crossingtree.tree.hits import TOLERANCE, Lattice

ZERO = 1e-12  # of the series' magnitude: a smaller increment is rounding error
LARGEST = 1e300  # leaves room for differences, and for the doubling of δ
_LOOSEST = 0.01  # the largest tolerance, in lattice units, at which a hit still means something


class Middle(NamedTuple):
    lower: float
    upper: float  # the same step as `lower` if their number is odd
    share: float  # of the steps, those that equal `lower`


def middle_steps(values: np.ndarray, zero: float = 0.0) -> Middle | None:
    """The middle of the absolute differences that are neither 0 nor below `zero`; None if there are none."""
    sizes = values[1:] - values[:-1]
    np.abs(sizes, out=sizes)
    ignored = int(np.count_nonzero(sizes < zero if zero else sizes == 0))  # they sort first
    count = len(sizes) - ignored
    if count == 0:
        return None
    half = ignored + count // 2
    sizes.partition(half)
    lower = sizes[half] if count % 2 else sizes[:half].max()
    return Middle(float(lower), float(sizes[half]), int(np.count_nonzero(sizes == lower)) / count)


def default_delta(values: np.ndarray, magnitude: float) -> float | None:
    """The median of the non-zero absolute increments, rid of its rounding error; None if there are none.

    That error would grow with the distance along the lattice, and lose crossings on a tick grid.
    """
    middle = middle_steps(values, ZERO * magnitude)
    return middle and shortest_decimal((middle.lower + middle.upper) / 2, 2 * math.ulp(magnitude))


def shortest_decimal(value: float, within: float) -> float:
    roundings = (float(f"{value:.{digits}e}") for digits in range(17))
    return next(rounded for rounded in roundings if abs(rounded - value) <= within)


def lattice_through(point: float, delta: float, magnitude: float) -> Lattice | None:
    """None if δ is lost in the rounding error of the point, or of values of this magnitude."""
    error = 4 * math.ulp(max(magnitude, abs(point)))
    return Lattice(delta, point, max(TOLERANCE, error / delta)) if error <= _LOOSEST * delta else None
