"""The exponential martingale: a true null whose volatility ranges over orders of magnitude."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import ClassVar

import numpy as np
from pydantic import Field

from crossingtree.errors import InputError
from crossingtree.processes.numerics.brownian_bridge import BridgedPath
from crossingtree.processes.numerics.grid_process import GridPath, GridProcess
from crossingtree.processes.process import Calibration, Design, accumulate

_PATHS = 20_000


class ExponentialMartingale(GridProcess):
    """X(t) = exp(σW(t) − σ²t/2) − 1, which starts at 0 like the other processes."""

    title: ClassVar[str] = "Exponential martingale"
    bridged: ClassVar[bool] = True
    sigma: float = Field(1.0, gt=0)
    step: float = Field(1e-3, gt=0)

    def check(self, design: Design, delta: float | None) -> None:
        super().check(design, delta)
        if design.stop == "crossings":
            raise InputError("this process dies away and may never make its crossings. Add `stop: horizon`")

    def check_observations(self, design: Design) -> None:
        if self.sigma**2 * design.horizon > 20:
            raise InputError("sigma²·horizon must be at most 20")

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        """The median path makes `crossings` in the horizon. The mean is set by a few huge paths."""
        paths = islice(self.paths(rng, 1000, design.horizon / 1000), _PATHS)
        variations = [np.sum(np.diff(path.values) ** 2) for path in paths]
        # The median's rank has a standard error of ½√paths.
        shares = 0.5 + np.array([-1, 0, 1]) / math.sqrt(_PATHS)
        low, delta, high = np.sqrt(np.quantile(variations, shares) / design.crossings).tolist()
        return Calibration(delta, "simulated median", (high - low) / 4, design.horizon)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        """The volatility is held fixed within each step, so that the bridged path is exactly a martingale."""
        size, no_jumps = self.sigma * math.sqrt(step), np.zeros(steps)
        while True:
            price = np.append(1, np.cumprod(rng.normal(1, size, steps)))
            yield BridgedPath(price - 1, (size * price[:-1]) ** 2, no_jumps, rng)

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        """Observations of X + 1. The tests ignore a shift, and taking 1 off would round away tiny moves."""
        variance = self.sigma**2 * spacing
        return np.exp(accumulate(rng.normal(-variance / 2, math.sqrt(variance), (count, points))))
