"""Whether straight lines between grid points miss enough crossings to move a rate.

A path seen on a grid is already some way past a lattice point when it is found to have hit it. With g that
gap and δ the crossing size, it then goes on in the same direction more often, by g/2(δ + g). So the count of
turns in N crossings, which is the most sensitive test, shifts by √N·g/(δ + g) standard errors.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crossingtree.tree.hits import Lattice, find_hits

TOLERATED, ADVISED = 0.5, 0.35  # shifts. A two-sided 5% test of the turns then has sizes of 7.9% and 6.4%.
CERTAIN = 5.0  # standard errors, beyond which every path is rejected
ROUGHEST = 0.03  # bends that shrink as a lower power of the step are noise in the observations

Probe = Callable[[float], list[np.ndarray]]  # some paths, on a grid whose step is multiplied by that


class _Overshoots(NamedTuple):
    """What some paths show at one crossing size."""

    number: int
    persistence: float  # the share of crossings that go on, less the share that turn
    overshoot: float  # the mean distance past the lattice point
    bend: float  # the mean distance from a value to the line between its neighbours, just after a crossing


def refinement(probe: Probe, delta: float, crossings: float, delta_stays: bool) -> float | None:
    """The factor by which the step must shrink for walks of that many crossings, or None if it serves.

    A level at which every path is rejected, with the shift or without, has no rate to move. So the finest
    level that is in doubt decides.
    """
    paths = probe(1)
    size, finest = delta, _measure(paths, delta)
    if finest is None:
        return None
    gap, found = finest.overshoot, finest
    # Normal steps overshoot by about their bend, and heavy-tailed ones by more. So do jumps, but on any grid.
    if gap > 1.15 * finest.bend and abs(_lumpiness(probe(1 / 16)) - _lumpiness(paths)) > 0.1:
        gap = finest.bend
    while True:
        root = math.sqrt(crossings * found.number / finest.number)
        shift, seen = root * gap / (size + gap), root * found.persistence
        if shift <= TOLERATED:
            return None
        if -CERTAIN < seen < CERTAIN + 2 * shift or not (coarser := _measure(paths, 2 * size)):
            break
        size, found = 2 * size, coarser
    near, far = (sum(np.sum(np.diff(x[::stride], 2) ** 2) * stride for x in paths) for stride in (1, 4))
    if far <= near * 16**ROUGHEST:
        return None
    # On a finer grid a calibrated δ grows by the gap, which keeps the mean time of a crossing.
    excess = root * gap / (size if delta_stays else size + gap) / ADVISED
    return excess ** (-1 / math.log(far / near, 16))


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    digits, exponent = f"{value:e}".split("e")
    return float(f"{max(k for k in (1, 2, 5) if k <= float(digits))}e{exponent}")


def _lumpiness(paths: list[np.ndarray]) -> float:
    """The log size of the moves that make up the variance, against that of the mean move."""
    moves = np.abs(np.concatenate([np.diff(x) for x in paths]))
    sizes = moves[moves > 0]
    return float(np.average(np.log(sizes / moves.mean()), weights=sizes**2)) if len(sizes) else math.inf


def _measure(paths: list[np.ndarray], size: float) -> _Overshoots | None:
    columns = []
    for x in paths:
        hits = find_hits(x[:-16], Lattice(size), 100_000)
        steps, at = 2 * hits.up.astype(int) - 1, hits.segment[1:]
        overshoot = np.abs(x[at] - size * (hits.start + np.cumsum(steps)))
        after = at[:, None] + np.arange(0, 16, 2)
        bend = np.abs(x[after + 1] - (x[after] + x[after + 2]) / 2).mean(axis=1)
        columns.append([steps * np.append(0, steps)[:-1], overshoot, bend])
    table = np.hstack(columns)
    return _Overshoots(table.shape[1], *table.mean(axis=1).tolist()) if table.size else None
