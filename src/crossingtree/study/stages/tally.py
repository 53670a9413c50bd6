"""Test walks at each level, and count those that each test rejects at each significance."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from crossingtree.inference.user_tests import UserTest
from crossingtree.inference.verdict import assess
from crossingtree.stats.rates import count_rejections
from crossingtree.study.store.shards import path_range, read_walks, write_shard
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import Walks, burn


def write_tally(walks: Path, output: Path, *, tests: dict[str, Any]) -> None:
    """The output is named START-STOP-USED: a shard may hold more paths than the study asks for."""
    batches = read_walks([walks], int(output.stem.split("-")[2]))
    write_shard(output, count_walks(batches, path_range(walks)[0], **tests))


def count_walks(
    batches: Iterable[Walks],
    first: int,
    *,
    origin: Literal["first", "mean"] | int,
    burn_in: int,
    whole: Sequence[int],
    own: Sequence[UserTest],
    significances: tuple[float, ...],
) -> Iterator[pa.Table]:
    """A table for each batch. A walk ended short if its length is outside the range `whole`.

    The last level of each is one that no walk reaches, and so stands for all the levels above it too.
    """
    for walks in batches:
        tree, rows = list(levels(burn(walks, burn_in, origin))), []
        short = int(np.count_nonzero((walks.lengths < whole[0]) | (walks.lengths > whole[1])))
        for number, (level, result) in enumerate(zip(tree, assess(tree), strict=True)):
            found = {test: outcome.p_value for test, outcome in result.outcomes.items()}
            for test in own:
                points = map(level.walks.positions, range(len(walks)))
                found[test.name] = test.p_values(points, first, f" at level {number}")
            about = {"level": number, "n_reached": int(np.count_nonzero(result.crossings)), "n_short": short}
            rows += [{"test": test, **about, **count(p, significances)} for test, p in found.items()]
        first += len(walks)
        yield pa.Table.from_pylist(rows)


def count(p_values: np.ndarray, significances: tuple[float, ...]) -> dict[str, Any]:
    return {
        "n_paths": len(p_values),
        "n_tested": int(np.count_nonzero(~np.isnan(p_values))),
        "rejections": count_rejections(p_values, significances),
    }
