"""A user's test, applied to one path at a time."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from crossingtree.user_code import UserCodeError, UserFunction


class UserTest(NamedTuple):
    """A user's function from a path to a p-value. `sees` says which form of the path it is given."""

    name: str
    function: UserFunction
    sees: Literal["observations", "walk"]

    def p_values(self, paths: Iterable[np.ndarray], first: int, where: str = "") -> np.ndarray:
        """A p-value for each path, or NaN where the test gave none or the path has no move.

        An error names the path, counting from `first`, and says `where` the test ran.
        """
        try:
            return np.array([self._p_value(path, index) for index, path in enumerate(paths, first)])
        except UserCodeError as error:
            function, cause, index, _ = error.args
            raise UserCodeError(
                f"the test {self.name} ({function}){where}", cause, index
            ) from error.__cause__

    def _p_value(self, path: np.ndarray, index: int) -> float:
        p: Any = self.function.call(index, path.astype(float)) if len(path) > 1 else None  # on a copy
        p = p[()] if isinstance(p, np.ndarray) and p.ndim == 0 else p
        if p is None:
            return math.nan
        if isinstance(p, bool) or not isinstance(p, Real):
            shape = f" of shape {p.shape}" if isinstance(p, np.ndarray) else ""
            raise UserCodeError(
                self.function.name, f"returned a {type(p).__name__}{shape}, not a p-value", index
            )
        if p < 0 or p > 1:  # type: ignore[operator]
            raise UserCodeError(self.function.name, f"returned {p}, which is outside [0, 1]", index)
        return float(p)
