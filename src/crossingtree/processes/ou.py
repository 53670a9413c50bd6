"""The stationary Ornstein–Uhlenbeck process."""

import math
from typing import ClassVar

import numpy as np
from numba import njit
from pydantic import Field

from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.processes.numerics.coefficients import Coefficients


class OrnsteinUhlenbeck(ChainProcess):
    """dX = −αX dt + σ dW."""

    title: ClassVar[str] = "Ornstein–Uhlenbeck"
    alpha: float = Field(gt=0)
    sigma: float = Field(1.0, gt=0)

    @property
    def coefficients(self) -> Coefficients:
        return Coefficients(lambda x: -self.alpha * x, lambda x: np.full_like(x, self.sigma))

    @property
    def centre(self) -> float:
        return 0.0

    @property
    def spread(self) -> float:
        return self.sigma / math.sqrt(2 * self.alpha)

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        memory, fresh = math.exp(-self.alpha * spacing), math.sqrt(-math.expm1(-2 * self.alpha * spacing))
        return _autoregress(rng.normal(0, self.spread, (count, points)), memory, fresh)


@njit(cache=True)
def _autoregress(x: np.ndarray, memory: float, fresh: float) -> np.ndarray:
    for path in x:
        for i in range(1, len(path)):
            path[i] = memory * path[i - 1] + fresh * path[i]
    return x
