"""A user's own one-dimensional diffusion."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from crossingtree.errors import InputError
from crossingtree.processes.base import Design
from crossingtree.processes.formulas import compile_formula
from crossingtree.processes.quadrature import Coefficients, Function
from crossingtree.processes.scale_speed import ChainProcess, build_chain


class Diffusion(ChainProcess):
    """dX = drift(X) dt + volatility(X) dW, on the open interval from `lower` to `upper`.

    `drift` and `volatility` are each a number, a formula in x and the `constants`, or a Python function.
    X(0) is `start`, or has the stationary law if that is None. Crossings are exact. Regular samples, for the
    quadratic-variation test, take `substeps` Euler steps from each point to the next.
    """

    title: ClassVar[str] = "Diffusion"
    drift: Any
    volatility: Any
    constants: dict[str, float] = Field(default_factory=dict)
    start: float | None = None
    lower: float | None = None
    upper: float | None = None
    substeps: int = Field(8, ge=1, le=10_000)

    @model_validator(mode="after")
    @np.errstate(all="ignore")
    def _usable(self) -> Self:
        model = self.coefficients
        if not model.lower < self.centre < model.upper:
            raise ValueError("lower, start and upper must be in increasing order")
        x = np.array([self.centre])
        if not (np.isfinite(model.drift(x)) and 0 < abs(model.volatility(x)) < np.inf):
            raise ValueError(
                f"at x = {self.centre:g} the drift and the volatility must be finite, and the volatility "
                "not 0. If the process cannot go there, give `start`, `lower` or `upper`"
            )
        return self

    @property
    def coefficients(self) -> Coefficients:
        return Coefficients(
            self._function("drift"),
            self._function("volatility"),
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
        )

    @property
    def centre(self) -> float:
        if self.start is not None:
            return self.start
        if self.lower is None:
            return 0.0 if self.upper is None else self.upper - 1
        return self.lower + 1 if self.upper is None else (self.lower + self.upper) / 2

    @property
    def starts_stationary(self) -> bool:
        return self.start is None

    def check(self, design: Design) -> None:
        super().check(design)
        self.chain(self.first_guess(design), design.crossings)

    def sample_nanoseconds(self, design: Design) -> float:
        return 300.0 * design.crossings * self.substeps

    @np.errstate(all="ignore")
    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        model, step = self.coefficients, spacing / self.substeps
        x = np.full(count, self.start) if self.start is not None else self._stationary(rng, count, step)
        bounded = self.lower is not None or self.upper is not None
        values = np.empty((count, points))
        for i in range(points):
            values[:, i] = x
            for noise in rng.normal(0, math.sqrt(step), (self.substeps, count)):
                x = x + model.drift(x) * step + model.volatility(x) * noise
                if bounded:  # reflect a step that overshoots
                    x = np.minimum(np.maximum(x, 2 * model.lower - x), 2 * model.upper - x)
        if not np.isfinite(values).all():
            raise InputError("the Euler steps of the regular samples blew up. Raise `substeps`")
        return values

    def _stationary(self, rng: np.random.Generator, count: int, step: float) -> np.ndarray:
        """From the share of its time that the chain on a fine lattice spends at each point."""
        model = self.coefficients
        local = abs(model.volatility(np.array([self.centre]))[0]) * math.sqrt(step)
        delta = min(local, (model.upper - model.lower) / 200)
        chain = build_chain(model, delta, self.centre, None)
        time = chain.start * chain.duration if chain.stationary else chain.start
        point = chain.lowest + rng.choice(len(time), count, p=time / time.sum())
        x = delta * (point + rng.uniform(-0.5, 0.5, count))
        return np.where((model.lower < x) & (x < model.upper), x, delta * point)

    def _function(self, name: str) -> Function:
        given = getattr(self, name)
        if callable(given):
            return _on_arrays(given)
        try:
            return _on_arrays(compile_formula(str(given), self.constants))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None


def _on_arrays(function: Callable[[Any], Any]) -> Function:
    """Accept a function that gives a constant, or one that takes only a single number."""

    def apply(x: np.ndarray) -> np.ndarray:
        try:
            value = function(x)
        except (TypeError, ValueError):
            value = np.vectorize(function, otypes=[float])(x)
        return value if np.shape(value) == x.shape else np.full(x.shape, value, float)

    return apply
