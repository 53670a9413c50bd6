"""Critical values of the quadratic-variation tests, from SciPy's finite-sample laws.

SciPy takes longer to load and to invert those laws than a shard takes to test. So they are inverted at a
list of sample sizes and interpolated between those, and the lists for the levels of `GRID` are stored.
`python -m crossingtree.stats.continuous_laws` makes them again.
"""

import math
from functools import cache
from pathlib import Path
from statistics import NormalDist

import numpy as np

from crossingtree.stats.significances import GRID

STORED = Path(__file__).with_name("continuous_critical.npz")
SIZES = (*range(2, 32), *(round(2 ** (k / 4)) for k in range(20, 36)), *(2**k for k in range(9, 16)))
USUAL_LEVELS, USUAL_SIZES = (0.01, 0.05, 0.1), (*range(2, 512), *(n for n in SIZES if n >= 512))


@cache
def critical_values(n: int, levels: tuple[float, ...]) -> np.ndarray:
    """Rows for Kolmogorov–Smirnov, Cramér–von Mises and the standardised mean, and a column for each level.

    A test rejects from its critical value up.
    """
    return np.transpose([_at_level(n, level) if level < 1 else (0, 0, 0) for level in levels])


def _at_level(n: int, level: float) -> tuple[float, float, float]:
    sizes, *laws = _table(level)
    ks, cvm = (np.interp(-1 / n, -1 / sizes, law) for law in laws)
    return (ks - 1 / (6 * math.sqrt(n))) / math.sqrt(n), cvm, -NormalDist().inv_cdf(level / 2)


@cache
def _table(level: float) -> np.ndarray:
    if level not in GRID:
        return tabulate(level)
    with np.load(STORED) as stored:
        return stored[str(level)]


def tabulate(level: float) -> np.ndarray:
    """The rows n, √n·D + 1/(6√n) and W², of which the last two are nearly linear in 1/n and have limits."""
    sizes = USUAL_SIZES if level in USUAL_LEVELS else SIZES
    ks, cvm = np.transpose([invert(n, level) for n in sizes])
    root = np.sqrt(sizes)
    return np.array([sizes, root * ks + 1 / (6 * root), cvm])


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
        STORED, allow_pickle=False, **{str(level): tabulate(level) for level in GRID if level < 1}
    )
