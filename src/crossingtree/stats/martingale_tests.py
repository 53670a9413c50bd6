"""Tests that a sequence of values is a martingale. They are this project's own, not the paper's.

Each statistic is normalised by the sequence's own squares, so none assumes a law for its moves. Most are the
gain of a bet: a stake w, known beforehand, on each scaled move e.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numba import njit

from crossingtree.stats import reversion as brownian
from crossingtree.stats.last_move_bets import LINEAR, SHAPES, bet_on_last_moves
from crossingtree.stats.null_laws import normal_two_sided
from crossingtree.stats.scaled_moves import ScaledMoves, scale_moves
from crossingtree.stats.sequences import Outcome, Sequences, computed_once, outcome
from crossingtree.stats.trend_bets import bet_on_trends

SHORTEST = 20  # moves; fewer are not tested
SHORTEST_FITTED = 60  # moves, or crossings of a size, for a bet that depends on a fit to the whole path
_TRENDS = LINEAR + len(SHAPES)  # the first of those bets
_NO_STAKE = 1e-4  # a mean square below which a stake is taken for 0, as |a| less its mean is on a ±1 walk


class MoveSums(NamedTuple):
    """Of the moves d of each path. Mean and variance are on the clock Σd², with straight lines between."""

    total: np.ndarray
    squares: np.ndarray
    least: np.ndarray  # the smallest |d|
    spread: np.ndarray  # the largest d less the smallest
    mean: np.ndarray  # measured from the first value
    variance: np.ndarray
    sizes: np.ndarray  # Σ|d|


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
        return cls(values, np.array([0, *map(len, paths)]).cumsum(), allow_drift, rounding)

    @computed_once
    def moves(self) -> np.ndarray:
        return np.maximum(self.n - 1, 0)

    @computed_once
    def sums(self) -> MoveSums:
        return MoveSums(*_sums(self.values, self.offsets))

    @computed_once
    def untested(self) -> np.ndarray:
        """The paths that are too short and, if drift is allowed, those that are nothing but a drift."""
        return (self.moves < SHORTEST) | (self.allow_drift and self.sums.spread <= self.rounding)

    @computed_once
    def qv(self) -> np.ndarray:
        """Σd², by which `drift` and `reversion` divide. It is NaN where they are not tested."""
        return np.where(self.untested | self.allow_drift, np.nan, self.sums.squares)

    @computed_once
    def scaled(self) -> ScaledMoves:
        return scale_moves(self.values, self.offsets, self.allow_drift, self.untested)

    @computed_once
    def gains(self) -> np.ndarray:
        """Σwe, Σ(we)² and Σw², by bet and by path. The bets are on each lag, memory, each shape and trends.

        Taking off a drift biases the bets on the largest trends, so they then need more crossings.
        """
        on_last_moves = bet_on_last_moves(self.values, self.offsets, self.scaled, self.allow_drift)
        fewest = SHORTEST_FITTED if self.allow_drift else SHORTEST
        return np.concatenate(
            [on_last_moves, bet_on_trends(self.scaled.running_sum, self.offsets, fewest)], 1
        )

    @computed_once
    def bets(self) -> Outcome:
        """The test of each bet, with a row for each. A linear one is positive if moves continue."""
        scaled = self.scaled
        return Outcome(*_test_bets(self.gains, self.moves, scaled.mean_square, scaled.least, LINEAR, _TRENDS))


def drift(paths: Paths) -> Outcome:
    """Σd/√Σd², two-sided."""
    total, error = paths.sums.total, np.sqrt(paths.qv)
    # Taking off the smallest move is the continuity correction of a ±1 walk.
    return Outcome(total / error, normal_two_sided(np.maximum(np.abs(total) - paths.sums.least, 0) / error))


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
    return Outcome(*(rows[0] for rows in paths.bets))


def nonlinear(paths: Paths) -> Outcome:
    """The largest gain or loss of the bets on shape, in standard errors, with Bonferroni's p-value."""
    z, p = (rows[LINEAR:_TRENDS] for rows in paths.bets)
    return outcome(np.fmax.reduce(np.abs(z)), np.fmin.reduce(p) * np.isfinite(p).sum(axis=0))


@njit(cache=True, nogil=True)
def _test_bets(
    gains: np.ndarray, moves: np.ndarray, mean_square: np.ndarray, least: np.ndarray, shapes: int, trends: int
) -> np.ndarray:
    """Σwe/√V and its two-sided normal p-value, where V is the larger of Σ(we)² and Σw²·mean(e²).

    Σ(we)² alone is far too small when rare large moves offset a creep, and none has met a large stake.
    `shapes` and `trends` are the rows at which those bets begin.
    """
    found = np.full(gains[:2].shape, np.nan)
    for bet in range(gains.shape[1]):
        for i in range(len(moves)):
            total, squares, stakes = gains[0, bet, i], gains[1, bet, i], gains[2, bet, i]
            too_short = shapes <= bet < trends and moves[i] < SHORTEST_FITTED
            if stakes > _NO_STAKE * moves[i] and not too_short:
                error = math.sqrt(max(squares, stakes * mean_square[i]))
                correction = min(least[i], 1) ** 2 if bet < trends else 0  # for continuity, as in `drift`
                found[0, bet, i] = total / error
                found[1, bet, i] = math.erfc(max(abs(total) - correction, 0) / error / math.sqrt(2))
    return found


@njit(cache=True, nogil=True)
def _sums(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The rows of `MoveSums`."""
    sums = np.full((7, len(offsets) - 1), np.nan)
    for i in range(len(offsets) - 1):
        y = values[offsets[i] : offsets[i + 1]]
        if len(y) < 2:
            continue
        sizes = squares = first = second = 0.0
        least, lowest, highest = np.inf, np.inf, -np.inf
        for t in range(len(y) - 1):
            d = y[t + 1] - y[t]
            middle = y[t] - y[0] + d / 2
            first += d * d * middle
            second += d * d * (middle * middle + d * d * (1 / 12))
            sizes, squares, least = sizes + abs(d), squares + d * d, min(least, abs(d))
            lowest, highest = min(lowest, d), max(highest, d)
        mean = first / squares
        sums[0, i], sums[1, i], sums[2, i], sums[3, i] = y[-1] - y[0], squares, least, highest - lowest
        sums[4, i], sums[5, i], sums[6, i] = mean, second / squares - mean * mean, sizes
    return sums
