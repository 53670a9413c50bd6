"""The values that a series was seen to have when its crossings were complete, and what they say of its tree.

Those observations are stopping times, so their values are a martingale if the series is one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crossingtree.series.crossings import SeriesTree
from crossingtree.stats.hurst import Hurst, hurst
from crossingtree.stats.walk import Paths, stops

MOST_MISSED = 3.0  # in units of √N crossings, which is the scale of the tests' own standard errors


class Stopped(NamedTuple):
    paths: Paths  # one, in units of the level's own size
    hurst: Hurst | None  # between this level and the next
    trusted: bool  # whether the paper's tests of this level's walk hold at this sampling


def stopped_levels(values: np.ndarray, tree: SeriesTree) -> Iterator[Stopped]:
    """For each level of the tree. `values` are in lattice units, from the end of the burn-in."""
    values = values - tree.centre
    values = values[stops(values, 1, tree.levels[0].walks.start[0])]
    for level in tree.levels:
        paths, above = Paths.join([values]), stops(values, 2, level.walks.start[0])
        yield Stopped(paths, hurst(values, above), _sees_enough(paths, len(level.walks.up)))
        values = values[above]
        values /= 2


def _sees_enough(paths: Paths, crossings: int) -> bool:
    """A martingale's squared moves add up to the number of crossings that it made, seen or not."""
    squares = paths.sums.squares[0] if paths.moves[0] else 0.0
    return bool(abs(squares - crossings) <= MOST_MISSED * math.sqrt(crossings))
