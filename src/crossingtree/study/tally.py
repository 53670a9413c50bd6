"""How many walks each test was applied to, and how many it rejected, at each level."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa

from crossingtree.inference.battery import LevelResults
from crossingtree.inference.verdict import assess
from crossingtree.study.naming import identity
from crossingtree.study.shards import read_walks
from crossingtree.study.storage import write_tables
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import Walks, burn

Origin = Literal["first", "mean"] | int  # a number counts lattice points from 0


def tally(
    inputs: list[Path],
    outputs: list[Path],
    *,
    origin: Origin,
    burn_in: int,
    significance: float,
    whole: Sequence[int],
) -> None:
    """The output is named START-STOP-USED: a shard may hold more paths than the study asks for."""
    (path,) = outputs
    batches = read_walks(inputs, int(path.stem.split("-")[2]))
    write_tables(path, count_batches(batches, origin, burn_in, significance, whole), **identity(path))


def count_batches(
    batches: Iterable[Walks], origin: Origin, burn_in: int, significance: float, whole: Sequence[int]
) -> Iterator[pa.Table]:
    """A table for each batch. A walk ended short if its length is outside the range `whole`.

    The last level of each is one that no walk reaches, and so stands for all the levels above it too.
    """
    for walks in batches:
        results = assess(levels(burn(walks, burn_in, origin)))
        short = int(np.count_nonzero((walks.lengths < whole[0]) | (walks.lengths > whole[1])))
        yield pa.Table.from_pylist([{**row, "n_short": short} for row in _rows(results, significance)])


def _rows(results: list[LevelResults], significance: float) -> Iterator[dict[str, str | int]]:
    for level, result in enumerate(results):
        for test, outcome in result.outcomes.items():
            yield {
                "test": test,
                "level": level,
                "n_paths": len(result.crossings),
                "n_tested": int(np.count_nonzero(~np.isnan(outcome.p_value))),
                "n_rejected": int(np.count_nonzero(outcome.rejects(significance))),
                "n_reached": int(np.count_nonzero(result.crossings)),
            }
