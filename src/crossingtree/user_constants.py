"""The constants that a user's process or test is called with."""

import copy
import hashlib
from collections.abc import Collection, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, InstanceOf


class ArrayConstant:
    """A NumPy array as one constant. Its repr, which keys are made from, has a hash of all its contents."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values.copy()

    def __repr__(self) -> str:
        digest = hashlib.sha256(self.values.tobytes()).hexdigest()[:16]
        return f"array of {self.values.dtype} {self.values.shape} {digest}"


def without_numpy_numbers(given: Any) -> Any:
    """The same, with Python's number for each of NumPy's, in lists and groups too. Arrays are left."""
    if isinstance(given, Mapping):
        return {key: without_numpy_numbers(value) for key, value in given.items()}
    if isinstance(given, list):
        return list(map(without_numpy_numbers, given))
    return given.item() if isinstance(given, np.generic | np.ndarray) and given.ndim == 0 else given


def as_keywords(constants: Mapping[str, Any]) -> dict[str, Any]:
    """The constants for one call. Arrays and lists are copies, so that no call can change the next."""
    return {
        name: copy.copy(value.values if isinstance(value, ArrayConstant) else value)
        for name, value in constants.items()
    }


def _constant(given: Any) -> Any:
    given = without_numpy_numbers(given)
    if isinstance(given, np.ndarray) and not given.dtype.hasobject:
        return ArrayConstant(given)
    if isinstance(given, Collection) and not isinstance(given, str | bytes | list):
        raise ValueError(
            "must be a number, text, a boolean, a list or, from Python, a NumPy array of numbers, "
            f"not this {type(given).__name__}"
        )
    return given


_Single = bool | int | float | str | None
# A process's lists have been swept before its constants are read. A test is given its lists whole.
ProcessConstant = Annotated[_Single | InstanceOf[ArrayConstant], BeforeValidator(_constant)]
UserTestConstant = Annotated[_Single | InstanceOf[ArrayConstant] | list[_Single], BeforeValidator(_constant)]
