"""The quadratic-variation test: a martingale read on the clock of its own variation is Brownian motion.

With S the mean squared increment and Δ = cS, Y(jΔ) is the first observation at which the running sum of
squared increments exceeds jΔ. Under the null the differences Z of Y, over √Δ, are standard normal.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit

from crossingtree.stats.continuous_laws import critical_values

TESTS = ("ks", "cvm", "sm")
_EDGE, _KNOTS = 8.5, 1024  # Φ is tabulated to ±8.5, at that many points a unit
PAPERS_LARGEST = {1250: 140, 5000: 400}


class QvStatistics(NamedTuple):
    """The three statistics of a batch of paths. Each array has a row for each c and a column per path."""

    n: np.ndarray  # the number of Z; a path with fewer than two is not tested
    ks: np.ndarray  # Kolmogorov–Smirnov
    cvm: np.ndarray  # Cramér–von Mises
    sm: np.ndarray  # the absolute standardised mean


def increments(
    paths: np.ndarray, values_of_c: Sequence[int], drop_last: bool = False
) -> Iterator[np.ndarray]:
    """For each c, a row of Z for each path. The shorter rows are padded with +∞."""
    unit = math.gcd(*values_of_c)
    values, counts, interval = _on_qv_clock(paths, unit)
    for c in values_of_c:
        yield _differences(values, counts, interval, c // unit, int(drop_last))


def statistics(paths: np.ndarray, values_of_c: Sequence[int], drop_last: bool = False) -> QvStatistics:
    """The three statistics of each row of observations, at each c. `drop_last` leaves out the last Z."""
    result = np.empty((4, len(values_of_c), len(paths)))
    for row, z in enumerate(increments(paths, values_of_c, drop_last)):
        z.sort()
        result[:, row] = _distances(z, _normal_table())
    return QvStatistics(result[0].astype(np.int64), *result[1:])


def count_rejections(found: QvStatistics, significances: tuple[float, ...]) -> dict[str, np.ndarray]:
    """For each test, the numbers of paths rejected: a row for each c and a column for each significance."""
    counts = np.zeros((len(TESTS), len(found.n), len(significances)), np.int64)
    for row, lengths in enumerate(found.n):
        for n in np.unique(lengths[lengths >= 2]):  # there are few, since the clock is the path's own
            chosen = lengths == n
            for test, critical in enumerate(critical_values(int(n), significances)):
                ordered = np.sort(getattr(found, TESTS[test])[row][chosen])
                counts[test, row] += len(ordered) - np.searchsorted(ordered, critical)
    return dict(zip(TESTS, counts, strict=True))


@cache
def _normal_table() -> np.ndarray:
    """Φ at evenly spaced points. Interpolating is within 3e-8 of it, and several times faster."""
    knots = np.arange(2 * _EDGE * _KNOTS + 2) / _KNOTS - _EDGE
    return np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in knots])


@njit(cache=True, error_model="numpy")
def _on_qv_clock(paths: np.ndarray, unit: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Y at the multiples of unit·S, which serve every c; how many there are; and unit·S."""
    count, points = paths.shape
    values = np.empty((count, 2 * points // unit + 2))
    counts, interval = np.zeros(count, np.int64), np.zeros(count)
    variation, passed = np.empty(points - 1), np.empty(values.shape[1] + 1, np.int32)
    for path in range(count):
        x, total = paths[path], 0.0
        for i in range(points - 1):
            total += (x[i + 1] - x[i]) ** 2
            variation[i] = total
        interval[path] = unit * (total - variation[0]) / (points - 2)  # the paper's S omits the first
        if not total / interval[path] < values.shape[1]:
            continue  # no increment after the first, or none to speak of
        passed[:] = 0
        rate = 1 / interval[path]
        for i in range(points - 1):
            passed[np.uint32(np.ceil(variation[i] * rate))] = i + 1
        within = passed[0]  # how many running sums are at most j·unit·S
        counts[path] = np.ceil(total * rate) - 1
        for j in range(1, counts[path] + 1):
            within = max(within, passed[j])
            values[path, j - 1] = x[np.uint64(within + 1)]
    return values, counts, interval


@njit(cache=True, error_model="numpy")
def _differences(
    values: np.ndarray, counts: np.ndarray, interval: np.ndarray, every: int, dropped: int
) -> np.ndarray:
    z = np.full((len(counts), max(counts.max() // every - 1 - dropped, 0)), np.inf)
    for path in range(len(counts)):
        y, scale = values[path, every - 1 : counts[path] : every], 1 / math.sqrt(every * interval[path])
        for j in range(len(y) - 1 - dropped):
            z[path, j] = (y[j + 1] - y[j]) * scale
    return z


@njit(cache=True, error_model="numpy")
def _distances(ordered: np.ndarray, table: np.ndarray) -> np.ndarray:
    result = np.zeros((4, len(ordered)))
    for path, z in enumerate(ordered):
        n = len(z)
        while n > 0 and z[n - 1] == np.inf:
            n -= 1
        share, largest, squares, total = 1 / n, 0.0, 0.0, 0.0
        for i in range(n):
            place = (min(max(z[i], -_EDGE), _EDGE) + _EDGE) * _KNOTS
            knot = np.uint32(place)
            gap = table[knot] + (place - knot) * (table[knot + 1] - table[knot]) - (i + 0.5) * share
            largest, squares, total = max(largest, abs(gap)), squares + gap * gap, total + z[i]
        if n:
            result[0, path], result[1, path] = n, largest + share / 2
            result[2, path], result[3, path] = squares + share / 12, abs(total) / math.sqrt(n)
    return result


def default_c(n: int) -> tuple[int, ...]:
    """The default values of c for n observations.

    They are the paper's at its two lengths, and else at most 40 multiples of 10, up to a tenth of n. Each of
    the n/c differences is off the normal law by about 1/c, and the tests see departures of about √(c/n). So
    beyond the paper's lengths the smallest c grows as the cube root of n.
    """
    smallest = 10 * math.ceil(2 * max(n / 5000, 1) ** (1 / 3))
    largest = PAPERS_LARGEST.get(n, n // 10)
    return tuple(range(smallest, largest + 1, 10 * max(math.ceil((largest - smallest) / 390), 1)))
