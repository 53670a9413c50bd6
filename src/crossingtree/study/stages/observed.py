"""Count the regular samples that the verdict, its rivals and a user's tests reject at each significance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.inference.rivals import RIVALS
from crossingtree.inference.user_tests import UserTest
from crossingtree.inference.verdict import as_observed
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.stages.tally import count
from crossingtree.study.store.shards import path_range, write_shard
from crossingtree.user_code import UserCodeError

TESTS = {"verdict": as_observed, **RIVALS}


def write_tally(output: Path, *, source: PathSource, tests: dict[str, Any]) -> None:
    write_shard(output, count_samples(source, *path_range(output), **tests))


def count_samples(
    source: PathSource,
    start: int,
    stop: int,
    *,
    own: Sequence[UserTest],
    significances: tuple[float, ...],
    optional: bool,
) -> list[pa.Table]:
    """A scenario that is only there for its walks does not fail for samples that cannot be drawn."""
    try:
        return list(_count(source.samples(start, stop), start, own, significances))
    except InputError as error:
        if isinstance(error, UserCodeError) or not optional:
            raise
        print(f"The regular samples are left untested: {error}")
        untested = count(np.full(stop - start, np.nan), significances) | {"undrawn": True}
        return [
            pa.Table.from_pylist(
                [{"test": name, **untested} for name in (*TESTS, *(test.name for test in own))]
            )
        ]


def _count(
    samples: Iterable[np.ndarray], first: int, own: Sequence[UserTest], significances: tuple[float, ...]
) -> Iterator[pa.Table]:
    """A table for every thousand blocks. `first` is the index of the first path."""
    remaining = iter(samples)
    while True:
        found = defaultdict(list)
        for block in islice(remaining, 1000):
            for name, function in TESTS.items():
                found[name].append(function(block).p_value)
            for test in own:
                found[test.name].append(test.p_values(block, first))
            first += len(block)
        if not found:
            return
        rows = [{"test": name, **count(np.concatenate(p), significances)} for name, p in found.items()]
        yield pa.Table.from_pylist(rows)
