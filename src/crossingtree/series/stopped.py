"""The values that a series was seen to have when its crossings were complete, and what they say of its tree.

Those observations are stopping times, so their values are a martingale if the series is one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from crossingtree.series.crossings import SeriesTree
from crossingtree.stats.hurst import Hurst, hurst
from crossingtree.stats.walk import Paths, stops

MOST_BIAS = 1.75  # in standard errors of the number of turns less the number of continuations


class Stopped(NamedTuple):
    paths: Paths  # one, in units of the level's own size
    hurst: Hurst | None  # between this level and the next
    trusted: bool  # whether the paper's tests of this level's walk hold at this sampling


def stopped_levels(values: np.ndarray, tree: SeriesTree) -> Iterator[Stopped]:
    """For each level of the tree. `values` are in lattice units, from the end of the burn-in."""
    values = values[stops(values, 1, tree.levels[0].walks.start[0] + tree.centre)]
    values -= tree.centre
    for level in tree.levels:
        above = stops(values, 2, level.walks.start[0])
        trusted = _bias(values, len(level.walks.up)) <= MOST_BIAS
        yield Stopped(Paths.join([values]), hurst(values, above), trusted)
        values = values[above]
        values /= 2


def _bias(values: np.ndarray, crossings: int) -> float:
    """How far the sampling alone makes the walk's steps continue. It is 0 if every crossing is seen.

    A martingale that is seen a fraction f of a crossing past its last hit goes on rather than back with
    chance about (1 + f)/2, and each further crossing within a step goes on for certain.
    """
    within_steps = crossings - max(len(values) - 1, 0)
    return (_overshoot(values) + within_steps) / math.sqrt(max(crossings, 1))


@njit(cache=True, nogil=True)
def _overshoot(values: np.ndarray) -> float:
    """The sum of the distances by which the moves pass their last lattice points."""
    total = 0.0
    for t in range(1, len(values)):
        onwards = math.copysign(1.0, values[t] - values[t - 1]) * values[t]
        total += onwards - np.floor(onwards)
    return total
