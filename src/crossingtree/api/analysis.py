"""Test an observed series: one verdict as observed and at each level, and the paper's tests beside them."""

from numpy.typing import ArrayLike

from crossingtree.api.result import Analysis
from crossingtree.report.series.headline import worded
from crossingtree.series.examine import contents, examine
from crossingtree.series.options import Closure
from crossingtree.tree.walks import BURN_IN


def analyze(
    values: ArrayLike,
    *,
    log: bool = False,
    delta: float | None = None,
    origin: str | float = "mean",
    burn_in: int = BURN_IN,
    significance: float = 0.05,
    parts: int = 4,
    closure: Closure = "auto",
) -> Analysis:
    """Test whether a series is a martingale, as observed and scale by scale.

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
    record, sketch = contents(
        examine(
            values,
            log=log,
            delta=delta,
            origin=origin,
            burn_in=burn_in,
            significance=significance,
            parts=parts,
            closure=closure,
        )
    )
    return Analysis(worded(record), sketch)
