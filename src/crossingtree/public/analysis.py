"""Test an observed series: the paper's analysis of exchange rates, led by one verdict for each level."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crossingtree.errors import InputError
from crossingtree.public.result import Analysis
from crossingtree.report.series.headline import conclude, interpolation_warning
from crossingtree.series.clock import trading_clock
from crossingtree.series.crossings import TooManyCrossingsError, build_tree, choose_lattice
from crossingtree.series.findings import tabulate
from crossingtree.series.increments import default_delta, summarise
from crossingtree.series.observations import describe_place, observe
from crossingtree.series.options import Closure, check_options, closure_length
from crossingtree.series.parts import BLOCK
from crossingtree.series.sketch import make_sketch

_SINGLE_PRECISION = (
    "The values are in single precision. If they lie on a tick grid, its rounding error loses crossings: "
    "convert them to float64 and round them to the tick."
)


def analyze(
    values: ArrayLike,
    *,
    log: bool = False,
    delta: float | None = None,
    origin: str | float = "mean",
    burn_in: int = 30,
    significance: float = 0.05,
    parts: int = 4,
    closure: Closure = "auto",
) -> Analysis:
    """Test, scale by scale, whether a series is a continuous local martingale.

    Args:
        values: An array, list or Series, oldest first. A Series' index gives the times if it holds
            dates, time differences or floats; otherwise durations are counted in observations.
        log: Test the logs of the values. `delta` and `origin` are then in logs too.
        delta: The size δ of a level-0 crossing. By default the median non-zero absolute increment.
        origin: The point that all levels' lattices share: "mean" (of the burn-in), "first" (value),
            "zero" or a number.
        burn_in: The number of level-0 hits that serve only to choose the origin.
        significance: A test rejects when its p-value is at most this.
        parts: The number m of parts in the stationarity test.
        closure: A longer gap between observations is a market closure, and is left out of durations:
            a timedelta, a string such as "30min", or seconds. None keeps every gap. "auto" is the larger
            of an hour and 20 median gaps, or 1.5 median gaps if most gaps are equal.

    Raises:
        InputError: A `ValueError` that names what is wrong with the series or an option.
    """
    check_options(delta, origin, burn_in, significance, parts, closure)
    burn_in, significance, parts = int(burn_in), float(significance), int(parts)
    with ThreadPoolExecutor(1) as pool:
        timing = pool.submit(trading_clock, values, closure_length(closure))
        observed = observe(values, log)
        path = observed.values
        size = default_delta(path, observed.magnitude) if delta is None else float(delta)
        increments = summarise(path, observed.magnitude)
        clock = timing.result()
    try:
        tree = build_tree(
            path, clock.times, choose_lattice(observed, size, origin), burn_in, origin == "mean"
        )
    except TooManyCrossingsError as error:
        raise InputError(f"{error}; {_remedy(path, values, size, error.excess)}") from None

    rows = tabulate(tree, size, significance, parts)
    record: dict[str, Any] = {
        "n_observations": len(path),
        "first_time": clock.first,
        "last_time": clock.last,
        "first_price": observed.first_price,
        "last_price": observed.last_price,
        "source": _source(values),
        "log": bool(log),
        "delta": size,
        "origin": origin if isinstance(origin, str) else float(origin),
        "origin_value": tree.origin + observed.offset,
        "burn_in": burn_in,
        "significance": significance,
        "parts": parts,
        "block_length": BLOCK,
        "time_unit": clock.unit,
        "closures": {
            "longer_than": clock.longest_open_gap,
            "n": clock.n_closures,
            "time_left_out": clock.closed_time,
        },
        "increments": increments,
        **rows,
    }
    warnings = interpolation_warning(rows["levels"]) + [_SINGLE_PRECISION] * observed.single_precision
    record = {"headline": conclude(record), "warnings": warnings} | record
    return Analysis(record, make_sketch(path, clock.times, tree, size))


def _remedy(path: np.ndarray, data: Any, delta: float, excess: float) -> str:
    steps = np.abs(np.diff(path))
    largest = int(steps.argmax())
    advice = f"give a --delta of {2 * excess * delta:.1g} or more"
    if steps[largest] < 0.1 * steps.sum():
        return advice
    return f"look for an outlier at {describe_place(largest + 1, data)} or just before it, or {advice}"


def _source(data: Any) -> dict[str, Any] | None:
    """What `read_series` recorded about the file."""
    attrs = data.attrs if isinstance(data, pd.Series) else {}
    if not {"price", "time", "skipped_rows"} <= attrs.keys():
        return None
    return {
        "price": str(attrs["price"]),
        "time": None if attrs["time"] is None else str(attrs["time"]),
        "skipped_rows": int(attrs["skipped_rows"]),
        "notes": [str(note) for note in attrs.get("notes", ())],
    }
