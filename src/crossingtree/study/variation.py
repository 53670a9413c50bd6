"""How many regular samples the quadratic-variation tests reject, at each c."""

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.stats import quadratic
from crossingtree.study.naming import identity, path_range
from crossingtree.study.spec.source import Source
from crossingtree.study.storage import write_tables


def tally(
    inputs: list[Path],
    outputs: list[Path],
    *,
    source: dict[str, Any],
    grid: list[int],
    drop_last: bool,
    significance: float,
) -> None:
    (path,) = outputs
    samples = Source(**source).samples(*path_range(path))
    write_tables(path, [count_samples(samples, grid, drop_last, significance)], **identity(path))


def count_samples(
    samples: Iterable[np.ndarray], grid: Sequence[int], drop_last: bool, significance: float
) -> pa.Table:
    paths, tested = 0, np.zeros(len(grid), np.int64)
    rejected = {test: tested.copy() for test in quadratic.TESTS}
    remaining = (quadratic.statistics(block, grid, drop_last) for block in samples)
    while group := list(islice(remaining, 100)):
        found = quadratic.Statistics(*map(np.hstack, zip(*group, strict=True)))
        paths += found.n.shape[1]
        tested += (found.n >= 2).sum(axis=1)
        for test, rejects in quadratic.rejections(found, significance).items():
            rejected[test] += rejects.sum(axis=1)
    return pa.Table.from_pylist(
        [
            {"test": test, "c": c, "n_paths": paths, "n_tested": int(n), "n_rejected": int(k)}
            for test, counts in rejected.items()
            for c, n, k in zip(grid, tested, counts, strict=True)
        ]
    )
