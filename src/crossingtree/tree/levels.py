"""The crossing tree of a batch of walks, one level at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numba import njit

from crossingtree.tree.walks import Walks


@dataclass(frozen=True)
class Level:
    """One level of the tree, for every walk of a batch."""

    walks: Walks
    subcrossings: np.ndarray | None  # Z, one for each step of `walks`; level 0 has none
    excursions: np.ndarray  # V, with 1 for up-then-down
    excursion_offsets: np.ndarray


def levels(walks: Walks) -> Iterator[Level]:
    """Levels 0, 1, …, up to and including the first above 0 at which no walk has a complete crossing."""
    yield Level(walks, None, *_excursions(walks.up, walks.offsets))
    while True:
        start, up, offsets, subcrossings = _coarsen(walks.start, walks.up, walks.offsets)
        walks = Walks(start, up, offsets)
        yield Level(walks, subcrossings, *_excursions(up, offsets))
        if len(up) == 0:
            return


def at_parent_hits(values: np.ndarray, child: Level, parent: Level) -> np.ndarray:
    """Given a value for each hit of one walk's level `child`, keep those at the hits of the level above."""
    assert parent.subcrossings is not None
    first = int(child.walks.start[0]) & 1
    if first >= len(values):
        return values[:0]
    return values[_ends(first, parent.subcrossings)]


@njit(cache=True, nogil=True)
def _ends(first: int, subcrossings: np.ndarray) -> np.ndarray:
    ends = np.empty(len(subcrossings) + 1, np.int64)
    ends[0] = first
    for i in range(len(subcrossings)):
        first += subcrossings[i]
        ends[i + 1] = first
    return ends


# The two kernels below write at every pair and advance only when the pair counts: a branch on a
# fair coin would be mispredicted half of the time.


@njit(cache=True, nogil=True)
def _coarsen(
    start: np.ndarray, up: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """From an even point, a pair of like steps completes a crossing and a pair of unlike steps returns."""
    parent_start, parent_offsets = np.empty_like(start), np.zeros_like(offsets)
    parent_up = np.empty(len(up) // 2 + 1, np.uint8)
    subcrossings = np.empty(len(up) // 2 + 1, np.int32)
    n = np.uint64(0)
    for walk in range(len(start)):
        steps, position = up[offsets[walk] : offsets[walk + 1]], start[walk]
        if position & 1 and len(steps):
            position += 2 * np.int64(steps[0]) - 1
            steps = steps[1:]
        parent_start[walk] = position >> 1
        size = 0
        for pair in range(len(steps) // 2):
            unlike = np.int64(steps[2 * pair] ^ steps[2 * pair + 1])
            size += 2
            parent_up[n], subcrossings[n] = steps[2 * pair], size
            n += np.uint64(1 - unlike)
            size &= -unlike
        parent_offsets[walk + 1] = n
    return parent_start, parent_up[:n], parent_offsets, subcrossings[:n]


@njit(cache=True, nogil=True)
def _excursions(up: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs are taken from the level's first step, whether or not that starts a parent crossing."""
    bits, ends = np.empty(len(up) // 2 + 1, np.uint8), np.zeros_like(offsets)
    n = np.uint64(0)
    for walk in range(len(offsets) - 1):
        steps = up[offsets[walk] : offsets[walk + 1]]
        for pair in range(len(steps) // 2):
            bits[n] = steps[2 * pair]
            n += np.uint64(steps[2 * pair] ^ steps[2 * pair + 1])
        ends[walk + 1] = n
    return bits[:n], ends
