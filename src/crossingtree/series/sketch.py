"""As much of a path and its tree as a picture can show."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crossingtree.series.crossings import SeriesTree

MOST_DRAWN = 700  # crossings at a level; more would merge into a band
STRETCHES = 2000  # finer than the pixels of a printed figure


class Curve(NamedTuple):
    times: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Sketch:
    path: Curve
    burn_in_ends: float
    hits: dict[int, Curve]  # by level, for the levels that are sparse enough
    parents: dict[int, np.ndarray]  # by level, each crossing's number in the level above, or −1


def make_sketch(values: np.ndarray, times: np.ndarray, tree: SeriesTree, delta: float) -> Sketch:
    hits, parents = {}, {}
    for number, level in enumerate(tree.levels[:-1]):
        if len(level.walks.up) > MOST_DRAWN:
            continue
        points = tree.origin + level.walks.positions() * (delta * 2**number)
        hits[number] = Curve(tree.times[number].copy(), points)
        families = tree.levels[number + 1].subcrossings
        assert families is not None
        first = int(level.walks.start[0]) & 1  # a step from an odd point precedes the first parent
        parents[number] = np.full(len(level.walks.up), -1)
        parents[number][first : first + families.sum()] = np.repeat(np.arange(len(families)), families)
    shown = outline(values)
    return Sketch(Curve(times[shown], values[shown]), float(tree.times[0][0]), hits, parents)


def outline(values: np.ndarray) -> np.ndarray:
    """The observations to draw: both ends, and the lowest and the highest of each short stretch."""
    width = -(-len(values) // STRETCHES)
    kept = {0, len(values) - 1}
    for start in range(0, len(values), width):
        stretch = values[start : start + width]
        kept |= {start + int(stretch.argmin()), start + int(stretch.argmax())}
    return np.array(sorted(kept))
