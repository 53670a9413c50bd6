"""The test of Larsen, Holmes and Heath (1973) for one cluster of ones in a binary sequence.

With n ones at positions R, K = Σ|R − median R| = Σ wⱼ·(Rⱼ₊₁ − Rⱼ), where wⱼ = min(j, n − j).
"""

from functools import cache

import numpy as np
from numba import njit

from crossingtree.stats.laws import ExactLaws, normal_two_sided
from crossingtree.stats.sequences import Bits, Outcome, outcome

EXACT = 80


def larsen(bits: Bits) -> Outcome:
    """Standardised K, two-sided: against its law over all 2ᴺ sequences up to N = 80, then normal."""
    ones = bits.runs.items[1]
    trivial = (ones < 2) | (ones == bits.n)
    statistic = standardise(_spread(bits.values, bits.offsets, ones), ones, bits.n)
    p = normal_two_sided(statistic)
    exact = ~trivial & (bits.n <= EXACT)
    if exact.any():
        # All the laws take a quarter of a second to make, which a single series should not wait for.
        lengths = range(EXACT + 1) if len(exact) > 1 else range(bits.n[0], bits.n[0] + 1)
        laws, row, value = _laws(lengths), bits.n[exact] - lengths.start, statistic[exact]
        p[exact] = 2 * np.minimum(laws.lower(row, value), laws.upper(row, value))
    return outcome(statistic, p, untested=ones == 0, trivial=trivial)


@np.errstate(divide="ignore", invalid="ignore")
def standardise(spread: np.ndarray, ones: np.ndarray, length: np.ndarray | int) -> np.ndarray:
    """K less its mean over its standard deviation, given the number of ones; 0 where K cannot vary."""
    n = ones.astype(float)
    weights = np.floor(n * n / 4)
    squares = n * (n * n + np.where(ones % 2, -1, 2)) / 12
    mean = (length + 1) * weights / (n + 1)
    variance = (length + 1) * (length - n) * (squares - weights**2 / (n + 1)) / ((n + 1) * (n + 2))
    return np.where(variance > 0, (spread - mean) / np.sqrt(variance), 0.0)


@njit(cache=True)
def _spread(values: np.ndarray, offsets: np.ndarray, ones: np.ndarray) -> np.ndarray:
    spread = np.zeros(len(ones), np.int64)
    for i in range(len(ones)):
        seen = total = 0
        for bit in values[offsets[i] : offsets[i + 1]]:
            seen += np.int64(bit)
            total += min(seen, ones[i] - seen)
        spread[i] = total
    return spread


@njit(cache=True)
def _arrangements(ones: int, most_zeros: int) -> np.ndarray:
    """[m, k]: the ways to put m zeros among the ones that add k to K. A zero in gap j adds wⱼ."""
    ways = np.zeros((most_zeros + 1, most_zeros * (ones // 2) + 1))
    ways[0, 0] = 1
    for gap in range(ones + 1):
        weight = min(gap, ones - gap)
        for zeros in range(most_zeros):
            for k in range(ways.shape[1] - weight):
                ways[zeros + 1, k + weight] += ways[zeros, k]
    return ways


@cache
def _laws(lengths: range) -> ExactLaws:
    ways = [_arrangements(ones, lengths[-1] - ones) for ones in range(lengths.stop)]

    def law(length: int) -> tuple[np.ndarray, np.ndarray]:
        rows = [ways[n][length - n, : (length - n) * (n // 2) + 1] for n in range(length + 1)]
        ones = np.repeat(np.arange(length + 1), [len(row) for row in rows])
        spread = np.concatenate([np.arange(len(row)) for row in rows]) + ones**2 // 4
        return standardise(spread, ones, length), np.concatenate(rows)

    return ExactLaws(map(law, lengths))
