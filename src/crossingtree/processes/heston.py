"""Heston's stochastic volatility with leverage: a true null whose time change depends on the path."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from numba import njit
from pydantic import Field

from crossingtree.processes.numerics.brownian_bridge import BridgedPath
from crossingtree.processes.numerics.grid_process import GridPath, GridProcess


class Heston(GridProcess):
    """dX = √V dW and dV = κ(θ − V) dt + ξ√V dB, with corr(W, B) = ρ and V(0) stationary.

    X is the log price without its drift. V takes Euler steps and is held fixed within each, which leaves X
    exactly a continuous martingale at any `step`.
    """

    title: ClassVar[str] = "Heston"
    bridged: ClassVar[bool] = True
    kappa: float = Field(5.0, gt=0)
    theta: float = Field(0.04, gt=0)
    xi: float = Field(0.5, gt=0)
    rho: float = Field(-0.7, ge=-1, le=1)
    step: float = Field(1e-3, gt=0)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        shape, no_jumps = 2 * self.kappa * self.theta / self.xi**2, np.zeros(steps)
        pull = -math.expm1(-self.kappa * step)
        while True:
            first, normals = rng.gamma(shape, self.theta / shape), rng.standard_normal((steps, 2))
            values, variances = _euler(first, normals, step, pull, self.theta, self.xi, self.rho)
            yield BridgedPath(values, variances, no_jumps, rng)

    def substeps(self, spacing: float) -> int:
        return math.ceil(spacing / self.step - 1e-6)


@njit(cache=True)
def _euler(
    v: float, normals: np.ndarray, step: float, pull: float, theta: float, xi: float, rho: float
) -> tuple[np.ndarray, np.ndarray]:
    """Full truncation: V may dip below 0, and counts as 0 while it is there."""
    values, variances = np.zeros(len(normals) + 1), np.empty(len(normals))
    for i in range(len(normals)):
        variances[i] = max(v, 0.0) * step
        size, independent = math.sqrt(variances[i]), math.sqrt(1 - rho**2) * normals[i, 1]
        values[i + 1] = values[i] + size * normals[i, 0]
        v += pull * (theta - max(v, 0.0)) + xi * size * (rho * normals[i, 0] + independent)
    return values, variances
