"""The crossing tree of an observed series: the time of every hit, the stopped values, and a sketch."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba import njit

from crossingtree.errors import InputError
from crossingtree.series.analysis_record import Sketch, Trace
from crossingtree.series.observed_values import ObservedValues
from crossingtree.stats.hurst import Hurst, hurst
from crossingtree.stats.trend_bets import stops
from crossingtree.tree.hits import Lattice, count_crossings, find_hits, hit_times, lattice_through
from crossingtree.tree.levels import Level, at_parent_hits, levels
from crossingtree.tree.walks import BURN_IN, Walks, burn

MOST_CROSSINGS = 50_000_000  # or, for a long series, this many to each observation:
MOST_PER_OBSERVATION = 10
_COUNTABLE = 2**31 - 8  # the tree's counts are int32

MOST_BIAS = 1.75  # in standard errors of the number of turns less the number of continuations

MOST_DRAWN = 700  # crossings at a level; more would merge into a band
STRETCHES = 2000  # finer than the pixels of a printed figure


class TooManyCrossingsError(InputError):
    """The tree would not fit in memory. `excess` is its number of crossings over the limit."""

    def __init__(self, count: float, limit: int, delta: float) -> None:
        super().__init__(f"δ = {delta:g} would give {count:,.0f} crossings, above the limit of {limit:,}")
        self.excess = count / limit


@dataclass(frozen=True)
class SeriesTree:
    """The tree after the burn-in. Each list has an entry for each level; the last level has no crossing."""

    levels: list[Level]
    times: list[np.ndarray]  # of each hit
    segments: list[np.ndarray]  # for each hit, the observation at or before which it happens
    origin: float  # the point that the lattices of all levels share
    centre: int  # the same, in units of the lattice that was given


def choose_lattice(observed: ObservedValues, delta: float, origin: str | float) -> Lattice:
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
    values: np.ndarray, times: np.ndarray, lattice: Lattice, burn_in: int = BURN_IN, at_mean: bool = True
) -> SeriesTree:
    """The tree of the values. With `at_mean`, its origin is the lattice point nearest the burn-in's mean."""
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
    walk = burn(whole, burn_in, "mean" if at_mean else 0)
    tree = list(levels(walk))
    when, segments = [hit_times(values, times, lattice, hits)[burn_in:]], [hits.segment[burn_in:]]
    for child, parent in pairwise(tree):
        when.append(at_parent_hits(when[-1], child, parent))
        segments.append(at_parent_hits(segments[-1], child, parent))
    after_burn_in = hits.start + 2 * int(np.count_nonzero(hits.up[:burn_in])) - burn_in
    middle = after_burn_in - int(walk.start[0])
    return SeriesTree(tree, when, segments, lattice.origin + middle * lattice.delta, middle)


def sharing_a_move(segments: np.ndarray) -> tuple[int, int]:
    """How many crossings are completed during a move that completes at least two, and at least four."""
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


@dataclass(frozen=True)
class StoppedLevel:
    """The values observed when one level's crossings were complete.

    Those observations are stopping times, so their values are a martingale if the series is one.
    """

    values: np.ndarray  # in units of the level's crossing size
    hurst: Hurst | None  # between this level and the next
    trusted: bool  # whether the paper's tests of this level's walk hold at this sampling


def stopped_levels(values: np.ndarray, tree: SeriesTree) -> Iterator[StoppedLevel]:
    """The stopped values of each level. `values` are in units of δ, and start where the burn-in ends."""
    values = values[stops(values, 1, tree.levels[0].walks.start[0] + tree.centre)]
    values -= tree.centre
    for level in tree.levels:
        above = stops(values, 2, level.walks.start[0])
        trusted = _bias(values, len(level.walks.up)) <= MOST_BIAS
        yield StoppedLevel(values, hurst(values, above), trusted)
        values = values[above]
        values /= 2


def _bias(values: np.ndarray, crossings: int) -> float:
    """How far the sampling alone makes the walk's steps continue. It is 0 if every crossing is seen.

    A martingale that is seen a fraction f of a crossing past its last hit goes on rather than back with
    chance about (1 + f)/2, and each further crossing within a move goes on for certain.
    """
    within_moves = crossings - max(len(values) - 1, 0)
    return (_overshoot(values) + within_moves) / math.sqrt(max(crossings, 1))


@njit(cache=True, nogil=True)
def _overshoot(values: np.ndarray) -> float:
    """The sum of the distances by which the moves pass their last lattice points."""
    total = 0.0
    for t in range(1, len(values)):
        onwards = math.copysign(1.0, values[t] - values[t - 1]) * values[t]
        total += onwards - np.floor(onwards)
    return total


def make_sketch(values: np.ndarray, times: np.ndarray, tree: SeriesTree, delta: float) -> Sketch:
    """An outline of the series, and the hits of each level that has at most `MOST_DRAWN` crossings."""
    hits, parents = {}, {}
    for number, level in enumerate(tree.levels[:-1]):
        if len(level.walks.up) > MOST_DRAWN:
            continue
        walk = np.append(level.walks.start, 2.0 * level.walks.up - 1).cumsum()  # too short to need a kernel
        points = tree.origin + walk * (delta * 2**number)
        hits[number] = Trace(tree.times[number].copy(), points)
        families = tree.levels[number + 1].subcrossings
        assert families is not None
        first = int(level.walks.start[0]) & 1  # a step from an odd point precedes the first parent
        parents[number] = np.full(len(level.walks.up), -1)
        parents[number][first : first + families.sum()] = np.repeat(np.arange(len(families)), families)
    shown = outline(values)
    return Sketch(Trace(times[shown], values[shown]), float(tree.times[0][0]), hits, parents)


def outline(values: np.ndarray) -> np.ndarray:
    """The observations to draw: both ends, and the lowest and the highest of each short stretch."""
    width = -(-len(values) // STRETCHES)
    whole = len(values) // width * width
    stretches, starts = values[:whole].reshape(-1, width), np.arange(0, whole, width)
    kept = [[0, len(values) - 1], starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    if len(rest := values[whole:]):
        kept.append([whole + rest.argmin(), whole + rest.argmax()])
    places = np.sort(np.concatenate(kept))
    return places[np.diff(places, prepend=-1) > 0]
