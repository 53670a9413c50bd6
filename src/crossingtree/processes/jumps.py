"""Brownian motion with jumps: a martingale, but not a continuous one."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from crossingtree.processes.numerics.brownian_bridge import BridgedPath
from crossingtree.processes.numerics.grid_process import GridPath, GridProcess
from crossingtree.processes.process import accumulate


class Jumps(GridProcess):
    """σW plus jumps at Poisson times of the given `rate`, normal with mean 0 and standard deviation `size`.

    A jump happens at the end of its grid step, and crosses every lattice point that it passes.
    """

    title: ClassVar[str] = "Brownian motion with jumps"
    bridged: ClassVar[bool] = True
    rate: float = Field(5.0, ge=0)
    size: float = Field(0.3, ge=0)
    sigma: float = Field(1.0, gt=0)
    step: float = Field(1e-3, gt=0)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        variances = np.full(steps, self.sigma**2 * step)
        while True:
            jumps = self.size * np.sqrt(rng.poisson(self.rate * step, steps))
            jumps[jumps > 0] *= rng.standard_normal(np.count_nonzero(jumps))
            moves = rng.normal(0, self.sigma * math.sqrt(step), steps + 1)
            moves[1:] += jumps
            yield BridgedPath(accumulate(moves), variances, jumps, rng)
