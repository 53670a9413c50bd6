"""Which of the paper's tests reject a true null too often. `tabulate_sizes.py` measures that."""

from pathlib import Path

import numpy as np
from scipy import special

STORED = Path(__file__).with_name("null_sizes.npz")
MATERIAL = 1.2  # times the significance
CHANCE = 1e-5  # of so many rejections from a test of the right size; small, as there are hundreds of cells


def oversized(significance: float) -> dict[str, float]:
    """By test, the largest share of simple random walks that it rejected at any length and level.

    A test is listed, worst first, only if that share is both material and beyond Monte Carlo error. Between
    two measured significances the share is interpolated. A smaller one than any is treated as the smallest.
    """
    with np.load(STORED) as stored:
        tests, significances, counts, walks = (
            stored[key] for key in ("tests", "significances", "rejected", "walks")
        )
    significance = max(significance, significances[0])
    rejected = np.array([np.interp(significance, significances, row) for row in counts])
    chance = special.bdtrc(np.floor(rejected) - 1, walks, significance)
    listed = (rejected > MATERIAL * significance * walks) & (chance < CHANCE)
    return {str(tests[i]): float(rejected[i] / walks) for i in np.argsort(-rejected) if listed[i]}
