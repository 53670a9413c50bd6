"""Three tests that a level's walk is a simple random walk. They are this project's own, not the paper's."""

from pathlib import Path

import numpy as np
from numba import njit

from crossingtree.stats.laws import fair_coin_two_sided, load_laws
from crossingtree.stats.samples import Bits, Outcome, outcome

REVERSION_SIZES = (*range(5, 129), 181, 256, 512, 1024, 4096)
REVERSION_LOWER = Path(__file__).with_name("reversion_lower.npz")  # the law of N·slope, which has a limit


def drift(up: Bits) -> Outcome:
    """The distance from start to end, against its exact binomial law."""
    downs, ups = up.runs.items
    return outcome(np.abs(ups - downs), fair_coin_two_sided(ups, up.n), untested=up.n == 0)


def persistence(up: Bits) -> Outcome:
    """The number of turns, against its exact binomial law, two-sided."""
    turns = count_turns(up)
    return outcome(turns, fair_coin_two_sided(turns, np.maximum(up.n - 1, 0)), untested=up.n < 2)


def reversion(up: Bits) -> Outcome:
    """The slope of each step on the position before it (Dickey–Fuller with a constant), lower tail."""
    statistic = slope(up)
    p = load_laws(REVERSION_LOWER).lower(up.n, up.n * statistic)
    return outcome(statistic, p, untested=up.n < REVERSION_SIZES[0])


def count_turns(up: Bits) -> np.ndarray:
    return np.maximum(up.runs.runs.sum(axis=0) - 1, 0)


def slope(up: Bits) -> np.ndarray:
    return _slope(up.values, up.offsets)


@njit(cache=True, error_model="numpy")
def _slope(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    slopes = np.empty(len(offsets) - 1)
    for i in range(len(slopes)):
        n = offsets[i + 1] - offsets[i]
        position, total, squares = 0, 0, 0.0
        for bit in values[offsets[i] : offsets[i + 1]]:
            total += position
            squares += position * position
            position += 2 * np.int64(bit) - 1
        mean = total / n
        products = (position * position - n) / 2  # Σ step·position, since every step squares to 1
        slopes[i] = (products - mean * position) / (squares - mean * total)
    return slopes
