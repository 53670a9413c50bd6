"""A user's one-dimensional diffusion."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from crossingtree.processes.numerics import diffusion_steps, scale_speed
from crossingtree.processes.numerics.chain import Chain
from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.processes.numerics.coefficients import Coefficients, Function, compile_formula
from crossingtree.processes.numerics.stationary_law import StationaryLaw, stationary_law
from crossingtree.processes.process import Design

_PERCENTILES = np.arange(0.005, 1, 0.01)


class Diffusion(ChainProcess):
    """dX = drift(X) dt + volatility(X) dW, between `lower` and `upper`.

    `drift` and `volatility` are each a number, a formula in x and the `constants`, or a Python function.
    X(0) is `start`, or has the stationary law if that is None. Crossings are exact. The simulation takes at
    least `substeps` steps from each observation to the next.

    Example:
        >>> import crossingtree
        >>> reverting = crossingtree.Diffusion(drift="-k * x", volatility=1, constants={"k": 8})
        >>> rates = crossingtree.power(reverting, crossings=1250, horizon=5, paths=100, qv=False)
        >>> rates.query("test == 'verdict' and level == 0")["pct_all"].item() > 90
        True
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
        if not (model.lower < model.upper if self.start is None else model.lower < self.start < model.upper):
            raise ValueError("lower, start and upper must be in increasing order")
        if self.start is not None:
            x = np.array([self.start])
            if not (np.isfinite(model.drift(x)) and 0 < abs(model.volatility(x)) < np.inf):
                raise ValueError(
                    f"at the start, x = {self.start:g}, the drift and the volatility must be finite, and the "
                    "volatility not 0"
                )
        return self

    @property
    def coefficients(self) -> Coefficients:
        return Coefficients(
            self._function("drift"),
            self._function("volatility"),
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
            stationary=self.start is None,
        )

    @property
    def centre(self) -> float:
        return self._law.midst() if self.start is None else self.start

    @property
    def spread(self) -> float:
        if self.start is not None:
            return math.inf
        return 20 * float(np.quantile(np.diff(self._law.quantile(_PERCENTILES)), 0.75))

    @property
    def usual_volatility(self) -> float:
        if self.start is not None:
            return super().usual_volatility
        return float(
            np.quantile(np.abs(self.coefficients.volatility(self._law.quantile(_PERCENTILES))), 0.75)
        )

    def chain(self, delta: float, crossings: int) -> Chain:
        if self.start is None:
            return scale_speed.from_law(self.coefficients, delta, self._law, crossings)
        return scale_speed.from_point(self.coefficients, delta, self.start, crossings)

    def check(self, design: Design, delta: float | None) -> None:
        super().check(design, delta or self.first_guess(design))

    def check_observations(self, design: Design) -> None:
        self.sample(np.random.default_rng(0), 2, min(design.crossings, 2000), design.spacing)

    def observation_nanoseconds(self, design: Design) -> float:
        model = self.coefficients
        x = np.array([self.start]) if self.start is not None else self._law.quantile(_PERCENTILES)
        steps = diffusion_steps.euler_steps(
            model.drift, lambda x: model.volatility(x) ** 2, x, design.spacing, self.substeps
        )
        return 80.0 * design.horizon / max(np.quantile(steps, 0.9), design.spacing / self.substeps / 1000)

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        first = self._law.quantile(rng.random(count)) if self.start is None else np.full(count, self.start)
        if spacing not in self._tables:
            self._tables[spacing] = diffusion_steps.tabulate(
                self.coefficients, self.centre, spacing, self.substeps
            )
        return diffusion_steps.draw(self._tables[spacing], first, points, spacing, self.substeps, rng)

    @cached_property
    def _law(self) -> StationaryLaw:
        return stationary_law(self.coefficients)

    @cached_property
    def _tables(self) -> dict[float, diffusion_steps.StepTable]:
        return {}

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

    def at(x: float) -> float:
        try:
            return function(np.float64(x))
        except (
            ArithmeticError,
            ValueError,
        ):  # as math.exp and math.sqrt raise, far out or outside their range
            return math.nan

    def apply(x: np.ndarray) -> np.ndarray:
        try:
            value = function(x)
        except (TypeError, ValueError):
            value = np.vectorize(at, otypes=[float])(x)
        return value if np.shape(value) == x.shape else np.full(x.shape, value, float)

    return apply
