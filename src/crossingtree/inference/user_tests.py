"""A user's test, applied to one path at a time."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from crossingtree.user_code import UserCodeError, UserFunction
from crossingtree.user_constants import as_keywords


class UserTest(NamedTuple):
    """A user's function from a path to a p-value. `sees` says which form of the path it is given."""

    name: str
    function: UserFunction
    sees: Literal["observations", "walk"]
    constants: Mapping[str, Any]

    def p_values(
        self,
        paths: Iterable[np.ndarray],
        first: int,
        rng_of: Callable[[int], np.random.Generator],
        where: str = "",
    ) -> np.ndarray:
        """A p-value for each path, or NaN where the test gave none or the path has no move.

        The paths are numbered from `first`. A test that names an `rng` gets `rng_of` that number.
        An error names the path, and says `where` the test ran.
        """
        takes_rng = self.function.takes_rng

        def p_value(index: int, path: np.ndarray) -> float:
            if len(path) < 2:
                return math.nan
            keywords = as_keywords(self.constants) | ({"rng": rng_of(index)} if takes_rng else {})
            return self._checked(self.function.call(index, path.astype(float), **keywords), index)  # a copy

        try:
            return np.array([p_value(index, path) for index, path in enumerate(paths, first)])
        except UserCodeError as error:
            function, cause, index, _ = error.args
            raise UserCodeError(
                f"the test {self.name} ({function}){where}", cause, index
            ) from error.__cause__

    def _checked(self, p: Any, index: int) -> float:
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
