"""Tests that a sequence of zeros and ones is in random order: three on its runs, and Larsen's."""

from functools import cache
from math import lgamma

import numpy as np
from numba import njit

from crossingtree.stats.null_laws import ExactLaws, chi2_upper, normal_two_sided
from crossingtree.stats.sequences import Bits, Outcome, outcome

DIXON_EXACT = 10
LARSEN_EXACT = 80


def runs(bits: Bits) -> Outcome:
    """The number of runs (Wald and Wolfowitz, 1940), against its exact law given both counts."""
    zeros, ones = bits.runs.items
    count = bits.runs.runs.sum(axis=0)
    return outcome(count, 2 * _smaller_tail(zeros, ones, count), trivial=(zeros == 0) | (ones == 0))


@np.errstate(divide="ignore", invalid="ignore")
def dixon_obrien(bits: Bits) -> Outcome:
    """How unevenly the m rarer symbols cut the n commoner ones into gaps (Dixon, 1940; O'Brien, 1976)."""
    items, _, squares = bits.runs
    rarer, commoner = items.min(axis=0), items.max(axis=0)
    gap_squares = np.where(items[1] >= items[0], squares[1], squares[0]).astype(float)
    m, n = rarer.astype(float), commoner.astype(float)
    statistic = gap_squares / n**2 - 1 / (m + 1)
    mean, variance = dixon_moments(m, n)
    trivial = (m == 0) | (n < 2)
    p = chi2_upper(2 * mean * statistic / variance, 2 * mean**2 / variance, ~trivial & (n > DIXON_EXACT))
    exact = ~trivial & (n <= DIXON_EXACT)
    p[exact] = _gap_laws().upper(rarer[exact] * (DIXON_EXACT + 1) + commoner[exact], gap_squares[exact])
    return outcome(statistic, p, untested=bits.n == 0, trivial=trivial)


def dixon_moments(m: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The null mean and variance of Dixon's statistic C."""
    mean = m * (n + m + 1) / (n * (m + 1) * (m + 2))
    variance = 4 * m * (n - 1) * (m + n + 1) * (m + n + 2) / (n**3 * (m + 2) ** 2 * (m + 3) * (m + 4))
    return mean, variance


@np.errstate(divide="ignore", invalid="ignore")
def obrien_dyck(bits: Bits) -> Outcome:
    """The weighted variances of the run lengths of both symbols (O'Brien and Dyck, 1985)."""
    n, r, squares = (row.astype(float) for row in bits.runs)
    variance = (squares - n**2 / r) / (r - 1)
    weight = (r**2 - 1) * (r + 2) * (r + 3) / (2 * r * (n - r - 1) * (n + 1))
    degrees = (weight * n * (n - r) / (r * (r + 1))).sum(axis=0)
    statistic = (weight * variance).sum(axis=0)
    untested = ((r < 2) | (n - r < 2)).any(axis=0)
    return outcome(statistic, chi2_upper(statistic, degrees, ~untested), untested=untested)


@cache
def _gap_laws() -> ExactLaws:
    """The law of Σy² when all the ways to put n items into m + 1 gaps are equally likely."""
    size, top = DIXON_EXACT + 1, DIXON_EXACT**2 + 1
    ways = np.zeros((size + 1, size, top))  # by gaps, items and Σy²
    ways[0, 0, 0] = 1
    for gaps in range(size):
        for y in range(size):
            ways[gaps + 1, y:, y * y :] += ways[gaps, : size - y, : top - y * y]
    return ExactLaws((np.arange(float(top)), weights) for weights in ways[1:].reshape(-1, top))


@njit(cache=True)
def _log_choose(n: int, k: int) -> float:
    return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)


@njit(cache=True, error_model="numpy")
def _runs_ratio(a: int, b: int, r: int) -> float:
    """P(r + 1 runs) / P(r runs), from P(2k) ∝ 2·C(a−1, k−1)·C(b−1, k−1) and its odd neighbour."""
    k = r // 2
    if r % 2 == 0:
        return (a + b - 2 * k) / (2 * k)
    return 2 * (a - k) * (b - k) / (k * (a + b - 2 * k))


@njit(cache=True, error_model="numpy")
def _smaller_tail(zeros: np.ndarray, ones: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Sum outwards from the observed count, away from the mean, until the terms vanish."""
    tail = np.ones(len(count))
    for i in range(len(count)):
        a, b, r = zeros[i], ones[i], count[i]
        if a == 0 or b == 0:
            continue
        k = r // 2
        observed = 2 * np.exp(_log_choose(a - 1, k - 1) + _log_choose(b - 1, k - 1) - _log_choose(a + b, a))
        if r % 2:
            observed *= _runs_ratio(a, b, r - 1)
        most = 2 * min(a, b) + (a != b)
        upwards = r > 1 + 2 * a * b / (a + b)
        term = total = observed
        while term > 1e-15 * total and (r < most if upwards else r > 2):
            if upwards:
                term, r = term * _runs_ratio(a, b, r), r + 1
            else:
                term, r = term * (1 / _runs_ratio(a, b, r - 1)), r - 1
            total += term
        tail[i] = min(total, 1 - total + observed)
    return tail


def larsen(bits: Bits) -> Outcome:
    """The test of Larsen, Holmes and Heath (1973) for one cluster of ones, two-sided.

    With n ones at positions R, K = Σ|R − median R| = Σ wⱼ·(Rⱼ₊₁ − Rⱼ), where wⱼ = min(j, n − j). The
    statistic is K, standardised. Its law is that over all 2ᴺ sequences up to N = 80, and then normal.
    """
    ones = bits.runs.items[1]
    trivial = (ones < 2) | (ones == bits.n)
    statistic = standardise(_spread(bits.values, bits.offsets, ones), ones, bits.n)
    p = normal_two_sided(statistic)
    exact = ~trivial & (bits.n <= LARSEN_EXACT)
    if exact.any():
        # All the laws take a quarter of a second to make, which a single series should not wait for.
        lengths = range(LARSEN_EXACT + 1) if len(exact) > 1 else range(bits.n[0], bits.n[0] + 1)
        laws, row, value = _larsen_laws(lengths), bits.n[exact] - lengths.start, statistic[exact]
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
def _larsen_laws(lengths: range) -> ExactLaws:
    ways = [_arrangements(ones, lengths[-1] - ones) for ones in range(lengths.stop)]

    def law(length: int) -> tuple[np.ndarray, np.ndarray]:
        rows = [ways[n][length - n, : (length - n) * (n // 2) + 1] for n in range(length + 1)]
        ones = np.repeat(np.arange(length + 1), [len(row) for row in rows])
        spread = np.concatenate([np.arange(len(row)) for row in rows]) + ones**2 // 4
        return standardise(spread, ones, length), np.concatenate(rows)

    return ExactLaws(map(law, lengths))
