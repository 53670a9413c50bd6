"""Tests that a sequence of values is a martingale. They are this project's own, not the paper's.

Each statistic is normalised by the sequence's own squares, so none assumes a law for its moves. Most are the
gain of a bet: a stake w, known beforehand, on each scaled move e.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numba import njit

from crossingtree.stats import reversion as brownian
from crossingtree.stats.last_move_bets import LINEAR, bet_on_last_moves
from crossingtree.stats.null_laws import normal_two_sided
from crossingtree.stats.scaled_moves import ScaledMoves, scale_moves
from crossingtree.stats.sequences import Outcome, Sequences, outcome
from crossingtree.stats.trend_bets import bet_on_trends

SHORTEST = 20  # moves; fewer are not tested
SHORTEST_FITTED = 60  # moves, or crossings of a size, for a bet that depends on a fit to the whole path
_NO_STAKE = 1e-4  # a mean square below which a stake is taken for 0, as |a| less its mean is on a ±1 walk


class Gains(NamedTuple):
    """Of some bets, with a row for each bet and a column for each path."""

    total: np.ndarray  # Σwe
    squares: np.ndarray  # Σ(we)²
    stakes: np.ndarray  # Σw²


class MoveSums(NamedTuple):
    """Of the moves d of each path. Mean and variance are on the clock Σd², with straight lines between."""

    total: np.ndarray
    squares: np.ndarray
    least: np.ndarray  # the smallest |d|
    spread: np.ndarray  # the largest d less the smallest
    mean: np.ndarray  # measured from the first value
    variance: np.ndarray


@dataclass(frozen=True)
class Paths(Sequences):
    """Sequences of float64 values, no two in a row equal, and the hypothesis that is tested on them.

    That is that each move has the conditional mean 0 or, with `allow_drift`, the same conditional mean.
    """

    allow_drift: bool = False
    rounding: float = 1e-9  # moves that differ by no more than this are equal

    @classmethod
    def join(cls, paths: Sequence[np.ndarray], allow_drift: bool = False, rounding: float = 1e-9) -> Self:
        values = paths[0] if len(paths) == 1 else np.concatenate(paths)  # a long series is not copied
        return cls(values, np.cumsum([0, *map(len, paths)]), allow_drift, rounding)

    @cached_property
    def moves(self) -> np.ndarray:
        return np.maximum(self.n - 1, 0)

    @cached_property
    def sums(self) -> MoveSums:
        return MoveSums(*_sums(self.values, self.offsets))

    @cached_property
    def untested(self) -> np.ndarray:
        """The paths that are too short and, if drift is allowed, those that are nothing but a drift."""
        return (self.moves < SHORTEST) | (self.allow_drift and self.sums.spread <= self.rounding)

    @cached_property
    def qv(self) -> np.ndarray:
        """Σd², by which `drift` and `reversion` divide. It is NaN where they are not tested."""
        return np.where(self.untested | self.allow_drift, np.nan, self.sums.squares)

    @cached_property
    def scaled(self) -> ScaledMoves:
        return scale_moves(self.values, self.offsets, self.allow_drift, self.untested)

    @cached_property
    def on_last_moves(self) -> Gains:
        """A row for each lag, one for long memory, and one for each shape."""
        return Gains(*bet_on_last_moves(self.values, self.offsets, self.scaled, self.allow_drift))

    @cached_property
    def on_trends(self) -> Gains:
        """A row for each crossing size of the scaled moves' sum. Taking off a drift biases the largest."""
        fewest = SHORTEST_FITTED if self.allow_drift else SHORTEST
        return Gains(*bet_on_trends(self.scaled.running_sum, self.offsets, fewest))

    @cached_property
    def by_last_moves(self) -> Outcome:
        """The tests of `on_last_moves`. A linear bet's statistic is positive if moves continue."""
        gains = self.on_last_moves
        is_shape = np.arange(len(gains.total))[:, None] >= LINEAR
        untested = (gains.stakes <= _NO_STAKE * self.moves) | (is_shape & (self.moves < SHORTEST_FITTED))
        error = np.where(untested, np.nan, self._error(gains))
        return _normal(gains.total, error, np.minimum(self.scaled.least, 1) ** 2)

    @cached_property
    def by_trends(self) -> Outcome:
        """The tests of `on_trends`. A statistic is positive if trends continue."""
        return _normal(self.on_trends.total, self._error(self.on_trends), 0.0)

    def _error(self, gains: Gains) -> np.ndarray:
        """Σ(we)² alone is far too small when rare large moves offset a creep, and none has met a large w."""
        return np.sqrt(np.maximum(gains.squares, gains.stakes * self.scaled.mean_square))


def drift(paths: Paths) -> Outcome:
    """Σd/√Σd², two-sided."""
    return _normal(paths.sums.total, np.sqrt(paths.qv), paths.sums.least)


def reversion(paths: Paths) -> Outcome:
    """How close the path stays to its mean, against Brownian motion of the same quadratic variation."""
    sums = paths.sums
    ends = sums.mean**2 + (sums.total - sums.mean) ** 2
    value = brownian.statistic(sums.variance / paths.qv, ends / paths.qv)
    # Straight lines stay closer to their mean than Brownian motion does. This allowance makes up for that:
    # it gives two alternating values a p-value of about 2⁻ⁿ, which is their chance in a ±1 walk.
    return Outcome(value, brownian.lower_tail(value + 5 / np.maximum(paths.moves, 1)))


def persistence(paths: Paths) -> Outcome:
    """The gain from staking each move on the next, two-sided. It is positive if moves continue."""
    return Outcome(*(rows[0] for rows in paths.by_last_moves))


def nonlinear(paths: Paths) -> Outcome:
    """The largest gain or loss of the bets on shape, in standard errors, with Bonferroni's p-value."""
    z, p = (rows[LINEAR:] for rows in paths.by_last_moves)
    return outcome(np.fmax.reduce(np.abs(z)), np.fmin.reduce(p) * np.isfinite(p).sum(axis=0))


def _normal(total: np.ndarray, error: np.ndarray, least: np.ndarray | float) -> Outcome:
    """`least` bounds each term from below. Taking it off is the continuity correction of a ±1 walk."""
    return Outcome(total / error, normal_two_sided(np.maximum(np.abs(total) - least, 0) / error))


@njit(cache=True, nogil=True)
def _sums(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The rows of `MoveSums`."""
    sums = np.full((6, len(offsets) - 1), np.nan)
    for i in range(len(offsets) - 1):
        y = values[offsets[i] : offsets[i + 1]]
        if len(y) < 2:
            continue
        squares = first = second = 0.0
        least, lowest, highest = np.inf, np.inf, -np.inf
        for t in range(len(y) - 1):
            d = y[t + 1] - y[t]
            middle = y[t] - y[0] + d / 2
            first += d * d * middle
            second += d * d * (middle * middle + d * d * (1 / 12))
            squares, least = squares + d * d, min(least, abs(d))
            lowest, highest = min(lowest, d), max(highest, d)
        mean = first / squares
        sums[0, i], sums[1, i], sums[2, i], sums[3, i] = y[-1] - y[0], squares, least, highest - lowest
        sums[4, i], sums[5, i] = mean, second / squares - mean * mean
    return sums
