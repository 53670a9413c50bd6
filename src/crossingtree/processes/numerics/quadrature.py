"""Integrals of a diffusion's scale function s and speed measure m over intervals, as logarithms.

For dX = b dt + σ dW, log s′ = −∫2b/σ² and m(dy) = 2 dy/(σ²s′). Both can span hundreds of orders of
magnitude, so each interval is cut into panels on which s′ varies little, and panels are summed in logs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

Function = Callable[[np.ndarray], np.ndarray]

_NODES, _WEIGHTS = legendre.leggauss(16)
# Values at the nodes, times this matrix, give the integrals from −1 up to each node.
_UP_TO = legendre.legval(_NODES, legendre.legint(np.linalg.inv(legendre.legvander(_NODES, 15)), lbnd=-1))
_FROM = _WEIGHTS[:, None] - _UP_TO
_MOST_PANELS = 256


class Cells(NamedTuple):
    """Logarithms, for each interval [l, r], with s′(l) = 1."""

    slope: np.ndarray  # s′(r)
    scale: np.ndarray  # s(r) − s(l)
    speed: np.ndarray  # m([l, r])
    upward: np.ndarray  # ∫(s(r) − s(y)) m(dy)
    downward: np.ndarray  # ∫(s(y) − s(l)) m(dy)


@dataclass(frozen=True)
class Coefficients:
    """A diffusion on the open interval (lower, upper)."""

    drift: Function
    volatility: Function
    lower: float = -np.inf
    upper: float = np.inf

    @np.errstate(all="ignore")
    def cells(self, left: np.ndarray, right: np.ndarray) -> Cells:
        """NaN marks an interval on which the coefficients are not finite, or the volatility reaches 0."""
        found, unsettled, count = np.array(self._summed(left, right, 1)), np.arange(len(left)), 1
        while len(unsettled) and count < _MOST_PANELS:
            count *= 2
            finer = np.array(self._summed(left[unsettled], right[unsettled], count))
            change = np.abs(finer - found[:, unsettled]).max(axis=0)
            found[:, unsettled] = finer
            # A jump in a coefficient settles slowly, and a divergent integral never does.
            unsettled = unsettled[~(change < (1e-8 if count < _MOST_PANELS else 0.01))]
        found[:, unsettled] = np.nan
        found[:, ~(np.sign(self.volatility(left)) * self.volatility(right) > 0)] = np.nan
        return Cells(*found)

    def _summed(self, left: np.ndarray, right: np.ndarray, count: int) -> Cells:
        edges = self._edges(left, right, count)
        panels = self._panels(edges[:, :-1], edges[:, 1:])
        slope = np.cumsum(panels.slope, axis=1) - panels.slope
        scale, speed = panels.scale + slope, panels.speed - slope
        before = np.logaddexp.accumulate(scale, axis=1)
        after = np.logaddexp.accumulate(scale[:, ::-1], axis=1)[:, ::-1]
        return Cells(
            panels.slope.sum(axis=1),
            before[:, -1],
            np.logaddexp.reduce(speed, axis=1),
            np.logaddexp.reduce(np.hstack([panels.upward, speed[:, :-1] + after[:, 1:]]), axis=1),
            np.logaddexp.reduce(np.hstack([panels.downward, speed[:, 1:] + before[:, :-1]]), axis=1),
        )

    def _panels(self, left: np.ndarray, right: np.ndarray) -> Cells:
        """One Gauss–Legendre rule for each interval."""
        half = (right - left)[..., None] / 2
        x = left[..., None] + half * (1 + _NODES)
        density = 2 * half / self.volatility(x) ** 2
        gradient = -self.drift(x) * density
        derivative = np.exp(gradient @ _UP_TO)
        scale, speed = half * derivative, density / derivative
        return Cells(
            gradient @ _WEIGHTS,
            np.log(scale @ _WEIGHTS),
            np.log(speed @ _WEIGHTS),
            np.log((scale @ _FROM * speed) @ _WEIGHTS),
            np.log((scale @ _UP_TO * speed) @ _WEIGHTS),
        )

    def _edges(self, left: np.ndarray, right: np.ndarray, count: int) -> np.ndarray:
        """Panels shrink geometrically towards a boundary, where the coefficients may be singular."""
        boundary = np.where(left - self.lower < self.upper - right, self.lower, self.upper)
        near = np.minimum(left - self.lower, self.upper - right) < right - left
        edges = np.linspace(left, right, count + 1, axis=1)
        origin = boundary[near]
        edges[near] = origin[:, None] + np.geomspace(left[near] - origin, right[near] - origin, count + 1).T
        return edges
