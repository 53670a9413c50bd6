"""The paper's two checks on parts of a level's subcrossing counts: blocks of a fixed length, and m-ths."""

from typing import Any

import numpy as np

from crossingtree.inference.battery import run_tests, subcrossing_data
from crossingtree.stats.null_laws import chi2_upper
from crossingtree.stats.sequences import Outcome, Subcrossings, outcome

BLOCK = 1024
SHORTEST_PART = 20  # three bins that each expect five counts


def block_check(subcrossings: np.ndarray, significance: float) -> dict[str, dict[str, Any]]:
    """By test, how many whole blocks it rejects. Rejections that owe nothing to length recur in most."""
    blocks = len(subcrossings) // BLOCK
    if blocks == 0:
        return {}
    z = Subcrossings(subcrossings[: blocks * BLOCK], np.arange(blocks + 1) * BLOCK)
    rows = {}
    for test, result in run_tests(subcrossing_data(z)).items():
        rejected = int(result.rejects(significance).sum())
        rows[test] = {
            "n_blocks": blocks,
            "n_tested": int(np.isfinite(result.p_value).sum()),
            "n_rejected": rejected,
            "pct_rejected": 100 * rejected / blocks,
        }
    return rows


def stationarity(subcrossings: np.ndarray, parts: int) -> tuple[Outcome, int | None]:
    """Pearson's D summed over m parts, against χ² on m(d − 1) degrees of freedom, which are also returned.

    The parts' lengths differ by at most one. d is the most bins that all expect five counts in each part.
    """
    shortest = len(subcrossings) // parts
    if shortest < SHORTEST_PART:
        return outcome(np.zeros(1), np.ones(1), untested=True), None
    bins = (shortest // 5).bit_length()
    z = Subcrossings(subcrossings, np.arange(parts + 1) * len(subcrossings) // parts)
    observed = np.column_stack([z.histogram[:, : bins - 1], z.histogram[:, bins - 1 :].sum(axis=1)])
    expected = np.outer(z.n, 0.5 ** np.minimum(np.arange(1, bins + 1), bins - 1))
    statistic = np.array([((observed - expected) ** 2 / expected).sum()])
    degrees = parts * (bins - 1)
    return outcome(statistic, chi2_upper(statistic, degrees, np.array([True]))), degrees
