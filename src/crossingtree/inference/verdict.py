"""One p-value for "these values are a martingale", which holds however sparsely they were observed.

It is a weighted Bonferroni combination of drift, reversion, and bets on the last few moves, on their shape
and on the trend at each crossing size. A series gets one as observed, and one from the stopped values of
each level.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from crossingtree.inference.battery import LevelResults, run_battery, run_tests
from crossingtree.inference.repeated_values import drift_per_observation, less_drift
from crossingtree.stats.last_move_bets import LAGS, SHAPES
from crossingtree.stats.martingale_tests import Paths, drift, reversion
from crossingtree.stats.sequences import Outcome
from crossingtree.stats.trend_bets import SIZES
from crossingtree.tree.hits import LARGEST, ZERO, without_repeats
from crossingtree.tree.levels import Level
from crossingtree.tree.walks import Walks

_BATCH = 2**15  # values; so many stay in the processor's cache


class Part(NamedTuple):
    """One of the tests that the verdict combines."""

    family: Literal["drift", "reversion", "lag", "memory", "shape", "trend"]
    number: int  # the lag, the place in `SHAPES`, or the crossing size in scaled moves
    weight: float


PARTS = (
    Part("drift", 0, 1.1),
    Part("reversion", 0, 1.2),
    *(Part("lag", lag, 1.1 if lag == 1 else 0.03) for lag in range(1, LAGS + 1)),
    Part("memory", 0, 0.4),
    *(Part("shape", place, 0.06) for place in range(len(SHAPES))),
    *(Part("trend", 2 ** (k + 1), 0.17 * 0.7**k) for k in range(SIZES)),
)
FIRST_BET = 2  # the parts from this one on are the rows of `Paths.gains`
_WEIGHTS = np.array([[part.weight] for part in PARTS])


class Evidence(NamedTuple):
    """What the verdict rests on: a row for each of `PARTS`, and a column for each path.

    The rows end at the largest trend that any path is tested for. An entry is NaN where a part is not tested.
    """

    statistics: np.ndarray
    p_values: np.ndarray
    adjusted: np.ndarray  # each p-value over its share of the weights

    @property
    def verdict(self) -> Outcome:
        """Its statistic is the smallest of the plain p-values."""
        return Outcome(np.fmin.reduce(self.p_values), np.minimum(np.fmin.reduce(self.adjusted), 1))


def weigh(paths: Paths) -> Evidence:
    """Run the parts of the verdict, and adjust each p-value for its share of the weights in use."""
    slow = np.array([drift(paths), reversion(paths)])
    statistics, p_values = np.concatenate([slow.swapaxes(0, 1), paths.bets], axis=1)
    weights = _WEIGHTS[: len(p_values)]
    tested = (weights * (p_values >= 0)).cumsum(axis=0)[-1]  # added in one order, whatever the batch
    return Evidence(statistics, p_values, p_values * tested / weights)


def judge(paths: Paths) -> tuple[dict[str, Outcome], Evidence]:
    """The verdict and the registered tests of these paths, by name, and all that the verdict rests on."""
    evidence = weigh(paths)
    return run_tests({"stopped": paths}) | {"verdict": evidence.verdict}, evidence


def assess(tree: Iterable[Level], allow_drift: bool = False) -> list[LevelResults]:
    """Every registered test and the verdict, at every level of walks in which every crossing is seen."""
    levels = list(tree)
    results = run_battery(levels)
    for result, level in zip(results, levels, strict=True):
        add_verdict(result, _points(level.walks, allow_drift))
    return results


def add_verdict(result: LevelResults, stopped: Paths) -> Evidence:
    """Add to a level's results the verdict of its stopped values, and the tests behind that."""
    outcomes, evidence = judge(stopped)
    result.outcomes.update(outcomes)
    result.lengths.update(dict.fromkeys(outcomes, stopped.moves))
    return evidence


def as_observed(paths: np.ndarray, allow_drift: bool = False) -> Outcome:
    """The verdict of each row as observed; NaN where there is none."""
    rows = np.asarray(paths, float)
    found, each = np.empty((2, len(rows))), max(_BATCH // max(rows.shape[1], 1), 1)
    for start in range(0, len(rows), each):
        evidence = weigh(observed_paths(list(rows[start : start + each]), allow_drift))
        found[:, start : start + each] = evidence.verdict
    return Outcome(*found)


def observed_paths(
    series: Sequence[np.ndarray], allow_drift: bool = False, magnitudes: Sequence[float] | None = None
) -> Paths:
    """Series of any lengths as the verdict sees them: without repeats, and each in its `unit`.

    A magnitude is that of the numbers from which the values were computed, and sets their rounding error. By
    default it is the largest absolute value. A series that is not finite is left empty, and so untested.
    """
    if magnitudes is None:
        magnitudes = [float(np.abs(values).max(initial=0)) for values in series]
    distinct = []
    for values, magnitude in zip(series, magnitudes, strict=True):
        if magnitude <= LARGEST:
            values, zero = values / unit(magnitude), ZERO * magnitude / unit(magnitude)
            drift = drift_per_observation(values, zero) if allow_drift else 0.0
            distinct.append(without_repeats(less_drift(values, zero, per_observation=drift), zero))
        else:
            distinct.append(np.empty(0))
    return Paths.join(distinct, allow_drift, rounding=2 * ZERO)


def unit(magnitude: float) -> float:
    """The largest power of two up to `magnitude`. Dividing by it rounds nothing, and no square overflows."""
    return math.ldexp(0.5, math.frexp(magnitude)[1])


def _points(walks: Walks, allow_drift: bool) -> Paths:
    return Paths(walks.points(), walks.offsets + np.arange(len(walks) + 1), allow_drift)
