"""Runs of values that stand far from their neighbours, as bad ticks do.

A martingale can jump, but seldom straight back. So a run is stray if the series leaps away to it and leaps
back to about where it was. At either end of the series only one leap can be seen, and it must be larger.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crossingtree.series.large_moves import Leaps, find_leaps

# A run of k different values must be this many ordinary moves from its neighbours: times √k within the
# series, since a random walk goes further in a longer time, and times k at an end.
LEAST_WITHIN, LEAST_AT_AN_END = 8, 20
MOST_APART = 1 / 3  # of that distance, between the neighbour before and the one after
LONGEST = 1 / 5  # of the series
# Shares of the squared moves. Suspects with less than the first are too slight to sway a verdict. With more
# than the second they shrink a statistic to a third, and so hide a departure.
LEAST_SHARE, BLINDING = 0.01, 0.9
_HIDING = 0.1  # with a greater share, stray values may hide others, so the search is made again
_ROUNDS = 4
_ALIKE = 0.1  # of the greatest height. Lower runs wait for the next round.
_AROUND = 30  # values on each side, which show the ordinary value and the ordinary move
_MOST_INSIDE = 50  # leaps within one run


class _Run(NamedTuple):
    start: int
    stop: int
    height: float  # the distance of its furthest value from a neighbour


def stray_values(values: np.ndarray, leaps: Leaps) -> np.ndarray:
    """The positions of the stray values, in order."""
    found, rest, least = np.empty(0, int), values, 0.0
    for _ in range(_ROUNDS):
        if leaps.heights @ leaps.heights <= LEAST_SHARE * leaps.total:
            break
        runs = _stray_runs(rest, leaps)
        highest = max((run.height for run in runs), default=0.0)
        # Beside gross errors, the series' own spikes are not named unless they outweigh all that is left.
        enough, least = BLINDING if highest < least else LEAST_SHARE, highest * _ALIKE
        more = np.concatenate([found[:0], *(np.arange(a, b) for a, b, height in runs if height >= least)])
        at_edges = np.isin(leaps.places, more) | np.isin(leaps.places - 1, more)
        if (share := np.sum(leaps.heights[at_edges] ** 2) / leaps.total) <= enough:
            break
        found = np.union1d(found, positions_before_deleting(more, found))
        if share < _HIDING:
            break
        rest = np.delete(values, found)
        leaps = find_leaps(rest, leaps.median)
    return found


def positions_before_deleting(positions: np.ndarray, deleted: np.ndarray) -> np.ndarray:
    """Where in an array the values stood that are at `positions` once the sorted `deleted` are gone."""
    return positions + np.searchsorted(deleted - np.arange(len(deleted)), positions, "right")


def _stray_runs(values: np.ndarray, leaps: Leaps) -> list[_Run]:
    found = list(_candidates(values, leaps.places, leaps.median))
    odd_moves = np.zeros(len(values) + 1, bool)  # by the value to which each leads
    for start, stop, _ in found:
        odd_moves[start : stop + 1] = True
    # In a storm, or where most moves are one tick and some are hundreds, the median move is far too small.
    return [
        _Run(start, stop, np.abs(values[start:stop] - values[start - 1 if start else stop]).max())
        for start, stop, most in found
        if _mean_move(values, start, stop, odd_moves, leaps.median) <= most
    ]


def _candidates(values: np.ndarray, leaps: np.ndarray, median: float) -> Iterator[tuple[int, int, float]]:
    """The start and stop of each run, and the largest ordinary move beside which it would still be stray."""
    n, done = len(values), -1
    edges = np.concatenate([[0], leaps, [n]])
    heights = np.concatenate([[np.inf], np.abs(values[leaps] - values[leaps - 1]), [np.inf]])
    for k, start in enumerate(edges[:-1].tolist()):
        if start <= done:
            continue
        later = slice(k + 1, k + 2 + _MOST_INSIDE)
        stops = edges[later]
        possible = stops - start <= LONGEST * n
        if start > 0:
            apart = np.abs(values[np.minimum(stops, n - 1)] - values[start - 1])
            possible &= (stops == n) | (apart <= MOST_APART * np.minimum(heights[k], heights[later]))
            possible[1:] &= np.minimum.accumulate(apart)[:-1] >= LEAST_WITHIN * median  # not back before
        for stop in stops[possible].tolist():
            if most := _largest_ordinary_move(values, start, stop, median):
                yield start, stop, most
                done = stop
                break


def _largest_ordinary_move(values: np.ndarray, start: int, stop: int, median: float) -> float | None:
    """The largest ordinary move beside which this run would be stray. None if that is below the median."""
    run, neighbours = values[start:stop], [values[i] for i in (start - 1, stop) if 0 <= i < len(values)]
    # The run's ends are tried first, which spares reading most of the long ones.
    for part in (run[:_AROUND], run[-_AROUND:], run):
        distance = min(float(np.abs(part - neighbour).min()) for neighbour in neighbours)
        length = 1 + np.count_nonzero(np.diff(part))
        most = distance / (LEAST_WITHIN * math.sqrt(length) if neighbours[1:] else LEAST_AT_AN_END * length)
        if most < median:
            return None
    # Good values between two bad ones also leap away and back. The majority around them tells which is which.
    reach = len(run) + _AROUND
    usual = np.median(values[max(start - reach, 0) : stop + reach])
    return most if min(abs(usual - neighbour) for neighbour in neighbours) < distance / 2 else None


def _mean_move(values: np.ndarray, start: int, stop: int, odd_moves: np.ndarray, median: float) -> float:
    """The mean size of the non-zero moves around a run that touch no other run."""
    first, last = max(start - _AROUND, 1), min(stop + _AROUND, len(values) - 1)
    sizes = np.abs(np.diff(values[first - 1 : last + 1]))[~odd_moves[first : last + 1]]
    return float(sizes[sizes > 0].mean()) if sizes.any() else median
