"""Crossings of a path that moves as a Brownian motion between its grid points.

Straight lines between the points would miss the crossings that happen and turn back within a step. That
makes a martingale look persistent, by enough to spoil the size of a test even on a fine grid.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from crossingtree.tree.hits import Hits

FINEST = 0.03  # the largest variance of a piece, in δ². Two hits in one then have a chance below 1e-7.


@dataclass(frozen=True)
class BridgedPath:
    """In step i the path diffuses with `variances[i]`, then jumps by `jumps[i]` to `values[i + 1]`."""

    values: np.ndarray
    variances: np.ndarray
    jumps: np.ndarray
    rng: np.random.Generator

    def hits(self, delta: float, limit: int) -> Hits:
        return Hits(0, *_hits(self.values, self.variances, self.jumps, delta, limit, self.rng))


@njit(cache=True)
def _touches(gap_before: float, gap_after: float, variance: float, rng: np.random.Generator) -> bool:
    """Whether a bridge reaches a point that lies those distances beyond its two ends."""
    exponent = 2 * gap_before * gap_after
    return gap_after <= 0 or (exponent < 30 * variance and exponent < variance * rng.standard_exponential())


@njit(cache=True)
def _hits(
    values: np.ndarray,
    variances: np.ndarray,
    jumps: np.ndarray,
    delta: float,
    limit: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    up, segment = np.empty(limit, np.uint8), np.zeros(limit + 1, np.int32)
    n, position, x = 0, 0, 0.0
    for i in range(len(variances)):
        end = (values[i + 1] - jumps[i]) / delta
        pieces = int(min(variances[i] / delta**2 / FINEST, 1e15)) + 1
        variance = variances[i] / delta**2 / pieces
        for left in range(pieces, -1, -1):  # the last piece, with none left, is the jump
            if left > 0:
                y = x + (end - x) / left + math.sqrt(variance * (1 - 1 / left)) * rng.standard_normal()
                rises = _touches(position + 1 - x, position + 1 - y, variance, rng)
                falls = not rises and _touches(x - position + 1, y - position + 1, variance, rng)
            else:
                y, rises, falls = values[i + 1] / delta, False, False
            while rises or falls or abs(y - position) >= 1:
                rises = rises or (not falls and y > position)
                up[n], segment[n + 1] = rises, i + 1
                n, position = n + 1, position + (1 if rises else -1)
                if n == limit:
                    return up, segment
                rises = falls = False
            x = y
    return up[:n].copy(), segment[: n + 1]
