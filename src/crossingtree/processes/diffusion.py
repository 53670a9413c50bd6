"""A user's own one-dimensional diffusion."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from crossingtree.errors import InputError
from crossingtree.processes.base import Design
from crossingtree.processes.numerics.formulas import compile_formula
from crossingtree.processes.numerics.quadrature import Coefficients, Function
from crossingtree.processes.numerics.scale_speed import ChainProcess, build_chain


class Diffusion(ChainProcess):
    """dX = drift(X) dt + volatility(X) dW, on the open interval from `lower` to `upper`.

    `drift` and `volatility` are each a number, a formula in x and the `constants`, or a Python function.
    X(0) is `start`, or has the stationary law if that is None. Crossings are exact. Regular samples, for the
    quadratic-variation test, take `substeps` Euler steps from each point to the next.
    """

    title: ClassVar[str] = "Diffusion"
    checks_its_chain: ClassVar[bool] = True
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
        return self._resting_point() if self.start is None else self.start

    @property
    @np.errstate(all="ignore")
    def spread(self) -> float:
        """That of the Ornstein–Uhlenbeck process which is closest near the resting point."""
        model, x = self.coefficients, self.centre
        gap = 1e-6 * min(max(abs(x), 1e-3), x - model.lower, model.upper - x)
        pull = float(-np.diff(model.drift(np.array([x - gap, x + gap])))[0] / (2 * gap))
        if self.start is not None or not 0 < pull * gap < 1e-3 * abs(
            model.drift(np.array([x + 1e5 * gap]))[0]
        ):
            return math.inf  # no pull, or a jump in the drift
        return abs(float(model.volatility(np.array([x]))[0])) / math.sqrt(2 * pull)

    @np.errstate(all="ignore")
    def _resting_point(self) -> float:
        """Where the drift turns from upwards to downwards, or else any point between the boundaries."""
        model, sizes = self.coefficients, np.geomspace(1e-12, 1e12, 500)
        x = np.sort(np.concatenate([-sizes, [0], sizes, model.lower + sizes, model.upper - sizes]))
        x = x[(model.lower < x) & (x < model.upper)]
        for _ in range(5):
            drift = model.drift(x)
            (turns,) = np.nonzero((drift[:-1] > 0) & (drift[1:] <= 0))
            if len(turns) == 0:
                break
            nearest = turns[np.abs(x[turns]).argmin()]
            if drift[nearest + 1] == 0:
                return float(x[nearest + 1])
            x = np.linspace(x[nearest], x[nearest + 1], 101)
        return float(np.median(x)) if len(x) else math.nan

    @property
    def starts_stationary(self) -> bool:
        return self.start is None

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
        delta = min(local, self.spread / 20, (model.upper - model.lower) / 200)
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
