"""Integrals of a diffusion's scale function s and speed measure m over intervals, as logarithms.

For dX = b dt + σ dW, log s′ = −∫2b/σ² and m(dy) = 2 dy/(σ²s′). Both can span hundreds of orders of
magnitude, so each interval is cut into panels on which s′ varies little, and panels are summed in logs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from crossingtree.processes.numerics.coefficients import NEAREST, Coefficients, unusable

NODES, WEIGHTS = legendre.leggauss(16)
# Values at the nodes, times this matrix, give the integrals from −1 up to each node.
UP_TO = legendre.legval(NODES, legendre.legint(np.linalg.inv(legendre.legvander(NODES, 15)), lbnd=-1))
_FROM = WEIGHTS[:, None] - UP_TO
_MOST_PANELS = 256
_STEEP = 3000.0  # a change in log s′ that those panels cannot follow
BARRIER = 45.0  # where the scale has grown by e⁴⁵, no simulated path would get past


class Cells(NamedTuple):
    """The logarithms of five integrals over each interval [l, r], taking s′(l) = 1."""

    slope: np.ndarray  # s′(r)
    scale: np.ndarray  # s(r) − s(l)
    speed: np.ndarray  # m([l, r])
    upward: np.ndarray  # ∫(s(r) − s(y)) m(dy)
    downward: np.ndarray  # ∫(s(y) − s(l)) m(dy)


@np.errstate(all="ignore")
def integrate(model: Coefficients, left: np.ndarray, right: np.ndarray) -> Cells:
    """The integrals over each interval: NaN where a coefficient is not finite, or the volatility is 0."""
    found, count = np.array(_summed(model, left, right, 1)), 1
    steep = np.abs(found[0]) > _STEEP
    found[:, steep] = _swept(model, left[steep], right[steep])
    (unsettled,) = np.nonzero(~(steep & np.isfinite(found).all(axis=0)))
    while len(unsettled) and count < _MOST_PANELS:
        count *= 2
        finer = np.array(_summed(model, left[unsettled], right[unsettled], count))
        change = np.abs(finer - found[:, unsettled]).max(axis=0)
        found[:, unsettled] = finer
        # A jump in a coefficient settles slowly, and a divergent integral never does.
        unsettled = unsettled[~(change < (1e-8 if count < _MOST_PANELS else 0.01))]
    found[:, unsettled] = _swept(model, left[unsettled], right[unsettled])
    found[:, ~(np.sign(model.volatility(left)) * model.volatility(right) > 0)] = np.nan
    return Cells(*found)


@np.errstate(all="ignore")
def integrate_to_boundary(model: Coefficients, point: float, boundary: float) -> Cells:
    """The interval between a point and a boundary, with s′ = 1 at the point, as a sum over its halvings.

    Which of these integrals are finite is for the caller to know.
    """
    nearest = max(2.0**-40, NEAREST * abs(boundary / (point - boundary)))
    edges = boundary + (point - boundary) * 0.5 ** np.arange(max(int(-math.log2(nearest)), 3))
    cells = integrate(model, np.minimum(edges[1:], edges[:-1]), np.maximum(edges[1:], edges[:-1]))
    slope = np.cumsum(cells.slope) - cells.slope if boundary > point else -np.cumsum(cells.slope)
    scale, speed = cells.scale + slope, cells.speed - slope
    # A strong push either way ends the sums early, before s′ can overflow.
    ended = np.minimum(scale - scale[0], speed - speed[0]) < -BARRIER
    ended &= np.maximum(scale - scale[0], speed - speed[0]) > BARRIER
    count = int(ended.argmax()) + 1 if ended.any() else len(ended)
    if np.isnan(scale[:count]).any():
        raise unusable(f"between x = {point:g} and {boundary:g}")

    def series(logs: np.ndarray) -> np.ndarray:
        """The terms, and then the sum of those that would follow in geometric progression."""
        ratio = logs[-1] - logs[-2]
        rest = logs[-1] + ratio - np.log(-np.expm1(ratio)) if ratio < 0 else np.inf
        return logs if ended.any() else np.append(logs, rest)

    scales, speed = series(scale[:count]), speed[:count]
    nearer = np.append(np.logaddexp.accumulate(scales[::-1])[::-1], -np.inf)[1 : count + 1]
    farther = np.append(-np.inf, np.logaddexp.accumulate(scales))[:count]
    above, below = (nearer, farther) if boundary > point else (farther, nearer)
    upward = np.logaddexp(cells.upward[:count], speed + above)
    downward = np.logaddexp(cells.downward[:count], speed + below)
    terms = scales, series(speed), series(upward), series(downward)
    return Cells(np.zeros(1), *(np.logaddexp.reduce(logs, keepdims=True) for logs in terms))


def _swept(model: Coefficients, left: np.ndarray, right: np.ndarray) -> Cells:
    """Laplace's method, for intervals where the drift swamps the noise throughout. NaN for any other."""
    half = (right - left) / 2
    x = np.column_stack([left, left[:, None] + half[:, None] * (1 + NODES), right])
    drift = model.drift(x)
    gradient = -2 * drift / model.volatility(x) ** 2
    slope = half * (gradient[:, 1:-1] @ WEIGHTS)
    slope[~((gradient * (half * np.sign(slope))[:, None]).min(axis=1) > 100)] = np.nan
    rises = slope < 0
    scale = np.where(rises, -np.log(-gradient[:, 0]), slope - np.log(gradient[:, -1]))
    speed = np.where(rises, -slope - np.log(drift[:, -1]), -np.log(-drift[:, 0]))
    along, against = np.log(half * (np.abs(1 / drift[:, 1:-1]) @ WEIGHTS)), scale + speed
    return Cells(slope, scale, speed, np.where(rises, along, against), np.where(rises, against, along))


def _summed(model: Coefficients, left: np.ndarray, right: np.ndarray, count: int) -> Cells:
    edges = _edges(model, left, right, count)
    panels = _panels(model, edges[:, :-1], edges[:, 1:])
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


def _panels(model: Coefficients, left: np.ndarray, right: np.ndarray) -> Cells:
    """One Gauss–Legendre rule for each interval."""
    half = (right - left)[..., None] / 2
    x = left[..., None] + half * (1 + NODES)
    density = 2 * half / model.volatility(x) ** 2
    gradient = -model.drift(x) * density
    derivative = np.exp(gradient @ UP_TO)
    scale, speed = half * derivative, density / derivative
    return Cells(
        gradient @ WEIGHTS,
        np.log(scale @ WEIGHTS),
        np.log(speed @ WEIGHTS),
        np.log((scale @ _FROM * speed) @ WEIGHTS),
        np.log((scale @ UP_TO * speed) @ WEIGHTS),
    )


def _edges(model: Coefficients, left: np.ndarray, right: np.ndarray, count: int) -> np.ndarray:
    """Panels shrink geometrically towards a boundary, where the coefficients may be singular."""
    boundary = np.where(left - model.lower < model.upper - right, model.lower, model.upper)
    near = np.minimum(left - model.lower, model.upper - right) < right - left
    edges = np.linspace(left, right, count + 1, axis=1)
    origin = boundary[near]
    edges[near] = origin[:, None] + np.geomspace(left[near] - origin, right[near] - origin, count + 1).T
    return edges
