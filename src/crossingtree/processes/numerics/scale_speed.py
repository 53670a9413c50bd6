"""A one-dimensional diffusion as an exact chain on δℤ, from its scale function and speed measure.

With S₋ and S₊ the scale of the cells below and above x, the chain goes up with p = S₋/(S₋ + S₊), after a
mean time w = p·∫₊(s(x + δ) − s) dm + (1 − p)·∫₋(s − s(x − δ)) dm.
"""

from typing import NamedTuple

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.numerics.chain import Chain
from crossingtree.processes.numerics.coefficients import SLACK, Coefficients, unusable
from crossingtree.processes.numerics.quadrature import BARRIER, Cells, integrate, integrate_to_boundary

ON_LATTICE = 1e-9  # in lattice units


class Stretch(NamedTuple):
    """A run of lattice points, with the arrays of a `Chain` and two laws, as logarithms of weights."""

    points: np.ndarray
    up_probability: np.ndarray
    duration: np.ndarray
    stops: np.ndarray
    unseen: np.ndarray
    own_law: np.ndarray  # the chain's stationary law
    first_hit: np.ndarray  # the first point hit, if X(0) has the diffusion's stationary law

    def chain(self, weight: np.ndarray, stationary: bool = False) -> Chain:
        start = np.exp(weight - weight.max())
        start /= start.sum()
        return Chain(
            self.points, self.up_probability, self.duration, start, self.stops, self.unseen, stationary
        )


class _End(NamedTuple):
    """What lies beyond the outermost point."""

    cell: np.ndarray = np.empty(
        (len(Cells._fields), 0)
    )  # up to the boundary, if that is a state of the chain
    speed: float = -np.inf  # else log m of what is left, with s′ = 1 at the point
    stops: bool = False
    unseen: bool = False


def inner_points(model: Coefficients, delta: float) -> tuple[float, float]:
    """The first and the last lattice point between the boundaries."""
    return np.floor(model.lower / delta + ON_LATTICE) + 1, np.ceil(model.upper / delta - ON_LATTICE) - 1


@np.errstate(over="ignore", invalid="ignore")
def stretch(model: Coefficients, delta: float, centre: float, reach: int) -> Stretch:
    """The points around `centre`, each way as far as the reach, a boundary or a barrier."""
    first, last = inner_points(model, delta)
    if last <= first:
        raise InputError(f"δ = {delta:g} leaves fewer than two lattice points between the boundaries")
    if abs(centre) > 1e12 * delta:
        raise InputError(f"at x = {centre:g}, crossings of δ = {delta:g} are lost in rounding")
    anchor = int(np.clip(round(centre / delta), first, last))
    below = _side(model, delta, anchor, -1, int(min(anchor - first, reach)))
    above = _side(model, delta, anchor, 1, int(min(last - anchor, reach)))
    lowest, highest = anchor - below.shape[1], anchor + above.shape[1]
    bottom = _end(model, lowest * delta, model.lower, delta) if lowest == first else _End()
    top = _end(model, highest * delta, model.upper, delta) if highest == last else _End()
    cells = Cells(*np.hstack([bottom.cell, below[:, ::-1], above, top.cell]))
    points = np.arange(lowest - bottom.cell.shape[1], highest + top.cell.shape[1] + 1)

    slope = np.append(0, np.cumsum(cells.slope))  # log s′ at each point
    scale, top_speed = cells.scale + slope[:-1], top.speed - slope[-1]
    log_up = np.concatenate([[0], -np.logaddexp(0, np.diff(scale))])
    log_down = np.concatenate([-np.logaddexp(0, -np.diff(scale)), [0]])
    # Next to a boundary that turns it back, S₋ is infinite and the second term of w is S₊·m((boundary, x]).
    upward = np.append(log_up + cells.upward, scale[-1] + top_speed)
    downward = np.append(scale[0] + bottom.speed, log_down + cells.downward)
    duration = np.exp(np.logaddexp(upward, downward))
    stops, unseen = np.zeros((2, len(points)), bool)
    for end, outermost, inner in ((bottom, 0, 1), (top, -1, -2)):
        stops[outermost], unseen[outermost] = end.stops, end.unseen
        if end.stops or end.speed == np.inf:
            duration[inner if end.stops else outermost] = np.nan

    own_law = np.logaddexp(np.append(-scale, -np.inf), np.append(-np.inf, -scale))
    hit = np.logaddexp(
        np.append(cells.upward - scale, top_speed), np.append(bottom.speed, cells.downward - scale)
    )
    return Stretch(points, np.append(np.exp(log_up), 0), duration, stops, unseen, own_law, hit)


def _side(model: Coefficients, delta: float, anchor: int, way: int, most: int) -> np.ndarray:
    """The cells on one side of the anchor, outwards, as far as the barrier if there is one."""
    parts, done, slope, least = [np.empty((len(Cells._fields), 0))], 0, 0.0, np.inf
    while done < most:
        inner = anchor + way * np.arange(done, min(most, done + min(max(done, 4), 2048)))
        left = delta * (inner if way > 0 else inner - 1)
        cells = Cells(*(part := np.array(integrate(model, left, left + delta))))
        outer = slope + way * np.cumsum(cells.slope)
        scale = cells.scale + (outer - cells.slope if way > 0 else outer)
        lowest = np.fmin(least, np.fmin.accumulate(scale))
        usable = np.isfinite(part).all(axis=0)
        for stop in np.flatnonzero(~usable | (scale > lowest + BARRIER))[:1]:
            if not usable[stop]:
                raise unusable(f"between x = {left[stop]:g} and {left[stop] + delta:g}")
            return np.hstack([*parts, part[:, : stop + 1]])
        parts.append(part)
        done, slope, least = done + len(inner), outer[-1], lowest[-1]
    return np.hstack(parts)


def _end(model: Coefficients, point: float, place: float, delta: float) -> _End:
    boundary, rest = model.boundary(place, point), integrate_to_boundary(model, point, place)
    seen = boundary.reached and abs(place - point) > (1 - ON_LATTICE) * delta - 4 * np.spacing(abs(place))
    if seen or boundary.stops:
        return _End(np.array(rest), stops=boundary.stops, unseen=not seen)
    return _End(speed=float(rest.speed[0]) if boundary.speed_power > SLACK else np.inf)
