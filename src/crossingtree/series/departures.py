"""What lies behind a rejection: how the values depart from a martingale, and by how much."""

import math
from typing import Any

import numpy as np
from numba import njit

from crossingtree.inference.verdict import Evidence
from crossingtree.stats.catalogue import WALK_TESTS
from crossingtree.stats.sequences import TIE
from crossingtree.stats.walk import Gains, Paths

FEW = 20  # moves, in effect


def departures(paths: Paths, evidence: Evidence, unit: float, significance: float) -> list[dict[str, Any]]:
    """Each kind that would reject the one path by itself, strongest first. `unit` is its lattice's spacing.

    `effect` is the whole move for a drift, the spread over a martingale's for reversion, and otherwise the
    correlation of a move with the one before it or, if there is a `size`, with the trend at that size.
    """
    adjusted, found = evidence.adjusted[:, 0], {}
    for row in np.argsort(adjusted, kind="stable"):
        if min(adjusted[row], 1) <= significance + TIE:
            kind, effect, size = _describe(paths, int(row), unit)
            if kind not in found or size is None:  # the plainer measure, if it rejects too
                found[kind] = {"kind": kind, "effect": float(effect), "size": size}
    return list(found.values())


def _describe(paths: Paths, row: int, unit: float) -> tuple[str, float, float | None]:
    sums, size = paths.sums, row - len(WALK_TESTS)
    test = WALK_TESTS[row] if size < 0 else None
    if test == "drift":
        return "upward_drift" if sums.total[0] > 0 else "downward_drift", sums.total[0] * unit, None
    if test == "reversion":
        return "mean_reversion", math.sqrt(6 * sums.variance[0] / sums.squares[0]), None
    gains = sums.on_last_move if test else Gains(*(rows[size] for rows in paths.on_trend))
    correlation = gains.total[0] / math.sqrt(gains.stakes[0] * sums.squares[0])
    return (
        "too_few_turns" if correlation > 0 else "too_many_turns",
        correlation,
        None if test else unit * 2**size,
    )


def is_one_sided(paths: Paths, strongest: str) -> bool:
    """Whether a rejection rests on a few moves in one direction, or on their absence.

    A set of moves counts in effect as (Σd²)²/Σd⁴. A drift is in doubt if a handful of moves outweigh the
    rest. Any departure is if one direction has few moves, far fewer than the other, provided that the
    `strongest` departure is a drift or that most of the moves go one way.
    """
    counts, squares, fourths = _by_direction(paths.values)
    thin, thick = np.sort(squares**2 / np.where(counts > 0, fourths, 1))
    drifts, creeps = strongest.endswith("drift"), counts.max() > 2 * counts.min()
    handful = squares.sum() ** 2 / fourths.sum() < min(FEW / 2, counts.sum() / 10)
    return bool((drifts and handful) or ((drifts or creeps) and thin < min(FEW, thick / 4)))


@njit(cache=True, nogil=True)
def _by_direction(values: np.ndarray) -> np.ndarray:
    """The rows Σ1, Σd² and Σd⁴, with a column for the moves down and one for the moves up."""
    sums = np.zeros((3, 2))
    for t in range(len(values) - 1):
        d = values[t + 1] - values[t]
        side = np.uint64(d > 0)
        sums[0, side] += 1
        sums[1, side] += d * d
        sums[2, side] += d**4
    return sums
