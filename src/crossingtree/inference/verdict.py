"""One p-value per level for "a continuous local martingale at this scale and all coarser ones".

Four sources of evidence have equal shares: the drift, reversion and persistence of the level's walk,
and the paper's fifteen tests on the tree above it. The smallest of their four p-values is the
statistic, and its law is that under a simple random walk of the same length.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from crossingtree.inference.battery import LevelResults, run_battery
from crossingtree.stats.catalogue import PAPER_TESTS, TESTS, WALK_TESTS
from crossingtree.stats.laws import load_laws
from crossingtree.stats.samples import Outcome, outcome
from crossingtree.tree.levels import Level

SHORTEST = 20  # crossings; a shorter level gets no verdict
PAPER_LOWER = Path(__file__).with_name("paper_lower.npz")
VERDICT_LOWER = Path(__file__).with_name("verdict_lower.npz")


def assess(tree: Iterable[Level]) -> list[LevelResults]:
    """Every registered test and the verdict, at every level."""
    results = run_battery(tree)
    for level, result in enumerate(results):
        result.outcomes["verdict"] = verdict(results, level)
        result.sizes["verdict"] = result.crossings
    return results


def verdict(results: list[LevelResults], level: int) -> Outcome:
    n = results[level].crossings
    smallest = np.min(list(evidence(results, level).values()), axis=0)
    simulated = load_laws(VERDICT_LOWER).lower(n, log_p(smallest))
    # Bonferroni's bound holds as well, and reaches further into the tail than a simulation does.
    return outcome(smallest, np.minimum(simulated, 4 * smallest), untested=n < SHORTEST)


def evidence(results: list[LevelResults], level: int) -> dict[str, np.ndarray]:
    """The four p-values behind a level's verdict."""
    paper = load_laws(PAPER_LOWER).lower(results[level].crossings, paper_score(results, level))
    return {name: results[level].outcomes[name].p_value for name in WALK_TESTS} | {"paper": paper}


def paper_score(results: list[LevelResults], level: int) -> np.ndarray:
    """The log of the smallest weighted p-value among the paper's tests that see only this level's walk.

    A test of the walk j levels up has weight 2/((j + 1)(j + 2)). The weights have a finite sum, so the
    score's law settles down as the tree grows taller.
    """
    score = np.ones(len(results[level].crossings))
    for above, result in enumerate(results[level:]):
        for name in PAPER_TESTS:
            # The subcrossings of a level are made of the steps of the level below it.
            j = above if TESTS[name].data == "excursions" else above - 1
            if j >= 0:
                score = np.fmin(score, result.outcomes[name].p_value * (j + 1) * (j + 2) / 2)
    return log_p(score)


def log_p(p: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(p, 1e-300))
