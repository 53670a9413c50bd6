"""The discrete Kolmogorov–Smirnov test of the subcrossing counts, with its exact law.

Let Sⱼ count the Z above 2j. Under the null Sⱼ is Binomial(Sⱼ₋₁, ½), and the statistic is the largest
|Sⱼ − N/2ʲ| over √N. Its p-value is the chance that this chain ever leaves a band around its mean.
"""

from functools import cache

import numpy as np
from numba import njit

from crossingtree.stats.sequences import Outcome, Subcrossings, outcome

LONGEST = 1000  # as in the paper, the law for this length serves for longer sequences


def ks(z: Subcrossings) -> Outcome:
    """√N times the largest gap between the empirical and the null distribution function."""
    n = np.maximum(z.n, 1)
    gap = _largest_gap(z.histogram, z.n)
    length = np.minimum(n, LONGEST)
    # Complex numbers let `unique` find the distinct pairs, of which a batch has few.
    pairs, index = np.unique(length + 1j * gap * np.sqrt(length / n), return_inverse=True)
    p = _leaves_band(pairs.real.astype(np.int64), pairs.imag.copy(), *_halving_laws())[index]
    return outcome(gap / np.sqrt(n), p, trivial=z.n == 0)


@njit(cache=True)
def _largest_gap(histogram: np.ndarray, n: np.ndarray) -> np.ndarray:
    gap = np.zeros(len(n))
    for i in range(len(n)):
        survivors, expected = n[i], float(n[i])
        for count in histogram[i, :-1]:
            survivors, expected = survivors - count, expected / 2
            gap[i] = max(gap[i], abs(survivors - expected))
            if survivors == 0:
                break
    return gap


@cache
def _halving_laws() -> tuple[np.ndarray, np.ndarray]:
    """P(B = k) and P(B < k) at [s, k], for B of law Binomial(s, ½)."""
    mass = np.zeros((LONGEST + 1, LONGEST + 2))
    mass[0, 0] = 1
    for s in range(LONGEST):
        mass[s + 1] = mass[s] / 2
        mass[s + 1, 1:] += mass[s, :-1] / 2
    below = np.zeros_like(mass)
    np.cumsum(mass[:, :-1], axis=1, out=below[:, 1:])
    return mass, below


@njit(cache=True)
def _leaves_band(n: np.ndarray, gap: np.ndarray, mass: np.ndarray, below: np.ndarray) -> np.ndarray:
    p = np.zeros(len(n))
    for i in range(len(n)):
        width, centre = gap[i] - 1e-9, float(n[i])
        first, inside = n[i], np.ones(1)  # inside[k]: the chain is at first + k and has not yet left
        while len(inside):
            centre /= 2
            low = max(int(np.floor(centre - width)) + 1, 0)
            high = min(int(np.ceil(centre + width)) - 1, first + len(inside) - 1)
            if low > high:
                p[i] += inside.sum()
                break
            following = np.zeros(high - low + 1)
            for k in range(len(inside)):
                s, chance = first + k, inside[k]
                p[i] += chance * (below[s, low] + below[s, max(s - high, 0)])  # P(B > high), by symmetry
                row = mass[s, low : high + 1]
                for j in range(len(following)):
                    following[j] += chance * row[j]
            first, inside = low, following
            # Once the band holds 0, only a chain that is still at `width` or above can leave it.
            if low == 0 and inside[int(np.ceil(width)) :].sum() <= 1e-14 * p[i]:
                break
    return p
