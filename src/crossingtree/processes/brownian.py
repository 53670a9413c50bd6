"""Brownian motion from 0, with and without drift. Its crossings are independent."""

import math
from typing import ClassVar

import numpy as np
from numba import njit
from pydantic import Field

from crossingtree.processes.numerics.chain import uniform_bits
from crossingtree.processes.numerics.ziggurat import normals
from crossingtree.processes.process import Calibration, Design, Process, Walker
from crossingtree.tree.walks import Walks


class Brownian(Process):
    """X(t) = σW(t)."""

    title: ClassVar[str] = "Brownian motion"
    sigma: float = Field(1.0, gt=0)

    @property
    def trend(self) -> float:
        return 0.0

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        """Solve δ·tanh(αδ/σ²)/α = spacing. With u = |α|δ/σ², that is u·tanh u = α²·spacing/σ²."""
        driftless = self.sigma * math.sqrt(design.spacing)
        root = abs(self.trend) * driftless / self.sigma**2
        if root < 1e-9:
            return Calibration(driftless, "closed form")
        from scipy.optimize import brentq  # slow to import, and a simulation has no use for it

        u = brentq(lambda u: u * math.tanh(u) - root**2, root / 2, 2 * (root + root**2), xtol=1e-15 * root)
        return Calibration(u * driftless / root, "closed form")

    def walker(self, design: Design, calibration: Calibration) -> Walker:
        up_probability = (1 + math.tanh(self.trend * calibration.delta / self.sigma**2)) / 2
        threshold = round(up_probability * 2**32)

        def draw(rng: np.random.Generator, count: int) -> Walks:
            up = uniform_bits(rng, count * design.crossings) < threshold
            return Walks.from_steps(np.zeros(count), up.view(np.uint8).reshape(count, -1))

        return draw

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        z = normals(rng, count * points).reshape(count, points)
        return _wander(z, self.trend * spacing, self.sigma * math.sqrt(spacing))


class Drift(Brownian):
    """X(t) = αt + σW(t)."""

    title: ClassVar[str] = "Brownian motion with drift"
    alpha: float

    @property
    def trend(self) -> float:
        return self.alpha


@njit(cache=True)
def _wander(z: np.ndarray, mean: float, deviation: float) -> np.ndarray:
    """Turn each row of standard normals into a path from 0, in place."""
    for path in z:
        path[0] = total = 0.0
        for i in range(1, len(path)):
            total += mean + deviation * path[i]
            path[i] = total
    return z
