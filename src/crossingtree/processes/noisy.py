"""Brownian motion as a market shows it: at discrete times, with noise, and rounded to a tick."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from crossingtree.processes.base import accumulate
from crossingtree.processes.grid import GridProcess, Path, Polyline


class Noisy(GridProcess):
    """σW observed every `step`, plus independent normal errors of standard deviation `noise`.

    Each observation is rounded to a multiple of `tick`, unless that is 0. They are joined by straight lines,
    as those of a real series are.
    """

    title: ClassVar[str] = "Brownian motion with noise"
    noise: float = Field(0.01, ge=0)
    tick: float = Field(0.0, ge=0)
    sigma: float = Field(1.0, gt=0)
    step: float = Field(1e-4, gt=0)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[Path]:
        while True:
            values = accumulate(rng.normal(0, self.sigma * math.sqrt(step), steps + 1))
            values[1:] += rng.normal(0, self.noise, steps)
            yield Polyline(np.rint(values / self.tick) * self.tick if self.tick else values)
