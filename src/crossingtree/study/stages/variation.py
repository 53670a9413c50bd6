"""Count the regular samples that the quadratic-variation tests reject, at each c and each significance."""

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.stats import quadratic_variation
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.store.shards import path_range, write_shard


def write_tally(output: Path, *, source: PathSource, tests: dict[str, Any]) -> None:
    write_shard(output, [count_samples(source.samples(*path_range(output)), **tests)])


def count_samples(
    samples: Iterable[np.ndarray], *, grid: Sequence[int], drop_last: bool, significances: tuple[float, ...]
) -> pa.Table:
    paths, tested = 0, np.zeros(len(grid), np.int64)
    rejected = {
        test: np.zeros((len(grid), len(significances)), np.int64) for test in quadratic_variation.TESTS
    }
    remaining = (quadratic_variation.statistics(block, grid, drop_last) for block in samples)
    while group := list(islice(remaining, 100)):
        found = quadratic_variation.QvStatistics(*map(np.hstack, zip(*group, strict=True)))
        paths += found.n.shape[1]
        tested += (found.n >= 2).sum(axis=1)
        for test, counts in quadratic_variation.count_rejections(found, significances).items():
            rejected[test] += counts
    return pa.Table.from_pylist(
        [
            {"test": test, "c": c, "n_paths": paths, "n_tested": int(n), "rejections": row}
            for test, counts in rejected.items()
            for c, n, row in zip(grid, tested, counts, strict=True)
        ]
    )
