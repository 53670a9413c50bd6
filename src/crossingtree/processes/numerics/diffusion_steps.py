"""Observations of any diffusion, by steps that shrink wherever its coefficients change quickly.

A step is Euler's, with Heun's average for the drift, so a process without drift stays a martingale. Near a
boundary it is instead the exact step of the Bessel process that has the same limits there, and is absorbed
or reflected as that is. The coefficients come from a table, so that the loop can be compiled.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from crossingtree.errors import InputError
from crossingtree.processes.numerics.coefficients import (
    Boundary,
    Coefficients,
    Function,
    run_around,
    unusable,
)

# Within a step, at the default of 8 substeps:
_PULL = 0.05  # the most that |b′|·step may be
_CHANGE = 0.04  # the most that log σ may change over one standard deviation of the step
_MOST_NODES = 250_000
_MOST_STEPS = 1000  # times `substeps`, on average, from one observation to the next


class StepTable(NamedTuple):
    """A diffusion's coefficients on a mesh, with the kind and the length of the step from each cell.

    A rule is 0 for Euler's step, and 1 or 2 for the Bessel step of the lower or the upper boundary.
    """

    x: np.ndarray
    coefficients: np.ndarray  # [rule, node]: b and σ², or what is left of them beside the Bessel process
    step: np.ndarray  # the longest from each cell
    rule: np.ndarray  # for each cell
    boundaries: np.ndarray  # [rule]: the fields of a `Boundary`, all NaN if the table does not reach one


@np.errstate(all="ignore")
def tabulate(model: Coefficients, centre: float, spacing: float, substeps: int) -> StepTable:
    """The table of steps for observations `spacing` apart, on the usable range around `centre`."""
    ends = [model.boundary(place, centre) for place in (model.lower, model.upper) if math.isfinite(place)]
    x = np.union1d(model.mesh(330, 32), [centre])
    for end in filter(_like_bessel, ends):
        x = x[end.inward * (x - end.place) >= min(end.gap, abs(centre - end.place))]
    x = _refine(model, x, centre)
    coefficients, boundaries = np.zeros((3, len(x), 2)), np.full((3, len(Boundary._fields)), np.nan)
    coefficients[0] = np.column_stack([model.drift(x), model.volatility(x) ** 2])
    steps = np.zeros((3, len(x)))
    steps[0] = euler_steps(*_interpolants(x, coefficients[0]), x, spacing, substeps)
    for end in ends:
        rule, y = (1 if end.inward > 0 else 2), np.abs(x - end.place)
        if y.min() < 1e-3 * abs(centre - end.place) + 2 * end.gap:
            boundaries[rule] = end
            if _like_bessel(end):
                drift, variance = coefficients[0].T
                rest = end.inward * drift - end.push * variance / (2 * y)
                coefficients[rule] = np.column_stack([rest, variance / y**end.power])
                fits = partial(_bessel_fits, end, *_interpolants(x, coefficients[rule]), 8 / max(substeps, 8))
                steps[rule] = _longest(fits, x, spacing / substeps)
    cells = np.minimum(steps[:, :-1], steps[:, 1:])
    widths = np.diff(x) / np.sqrt(np.maximum(coefficients[0, :-1, 1], coefficients[0, 1:, 1]))
    return StepTable(x, coefficients, _taper(cells.max(axis=0), widths), cells.argmax(axis=0), boundaries)


@np.errstate(all="ignore")
def euler_steps(
    drift: Function, variance: Function, x: np.ndarray, spacing: float, substeps: int
) -> np.ndarray:
    """The longest step from each x. No step is short enough for a jump in σ, so there is a floor."""
    strictness = 8 / max(substeps, 8)

    def fits(change: float, jump: float, x: np.ndarray, step: np.ndarray) -> np.ndarray:
        b, v = drift(x), variance(x)
        size, good = np.sqrt(v * step), np.ones(len(x), bool)
        for move, sizes in (*((k * size, abs(k)) for k in (-6, -2, 2, 6)), (5 * b * step, 1)):
            good &= np.abs(drift(x + move) - b) * step <= _PULL * strictness * np.maximum(np.abs(move), size)
            good &= np.abs(np.log(variance(x + move) / v)) <= 2 * (change * sizes + jump)
        return good

    strict = _longest(partial(fits, _CHANGE * math.sqrt(strictness), 0), x, spacing / substeps)
    short = strict < spacing / substeps / 1000
    loose = _longest(partial(fits, 0, math.log(100)), x[short], spacing / substeps)
    strict[short] = np.maximum(strict[short], loose / 1000)
    return strict


def _like_bessel(end: Boundary) -> bool:
    return end.power < 1.9 and math.isfinite(end.push)


def _bessel_fits(
    end: Boundary, rest: Function, factor: Function, strictness: float, x: np.ndarray, step: np.ndarray
) -> np.ndarray:
    """Whether the rest of the drift, and σ²/y^power, can be held fixed through the step."""
    y, k, good = np.abs(x - end.place), 1 - end.power / 2, np.ones(len(x), bool)
    for sizes in (2, 6):
        move = y * np.expm1(np.log1p(sizes * k * np.sqrt(factor(x) * step) / y**k) / k)
        there = x + end.inward * move
        change = np.abs(rest(there) - rest(x)) + 0.3 * np.abs(rest(x))
        good &= change * step <= 0.1 * _PULL * strictness * move
        good &= np.abs(np.log(factor(there) / factor(x))) <= _CHANGE * strictness * sizes / 2
    return good


def _longest(fits: Callable[[np.ndarray, np.ndarray], np.ndarray], x: np.ndarray, most: float) -> np.ndarray:
    """For each x, the longest step that fits, to within a factor of √2."""
    halvings = np.zeros(len(x))
    (short,) = np.nonzero(~fits(x, np.full(len(x), most)))
    halvings[short] = 1024
    for gain in 2.0 ** np.arange(9, -2, -1):
        halvings[short] -= gain * fits(x[short], most * 2 ** (gain - halvings[short]))
    return most * 2**-halvings


def _interpolants(x: np.ndarray, columns: np.ndarray) -> tuple[Function, Function]:
    first, second = columns.T.copy()
    return lambda z: np.interp(z, x, first, np.nan, np.nan), lambda z: np.interp(z, x, second, np.nan, np.nan)


def _refine(model: Coefficients, x: np.ndarray, centre: float) -> np.ndarray:
    """Halve cells, the nearest first, until b and σ² are straight on them. Keep the range where they are."""

    def judge(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """0 for a straight cell, 1 for a bent one, and 2 for one that is unusable."""
        points = np.array([left, (left + right) / 2, right])
        drift, size = model.drift(points), model.volatility(points)
        off_drift, off_variance = (np.abs((f[0] + f[2]) / 2 - f[1]) for f in (drift, size**2))
        bent = (off_drift > 5e-4 * np.abs(drift[1])) & (off_drift * (right - left) > 1e-7 * size[1] ** 2)
        bent |= off_variance > 5e-4 * size[1] ** 2
        bent &= right - left > 1e-13 * np.abs(left) + 1e-90
        usable = np.isfinite(off_drift + off_variance) & (size * size[1] > 1e-290).all(axis=0)
        return np.where(usable, bent, 2)

    state = judge(x[:-1], x[1:])
    while len(x) < _MOST_NODES and len(bent := np.flatnonzero(state == 1)):
        bent = np.sort(bent[np.argsort(np.abs(x[bent] - centre))[:4000]])
        middle = (x[bent] + x[bent + 1]) / 2
        state[bent] = judge(x[bent], middle)
        state, x = np.insert(state, bent + 1, judge(middle, x[bent + 1])), np.insert(x, bent + 1, middle)
    run = run_around(state == 0, min(int(np.searchsorted(x, centre)), len(state) - 1))
    if run.stop <= run.start:
        raise unusable(f"near x = {centre:g}")
    return x[run.start : run.stop + 1]


@njit(cache=True)
def _taper(steps: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Shorten steps until none can leap into a cell that needs shorter ones. Widths are in units of σ."""
    roots = np.sqrt(steps)
    for i in range(1, len(roots)):
        roots[i] = min(roots[i], roots[i - 1] + widths[i - 1] / 4)
    for i in range(len(roots) - 2, -1, -1):
        roots[i] = min(roots[i], roots[i + 1] + widths[i + 1] / 4)
    return roots**2


def draw(
    table: StepTable, first: np.ndarray, points: int, spacing: float, substeps: int, rng: np.random.Generator
) -> np.ndarray:
    """A row of `points` observations from each start in `first`. Raises `InputError` if a path fails."""
    values = np.empty((len(first), points))
    for path, start in zip(values, first, strict=True):
        done, x = _follow(path, start, spacing, _MOST_STEPS * substeps, *table, rng)
        if done < points and table.x[1] <= x <= table.x[-2]:
            raise InputError(
                f"near x = {x:g} the process moves too fast for observations {spacing:g} apart. Take "
                "them closer together, or raise `substeps`"
            )
        if done < points:
            raise InputError(
                f"by time {done * spacing:g} a path of the observations blew up, or went where the drift "
                f"and the volatility are unusable (x = {x:.3g}). If it cannot go there, give `lower` or "
                "`upper`"
            )
    return values


@njit(cache=True, inline="always")
def _cell(nodes: np.ndarray, x: float, guess: int) -> int:
    """The cell that holds x, or the nearest. The search widens from a guess."""
    low, high, stride = guess, guess + 1, 1
    while x < nodes[low] and low > 0:
        low, high, stride = max(low - stride, 0), low, 4 * stride
    while x > nodes[high] and high < len(nodes) - 1:
        low, high, stride = high, min(high + stride, len(nodes) - 1), 4 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= x else (low, middle)
    return low


@njit(cache=True, inline="always")
def _look_up(nodes: np.ndarray, table: np.ndarray, rule: int, cell: int, x: float) -> tuple[float, float]:
    share = min(max((x - nodes[cell]) / (nodes[cell + 1] - nodes[cell]), 0.0), 1.0)
    drift = table[rule, cell, 0] + share * (table[rule, cell + 1, 0] - table[rule, cell, 0])
    return drift, table[rule, cell, 1] + share * (table[rule, cell + 1, 1] - table[rule, cell, 1])


@njit(cache=True)
def _bessel(
    y: float, variance: float, push: float, power: float, stops: bool, rng: np.random.Generator
) -> float:
    """The distance after a step in which σ²·step = variance·y^power, as a Poisson mixture of Gamma laws."""
    k = 1 - power / 2
    unit, shape = 2 * k * k * variance, (push + 1 - power) / (2 * k)
    mean = abs(y) ** (2 * k) / unit
    if stops:
        mean, shape = mean - rng.standard_gamma(1 - shape), 1.0
        if mean <= 0 or y <= 0:
            return 0.0
    return (unit * rng.standard_gamma(shape + rng.poisson(mean))) ** (0.5 / k)


@njit(cache=True, error_model="numpy")
def _follow(
    path: np.ndarray,
    x: float,
    spacing: float,
    allowance: int,
    nodes: np.ndarray,
    table: np.ndarray,
    steps: np.ndarray,
    rules: np.ndarray,
    boundaries: np.ndarray,
    rng: np.random.Generator,
) -> tuple[int, float]:
    """Fill the path from x. Returns how many of its values were filled, and where it had got to."""
    path[0], cell, credit = x, 0, 250 * allowance
    for i in range(1, len(path)):
        left, credit = spacing, credit + allowance
        while left > 1e-12 * spacing:
            cell = _cell(nodes, x, cell)
            rule, step = rules[cell], min(steps[cell], left)
            drift, variance = _look_up(nodes, table, rule, cell, x)
            if rule == 0:
                noise = math.sqrt(variance * step) * rng.standard_normal()
                ahead = x + drift * step + noise
                cell = _cell(nodes, ahead, cell)
                x += (drift + _look_up(nodes, table, 0, cell, ahead)[0]) / 2 * step + noise
            else:
                place, inward, _, push, power, _, stops = boundaries[rule]
                y = inward * (x - place) + drift * step
                x = place + inward * _bessel(y, variance * step, push, power, stops > 0, rng)
            left, credit = left - step, credit - 1
            if not nodes[1] <= x <= nodes[-2]:  # the outermost cells have no room for Euler's step
                side, edge = (1, 0) if x < nodes[1] else (2, -1)
                place, _, _, _, _, _, stops = boundaries[side]
                if math.isnan(place):
                    return i, x
                if stops:
                    path[i:] = place
                    return len(path), place
                if rules[edge] == 0 or not boundaries[side, 1] * (x - place) >= 0:
                    x = nodes[1] if side == 1 else nodes[-2]
            if credit < 0:
                return i, x
        path[i] = x
    return len(path), x
