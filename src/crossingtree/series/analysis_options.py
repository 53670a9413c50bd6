"""The options of an analysis, checked when they are made and so before any data is read."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.reading.price_values import RETURN_KINDS
from crossingtree.tree.walks import BURN_IN

Closure = str | float | timedelta | None


@dataclass(frozen=True, kw_only=True)
class VerdictOptions:
    """The keywords of `crossingtree.verdict`, which say what is tested. A bad value raises `InputError`."""

    returns: str | None = None
    log: bool = False  # made True by `returns`
    allow_drift: bool = False
    skip_closures: bool = False
    closure: Closure = "auto"

    def __post_init__(self) -> None:
        if not (self.returns is None or (isinstance(self.returns, str) and self.returns in RETURN_KINDS)):
            shown = repr(self.returns) if np.ndim(self.returns) == 0 else "the returns themselves"
            raise InputError(f"returns must be simple, percent or log, not {shown}")
        for name in ("allow_drift", "skip_closures"):
            if (value := getattr(self, name)) not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}")
            object.__setattr__(self, name, bool(value))
        object.__setattr__(self, "log", bool(self.log or self.returns))
        if closure_length(self.closure) == math.inf and self.skip_closures:
            raise InputError("with a closure of none there are no closures to skip; leave one option out")


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions(VerdictOptions):
    """The keywords of `crossingtree.analyze`, which documents them."""

    delta: float | None = None
    origin: str | float = "mean"
    burn_in: int = BURN_IN
    significance: float = 0.05
    parts: int = 4
    rivals: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        delta, origin, significance = self.delta, self.origin, self.significance
        named = isinstance(origin, str) and origin in ("mean", "first", "zero")
        for name, value, valid, expected in (
            ("delta", delta, delta is None or (_is_real(delta) and delta > 0), "a positive number"),
            ("origin", origin, named or _is_real(origin), "mean, first, zero or a number"),
            ("burn-in", self.burn_in, _is_whole(self.burn_in, 0), "a whole number, 0 or more"),
            (
                "significance",
                significance,
                _is_real(significance) and 0 < significance < 1,
                "between 0 and 1",
            ),
            ("rivals", self.rivals, self.rivals in (True, False), "True or False"),
            ("parts", self.parts, _is_whole(self.parts, 2), "a whole number, 2 or more"),
        ):
            if not valid:
                raise InputError(f"{name} must be {expected}, not {value!r}")
        # Plain numbers: NumPy's are no JSON, and a float32 would round what is computed from it.
        plain = {"burn_in": int, "significance": float, "parts": int}
        for name, kind in plain.items():
            object.__setattr__(self, name, kind(getattr(self, name)))


def _is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_whole(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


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
