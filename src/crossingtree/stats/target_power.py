"""Where a power curve reaches a target power, found by simulating further points of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from crossingtree.stats.rates import Z

# A curve counts as smooth within this many probits of the target: 0.45 is 12 points at a power of 80%. With
# many paths that shrinks to NEAR/√paths, or a slight misfit would put the estimate outside its interval.
WIDEST, NEAR = 0.45, 20.0
MOST_HALVINGS, FURTHER_PLACES = 20, 4
CLEAR = 2.3  # standard errors from the target, for a rate to bound the place by itself: 1% by chance
MISFIT = 0.05  # the significance at which a parabola is found not to fit
BEYOND = 0.5  # how far it is trusted beyond the places fitted, as a share of their range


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

    The bracket is halved until both ends are near the target, and the widest gaps there are filled. The
    estimate is where a parabola, fitted to the probits, meets the target. If the curve levels off or jumps,
    so that none fits, the interval runs between the nearest places whose rates are clearly on either side.
    """
    curve = _Curve({**(listed or {}), **ends}, sorted(ends), target, paths)

    def simulate_between(a: float, b: float) -> float | None:
        x, p = power((a + b) / 2)
        if math.isnan(p) or x in curve.rates:  # as between neighbouring whole numbers
            return None
        curve.rates[x] = p
        return x

    def estimate() -> TargetPlace:
        for _ in range(FURTHER_PLACES):
            for a, b in curve.gaps():
                if simulate_between(a, b) is not None:
                    break
        return curve.by_parabola() or curve.by_order()

    weak, strong = sorted(ends, key=ends.__getitem__)
    for _ in range(MOST_HALVINGS):
        if curve.is_near(weak) and curve.is_near(strong):
            break
        if (x := simulate_between(weak, strong)) is None:
            _, low, high = estimate()
            return TargetPlace(math.nan, min(weak, strong, low), max(weak, strong, high))
        weak, strong = (weak, x) if curve.rates[x] >= target else (x, strong)
    return estimate()


@dataclass
class _Curve:
    """The fractions rejected so far along a power curve, which passes the target between `ends`."""

    rates: dict[float, float]
    ends: list[float]
    target: float
    paths: int

    @property
    def sign(self) -> int:
        """1 if the curve rises, and -1 if it falls."""
        return 1 if self.rates[self.ends[0]] < self.rates[self.ends[1]] else -1

    def probit(self, x: float) -> float:
        return special.ndtri((self.rates[x] * self.paths + 0.5) / (self.paths + 1))

    def is_near(self, x: float) -> bool:
        noise = 2 / math.sqrt(self.paths)  # about one and a half standard errors of a probit
        reach = min(WIDEST, NEAR / math.sqrt(self.paths)) + noise
        return abs(self.probit(x) - special.ndtri(self.target)) <= reach

    def bounds(self) -> tuple[float, float]:
        """The nearest places whose rates are clearly on either side of the target, or infinities."""
        error = math.sqrt(self.target * (1 - self.target) / self.paths)
        z = {x: self.sign * (p - self.target) / error for x, p in self.rates.items()}
        low = max((x for x in z if x < self.ends[1] and z[x] < -CLEAR), default=-math.inf)
        high = min((x for x in z if x > max(low, self.ends[0]) and z[x] > CLEAR), default=math.inf)
        return low, high

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The places that are within the bounds or near the target, in order, and their probits."""
        (low, high), (first, last) = self.bounds(), self.ends
        x = sorted(x for x in self.rates if low <= x <= high or (first <= x <= last and self.is_near(x)))
        return np.array(x), np.array([self.probit(place) for place in x])

    def gaps(self) -> list[tuple[float, float]]:
        """The neighbours among those points, the furthest apart in place and in power first."""
        x, y = self.points()
        lengths = np.hypot(np.diff(x) / np.ptp(x), np.diff(y) / (np.ptp(y) or 1))
        return [(float(x[i]), float(x[i + 1])) for i in np.argsort(-lengths, kind="stable")]

    def by_parabola(self) -> TargetPlace | None:
        """Where a parabola is within its error of the target. None if it does not fit, or if it turns."""
        x, y = self.points()
        spare = len(x) - 3
        if spare < 0:
            return None
        u, p = (x - x[0]) / np.ptp(x), special.ndtr(y)
        weights = self.paths * np.exp(-(y**2)) / (2 * math.pi * p * (1 - p))
        terms, covariance = np.polyfit(u, y, 2, w=np.sqrt(weights), cov="unscaled")
        misfit = weights @ (y - np.polyval(terms, u)) ** 2
        slopes = self.sign * np.polyval(np.polyder(terms), [0, 1])
        if (spare and special.chdtrc(spare, misfit) < MISFIT) or slopes.min() <= 0:
            return None
        grid = np.linspace(-BEYOND, 1 + BEYOND, 8001)
        basis, places = np.vander(grid, 3), x[0] + grid * np.ptp(x)
        excess = self.sign * (basis @ terms - special.ndtri(self.target))
        error = np.sqrt(((basis @ covariance) * basis).sum(axis=1) * max(misfit / max(spare, 1), 1))
        low, high = self.bounds()
        place = np.interp(0, np.maximum.accumulate(excess), places)
        before, after = places[excess < -Z * error], places[excess > Z * error]
        return TargetPlace(
            float(place),
            float(max(before[before < place], default=min(low, place))),
            float(min(after[after > place], default=max(high, place))),
        )

    def by_order(self) -> TargetPlace:
        """What follows if the curve only rises, or only falls, whatever its shape."""
        (x, y), (low, high) = self.points(), self.bounds()
        rising = optimize.isotonic_regression(self.sign * y).x
        place = np.interp(self.sign * special.ndtri(self.target), rising, x)
        return TargetPlace(float(np.clip(place, low, high)), low, high)
