"""Tests that successive subcrossing counts are independent."""

from pathlib import Path

import numpy as np
from numba import njit

from crossingtree.stats.laws import chi2_upper, load_laws, normal_two_sided
from crossingtree.stats.samples import Outcome, Subcrossings, outcome

AUTOCORR_SIZES = range(5, 101)
AUTOCORR_LOWER = Path(__file__).with_name("autocorr_lower.npz")
AUTOCORR_UPPER = Path(__file__).with_name("autocorr_upper.npz")  # the lower tail of −I₁


def joint(z: Subcrossings) -> Outcome:
    """Pearson's statistic I₂ for disjoint pairs, on 3 × 3 bins."""
    statistic = _pair_chi2(z.values, z.offsets)
    return outcome(statistic, chi2_upper(statistic, 8, z.n >= 10), untested=z.n < 10)


def autocorr(z: Subcrossings) -> Outcome:
    """The lag-one autocorrelation I₁, two-sided."""
    statistic = lag_one(z)
    untested = (z.n < AUTOCORR_SIZES[0]) | ~np.isfinite(statistic)
    p = normal_two_sided(np.sqrt(z.n) * statistic)
    short = ~untested & (z.n <= AUTOCORR_SIZES[-1])
    p[short] = 2 * np.minimum(
        load_laws(AUTOCORR_LOWER).lower(z.n[short], statistic[short]),
        load_laws(AUTOCORR_UPPER).lower(z.n[short], -statistic[short]),
    )
    return outcome(statistic, p, untested=untested)


@np.errstate(divide="ignore", invalid="ignore")
def lag_one(z: Subcrossings) -> np.ndarray:
    """I₁: the null mean 4 above the line, the sample mean below. +∞ if constant, but NaN if all fours."""
    total, squares, products = z.sums
    return products / (squares - total * (total / z.n))


@njit(cache=True, error_model="numpy")
def _pair_chi2(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    share = (0.5, 0.25, 0.25)
    statistic, counts = np.zeros(len(offsets) - 1), np.empty(9, np.int64)
    for i in range(len(statistic)):
        z = values[offsets[i] : offsets[i + 1]]
        pairs = len(z) // 2
        counts[:] = 0
        for k in range(pairs):
            counts[np.uint64(3 * min(z[2 * k] >> 1, 3) + min(z[2 * k + 1] >> 1, 3) - 4)] += 1
        for cell in range(9):
            expected = pairs * share[cell // 3] * share[cell % 3]
            statistic[i] += (counts[cell] - expected) ** 2 / expected
    return statistic
