"""Rejection rates: the significances at which they are tallied, their intervals, and size adjustment."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from crossingtree.stats.sequences import TIE

# Dense at the small ones, where an oversized test has its true 5% point.
SIGNIFICANCES = (
    *(float(f"1e-{power}") for power in range(10, 5, -1)),
    *(float(f"{digit}e-{power}") for power in (5, 4) for digit in (1, 2, 5)),
    *(k / 1000 for k in (*range(1, 10), *range(10, 100, 5), *range(100, 200, 10), *range(200, 1001, 25))),
)
Z = 1.959963984540054  # the 97.5% point of the standard normal law
FEWEST_IN_TAIL = 5  # a critical value is read from a baseline only if this many of its paths lie on each side
FEWEST_TESTED = 30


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


def rests_on_few(tested: np.ndarray | int, paths: np.ndarray | int) -> np.ndarray:
    """Whether a test ran on some paths, but on under half of them or on fewer than `FEWEST_TESTED`."""
    return (tested > 0) & (tested < np.maximum(paths / 2, FEWEST_TESTED))


def fewest_baseline_paths(significance: float) -> int:
    """The number of a baseline's paths that a test must have run on, for its size to be adjusted."""
    return math.ceil(round(FEWEST_IN_TAIL / min(significance, 1 - significance), 6))


class AdjustedRate(NamedTuple):
    """A size-adjusted percentage and its 95% interval, or NaNs if there is none. The fields are columns."""

    pct_adjusted: float = math.nan
    pct_adjusted_low: float = math.nan
    pct_adjusted_high: float = math.nan


def adjusted_rate(
    rejected: np.ndarray, paths: int, null_rejected: np.ndarray, null_tested: int, significance: float
) -> AdjustedRate:
    """The size–power curve (Davidson and MacKinnon, 1998) at the size `significance`.

    The arrays count rejections at the same increasing critical values, on a scenario and on its baseline.
    Between two of them the curve is straight, as for the test that picks one at random. There is no rate if
    the baseline is too thin, or if even the strictest critical value is oversized.

    The rate has two independent errors. That of the critical value is the curve's rise over the 95% range
    of the baseline's rate (Woodruff, 1952). That of the scenario's own paths is Wilson's. On each side they
    are added in squares (Zou and Donner, 2008).
    """
    if null_tested < fewest_baseline_paths(significance) or null_rejected[0] / null_tested > significance:
        return AdjustedRate()
    sizes = np.concatenate([[0], null_rejected / null_tested])  # from the test that never rejects
    powers = np.concatenate([[0], 100 * rejected / paths])

    def power_at(size: float) -> float:
        above = int(np.searchsorted(sizes, size, side="right"))
        return float(np.interp(size, sizes[above - 1 : above + 1], powers[above - 1 : above + 1]))

    rate = power_at(significance)
    wilson = percentages(min(rate / 100, 1) * paths, paths, paths)
    margin = Z * math.sqrt(significance * (1 - significance) / null_tested)
    # `power_at` takes the laxest critical value of a size, and the lower end needs the strictest.
    strict, lax = power_at(max(significance - margin - 0.5 / null_tested, 0)), power_at(significance + margin)
    return AdjustedRate(
        rate,
        max(rate - math.hypot(rate - strict, rate - wilson["ci_low"]), 0),
        min(rate + math.hypot(lax - rate, wilson["ci_high"] - rate), 100),
    )


def fisher_log_p(count: int, paths: int, other_count: int, other_paths: int) -> float:
    """The log of Fisher's exact p-value for two counts having one rate: twice the smaller tail, at most 1."""
    total = count + other_count
    counts = np.arange(max(total - other_paths, 0), min(total, paths) + 1)
    cells = np.array([counts, paths - counts, total - counts, other_paths - total + counts])
    logs = special.log_softmax(-special.gammaln(cells + 1).sum(axis=0))
    tail = min(special.logsumexp(logs[counts <= count]), special.logsumexp(logs[counts >= count]))
    return min(float(tail) + math.log(2), 0.0)
