"""The significance levels at which p-values are tallied."""

import numpy as np

from crossingtree.stats.sequences import TIE

# Dense at the small levels, where an oversized test has its true 5% point.
GRID = (
    *(float(f"1e-{power}") for power in range(10, 5, -1)),
    *(float(f"{digit}e-{power}") for power in (5, 4) for digit in (1, 2, 5)),
    *(k / 1000 for k in (*range(1, 10), *range(10, 100, 5), *range(100, 200, 10), *range(200, 1001, 25))),
)


def grid_with(significance: float) -> tuple[float, ...]:
    """The grid, and this level too if it is not one of its points."""
    return tuple(sorted({*GRID, significance}))


def count_rejections(p_values: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """For each of the increasing levels, how many of the p-values it rejects. A NaN is never rejected."""
    return np.searchsorted(np.sort(p_values), np.array(levels) + TIE, side="right")
