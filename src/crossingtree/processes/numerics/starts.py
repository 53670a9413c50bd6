"""A diffusion's chain, from a fixed point or from the stationary law.

On the whole line a stationary chain starts from its own stationary law. With a boundary, X(0) has the
diffusion's, and the chain begins at the first point hit. Both follow the paper. The second also serves in a
heavy tail, and among wells that the chain cannot pass between, or that its own law would weigh differently.
"""

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.numerics.chain import Chain
from crossingtree.processes.numerics.coefficients import Coefficients
from crossingtree.processes.numerics.quadrature import integrate, integrate_to_boundary
from crossingtree.processes.numerics.scale_speed import ON_LATTICE, Stretch, inner_points, stretch
from crossingtree.processes.numerics.stationary import Law

MOST_CELLS = 1_100_000  # on each side
MOST_STRETCHES = 300
NEGLIGIBLE = 1e-9  # a probability
TAIL = 0.01  # a tail that is no more likely than this has one stretch, near its median, to stand for it
_CORE, _TAIL_CORE = 16_384, 512  # how far each way from its centre a stretch has starts


def from_point(model: Coefficients, delta: float, start: float, crossings: int) -> Chain:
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
    """For a process that is known to have a stationary law with one mode and light tails."""
    found = stretch(model, delta, centre, MOST_CELLS)
    if np.abs(found.points[[0, -1]] - round(centre / delta)).max() >= MOST_CELLS:
        raise _too_wide(delta)
    return _alone(model, found)


def from_law(model: Coefficients, delta: float, law: Law, crossings: int) -> Chain:
    """Lay stretches of the lattice over the law, each on a range that those before it left out."""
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
    own, hit = found.chain(found.own_law, stationary=True), found.chain(found.first_hit)
    heavy = own.start[[0, -1]].max() * len(own.start) > NEGLIGIBLE
    law = hit.start
    ridges = law < 0.5 * np.minimum(np.maximum.accumulate(law), np.maximum.accumulate(law[::-1])[::-1])
    ridges &= (law <= np.roll(law, 1)) & (law <= np.roll(law, -1))
    unequal = (np.abs(np.cumsum(own.start - law))[ridges] > 0.005).any()
    return hit if heavy or unequal or np.isfinite([model.lower, model.upper]).any() else own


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
