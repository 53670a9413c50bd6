"""Tests that a sequence of values is a martingale. They are this project's own, not the paper's.

Each statistic is normalised by the sequence's own squares, so none assumes a law for its moves.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numba import njit

from crossingtree.stats import reversion as brownian
from crossingtree.stats.null_laws import normal_two_sided
from crossingtree.stats.sequences import Outcome, Sequences, outcome

SHORTEST = 20  # moves; fewer are not tested
SIZES = 12  # persistence is tested at the sizes 1, 2, 4, … up to this many


class Gains(NamedTuple):
    """Of a bet that stakes w, known beforehand, on each move d, and gains g = w·d."""

    total: np.ndarray  # Σg
    squares: np.ndarray  # Σg²
    stakes: np.ndarray  # Σw²


class Sums(NamedTuple):
    """Of the moves d of each path. Mean and variance are on the clock Σd², with straight lines between."""

    total: np.ndarray
    squares: np.ndarray
    least: np.ndarray  # the smallest |d|
    mean: np.ndarray  # measured from the first value
    variance: np.ndarray
    on_last_move: Gains


class Paths(Sequences):
    """Sequences of float64 values, no two in a row equal. Their crossings are those of the integers."""

    @classmethod
    def join(cls, paths: Sequence[np.ndarray]) -> Self:
        values = paths[0] if len(paths) == 1 else np.concatenate(paths)  # a long series is not copied
        return cls(values, np.cumsum([0, *map(len, paths)]))

    @cached_property
    def moves(self) -> np.ndarray:
        return np.maximum(self.n - 1, 0)

    @cached_property
    def sums(self) -> Sums:
        total, squares, least, mean, variance, *gains = _sums(self.values, self.offsets)
        return Sums(total, squares, least, mean, variance, Gains(*gains))

    @cached_property
    def variation(self) -> np.ndarray:
        """Σd², which every test divides by. It is NaN for a path that is too short to test."""
        return np.where(self.moves < SHORTEST, np.nan, self.sums.squares)

    @cached_property
    def on_trend(self) -> Gains:
        """A row for each size that some path has enough crossings of, which is NaN for the others."""
        return Gains(*_bet_on_trends(self.values, self.offsets, np.empty(self.n.max(initial=0), np.uint32)))


def drift(paths: Paths) -> Outcome:
    """Σd/√Σd², two-sided."""
    return _normal(paths.sums.total, paths.variation, paths.sums.least)


def reversion(paths: Paths) -> Outcome:
    """How close the path stays to its mean, against Brownian motion of the same quadratic variation."""
    sums = paths.sums
    ends = sums.mean**2 + (sums.total - sums.mean) ** 2
    value = brownian.statistic(sums.variance / paths.variation, ends / paths.variation)
    # Straight lines stay closer to their mean than Brownian motion does. This allowance makes up for that:
    # it gives two alternating values a p-value of about 2⁻ⁿ, which is their chance in a ±1 walk.
    return Outcome(value, brownian.lower_tail(value + 5 / np.maximum(paths.moves, 1)))


def persistence(paths: Paths) -> Outcome:
    """The gain from staking each move on the next, two-sided. It is positive if moves continue."""
    gains = paths.sums.on_last_move
    return _normal(gains.total, _variance(gains, paths), paths.sums.least**2)


def persistence_by_size(paths: Paths) -> Outcome:
    """The gain from staking the distance from a lagging anchor, with a row for each size."""
    gains = paths.on_trend
    return _normal(gains.total, _variance(gains, paths), 0.0)


def stops(values: np.ndarray, size: float, start: float) -> np.ndarray:
    """The places at which the values reach a new multiple of `size`. One that passes several counts once.

    The path comes to its first value from `start`, so that value is a stop if `start` is a multiple.
    """
    return _stops(values, np.arange(len(values), dtype=np.uint32), float(size), float(start))


def _variance(gains: Gains, paths: Paths) -> np.ndarray:
    """Σg² alone is far too small when rare large moves offset a creep, and none has met a large stake."""
    return np.maximum(gains.squares, gains.stakes * paths.variation / np.maximum(paths.moves, 1))


def _normal(total: np.ndarray, variance: np.ndarray, least: np.ndarray | float) -> Outcome:
    """`least` bounds each term from below. Taking it off is the continuity correction of a ±1 walk."""
    error = np.sqrt(variance)
    return outcome(total / error, normal_two_sided(np.maximum(np.abs(total) - least, 0) / error))


@njit(cache=True, nogil=True)
def _sums(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The rows of `Sums`, and then those of the `Gains` from staking each move on the next."""
    sums = np.full((8, len(offsets) - 1), np.nan)
    for i in range(len(offsets) - 1):
        y = values[offsets[i] : offsets[i + 1]]
        if len(y) < 2:
            continue
        squares = first = second = gains = gain_squares = stakes = last = 0.0
        least = np.inf
        for t in range(len(y) - 1):
            d = y[t + 1] - y[t]
            middle, gain = y[t] - y[0] + d / 2, last * d
            first += d * d * middle
            second += d * d * (middle * middle + d * d * (1 / 12))
            gains, gain_squares, stakes = gains + gain, gain_squares + gain * gain, squares
            squares, least, last = squares + d * d, min(least, abs(d)), d
        mean = first / squares
        sums[0, i], sums[1, i], sums[2, i] = y[-1] - y[0], squares, least
        sums[3, i], sums[4, i] = mean, second / squares - mean * mean
        sums[5, i], sums[6, i], sums[7, i] = gains, gain_squares, stakes
    return sums


@njit(cache=True, nogil=True)
def _bet_on_trends(values: np.ndarray, offsets: np.ndarray, room: np.ndarray) -> np.ndarray:
    """`room` is for the stops. NumPy gets a long array from the system much faster than numba does."""
    gains, sizes = np.full((3, SIZES, len(offsets) - 1), np.nan), 0
    for i in range(len(offsets) - 1):
        y = values[offsets[i] : offsets[i + 1]]
        places = room[: len(y)]
        for t in range(len(y)):
            places[t] = t
        for k in range(SIZES if len(y) else 0):
            places = _stops(y, places, 2.0**k, y[0])
            if len(places) <= SHORTEST:
                break
            gains[0, k, i], gains[1, k, i], gains[2, k, i] = _bet_on_trend(y, places)
            sizes = max(sizes, k + 1)
    return gains[:, :sizes]


@njit(cache=True, fastmath={"reassoc"})  # the sums may be taken several terms at a time
def _bet_on_trend(y: np.ndarray, places: np.ndarray) -> tuple[float, float, float]:
    """The anchor starts at y₀. As a crossing ends, it moves halfway to the value at which that began."""
    total = squares = stakes = 0.0
    anchor, start, one = y[0], np.uint64(0), np.uint64(1)  # unsigned indices need no check for a minus sign
    for j in range(len(places) + 1):
        end = np.uint64(places[j] if j < len(places) else len(y) - 1)
        for t in range(start, end):
            stake = y[t] - anchor
            gain = stake * (y[t + one] - y[t])
            total, squares, stakes = total + gain, squares + gain * gain, stakes + stake * stake
        anchor, start = (anchor + y[start]) / 2, end
    return total, squares, stakes


@njit(cache=True, nogil=True)
def _stops(y: np.ndarray, places: np.ndarray, size: float, start: float) -> np.ndarray:
    """Thin `places` in place. The stops of a lattice are among those of any finer one that contains it."""
    scale = 1 / size
    below, above = np.floor(start * scale), np.ceil(start * scale)
    point, n = (below + above) / 2, np.uint64(0)  # halfway stands for "no point yet"
    keep = below == above
    for place in places:
        x = y[place] * scale
        reached = min(max(point, np.floor(x)), np.ceil(x))
        places[n] = place
        n += np.uint64(keep | (reached != point))
        point, keep = reached, False
    return places[:n]
