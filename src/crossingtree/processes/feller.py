"""Feller's square-root process, from its stationary Gamma law."""

import math
from typing import ClassVar, Self

import numpy as np
from numba import njit
from pydantic import Field, model_validator

from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.processes.numerics.coefficients import Coefficients


class Feller(ChainProcess):
    """dX = κ(μ − X) dt + σ√X dW."""

    title: ClassVar[str] = "Feller"
    kappa: float = Field(gt=0)
    mu: float = Field(gt=0)
    sigma: float = Field(1.0, gt=0)

    @model_validator(mode="after")
    def _stays_positive(self) -> Self:
        if self.shape < 1 - 1e-12:
            raise ValueError(
                "kappa, mu and sigma must have 2·kappa·mu ≥ sigma² (2κμ ≥ σ²), or the process reaches 0. "
                f"Here {2 * self.kappa * self.mu:g} < {self.sigma**2:g}"
            )
        return self

    @property
    def shape(self) -> float:
        return 2 * self.kappa * self.mu / self.sigma**2

    @property
    def coefficients(self) -> Coefficients:
        return Coefficients(lambda x: self.kappa * (self.mu - x), lambda x: self.sigma * np.sqrt(x), lower=0)

    @property
    def centre(self) -> float:
        return self.mu

    @property
    def spread(self) -> float:
        return self.mu / math.sqrt(self.shape)

    def stationary(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.gamma(self.shape, self.mu / self.shape, count)

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        """The next value is a multiple of a non-central χ², drawn as a shifted normal squared plus a χ²."""
        unit = -(self.sigma**2) * math.expm1(-self.kappa * spacing) / (4 * self.kappa)
        x = rng.gamma(self.shape - 0.5, 2 * unit, (count, points))
        x[:, 0] = self.stationary(rng, count)
        return _transit(x, rng.normal(0, math.sqrt(unit), x.shape), math.exp(-self.kappa * spacing))


@njit(cache=True)
def _transit(x: np.ndarray, normals: np.ndarray, memory: float) -> np.ndarray:
    for path in range(len(x)):
        for i in range(1, x.shape[1]):
            x[path, i] += (normals[path, i] + math.sqrt(memory * x[path, i - 1])) ** 2
    return x
