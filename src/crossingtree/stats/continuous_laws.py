"""Critical values of the quadratic-variation tests, from SciPy's finite-sample laws.

SciPy takes longer to load and to invert those laws than a shard takes to test, so the usual values are
stored. `python -m crossingtree.stats.continuous_laws` makes them again.
"""

import math
from functools import cache
from pathlib import Path
from statistics import NormalDist

import numpy as np

STORED = Path(__file__).with_name("continuous_critical.npz")
SIGNIFICANCES, SIZES = (0.01, 0.05, 0.1), range(2, 513)


@cache
def critical_values(n: int, significance: float) -> tuple[float, float, float]:
    """For Kolmogorov–Smirnov, Cramér–von Mises and the standardised mean. Each rejects from there up."""
    if significance in SIGNIFICANCES and n in SIZES:
        ks, cvm = _stored()[SIGNIFICANCES.index(significance), SIZES.index(n)]
    else:
        ks, cvm = invert(n, significance)
    return ks, cvm, -NormalDist().inv_cdf(significance / 2)


def invert(n: int, significance: float) -> tuple[float, float]:
    from scipy import optimize, stats

    even = (np.arange(n) + 0.5) / n
    least, most = 1 / (12 * n), n / 3

    def excess(statistic: float) -> float:
        # SciPy offers this law only through its test, so give that a sample with this statistic.
        sample = even * (1 - math.sqrt((statistic - least) / (most - least)))
        return math.log(max(stats.cramervonmises(sample, lambda u: u).pvalue, 1e-300) / significance)

    high = min(most, 0.2 - math.log(significance) / 4)  # the tail is below exp(−π²w/2)
    cvm = optimize.brentq(excess, least, high, xtol=1e-9) if excess(high) < 0 else high
    return float(stats.kstwo.isf(significance, n)), cvm


@cache
def _stored() -> np.ndarray:
    with np.load(STORED) as stored:
        return stored["values"]


if __name__ == "__main__":
    np.savez_compressed(STORED, values=[[invert(n, level) for n in SIZES] for level in SIGNIFICANCES])
