"""Where a power curve reaches a target power, found by simulating further points of it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from crossingtree.stats.rates import Z

# How near the target a curve counts as straight, in probits: 0.45 is 12 points at a power of 80%. It shrinks
# with the standard error, or the bend would put the estimate outside its interval.
WIDEST, NEAR = 0.45, 20.0
MOST_HALVINGS = 20


class TargetPlace(NamedTuple):
    """The swept value at which the power meets the target, and its 95% interval. NaN if it was not found."""

    place: float
    low: float
    high: float


def locate(
    power: Callable[[float], tuple[float, float]], ends: Mapping[float, float], target: float, paths: int
) -> TargetPlace:
    """Find the place on a power curve at which the power is `target`.

    `ends` holds the power at two places, on either side of the target. Powers are fractions of `paths`.
    `power(x)` simulates at the nearest place that it can, and gives that place and its power, or NaN.
    The bracket is halved until both ends are near the target, and two more places are simulated beside the
    estimate. That is where a straight line, fitted to the probits near the target, meets it.
    """
    seen, goal = dict(ends), special.ndtri(target)
    weak, strong = sorted(seen, key=seen.__getitem__)
    straight = min(WIDEST, NEAR / math.sqrt(paths))

    def gap(x: float) -> float:
        return special.ndtri((seen[x] * paths + 0.5) / (paths + 1)) - goal

    def fit() -> TargetPlace:
        near = sorted({weak, strong} | {x for x in seen if abs(gap(x)) <= straight})
        return _meet(np.array(near), np.array([gap(x) for x in near]), goal, paths, min(ends), max(ends))

    near = straight + 2 / math.sqrt(paths)
    for _ in range(MOST_HALVINGS):
        if max(abs(gap(weak)), abs(gap(strong))) <= near:
            break
        x, p = power((weak + strong) / 2)
        if math.isnan(p) or x in seen:  # as between neighbouring whole numbers
            return TargetPlace(math.nan, min(weak, strong), max(weak, strong))
        seen[x] = p
        weak, strong = (weak, x) if p >= target else (x, strong)
    first = fit().place
    for x in (first + (weak - first) / 4, first + (strong - first) / 4):
        x, p = power(x)
        if not math.isnan(p):
            seen[x] = p
    return fit()


def _meet(x: np.ndarray, gaps: np.ndarray, goal: float, paths: int, least: float, most: float) -> TargetPlace:
    """Weighted least squares, and Fieller's interval: the places where the line is within its error of 0."""
    p = special.ndtr(gaps + goal)
    weights = paths * np.exp(-((gaps + goal) ** 2)) / (2 * math.pi * p * (1 - p))
    centre, height = np.average(x, weights=weights), np.average(gaps, weights=weights)
    spread = weights @ (x - centre) ** 2
    slope = weights @ ((x - centre) * gaps) / spread
    # A curve that bends or jumps fits worse than chance would have it, and widens the interval.
    misfit = max(weights @ (gaps - height - slope * (x - centre)) ** 2 / max(len(x) - 2, 1), 1)
    place = float(np.clip(centre - height / slope, least, most)) if slope else float(centre)
    tried = np.linspace(least, most, 20_001)
    error = np.sqrt(misfit * (1 / weights.sum() + (tried - centre) ** 2 / spread))
    inside = np.append(tried[np.abs(height + slope * (tried - centre)) <= Z * error], place)
    return TargetPlace(place, float(inside.min()), float(inside.max()))
