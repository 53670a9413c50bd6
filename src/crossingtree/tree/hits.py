"""The hits of a lattice by a series whose observations are joined by straight lines, and its default δ."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

TOLERANCE = 1e-6  # in lattice units, so that prices on a tick grid lose no crossing to rounding
_AHEAD = 4  # hits written at each observation before it is known how many there are
ZERO = 1e-12  # of the series' magnitude: a smaller increment is rounding error
LARGEST = 1e300  # leaves room for differences, and for the doubling of δ
_LOOSEST = 0.01  # the largest tolerance, in lattice units, at which a hit still means something


class Lattice(NamedTuple):
    """The points origin + k·delta. A value within `tolerance`·delta of a point is on it."""

    delta: float
    origin: float = 0.0
    tolerance: float = TOLERANCE


@dataclass(frozen=True)
class Hits:
    """The walk of a series on a lattice, and where in the series each of its hits falls."""

    start: int  # the first point hit, in lattice units
    up: np.ndarray  # 1 or 0 for each crossing after it
    segment: np.ndarray  # for each hit, the observation at or before which it happens; empty if none does


def count_crossings(values: np.ndarray, lattice: Lattice, enough: float = np.inf) -> float:
    """How many crossings the series makes, counted until there are `enough`. Takes no memory."""
    return _count(values, *map(float, lattice), float(enough))


def distinct_values(values: np.ndarray, lattice: Lattice, zero: float) -> np.ndarray:
    """The values in lattice units, less any that is within `zero` of the last one kept.

    A value within the tolerance of a lattice point is given as that point.
    """
    units = values - lattice.origin
    units /= lattice.delta
    _snap(units, float(lattice.tolerance))
    return without_repeats(units, zero / lattice.delta)


@njit(cache=True, nogil=True)
def without_repeats(values: np.ndarray, zero: float) -> np.ndarray:
    """Leave out, in place, each value that is within `zero` of the last one kept."""
    n, last = np.uint64(0), np.inf
    for x in values:
        moved = abs(x - last) > zero
        values[n], last = x, x if moved else last
        n += np.uint64(moved)
    return values[:n]


def find_hits(values: np.ndarray, lattice: Lattice, limit: int | None = None) -> Hits:
    """The first hit and the crossings that follow it: all of them, or the first `limit`."""
    if limit is None:
        limit = int(count_crossings(values, lattice))
    return Hits(*_hits(values, *map(float, lattice), limit))


def hit_times(values: np.ndarray, times: np.ndarray, lattice: Lattice, hits: Hits) -> np.ndarray:
    """When each hit happens, by linear interpolation between the times of the observations."""
    delta, origin, _ = map(float, lattice)
    return _interpolate(values, times, delta, origin, hits.start, hits.up, hits.segment)


@njit(cache=True, nogil=True)
def _follow(position: float, x: float, tolerance: float) -> float:
    """The last point hit once the series is at x: it lags behind x by less than one unit."""
    return min(max(position, np.floor(x + tolerance)), np.ceil(x - tolerance))


@njit(cache=True, nogil=True)
def _first_hit(values: np.ndarray, delta: float, origin: float, tolerance: float) -> tuple[int, float]:
    """The observation by which the lattice is first hit (past the end if never), and the point."""
    below = np.floor((values[0] - origin) / delta + tolerance) if len(values) else 0.0
    for i in range(len(values)):
        x = (values[i] - origin) / delta
        if x - tolerance <= below:
            return i, below
        if x + tolerance >= below + 1:
            return i, below + 1
    return len(values), below


@njit(cache=True, nogil=True)
def _count(values: np.ndarray, delta: float, origin: float, tolerance: float, enough: float) -> float:
    first, position = _first_hit(values, delta, origin, tolerance)
    total = 0.0
    for value in values[first:]:
        reached = _follow(position, (value - origin) / delta, tolerance)
        total += abs(reached - position)
        position = reached
        if total >= enough:
            break
    return total


@njit(cache=True, nogil=True)
def _snap(units: np.ndarray, tolerance: float) -> None:
    for i in range(len(units)):
        point = np.rint(units[i])
        units[i] = point if abs(units[i] - point) <= tolerance else units[i]


@njit(cache=True, nogil=True)
def _hits(
    values: np.ndarray, delta: float, origin: float, tolerance: float, limit: int
) -> tuple[int, np.ndarray, np.ndarray]:
    first, start = _first_hit(values, delta, origin, tolerance)
    up, segment = np.empty(limit + _AHEAD, np.uint8), np.empty(limit + _AHEAD + 1, np.int32)
    if first == len(values):
        return int(start), up[:0], segment[:0]
    segment[0] = first
    sparse = len(values) > 20 * limit  # then a branch on "no hit" is predictable, and pays
    near = (0.99 - 2 * tolerance) * delta  # a value this near the last hit is at no other point
    position, n, i = start, 0, first
    while True:
        if sparse:
            i = _first_beyond(values, i, origin + position * delta, near)
        if i == len(values):
            break
        reached = _follow(position, (values[i] - origin) / delta, tolerance)
        count = int(min(abs(reached - position), limit - n))
        for k in range(_AHEAD):
            up[np.uint64(n + k)], segment[np.uint64(n + k + 1)] = reached > position, i
        for k in range(_AHEAD, count):
            up[n + k], segment[n + k + 1] = reached > position, i
        position, n, i = reached, n + count, i + 1
        if n == limit:
            break
    return int(start), up[:n], segment[: n + 1]


@njit(cache=True, nogil=True)
def _first_beyond(values: np.ndarray, i: int, centre: float, distance: float) -> int:
    while i < len(values) and abs(values[np.uint64(i)] - centre) < distance:
        i += 1
    return i


@njit(cache=True, nogil=True, error_model="numpy")
def _interpolate(
    values: np.ndarray,
    times: np.ndarray,
    delta: float,
    origin: float,
    position: int,
    up: np.ndarray,
    segment: np.ndarray,
) -> np.ndarray:
    when = np.empty(len(segment))
    for k in range(len(segment)):
        if k:
            position += 2 * np.int64(up[k - 1]) - 1
        i = segment[k]
        if i == 0:
            when[k] = times[0]
            continue
        share = (origin + position * delta - values[i - 1]) / (values[i] - values[i - 1])
        when[k] = times[i - 1] + min(share, 1.0) * (times[i] - times[i - 1])
    return when


class MiddleSteps(NamedTuple):
    """The two middle values of a series' absolute moves."""

    lower: float
    upper: float  # the same step as `lower` if their number is odd
    share: float  # of the steps, those that equal `lower`


def middle_steps(values: np.ndarray, zero: float = 0.0) -> MiddleSteps | None:
    """The two middle absolute moves, of those that are neither 0 nor below `zero`. None if there are none."""
    sizes = values[1:] - values[:-1]
    np.abs(sizes, out=sizes)
    ignored = int(np.count_nonzero(sizes < zero if zero else sizes == 0))  # they sort first
    count = len(sizes) - ignored
    if count == 0:
        return None
    half = ignored + count // 2
    sizes.partition(half)
    lower = sizes[half] if count % 2 else sizes[:half].max()
    return MiddleSteps(float(lower), float(sizes[half]), int(np.count_nonzero(sizes == lower)) / count)


def default_delta(values: np.ndarray, magnitude: float) -> float | None:
    """The median of the non-zero absolute increments, rid of its rounding error; None if there are none.

    That error would grow with the distance along the lattice, and lose crossings on a tick grid.
    """
    middle = middle_steps(values, ZERO * magnitude)
    return middle and shortest_decimal((middle.lower + middle.upper) / 2, 2 * math.ulp(magnitude))


def shortest_decimal(value: float, within: float) -> float:
    """The number with the fewest significant digits that is `within` that distance of the value."""
    roundings = (float(f"{value:.{digits}e}") for digits in range(17))
    return next(rounded for rounded in roundings if abs(rounded - value) <= within)


def lattice_through(point: float, delta: float, magnitude: float) -> Lattice | None:
    """The lattice of spacing δ through the point. None if δ is lost in the rounding of such large values."""
    error = 4 * math.ulp(max(magnitude, abs(point)))
    return Lattice(delta, point, max(TOLERANCE, error / delta)) if error <= _LOOSEST * delta else None
