"""Every number of an analysis, from a user's values."""

from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.inference.battery import run_battery
from crossingtree.series.clock import trading_clock
from crossingtree.series.crossings import TooManyCrossingsError, build_tree, choose_lattice
from crossingtree.series.findings import conclude, observed_row, tabulate
from crossingtree.series.increments import summarise
from crossingtree.series.large_steps import large_steps
from crossingtree.series.observations import describe_place, observe
from crossingtree.series.options import Closure, check_options, closure_length
from crossingtree.series.parts import BLOCK
from crossingtree.series.sketch import Sketch, make_sketch
from crossingtree.series.stopped import stopped_levels
from crossingtree.stats.walk import Paths
from crossingtree.tree.hits import ZERO, default_delta, distinct_values


@dataclass(frozen=True, repr=False, eq=False)
class Examined:
    """The numbers of one series, and enough of its path to draw."""

    _record: dict[str, Any]
    _sketch: Sketch

    def to_dict(self) -> dict[str, Any]:
        """Every result, in the types of JSON."""
        return deepcopy(self._record)


def contents(examined: Examined) -> tuple[dict[str, Any], Sketch]:
    """For this package's own use. They are no attributes, because a user's result is an `Examined` too."""
    return examined._record, examined._sketch


def examine(
    values: Any,
    *,
    log: bool,
    delta: float | None,
    origin: str | float,
    burn_in: int,
    significance: float,
    parts: int,
    closure: Closure,
) -> Examined:
    """The arguments are those of `crossingtree.analyze`."""
    check_options(delta, origin, burn_in, significance, parts, closure)
    burn_in, significance, parts = int(burn_in), float(significance), int(parts)
    with ThreadPoolExecutor(1) as pool:
        timing = pool.submit(trading_clock, values, closure_length(closure))
        observed = observe(values, log)
        path = observed.values
        if (median := default_delta(path, observed.magnitude)) is None:
            raise InputError("the series is constant, apart from rounding error")
        size = median if delta is None else float(delta)
        lattice, zero = choose_lattice(observed, size, origin), ZERO * observed.magnitude
        thinning = pool.submit(lambda: Paths.join([distinct_values(path, lattice, zero)]))
        judging = pool.submit(lambda: observed_row(thinning.result(), size, significance))
        faults = pool.submit(large_steps, observed, log, median, values)
        moments = pool.submit(summarise, path, observed.magnitude)
        clock = timing.result()
        try:
            tree = build_tree(path, clock.times, lattice, burn_in, origin == "mean")
        except TooManyCrossingsError as error:
            raise InputError(f"{error}; {_remedy(path, values, size, error.excess)}") from None
        battery = pool.submit(run_battery, tree.levels)
        sketch = pool.submit(make_sketch, path, clock.times, tree, size)
        start = len(distinct_values(path[: tree.segments[0][0] + 1], lattice, zero)) - 1
        whole = thinning.result()
        stopped = list(stopped_levels(whole.values[start:], tree))
        rows = tabulate(tree, battery.result(), stopped, size, significance, parts)
        as_observed = judging.result()

    record: dict[str, Any] = {
        "p_value": as_observed["tests"]["verdict"]["p_value"],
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
        "single_precision": observed.single_precision,
        "large_steps": faults.result(),
        "increments": moments.result(),
        "observed": as_observed,
        **rows,
    }
    record["headline"] = conclude(record, whole, stopped)
    return Examined(record, sketch.result())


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
