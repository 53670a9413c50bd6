"""A diffusion's coefficients on a mesh, with the kind and the length of the step to take from each cell."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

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


class Table(NamedTuple):
    """A rule is 0 for Euler's step, and 1 or 2 for the Bessel step of the lower or the upper boundary."""

    x: np.ndarray
    coefficients: np.ndarray  # [rule, node]: b and σ², or what is left of them beside the Bessel process
    step: np.ndarray  # the longest from each cell
    rule: np.ndarray  # for each cell
    boundaries: np.ndarray  # [rule]: the fields of a `Boundary`, all NaN if the table does not reach one


@np.errstate(all="ignore")
def tabulate(model: Coefficients, centre: float, spacing: float, substeps: int) -> Table:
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
    return Table(x, coefficients, _taper(cells.max(axis=0), widths), cells.argmax(axis=0), boundaries)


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
