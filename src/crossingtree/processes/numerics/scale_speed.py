"""A one-dimensional diffusion as an exact chain on δℤ, from its scale function and speed measure.

With S₋ and S₊ the scale of the cells below and above x, the chain goes up with p = S₋/(S₋ + S₊), after a
mean time w = p·∫₊(s(x + δ) − s) dm + (1 − p)·∫₋(s − s(x − δ)) dm.

On the whole line a stationary chain starts from its own stationary law. With a boundary, X(0) has the
diffusion's, and the chain begins at the first point hit. Both follow the paper. The second also serves in a
heavy tail, and among wells that the chain cannot pass between, or that its own law would weigh differently.
"""

from typing import NamedTuple

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.numerics.chain import Chain
from crossingtree.processes.numerics.coefficients import SLACK, Coefficients, unusable
from crossingtree.processes.numerics.quadrature import BARRIER, Cells, integrate, integrate_to_boundary
from crossingtree.processes.numerics.stationary_law import StationaryLaw

ON_LATTICE = 1e-9  # in lattice units
MOST_CELLS = 1_100_000  # on each side
MOST_STRETCHES = 300
NEGLIGIBLE = 1e-9  # a probability
TAIL = 0.01  # a tail that is no more likely than this has one stretch, near its median, to stand for it
_CORE, _TAIL_CORE = 16_384, 512  # how far each way from its centre a stretch has starts


class Stretch(NamedTuple):
    """A run of lattice points, with the arrays of a `Chain` and two laws, as logarithms of weights."""

    points: np.ndarray
    up_probability: np.ndarray
    duration: np.ndarray
    stops: np.ndarray
    unseen: np.ndarray
    chain_law: np.ndarray  # the chain's stationary law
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

    chain_law = np.logaddexp(np.append(-scale, -np.inf), np.append(-np.inf, -scale))
    hit = np.logaddexp(
        np.append(cells.upward - scale, top_speed), np.append(bottom.speed, cells.downward - scale)
    )
    return Stretch(points, np.append(np.exp(log_up), 0), duration, stops, unseen, chain_law, hit)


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


def from_point(model: Coefficients, delta: float, start: float, crossings: int) -> Chain:
    """The chain of a diffusion that starts at `start`, wide enough for that many crossings."""
    found = stretch(model, delta, start, crossings + 1)
    x = np.clip(delta * found.points, model.lower, model.upper)
    weight, nearest = np.full(len(x), -np.inf), np.abs(x - start).argmin()
    if abs(x[nearest] - start) < ON_LATTICE * delta or not x[0] < start < x[-1]:
        weight[nearest] = 0
    else:
        above = int(np.searchsorted(x, start))
        weight[above - 1 : above + 1] = [_scale(model, start, x[i]) for i in (above, above - 1)]
    return found.chain(weight)


def in_one_well(model: Coefficients, delta: float, centre: float) -> Chain:
    """The chain of a stationary diffusion whose law is known to have one mode and light tails."""
    found = stretch(model, delta, centre, MOST_CELLS)
    if np.abs(found.points[[0, -1]] - round(centre / delta)).max() >= MOST_CELLS:
        raise _too_wide(delta)
    return _alone(model, found)


def from_law(model: Coefficients, delta: float, law: StationaryLaw, crossings: int) -> Chain:
    """The chain of a stationary diffusion, as a mixture of stretches of the lattice that cover its law."""
    first, last = inner_points(model, delta)
    middle, whole = (np.ptp(law.quantile([tail, 1 - tail])) / delta for tail in (0.25, 1e-14))
    core = int(min(max(10 * middle, _CORE), 2 * whole + _TAIL_CORE, MOST_CELLS))
    chains: list[Chain] = []
    shares, ranges, cells = [], [(-np.inf, np.inf)], 0

    def bounds(low: float, high: float) -> np.ndarray:
        return law.cdf([(low - 0.5) * delta, (high + 0.5) * delta])

    while ranges:
        low, high = ranges.pop()
        if (share := np.diff(bounds(low, high))[0]) < NEGLIGIBLE:
            continue
        if len(chains) == MOST_STRETCHES or cells > 2 * MOST_CELLS + 8 * crossings:
            raise _too_wide(delta)
        centre, width = law.midst(*bounds(low, high)), core if share > TAIL else _TAIL_CORE
        found = stretch(model, delta, centre, width + crossings + 1)
        anchor, points = round(centre / delta), found.points
        # A walk must not start where the stretch would turn it back too soon.
        begin = max(low, anchor - width, points[0] + 1 if points[0] > first else -np.inf)
        end = min(high, anchor + width, points[-1] - 1 if points[-1] < last else np.inf)
        begin, end = -np.inf if begin <= first else begin, np.inf if end >= last else end
        if share > TAIL or max(anchor - points[0], points[-1] - anchor) < width + crossings:
            share = np.diff(bounds(begin, end))[0]
            ranges += [(low, begin - 1)] * bool(begin > low) + [(end + 1, high)] * bool(end < high)
        if share > 1 - NEGLIGIBLE:
            return _alone(model, found)
        chains.append(found.chain(np.where((begin <= points) & (points <= end), found.first_hit, -np.inf)))
        shares.append(share)
        cells += len(points)
    return Chain.mix(chains, shares)


def _alone(model: Coefficients, found: Stretch) -> Chain:
    """The chain on a stretch that holds all of the diffusion's law."""
    settled, hit = found.chain(found.chain_law, stationary=True), found.chain(found.first_hit)
    heavy = settled.start[[0, -1]].max() * len(settled.start) > NEGLIGIBLE
    law = hit.start
    ridges = law < 0.5 * np.minimum(np.maximum.accumulate(law), np.maximum.accumulate(law[::-1])[::-1])
    ridges &= (law <= np.roll(law, 1)) & (law <= np.roll(law, -1))
    unequal = (np.abs(np.cumsum(settled.start - law))[ridges] > 0.005).any()
    return hit if heavy or unequal or np.isfinite([model.lower, model.upper]).any() else settled


def _scale(model: Coefficients, start: float, end: float) -> float:
    """log |s(end) − s(start)|, with s′(start) = 1."""
    if min(end - model.lower, model.upper - end) < ON_LATTICE * abs(end - start) + 4 * np.spacing(abs(end)):
        return integrate_to_boundary(model, start, model.lower if end < start else model.upper).scale[0]
    cell = integrate(model, np.array([min(start, end)]), np.array([max(start, end)]))
    return cell.scale[0] - (cell.slope[0] if end < start else 0)


def _too_wide(delta: float) -> InputError:
    return InputError(
        f"the stationary law is spread over too many lattice points of δ = {delta:g}. Use a `diffusion` "
        "with a number for `start`"
    )
