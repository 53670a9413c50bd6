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
CLEAR_SLOPE = 4.0  # standard errors


class TargetPlace(NamedTuple):
    """The swept value at which the power meets the target, or NaN, and its 95% interval.

    An end of the interval is infinite if the rates set no bound on that side.
    """

    place: float
    low: float
    high: float


def locate(
    power: Callable[[float], tuple[float, float]],
    ends: Mapping[float, float],
    target: float,
    paths: int,
    listed: Mapping[float, float] | None = None,
) -> TargetPlace:
    """Find the place on a power curve at which the power is `target`.

    `ends` holds the power at two places, on either side of the target, and `listed` that at any others.
    Powers are fractions of `paths`. `power(x)` simulates at the nearest place that it can, and gives that
    place and its power, or NaN.

    The bracket is halved until both ends are near the target, and two more places are simulated beside the
    estimate. That is where a straight line, fitted to the probits near the target, meets it. The rates at
    `ends` have errors too, so the estimate and its interval may lie beyond them.
    """
    seen, goal = {**(listed or {}), **ends}, special.ndtri(target)
    weak, strong = sorted(ends, key=ends.__getitem__)
    straight = min(WIDEST, NEAR / math.sqrt(paths))

    def gap(x: float) -> float:
        return special.ndtri((seen[x] * paths + 0.5) / (paths + 1)) - goal

    def meet(used: set[float], others: list[float]) -> TargetPlace:
        """Fit the places `used`, and as many of the `others` in turn as it takes to show the slope."""
        line = _fit_line({x: gap(x) for x in used}, goal, paths)
        if others and abs(line.slope) < CLEAR_SLOPE * line.slope_error:
            return meet(used | {others[0]}, others[1:])
        return line.meets_zero(min(seen), max(seen))

    def fit() -> TargetPlace:
        """Each end of the interval takes its slope from its own side, since a curve may level off."""
        used = {weak, strong} | {x for x in seen if min(ends) <= x <= max(ends) and abs(gap(x)) <= straight}
        others = sorted(seen.keys() - used, key=lambda x: abs(x - (weak + strong) / 2))
        below, above = [x for x in others if x < weak], [x for x in others if x > weak]
        place, low, high = meet(used, others)
        return TargetPlace(
            place, min(low, meet(used, below or above).low), max(high, meet(used, above or below).high)
        )

    near = straight + 2 / math.sqrt(paths)
    for _ in range(MOST_HALVINGS):
        if max(abs(gap(weak)), abs(gap(strong))) <= near:
            break
        x, p = power((weak + strong) / 2)
        if math.isnan(p) or x in seen:  # as between neighbouring whole numbers
            _, low, high = fit()
            return TargetPlace(math.nan, min(weak, strong, low), max(weak, strong, high))
        seen[x] = p
        weak, strong = (weak, x) if p >= target else (x, strong)
    first = float(np.median([weak, fit().place, strong]))  # only places within the bracket are simulated
    for x in (first + (weak - first) / 4, first + (strong - first) / 4):
        x, p = power(x)
        if not math.isnan(p):
            seen[x] = p
    return fit()


class _ProbitLine(NamedTuple):
    """The line height + slope·(x − centre). The errors of its height and its slope are independent."""

    centre: float
    height: float
    slope: float
    height_error: float
    slope_error: float

    def meets_zero(self, least: float, most: float) -> TargetPlace:
        """The root, with Fieller's interval: the places where the line is within its error of 0.

        The line was fitted between `least` and `most`, and is trusted for as far again on either side.
        """
        start, stop = 2 * least - most, 2 * most - least
        square = self.slope**2 - (Z * self.slope_error) ** 2
        if square <= 0:  # the curve may be flat
            return TargetPlace(self.centre, -math.inf, math.inf)
        middle = self.centre - self.height * self.slope / square
        half = Z * math.sqrt(square * self.height_error**2 + (self.height * self.slope_error) ** 2) / square
        return TargetPlace(
            min(max(self.centre - self.height / self.slope, start), stop),
            min(middle - half, stop) if middle - half >= start else -math.inf,
            max(middle + half, start) if middle + half <= stop else math.inf,
        )


def _fit_line(gaps: Mapping[float, float], goal: float, paths: int) -> _ProbitLine:
    """Weighted least squares. `gaps` has, for each place, the probit of its power less `goal`."""
    x, y = np.array(sorted(gaps.items())).T
    p = special.ndtr(y + goal)
    weights = paths * np.exp(-((y + goal) ** 2)) / (2 * math.pi * p * (1 - p))
    centre, height = np.average(x, weights=weights), np.average(y, weights=weights)
    spread = weights @ (x - centre) ** 2
    slope = weights @ ((x - centre) * y) / spread
    # A curve that bends or jumps fits worse than chance would have it, and widens the interval.
    misfit = max(weights @ (y - height - slope * (x - centre)) ** 2 / max(len(x) - 2, 1), 1)
    errors = np.sqrt(misfit / np.array([weights.sum(), spread]))
    return _ProbitLine(*map(float, (centre, height, slope, *errors)))
