"""Measure the sizes of the paper's tests: `python -m crossingtree.inference.tabulate_sizes`.

Run it after any change to those tests or their null laws.
"""

from collections import defaultdict

import numpy as np

from crossingtree.inference.battery import run_battery
from crossingtree.inference.oversized_tests import STORED
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.stats.rates import SIGNIFICANCES, count_rejections
from crossingtree.stats.tabulate import SEED, null_bits
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import Walks

WALKS, BATCH = 400_000, 2000
# Each level has a quarter of the crossings of the last, so these cover every length in steps of about √2.
LENGTHS = (1750, 2500, 3500, 5000)


def most_rejected(walks: int = WALKS) -> np.ndarray:
    """The most walks rejected at any length and level: a row for each test, a column per significance."""
    cells: dict[tuple[str, int, int], np.ndarray] = defaultdict(
        lambda: np.zeros(len(SIGNIFICANCES), np.int64)
    )
    for length in LENGTHS:
        rng = np.random.default_rng([SEED, 3, length])
        for _ in range(walks // BATCH):
            up = null_bits(length, BATCH, rng)
            tree = levels(Walks(rng.integers(2**30, size=BATCH), up.values, up.offsets))
            for level, results in enumerate(run_battery(tree, PAPER_TESTS)):
                for test, outcome in results.outcomes.items():
                    cells[test, length, level] += count_rejections(outcome.p_value, SIGNIFICANCES)
    return np.array([np.max([cells[key] for key in cells if key[0] == test], axis=0) for test in PAPER_TESTS])


if __name__ == "__main__":
    np.savez_compressed(
        STORED, tests=PAPER_TESTS, significances=SIGNIFICANCES, rejected=most_rejected(), walks=WALKS
    )
