"""The crossing tree of an observed series, with the time of every hit."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba import njit

from crossingtree.errors import InputError
from crossingtree.series.observations import Observations
from crossingtree.tree.hits import Lattice, count_crossings, find_hits, hit_times, lattice_through
from crossingtree.tree.levels import Level, at_parent_hits, levels
from crossingtree.tree.walks import BURN_IN, Walks, burn

MOST_CROSSINGS = 50_000_000  # or, for a long series, this many to each observation:
MOST_PER_OBSERVATION = 10
_COUNTABLE = 2**31 - 8  # the tree's counts are int32


class TooManyCrossingsError(InputError):
    def __init__(self, count: float, limit: int, delta: float) -> None:
        super().__init__(f"δ = {delta:g} would give {count:,.0f} crossings, above the limit of {limit:,}")
        self.excess = count / limit


@dataclass(frozen=True)
class SeriesTree:
    """After the burn-in. Each list has an entry for each level, and the last level has no crossing."""

    levels: list[Level]
    times: list[np.ndarray]  # of each hit
    segments: list[np.ndarray]  # for each hit, the observation at or before which it happens
    origin: float  # the point that the lattices of all levels share
    centre: int  # the same, in units of the lattice that was given


def choose_lattice(observed: Observations, delta: float, origin: str | float) -> Lattice:
    """The lattice through the first value, or through an origin given in the units of p or log p."""
    if origin in ("mean", "first"):
        point = float(observed.values[0])
    else:
        point = (0.0 if origin == "zero" else float(origin)) - observed.offset
    if (lattice := lattice_through(point, delta, observed.magnitude)) is None:
        raise InputError(
            f"δ = {delta:g} is within the rounding error of the values or the origin; "
            "give a larger --delta or a nearer --origin"
        )
    return lattice


def build_tree(
    values: np.ndarray, times: np.ndarray, lattice: Lattice, burn_in: int = BURN_IN, centre: bool = True
) -> SeriesTree:
    """With `centre`, the levels' origin is the lattice point nearest to the mean of the burn-in."""
    count = count_crossings(values, lattice)
    limit = min(max(MOST_CROSSINGS, MOST_PER_OBSERVATION * len(values)), _COUNTABLE)
    if count > limit:
        raise TooManyCrossingsError(count, limit, lattice.delta)
    if count <= burn_in:
        raise InputError(
            f"the series is too short: it makes {count:,.0f} crossings of size δ = {lattice.delta:g}, and "
            f"the burn-in takes {burn_in:,}; use more data, or a smaller --delta or --burn-in"
        )
    hits = find_hits(values, lattice, int(count))
    whole = Walks(np.array([hits.start]), hits.up, np.array([0, len(hits.up)]))
    walk = burn(whole, burn_in, "mean" if centre else 0)
    tree = list(levels(walk))
    when, segments = [hit_times(values, times, lattice, hits)[burn_in:]], [hits.segment[burn_in:]]
    for child, parent in pairwise(tree):
        when.append(at_parent_hits(when[-1], child, parent))
        segments.append(at_parent_hits(segments[-1], child, parent))
    after_burn_in = hits.start + 2 * int(np.count_nonzero(hits.up[:burn_in])) - burn_in
    middle = after_burn_in - int(walk.start[0])
    return SeriesTree(tree, when, segments, lattice.origin + middle * lattice.delta, middle)


def sharing_a_step(segments: np.ndarray) -> tuple[int, int]:
    """How many crossings end two or more, and four or more, to one step between observations."""
    return _in_long_runs(segments[1:])  # the first hit ends no crossing


@njit(cache=True, nogil=True)
def _in_long_runs(segments: np.ndarray) -> tuple[int, int]:
    twos = fours = length = 0
    previous = -1
    for segment in segments:
        length = length * (segment == previous) + 1
        twos += (length >= 2) + (length == 2)  # on reaching the length, count the run's earlier members too
        fours += (length >= 4) + 3 * (length == 4)
        previous = segment
    return twos, fours
