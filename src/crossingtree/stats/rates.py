"""Rejection rates: the significances at which they are tallied, their intervals, and size adjustment."""

import math

import numpy as np

from crossingtree.stats.sequences import TIE

# Dense at the small ones, where an oversized test has its true 5% point.
SIGNIFICANCES = (
    *(float(f"1e-{power}") for power in range(10, 5, -1)),
    *(float(f"{digit}e-{power}") for power in (5, 4) for digit in (1, 2, 5)),
    *(k / 1000 for k in (*range(1, 10), *range(10, 100, 5), *range(100, 200, 10), *range(200, 1001, 25))),
)
Z = 1.959963984540054  # the 97.5% point of the standard normal law


def significances_with(significance: float) -> tuple[float, ...]:
    """`SIGNIFICANCES` and this one, in increasing order and without repeats."""
    return tuple(sorted({*SIGNIFICANCES, significance}))


def count_rejections(p_values: np.ndarray, significances: tuple[float, ...]) -> np.ndarray:
    """How many of the p-values are rejected at each of the increasing significances. A NaN never is."""
    return np.searchsorted(np.sort(p_values), np.array(significances) + TIE, side="right")


def percentages(rejected: float, tested: int, paths: int) -> dict[str, float]:
    """The percentages rejected of all paths and of those tested, and Wilson's 95% interval for the first."""
    centre = (rejected + Z**2 / 2) / (paths + Z**2)
    half = Z * (rejected * (paths - rejected) / paths + Z**2 / 4) ** 0.5 / (paths + Z**2)
    return {
        "pct_all": 100 * rejected / paths,
        "pct_tested": 100 * rejected / tested if tested else math.nan,
        "ci_low": 100 * (centre - half) if rejected else 0.0,
        "ci_high": 100 * (centre + half) if rejected < paths else 100.0,
    }


def adjusted(size: np.ndarray, power: np.ndarray, significance: float) -> float:
    """The size-adjusted power: the size–power curve (Davidson and MacKinnon, 1998) at this size.

    Between two critical values it is a straight line, as for the test that picks one of them at random.
    It is NaN if even the strictest critical value is oversized.
    """
    above = int(np.searchsorted(size, significance, side="right"))
    if not 0 < above < len(size):
        return math.nan
    return float(np.interp(significance, size[above - 1 : above + 1], power[above - 1 : above + 1]))
