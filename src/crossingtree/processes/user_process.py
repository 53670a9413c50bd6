"""A user's process, as a Python function."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, field_validator

from crossingtree.errors import InputError
from crossingtree.processes.numerics.grid_process import GridPath, GridProcess, Polyline
from crossingtree.processes.process import Design
from crossingtree.user_code import UserCodeError, UserFunction
from crossingtree.user_constants import ProcessConstant, as_keywords


class UserProcess(GridProcess):
    """function(rng, n, step, **constants) gives n values, `step` apart. They are joined by straight lines."""

    title: ClassVar[str] = "Own process"
    function: Any
    constants: dict[str, ProcessConstant] = Field(default_factory=dict)
    step: float = Field(gt=0)

    @field_validator("function")
    @classmethod
    def _a_function(cls, given: Any) -> UserFunction:
        return given if isinstance(given, UserFunction) else UserFunction(given)

    def check_observations(self, design: Design) -> None:
        super().check_observations(design)
        if self.step > design.spacing * (1 + 1e-9):
            raise InputError(f"`step` must be at most the time between observations, {design.spacing:g}")

    def substeps(self, spacing: float) -> int:
        return max(math.ceil(spacing / self.step - 1e-6), 1)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        step = self.step if math.isclose(step, self.step) else step
        for index in count():
            values = self.function.call(index, rng, steps + 1, step, **as_keywords(self.constants))
            if fault := _fault(values, steps + 1):
                raise UserCodeError(self.function.name, f"returned {fault}", index)
            yield Polyline(np.array(values, float))


def _fault(given: Any, size: int) -> str | None:
    """What is wrong with the values that a user's function returned, or None if they are a path."""
    wanted = f"and not {size:,} real numbers"
    try:
        values = np.asarray(given)
    except ValueError:
        return f"rows of unequal lengths, {wanted}"
    if values.dtype.kind not in "biuf":
        return f"{'None' if given is None else f'values of type {values.dtype}'}, {wanted}"
    if values.shape != (size,):
        return f"an array of shape {values.shape}, {wanted}"
    if not (finite := np.isfinite(values)).all():
        return f"a path with {str(values[finite.argmin()]).replace('nan', 'NaN')} at place {finite.argmin()}"
    return "a path with masked values" if np.ma.is_masked(given) else None
