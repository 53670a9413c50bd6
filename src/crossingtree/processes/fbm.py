"""Fractional Brownian motion."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from crossingtree.processes.numerics.grid_process import GridPath, GridProcess, Polyline
from crossingtree.processes.numerics.wood_chan import fbm_paths
from crossingtree.processes.process import Design


class FractionalBrownian(GridProcess):
    """Var X(t) = variance·t^(2H). Its crossings are those of straight lines between grid points."""

    title: ClassVar[str] = "Fractional Brownian motion"
    margin: ClassVar[float] = 2.3  # 4.5 standard deviations of a normal law: the grid is most of the cost
    hurst: float = Field(gt=0, lt=1)
    variance: float = Field(0.004, gt=0)
    step: float = Field(1e-5, gt=0)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        return map(Polyline, fbm_paths(self.hurst, steps, self._deviation(step), rng))

    def observation_nanoseconds(self, design: Design) -> float:
        return 80.0 * design.crossings

    def control(self, path: GridPath, design: Design) -> float:
        """The mean size of a move over one mean crossing time, relative to its expectation, less 1."""
        lag = max(int(design.spacing / self.step), 1)
        moves = np.diff(path.values[: lag * design.crossings + 1 : lag])
        return float(np.abs(moves).mean()) / (math.sqrt(2 / math.pi) * self._deviation(lag * self.step)) - 1

    def _deviation(self, time: float) -> float:
        return math.sqrt(self.variance) * time**self.hurst
