"""`verdict` and `scan` on one core, beside `arch`'s variance ratio on the same data, and how a scan grows."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from arch.unitroot import VarianceRatio
from timing import compare, fastest, row

from crossingtree import scan, verdict

rng = np.random.default_rng(1)
least_cpu = partial(fastest, clock=time.process_time)


def log_prices(length: int, count: int) -> pd.DataFrame:
    moves = rng.normal(scale=0.01, size=(length, count))
    return pd.DataFrame(5 + moves.cumsum(axis=0), pd.bdate_range("1980-01-01", periods=length))


def against_variance_ratio(length: int, count: int = 500) -> None:
    """Each time is a mean over all the series, so it includes naming the departure of the few rejected."""
    frame = log_prices(length, count)
    arrays = [column.to_numpy(copy=True) for _, column in frame.items()]
    calls, whole, theirs = least_cpu(
        lambda: [verdict(values).p_value for values in arrays],
        lambda: scan(frame, cores=1),
        lambda: [VarianceRatio(values).pvalue for values in arrays],
        rounds=5,
    )
    compare(f"`verdict` of {length:,} values", calls / count, "`arch`'s `VarianceRatio`", theirs / count, 1)
    compare(f"`scan` of {count} such series", whole, "A loop over `VarianceRatio`", theirs, 0.5)


def stormy(length: int = 5000, count: int = 500) -> None:
    """A storm makes the moves so uneven that each series is searched for bad ticks."""
    moves = rng.normal(size=(length, count))
    moves[: length // 10] *= 30
    paths = np.asfortranarray(moves.cumsum(axis=0))
    ours, theirs = least_cpu(
        lambda: scan(paths, cores=1), lambda: [VarianceRatio(path).pvalue for path in paths.T], rounds=3
    )
    compare("The same, where a storm makes it seek bad ticks", ours, "The same", theirs, 0.5)


def growth() -> None:
    series = log_prices(50_000, 1)[0]
    few, many = (partial(scan, series, window=2000, step=step, cores=1) for step in (200, 20))
    more, fewer = least_cpu(many, lambda: [few() for _ in range(10)], rounds=3)  # equally long turns
    compare("`scan` of 2,401 windows of 2,000", more, "A tenth of them", fewer / 10, 12)
    more, fewer = _peak_megabytes(many), _peak_megabytes(few)
    row(
        "Its peak memory",
        f"{more:.1f} MB",
        "A tenth of the overlap",
        f"{fewer:.1f} MB",
        f"{more / fewer:.2f}",
        "",
    )


def every_core() -> None:
    frame = log_prices(5000, 500)
    ours, theirs = fastest(lambda: scan(frame), lambda: scan(frame, cores=1), rounds=3)
    compare("`scan` of 500 × 5,000 on every core", ours, "On one", theirs, 1)


def _peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20
