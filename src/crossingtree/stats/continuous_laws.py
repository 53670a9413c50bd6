"""Critical values of the quadratic-variation tests, from SciPy's finite-sample laws.

SciPy takes longer to load and to invert those laws than a shard takes to test. So they are inverted at a
list of sequence lengths and interpolated between those, and the lists for `SIGNIFICANCES` are stored.
`python -m crossingtree.stats.continuous_laws` makes them again.
"""

import math
from functools import cache
from pathlib import Path
from statistics import NormalDist

import numpy as np

from crossingtree.stats.rates import SIGNIFICANCES

STORED = Path(__file__).with_name("continuous_critical.npz")
LENGTHS = (*range(2, 32), *(round(2 ** (k / 4)) for k in range(20, 36)), *(2**k for k in range(9, 16)))
USUAL_SIGNIFICANCES, USUAL_LENGTHS = (0.01, 0.05, 0.1), (*range(2, 512), *(n for n in LENGTHS if n >= 512))


@cache
def critical_values(n: int, significances: tuple[float, ...]) -> np.ndarray:
    """The critical values for n differences. A test rejects from its critical value up.

    The rows are Kolmogorov–Smirnov, Cramér–von Mises and the standardised mean, with a column for each
    significance.
    """
    return np.transpose(
        [_interpolate(n, significance) if significance < 1 else (0, 0, 0) for significance in significances]
    )


def _interpolate(n: int, significance: float) -> tuple[float, float, float]:
    lengths, *laws = _table(significance)
    ks, cvm = (np.interp(-1 / n, -1 / lengths, law) for law in laws)
    return (ks - 1 / (6 * math.sqrt(n))) / math.sqrt(n), cvm, -NormalDist().inv_cdf(significance / 2)


@cache
def _table(significance: float) -> np.ndarray:
    if significance not in SIGNIFICANCES:
        return tabulate(significance)
    with np.load(STORED) as stored:
        return stored[str(significance)]


def tabulate(significance: float) -> np.ndarray:
    """The rows n, √n·D + 1/(6√n) and W², of which the last two are nearly linear in 1/n and have limits."""
    lengths = USUAL_LENGTHS if significance in USUAL_SIGNIFICANCES else LENGTHS
    ks, cvm = np.transpose([invert(n, significance) for n in lengths])
    root = np.sqrt(lengths)
    return np.array([lengths, root * ks + 1 / (6 * root), cvm])


def invert(n: int, significance: float) -> tuple[float, float]:
    """The critical values of Kolmogorov–Smirnov's D and Cramér–von Mises' W²."""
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


if __name__ == "__main__":
    np.savez_compressed(
        STORED,
        allow_pickle=False,
        **{str(significance): tabulate(significance) for significance in SIGNIFICANCES if significance < 1},
    )
