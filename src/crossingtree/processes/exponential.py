"""The exponential martingale: a true null whose volatility ranges over orders of magnitude."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from crossingtree.errors import InputError
from crossingtree.processes.base import Calibration, Design, accumulate
from crossingtree.processes.bridge import BridgedPath
from crossingtree.processes.grid import GridProcess, Path


class ExponentialMartingale(GridProcess):
    """X(t) = exp(σW(t) − σ²t/2) − 1, which starts at 0 like the other processes."""

    title: ClassVar[str] = "Exponential martingale"
    sigma: float = Field(1.0, gt=0)
    step: float = Field(1e-3, gt=0)

    def check(self, design: Design) -> None:
        super().check(design)
        if design.stop == "crossings":
            raise InputError("this process dies away and may never make its crossings. Add `stop: horizon`")
        if self.sigma**2 * design.horizon > 100:
            raise InputError("sigma²·horizon must be at most 100")

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        """δ² is the mean quadratic variation in the horizon, shared among the crossings."""
        delta = math.sqrt(math.expm1(self.sigma**2 * design.horizon) / design.crossings)
        return Calibration(delta, "closed form", span=design.horizon)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[Path]:
        """The volatility is held fixed within each step, so that the bridged path is exactly a martingale."""
        size, no_jumps = self.sigma * math.sqrt(step), np.zeros(steps)
        while True:
            level = np.append(1, np.cumprod(rng.normal(1, size, steps)))
            yield BridgedPath(level - 1, (size * level[:-1]) ** 2, no_jumps, rng)

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        """Without the −1, which the tests do not see and which would round away the smallest moves."""
        variance = self.sigma**2 * spacing
        return np.exp(accumulate(rng.normal(-variance / 2, math.sqrt(variance), (count, points))))
