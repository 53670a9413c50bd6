"""Tests that the subcrossing counts Z have the law P(Z = 2i) = 2⁻ⁱ."""

from functools import cache

import numpy as np
from numba import njit

from crossingtree.stats.null_laws import ExactLaws, chi2_upper, fair_coin_two_sided, normal_two_sided
from crossingtree.stats.sequences import Outcome, Subcrossings, outcome

CHI2_MIN, CHI2_ASYMPTOTIC = 14, 40
KS_LONGEST = 1000  # as in the paper, the law for this length serves for longer sequences


def twos(z: Subcrossings) -> Outcome:
    """The number of twos, against its exact binomial law."""
    count = z.histogram[:, 0].astype(np.int64)
    return outcome(count, fair_coin_two_sided(count, z.n), untested=z.n == 0)


def chi2(z: Subcrossings) -> Outcome:
    """Pearson's statistic D, with two more bins than the rule of five allows, or three bins when N < 40."""
    small = z.n < CHI2_ASYMPTOTIC
    bins = np.where(small, 3, _rule_of_five(z.n) + 2)
    statistic = _divergence(z.histogram, z.n, bins, False)
    p = chi2_upper(statistic, bins - 1, ~small)
    exact = small & (z.n >= CHI2_MIN)
    p[exact] = _three_bin_laws().upper(z.n[exact] - CHI2_MIN, statistic[exact])
    return outcome(statistic, p, untested=z.n < CHI2_MIN)


def g(z: Subcrossings) -> Outcome:
    """The log-likelihood ratio G, on at least three bins."""
    bins = np.maximum(3, _rule_of_five(z.n))
    statistic = _divergence(z.histogram, z.n, bins, True)
    return outcome(statistic, chi2_upper(statistic, bins - 1, z.n > 0), untested=z.n == 0)


@np.errstate(divide="ignore", invalid="ignore")
def klp(z: Subcrossings) -> Outcome:
    """The moment test of Kyriakoussis, Li and Papadopoulos (1998), on X = Z/2 − 1 = Y/2 + 1."""
    total, squares, _ = z.sums
    mean = total / (2 * z.n) + 1
    factorial_moment = (squares / 4 + total / 2) / z.n  # the mean of X(X − 1)
    statistic = np.sqrt(z.n) * (factorial_moment / mean**2 - 2) * mean / (2 * (1 + mean))
    return outcome(statistic, normal_two_sided(statistic), trivial=z.histogram[:, 0] == z.n)


def _rule_of_five(n: np.ndarray) -> np.ndarray:
    """⌊log₂(N/5) + 1⌋: the most bins whose expected counts are all at least five."""
    return np.frexp(n // 5)[1].astype(np.int64)


@njit(cache=True, error_model="numpy")
def _divergence(histogram: np.ndarray, n: np.ndarray, bins: np.ndarray, likelihood: bool) -> np.ndarray:
    """Pearson's or the likelihood-ratio statistic, with the last bin holding the whole tail."""
    statistic = np.zeros(len(n))
    for i in range(len(n)):
        remaining, expected = n[i], float(n[i])
        for j in range(bins[i]):
            observed = remaining
            if j < bins[i] - 1:
                observed, expected = histogram[i, j], expected / 2
            remaining -= observed
            if not likelihood:
                statistic[i] += (observed - expected) ** 2 / expected
            elif observed > 0:
                statistic[i] += 2 * observed * np.log(observed / expected)
    return statistic


@cache
def _three_bin_laws() -> ExactLaws:
    factorial = np.cumprod(np.append(1.0, np.arange(1, CHI2_ASYMPTOTIC)))

    def law(n: int) -> tuple[np.ndarray, np.ndarray]:
        first, both = np.triu_indices(n + 1)
        counts = np.column_stack([first, both - first, n - both])
        expected = n * np.array([0.5, 0.25, 0.25])
        return ((counts - expected) ** 2 / expected).sum(axis=1), 2.0**first / factorial[counts].prod(axis=1)

    return ExactLaws(map(law, range(CHI2_MIN, CHI2_ASYMPTOTIC)))


def ks(z: Subcrossings) -> Outcome:
    """Kolmogorov–Smirnov: √N times the largest gap between the empirical and the null distribution.

    Let Sⱼ count the Z above 2j. Under the null Sⱼ is Binomial(Sⱼ₋₁, ½), and the statistic is the largest
    |Sⱼ − N/2ʲ| over √N. Its p-value is the chance that this chain ever leaves a band around its mean.
    """
    n = np.maximum(z.n, 1)
    gap = _largest_gap(z.histogram, z.n)
    length = np.minimum(n, KS_LONGEST)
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
    mass = np.zeros((KS_LONGEST + 1, KS_LONGEST + 2))
    mass[0, 0] = 1
    for s in range(KS_LONGEST):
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
