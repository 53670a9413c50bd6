"""One p-value for "these values are a martingale", which holds however sparsely they were observed.

It is a weighted Bonferroni combination of drift, reversion, and persistence from one move to the next
and at each size. A series gets one as observed, and one from the stopped values of each level.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from crossingtree.inference.battery import LevelResults, run_battery, run_tests
from crossingtree.stats.catalogue import WALK_TESTS
from crossingtree.stats.sequences import Outcome
from crossingtree.stats.walk import SIZES, Paths, persistence_by_size
from crossingtree.tree.hits import (
    LARGEST,
    ZERO,
    count_crossings,
    default_delta,
    distinct_values,
    lattice_through,
)
from crossingtree.tree.levels import Level
from crossingtree.tree.walks import BURN_IN, Walks

# The three tests weigh the same, and the sizes together as much as one of them.
_WEIGHTS = np.append(np.ones(len(WALK_TESTS)), 0.3 * 0.7 ** np.arange(SIZES))[:, None]
_BATCH = 2**16  # values; so many stay in the processor's cache


class Evidence(NamedTuple):
    """A row for each of `WALK_TESTS` and then for each size, and a column for each path. NaN if untested."""

    p_values: np.ndarray
    adjusted: np.ndarray  # each p-value over its share of the weights

    @property
    def verdict(self) -> Outcome:
        """Its statistic is the smallest of the plain p-values."""
        return Outcome(np.fmin.reduce(self.p_values), np.minimum(np.fmin.reduce(self.adjusted), 1))


def judge(paths: Paths) -> tuple[dict[str, Outcome], Evidence]:
    """The verdict and the registered tests of these paths, by name, and all that the verdict rests on."""
    outcomes = run_tests({"stopped": paths})
    p_values = np.vstack(
        [*(outcomes[name].p_value for name in WALK_TESTS), persistence_by_size(paths).p_value]
    )
    weights = _WEIGHTS[: len(p_values)]
    tested = np.where(np.isnan(p_values), 0, weights).sum(axis=0)
    evidence = Evidence(p_values, p_values * tested / weights)
    return outcomes | {"verdict": evidence.verdict}, evidence


def assess(tree: Iterable[Level]) -> list[LevelResults]:
    """Every registered test and the verdict, at every level of walks in which every crossing is seen."""
    levels = list(tree)
    return add_verdicts(run_battery(levels), (_points(level.walks) for level in levels))


def add_verdicts(results: list[LevelResults], stopped: Iterable[Paths]) -> list[LevelResults]:
    """To each level's results, the verdict of its stopped values and the tests behind that."""
    for result, paths in zip(results, stopped, strict=True):
        outcomes, _ = judge(paths)
        result.outcomes.update(outcomes)
        result.sizes.update(dict.fromkeys(outcomes, paths.moves))
    return results


def as_observed(paths: np.ndarray) -> Outcome:
    """The verdict of each row as observed, as `analyze` gives it by default; NaN where there is none."""
    rows = np.asarray(paths, float)
    found, each = np.empty((2, len(rows))), max(_BATCH // max(rows.shape[1], 1), 16)
    for start in range(0, len(rows), each):
        _, evidence = judge(Paths.join([_on_default_lattice(row) for row in rows[start : start + each]]))
        found[:, start : start + each] = evidence.verdict
    return Outcome(*found)


def _on_default_lattice(values: np.ndarray) -> np.ndarray:
    """Empty for a series that `analyze` refuses as constant or too short."""
    values = np.ascontiguousarray(values).view()
    values.flags.writeable = False  # as in `analyze`: numba would compile each kernel for both kinds
    magnitude = float(np.abs(values).max(initial=0))
    delta = default_delta(values, magnitude) if magnitude <= LARGEST else None
    lattice = lattice_through(values[0], delta, magnitude) if delta else None
    if lattice is None or count_crossings(values, lattice, BURN_IN + 1) <= BURN_IN:
        return np.empty(0)
    return distinct_values(values, lattice, ZERO * magnitude)


def _points(walks: Walks) -> Paths:
    return Paths(walks.points(), walks.offsets + np.arange(len(walks) + 1))
