"""The options of an analysis, which can be checked before any data is read."""

import math
import re
from contextlib import suppress
from datetime import timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError

Closure = str | float | timedelta | None


def check_options(delta: Any, origin: Any, burn_in: Any, significance: Any, parts: Any, closure: Any) -> None:
    def real(value: Any) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)

    def whole(value: Any) -> bool:
        return isinstance(value, Integral) and not isinstance(value, bool)

    named = isinstance(origin, str) and origin in ("mean", "first", "zero")
    for name, value, valid, expected in (
        ("delta", delta, delta is None or (real(delta) and delta > 0), "a positive number"),
        ("origin", origin, named or real(origin), "mean, first, zero or a number"),
        ("burn-in", burn_in, whole(burn_in) and burn_in >= 0, "a whole number, 0 or more"),
        ("significance", significance, real(significance) and 0 < significance < 1, "between 0 and 1"),
        ("parts", parts, whole(parts) and parts >= 2, "a whole number, 2 or more"),
    ):
        if not valid:
            raise InputError(f"{name} must be {expected}, not {value!r}")
    closure_length(closure)


def closure_length(closure: Closure) -> float | None:
    """The longest gap that is no closure, in seconds: infinite if all count, None for the default rule."""
    if closure is None or (isinstance(closure, str) and closure in ("auto", "none")):
        return None if closure == "auto" else math.inf
    length = math.nan
    with suppress(TypeError, ValueError, OverflowError):
        length = _seconds(closure)
    if not length > 0:
        raise InputError(f"closure must be auto, none or a positive duration such as 30min, not {closure!r}")
    return length


def _seconds(duration: Any) -> float:
    if not isinstance(duration, np.timedelta64):
        with suppress(TypeError, ValueError):
            return float(duration)  # pandas would take a bare number for nanoseconds
    if isinstance(duration, str):
        duration = re.sub(r"(?<![a-z])d\b", "D", duration)  # pandas frowns on the d that tables print
    return pd.Timedelta(duration) / pd.Timedelta(seconds=1)
