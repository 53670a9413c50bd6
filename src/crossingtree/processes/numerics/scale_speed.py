"""A one-dimensional diffusion as an exact chain on δℤ, from its scale function and speed measure.

With S₋ and S₊ the scale of the cells below and above x, the chain goes up with p = S₋/(S₋ + S₊), after a
mean time w = p·∫₊(s(x + δ) − s) dm + (1 − p)·∫₋(s − s(x − δ)) dm.
"""

import math
from abc import abstractmethod
from functools import partial
from typing import ClassVar

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.base import Calibration, Design, Process, Walker
from crossingtree.processes.numerics.chain import Chain
from crossingtree.processes.numerics.quadrature import Cells, Coefficients

BARRIER = 45.0  # the chain ends where the scale has grown by e⁴⁵: no simulated path would get past it
MOST_CELLS = 1_100_000  # on each side


class ChainProcess(Process):
    checks_its_chain: ClassVar[bool] = False  # for a process whose parameters cannot vouch for it

    @property
    @abstractmethod
    def coefficients(self) -> Coefficients: ...

    @property
    @abstractmethod
    def centre(self) -> float:
        """X(0) if that is fixed, else a point from which to look for the stationary law."""

    @property
    def starts_stationary(self) -> bool:
        return True

    def chain(self, delta: float, crossings: int) -> Chain:
        reach = None if self.starts_stationary else crossings + 1
        return build_chain(self.coefficients, delta, self.centre, reach)

    def check(self, design: Design, delta: float | None) -> None:
        super().check(design, delta)
        if delta is not None or self.checks_its_chain:
            self.chain(delta or self.first_guess(design), design.crossings)

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        from scipy.optimize import brentq  # slow to import, and a simulation has no use for it

        def excess(log_delta: float) -> float:
            mean = self.chain(math.exp(log_delta), design.crossings).mean_duration(design.crossings)
            return math.log(min(mean, 1e300) / design.spacing)

        near = math.log(self.first_guess(design))
        direction = -math.copysign(0.2, excess(near))
        for _ in range(150):
            near, far = near + direction, near
            if excess(near) * direction >= 0:
                return Calibration(math.exp(brentq(excess, near, far, xtol=1e-12)), "scale and speed")
        raise InputError("no δ makes that many crossings take that horizon. Give `delta`")

    def first_guess(self, design: Design) -> float:
        """Too small is safe: a δ far above the spread of the process has mean times that overflow."""
        model = self.coefficients
        driftless = abs(float(model.volatility(np.array([self.centre]))[0])) * math.sqrt(design.spacing)
        return min(driftless, self.spread, (model.upper - model.lower) / 8)

    @property
    def spread(self) -> float:
        """About the stationary standard deviation, where that is known."""
        return math.inf

    def walker(self, design: Design, calibration: Calibration) -> Walker:
        return partial(self.chain(calibration.delta, design.crossings).walks, design.crossings)


@np.errstate(over="ignore")
def build_chain(model: Coefficients, delta: float, centre: float, reach: int | None) -> Chain:
    """The chain from X(0) = `centre`, up to `reach` points each way; or, with no reach, stationary.

    On the whole line "stationary" means the chain's own law. With a boundary it means that X(0) has the
    diffusion's stationary law, and the chain begins at the first point hit. Both follow the paper.
    """
    first, last = np.floor(model.lower / delta + 1e-9) + 1, np.ceil(model.upper / delta - 1e-9) - 1
    if last <= first:
        raise InputError(f"δ = {delta:g} leaves fewer than two lattice points between the boundaries")
    anchor = int(np.clip(round(centre / delta), first, last))
    below, above = (_side(model, delta, anchor, end, way, reach) for end, way in ((first, -1), (last, 1)))
    cells = Cells(*np.hstack([below[:, ::-1], above]))
    lowest, highest = anchor - below.shape[1], anchor + above.shape[1]

    slope = np.append(0, np.cumsum(cells.slope))  # log s′ at each point
    scale = cells.scale + slope[:-1]
    bottom = _boundary_speed(model, lowest * delta, model.lower) if lowest == first else -np.inf
    top = _boundary_speed(model, highest * delta, model.upper) - slope[-1] if highest == last else -np.inf

    log_up = np.concatenate([[0], -np.logaddexp(0, np.diff(scale))])
    log_down = np.concatenate([-np.logaddexp(0, -np.diff(scale)), [0]])
    # Next to a boundary S₋ is infinite, and the second term of w tends to S₊·m((boundary, x]).
    upward = np.append(log_up + cells.upward, scale[-1] + top)
    downward = np.append(scale[0] + bottom, log_down + cells.downward)

    stationary = reach is None and math.isinf(model.lower) and math.isinf(model.upper)
    if stationary:
        weight = np.logaddexp(np.append(-scale, -np.inf), np.append(-np.inf, -scale))
    elif reach is None:
        weight = np.logaddexp(np.append(cells.upward - scale, top), np.append(bottom, cells.downward - scale))
    else:
        weight = _first_hit(model, centre, delta * np.arange(lowest, highest + 1))
    start = np.exp(weight - weight.max())
    duration = np.exp(np.logaddexp(upward, downward))
    return Chain(lowest, np.append(np.exp(log_up), 0), duration, start / start.sum(), stationary)


def _side(
    model: Coefficients, delta: float, anchor: int, end: float, way: int, reach: int | None
) -> np.ndarray:
    """The cells on one side of the anchor, outwards, as far as the end, the reach or the barrier."""
    most = int(min(abs(end - anchor), reach or MOST_CELLS))
    parts, done, slope, least = [np.empty((len(Cells._fields), 0))], 0, 0.0, np.inf
    while done < most:
        inner = anchor + way * np.arange(done, min(most, done + min(max(done, 4), 2048)))
        left = delta * (inner if way > 0 else inner - 1)
        cells = Cells(*(part := np.array(model.cells(left, left + delta))))
        outer = slope + way * np.cumsum(cells.slope)
        scale = cells.scale + (outer - cells.slope if way > 0 else outer)
        lowest = np.fmin(least, np.fmin.accumulate(scale))
        usable = np.isfinite(part).all(axis=0)
        for stop in np.flatnonzero(~usable | (scale > lowest + BARRIER))[:1]:
            if not usable[stop]:
                raise InputError(
                    f"between x = {left[stop]:g} and {left[stop] + delta:g} the drift and the volatility "
                    "must be finite, and the volatility not 0. If the process cannot go there, give "
                    "`lower` or `upper`"
                )
            return np.hstack([*parts, part[:, : stop + 1]])
        parts.append(part)
        done, slope, least = done + len(inner), outer[-1], lowest[-1]
    if reach is None and done == MOST_CELLS:
        raise InputError(
            f"no stationary law was found within {MOST_CELLS:,} lattice points of x = {anchor * delta:g}. "
            "Use a `diffusion` with a number for `start`"
        )
    return np.hstack(parts)


@np.errstate(all="ignore")
def _boundary_speed(model: Coefficients, point: float, boundary: float) -> float:
    """log m of the interval from a boundary to a point at which s′ = 1, summed over halvings of it."""
    nearest = max(2.0**-40, 1e-7 * abs(boundary / (point - boundary)))  # or rounding would blur the nodes
    edges = boundary + (point - boundary) * 0.5 ** np.arange(max(int(-math.log2(nearest)), 3))
    cells = model.cells(np.minimum(edges[1:], edges[:-1]), np.maximum(edges[1:], edges[:-1]))
    slope = np.cumsum(cells.slope) - cells.slope if boundary > point else -np.cumsum(cells.slope)
    scale, speed = cells.scale + slope, cells.speed - slope
    # A strong push away from the boundary ends the sum early, before s′ can overflow.
    for stop in np.flatnonzero((scale > scale[0] + BARRIER) & (speed < speed[0] - BARRIER))[:1]:
        return float(np.logaddexp.reduce(speed[: stop + 1]))
    ratio = speed[-1] - speed[-2]
    if not (scale[-1] - scale[-2] > -1e-4 and ratio < -1e-4):
        raise InputError(
            f"the process can reach or linger near its boundary {boundary:g}, where crossings stop. "
            "Only a boundary that pushes it back (an entrance boundary) can be within its reach"
        )
    return float(np.logaddexp.reduce([*speed, speed[-1] + ratio - np.log(-np.expm1(ratio))]))


def _first_hit(model: Coefficients, start: float, points: np.ndarray) -> np.ndarray:
    """Log weights of the first point hit from `start`."""
    weight, nearest = np.full(len(points), -np.inf), np.abs(points - start).argmin()
    if abs(points[nearest] - start) < 1e-9 * (points[1] - points[0]) or not points[0] < start < points[-1]:
        weight[nearest] = 0
        return weight
    above = int(np.searchsorted(points, start))
    cells = model.cells(np.array([points[above - 1], start]), np.array([start, points[above]]))
    weight[above - 1 : above + 1] = cells.scale[1] + cells.slope[0], cells.scale[0]
    return weight
