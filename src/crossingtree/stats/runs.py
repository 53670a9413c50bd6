"""Tests of a binary sequence that are built on its runs."""

from functools import cache
from math import lgamma

import numpy as np
from numba import njit

from crossingtree.stats.laws import ExactLaws, chi2_upper
from crossingtree.stats.sequences import Bits, Outcome, outcome

DIXON_EXACT = 10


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
