"""Runs of values that stand far from their neighbours, as bad ticks do.

A martingale can jump, but seldom straight back. So a run is stray if the series leaps away to it and leaps
back to about where it was. At either end of the series only one leap can be seen, and it must be larger.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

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
_LOWEST = 0.1  # of the greatest height. Lower runs wait for the next round.
_AROUND = 30  # values on each side, which show the ordinary value and the ordinary move
_MOST_INSIDE = 50  # leaps within one run


class _Run(NamedTuple):
    start: int
    stop: int
    height: float  # the distance of its furthest value from a neighbour


def stray_values(values: np.ndarray, leaps: Leaps) -> np.ndarray:
    """The positions of the stray values, in order."""
    found, rest, cutoff = np.empty(0, int), values, 0.0
    for _ in range(_ROUNDS):
        if leaps.heights @ leaps.heights <= LEAST_SHARE * leaps.total:
            break
        runs = _stray_runs(rest, leaps)
        if not runs:
            break
        highest = max(run.height for run in runs)
        # Beside gross errors, the series' own spikes are not named unless they outweigh all that is left.
        enough = BLINDING if highest < cutoff else LEAST_SHARE
        cutoff = highest * _LOWEST
        more = np.concatenate([np.arange(start, stop) for start, stop, height in runs if height >= cutoff])
        at_edges = np.isin(leaps.places, more) | np.isin(leaps.places - 1, more)
        if (share := np.sum(leaps.heights[at_edges] ** 2) / leaps.total) <= enough:
            break
        found = np.union1d(found, positions_before_deleting(more, found))
        if share < _HIDING:
            break
        rest = np.delete(values, found)
        rest.flags.writeable = False  # as `values` are, or numba would compile the search again
        leaps = find_leaps(rest, leaps.median)
    return found


def positions_before_deleting(positions: np.ndarray, deleted: np.ndarray) -> np.ndarray:
    """Where in an array the values stood that are at `positions` once the sorted `deleted` are gone."""
    return positions + np.searchsorted(deleted - np.arange(len(deleted)), positions, "right")


def _stray_runs(values: np.ndarray, leaps: Leaps) -> list[_Run]:
    found = _candidates(values, leaps.places, leaps.median)
    odd_moves = np.zeros(len(values) + 1, bool)  # by the value to which each leads
    for start, stop, _ in found:
        odd_moves[start : stop + 1] = True
    # In a storm, or where most moves are one tick and some are hundreds, the median move is far too small.
    return [
        _Run(start, stop, np.abs(values[start:stop] - values[start - 1 if start else stop]).max())
        for start, stop, most in found
        if _mean_move(values, start, stop, odd_moves, leaps.median) <= most
    ]


@njit(cache=True, nogil=True)
def _candidates(values: np.ndarray, leaps: np.ndarray, median: float) -> list[tuple[int, int, float]]:
    """The start and stop of each run, and the largest ordinary move beside which it would still be stray."""
    n, done = len(values), -1
    found = []
    for k in range(len(leaps) + 1):
        start = leaps[k - 1] if k else 0
        if start <= done:
            continue
        for j in range(k, min(k + _MOST_INSIDE + 1, len(leaps) + 1)):
            stop = leaps[j] if j < len(leaps) else n
            if stop - start > LONGEST * n:
                break
            apart = height = np.inf  # at an end of the series, with only one neighbour
            if start > 0 and stop < n:
                apart = abs(values[stop] - values[start - 1])
                height = min(abs(values[start] - values[start - 1]), abs(values[stop] - values[stop - 1]))
            comes_back = apart <= MOST_APART * height
            most = _largest_ordinary_move(values, start, stop, median) if comes_back else 0.0
            if most > 0:
                found.append((start, stop, most))
                done = stop
                break
            if apart < LEAST_WITHIN * median:  # the series is back, so no longer run is stray
                break
    return found


@njit(cache=True, nogil=True)
def _largest_ordinary_move(values: np.ndarray, start: int, stop: int, median: float) -> float:
    """The largest ordinary move beside which this run would be stray. 0 if that is below the median."""
    is_within = start > 0 and stop < len(values)
    before = values[start - 1 if start else stop]
    after = values[stop] if is_within else before
    distance, most, length = np.inf, 0.0, 0
    for i in range(start, stop):
        distance = min(distance, abs(values[i] - before), abs(values[i] - after))
        length += i == start or values[i] != values[i - 1]
        most = distance / (LEAST_WITHIN * math.sqrt(length) if is_within else LEAST_AT_AN_END * length)
        if most < median:
            return 0.0
    # Good values between two bad ones also leap away and back. The majority around them tells which is which.
    reach = stop - start + _AROUND
    around = values[max(start - reach, 0) : stop + reach]
    is_odd = _is_median_near(around, before, distance / 2) or _is_median_near(around, after, distance / 2)
    return most if is_odd else 0.0


@njit(cache=True, nogil=True)
def _is_median_near(values: np.ndarray, point: float, reach: float) -> bool:
    """Whether the middle value, or both middle values, are within `reach` of the point."""
    below = above = 0
    for value in values:
        below += value <= point - reach
        above += value >= point + reach
    return 2 * max(below, above) < len(values)


def _mean_move(values: np.ndarray, start: int, stop: int, odd_moves: np.ndarray, median: float) -> float:
    """The mean size of the non-zero moves around a run that touch no other run."""
    first, last = max(start - _AROUND, 1), min(stop + _AROUND, len(values) - 1)
    sizes = np.abs(np.diff(values[first - 1 : last + 1]))[~odd_moves[first : last + 1]]
    return float(sizes[sizes > 0].mean()) if sizes.any() else median
