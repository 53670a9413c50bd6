"""Tests that successive subcrossing counts are independent."""

from pathlib import Path

import numpy as np
from numba import njit

from crossingtree.stats.null_laws import chi2_upper, load_laws, normal_two_sided
from crossingtree.stats.sequences import Outcome, Subcrossings, outcome

AUTOCORR_LENGTHS = range(5, 101)
AUTOCORR_LOWER = Path(__file__).with_name("autocorr_lower.npz")
AUTOCORR_UPPER = Path(__file__).with_name("autocorr_upper.npz")  # the lower tail of −I₁


def joint(z: Subcrossings) -> Outcome:
    """Pearson's statistic I₂ for disjoint pairs, on d × d bins.

    d is 3, or the largest for which every bin expects five pairs: 4 from N = 640, 5 from 2560, and so on.
    """
    bins = np.maximum(3, (np.frexp(z.n // 10)[1].astype(np.int64) + 1) // 2)  # ⌊log₄(N/10)⌋ + 1
    statistic = _pair_chi2(z.values, z.offsets, bins)
    return outcome(statistic, chi2_upper(statistic, bins**2 - 1, z.n >= 10), untested=z.n < 10)


def autocorr(z: Subcrossings) -> Outcome:
    """The lag-one autocorrelation I₁, two-sided."""
    statistic = lag_one(z)
    untested = (z.n < AUTOCORR_LENGTHS[0]) | ~np.isfinite(statistic)
    p = normal_two_sided(np.sqrt(z.n) * statistic)
    short = ~untested & (z.n <= AUTOCORR_LENGTHS[-1])
    p[short] = 2 * np.minimum(
        load_laws(AUTOCORR_LOWER).lower(z.n[short], statistic[short]),
        load_laws(AUTOCORR_UPPER).lower(z.n[short], -statistic[short]),
    )
    return outcome(statistic, p, untested=untested)


@np.errstate(divide="ignore", invalid="ignore")
def lag_one(z: Subcrossings) -> np.ndarray:
    """I₁, centred on the null mean 4 in its numerator and on the sample mean in its denominator.

    It is +∞ for a constant sequence, but NaN if that is all fours.
    """
    total, squares, products = z.sums
    return products / (squares - total * (total / z.n))


@njit(cache=True, error_model="numpy")
def _pair_chi2(values: np.ndarray, offsets: np.ndarray, bins: np.ndarray) -> np.ndarray:
    statistic = np.zeros(len(bins))
    for i, d in enumerate(bins):
        z = values[offsets[i] : offsets[i + 1]]
        pairs, counts = len(z) // 2, np.zeros((d + 1, d + 1), np.int64)  # by Z/2, from 1 to "d or more"
        for k in range(pairs):
            counts[np.uint64(min(z[2 * k] >> 1, d)), np.uint64(min(z[2 * k + 1] >> 1, d))] += 1
        for a in range(1, d + 1):
            for b in range(1, d + 1):
                expected = pairs / (1 << (min(a, d - 1) + min(b, d - 1)))
                statistic[i] += (counts[a, b] - expected) ** 2 / expected
    return statistic
