"""Three tests that moves cannot be predicted, with p-values from a wild bootstrap.

Each takes the moves of one series less their mean, and gives its statistic and p-value. A draw multiplies
every move by an independent weight of mean 0 and variance 1, and takes the mean off again. Draws are made a
few at a time and in single precision.
"""

import math
from collections.abc import Iterator

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.hermite_e import hermegauss
from scipy import fft

DRAWS = 499  # so the smallest p-value is 0.002
SPECTRAL_LAGS, SPECTRAL_NODES = 20, 16
_KERNEL_REACH = 40  # bandwidths. The weights beyond are below 0.00014, and a draw's ratio leaves them out.
_VALUES_AT_ONCE = 2**17  # so that the working arrays stay in the processor's cache


def automatic_ratio(moves: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """The variance ratio, standardised, at a horizon that the data choose. Two-sided."""
    moves = moves / moves.std()
    (statistic,) = _standardised_ratios(moves[None], reach=math.inf)
    draws = [_standardised_ratios(rows, _KERNEL_REACH) for rows in _draws(moves, rng)]
    return statistic, _p_value(abs(statistic), np.abs(np.concatenate(draws)))


def dominguez_lobato(moves: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """The mean square, over the moves x, of the sum of all moves that follow a move of at most x.

    The moves must be those of values up to 1 in size, which sets how much of each is rounding error.
    """
    n, order = len(moves), np.argsort(moves[:-1])
    # On a tick grid equal moves differ in their last digits, and must still count as ties.
    tolerance = max(4 * np.finfo(float).eps, 1e-5 * np.abs(moves).mean() / n)
    (ends,) = np.nonzero(np.diff(moves[order], append=np.inf) > tolerance)
    shares = np.zeros(n)
    shares[ends] = np.diff(ends, prepend=-1) / (n - 1)
    # Ties go in order of time, so that rounding does not decide which weight a move gets in a draw.
    order = order[np.lexsort((order, np.searchsorted(ends, np.arange(n - 1))))]
    following = np.append(moves[order + 1], moves[0]) / math.sqrt(moves @ moves)  # the first follows none
    (statistic,) = _mean_square_sums(following[None], shares)
    draws = [_mean_square_sums(rows, shares) for rows in _draws(following, rng)]
    return statistic, _p_value(statistic, np.concatenate(draws))


def spectral(moves: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """The squared covariances of a standardised move with exp(ix·an earlier one), summed over x and lags.

    The integral over a standard normal x is by Gauss–Hermite quadrature, which makes the time linear.
    """
    n, moves = len(moves), (moves / moves.std(ddof=1)).astype(np.float32)
    nodes, masses = (half[SPECTRAL_NODES // 2 :] for half in hermegauss(SPECTRAL_NODES))  # −x mirrors x
    lags = np.arange(SPECTRAL_LAGS, 0, -1)
    weights = np.outer(1 / ((n - lags) * (np.pi * lags) ** 2), np.tile(masses / masses.sum(), 2)).ravel()
    # Row 0 is for the series itself, and the others for the draws.
    products, totals, wave_totals = np.zeros((1 + DRAWS, len(weights))), np.zeros(1 + DRAWS), 0.0
    for start in range(0, n, length := 4 * _VALUES_AT_ONCE // DRAWS):
        part = moves[start : start + length]
        waves = _earlier_waves(moves, start, start + len(part), nodes.astype(np.float32))
        rows = np.vstack([part, part * _mammen_weights(rng, DRAWS, len(part))])
        products += rows @ waves
        totals += rows.sum(axis=1)
        wave_totals += waves.sum(axis=0, dtype=float)
    statistics = (products - np.outer(totals / n, wave_totals)) ** 2 @ weights
    return statistics[0], _p_value(statistics[0], statistics[1:])


def _p_value(statistic: float, draws: np.ndarray) -> float:
    """(k + 1)/(B + 1), where k of the B draws are as large as the statistic, up to rounding."""
    smaller = np.count_nonzero(draws < statistic * (1 - 1e-5))
    return (len(draws) - smaller + 1) / (len(draws) + 1)


def _mammen_weights(rng: np.random.Generator, count: int, length: int) -> np.ndarray:
    """Mammen's two-point law: (1 + √5)/2 with chance (5 − √5)/10, and else (1 − √5)/2."""
    words = rng.integers(2**64, size=(count, math.ceil(length / 4)), dtype=np.uint64)
    high = words.view(np.uint16)[:, :length] < round(2**16 * (5 - math.sqrt(5)) / 10)
    return high * np.float32(math.sqrt(5)) + np.float32((1 - math.sqrt(5)) / 2)


def _draws(moves: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """All the bootstrap's series of moves, as the rows of a few small matrices."""
    moves, count = moves.astype(np.float32), math.ceil(_VALUES_AT_ONCE / len(moves))
    for done in range(0, DRAWS, count):
        rows = _mammen_weights(rng, min(count, DRAWS - done), len(moves))
        rows *= moves
        rows -= rows.mean(axis=1, keepdims=True)
        yield rows


def _standardised_ratios(rows: np.ndarray, reach: float) -> np.ndarray:
    """√(n/2b)·(VR − 1) for each row, where VR − 1 = 2Σ k(j/b)·ρⱼ over the lags j up to `reach`·b.

    k is the quadratic spectral kernel, and b is Andrews' (1991) bandwidth for an AR(1). That is fitted
    without the last move, as in Kim's `vrtest`, so that the two give the same number.
    """
    n, before, after = rows.shape[1], rows[:, :-2], rows[:, 1:-1]
    slope = (np.vecdot(before, after) / np.vecdot(before, before)).astype(float)
    # The ratio tends to 1 as the slope goes to 0, and the limits keep a slope of 0 or 1 from giving NaN.
    bandwidth = np.clip(1.3221 * (4 * n * np.nan_to_num(slope) ** 2 / (1 - slope) ** 4) ** 0.2, 1e-6, 1e3 * n)
    lags = int(min(n - 1, reach * np.fmax.reduce(bandwidth, initial=1)))
    length = fft.next_fast_len(n + lags, real=True)
    spectrum = fft.rfft(rows, length)
    spectrum *= spectrum.conj()
    covariances = fft.irfft(spectrum, length)[:, : lags + 1]
    x = 1.2 * np.pi * np.arange(1, lags + 1) / bandwidth[:, None]
    kernel = 3 * (np.sin(x) / x - np.cos(x)) / x**2
    return np.sqrt(2 * n / bandwidth) * np.vecdot(kernel, covariances[:, 1:]) / covariances[:, 0]


@njit(cache=True)
def _mean_square_sums(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each row, the squares of its running sums, averaged with the weights `shares`."""
    means = np.empty(len(rows))
    for i, row in enumerate(rows):
        running = total = 0.0
        for t in range(len(row)):
            running += row[t]
            total += shares[t] * running * running
        means[i] = total
    return means


def _earlier_waves(moves: np.ndarray, start: int, stop: int, nodes: np.ndarray) -> np.ndarray:
    """A row for each time from `start` to `stop`: the cosines and sines of node·move at each earlier lag.

    The longest lag comes first. A lag that reaches back before the series has zeros.
    """
    angles = np.outer(moves[max(start - SPECTRAL_LAGS, 0) : stop - 1], nodes)
    waves = np.pad(np.hstack([np.cos(angles), np.sin(angles)]), ((max(SPECTRAL_LAGS - start, 0), 0), (0, 0)))
    return sliding_window_view(waves.ravel(), SPECTRAL_LAGS * SPECTRAL_NODES)[::SPECTRAL_NODES].copy()
