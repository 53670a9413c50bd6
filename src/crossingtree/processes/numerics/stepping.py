"""Regular samples of any diffusion, by steps that shrink wherever its coefficients change quickly.

A step is Euler's, with Heun's average for the drift, so a process without drift stays a martingale. Near a
boundary it is instead the exact step of the Bessel process that has the same limits there, and is absorbed
or reflected as that is. The coefficients come from a table, so that the loop can be compiled.
"""

import math

import numpy as np
from numba import njit

from crossingtree.errors import InputError
from crossingtree.processes.numerics.step_table import Table

_MOST_STEPS = 1000  # times `substeps`, on average, from one sample to the next


def draw(
    table: Table, first: np.ndarray, points: int, spacing: float, substeps: int, rng: np.random.Generator
) -> np.ndarray:
    values = np.empty((len(first), points))
    for path, start in zip(values, first, strict=True):
        done, x = _follow(path, start, spacing, _MOST_STEPS * substeps, *table, rng)
        if done < points and table.x[1] <= x <= table.x[-2]:
            raise InputError(
                f"near x = {x:g} the process moves too fast for regular samples {spacing:g} apart. Take "
                "them closer together, or raise `substeps`"
            )
        if done < points:
            raise InputError(
                f"by time {done * spacing:g} a path of the regular samples blew up, or went where the drift "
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
