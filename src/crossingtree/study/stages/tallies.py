"""Test a range of paths, and count those that each test rejects at each significance.

A tally is one or more tables, with a row for each test and, where it has them, each level or c.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.inference.rivals import RIVALS
from crossingtree.inference.verdict import as_observed, assess
from crossingtree.stats import quadratic_variation
from crossingtree.stats.rates import count_rejections
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.tally_kinds import ObservationTests, QvTests, Tests, WalkTests
from crossingtree.study.store.shards import read_walks, tallied_range, write_shard
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import Walks, burn
from crossingtree.user_code import UserCodeError


def write_tally(walks: list[Path], output: Path, *, source: PathSource, tests: Tests) -> None:
    """Tally the paths that the output's name gives. `walks` is their shard, for a tally of walks."""
    start, stop = tallied_range(output)
    write_shard(output, tally(source, tests, start, stop, read_walks(walks, stop)))


def tally(
    source: PathSource, tests: Tests, start: int, stop: int, walks: Iterable[Walks] = ()
) -> Iterable[pa.Table]:
    """The tally of the paths start…stop − 1. Their walks are given; their observations are drawn here."""
    if isinstance(tests, WalkTests):
        return tally_walks(source, walks, start, tests)
    if isinstance(tests, QvTests):
        return [tally_qv(source.observations(start, stop), tests)]
    try:
        return list(tally_observations(source, start, stop, tests))
    except InputError as error:
        if isinstance(error, UserCodeError) or not tests.optional:
            raise
        print(f"The regular observations are left untested: {error}")
        return [_untested(stop - start, tests)]


def tally_walks(
    source: PathSource, batches: Iterable[Walks], first: int, tests: WalkTests
) -> Iterator[pa.Table]:
    """A table for each batch, by test and level. `first` is the index of the first path.

    The last level of each table is one that no walk reaches, and so stands for all the levels above it too.
    """
    shortest, longest = tests.full_lengths
    for walks in batches:
        tree, rows = list(levels(burn(walks, tests.burn_in, tests.origin))), []
        short = int(np.count_nonzero((walks.lengths < shortest) | (walks.lengths > longest)))
        for number, (level, result) in enumerate(zip(tree, assess(tree, tests.allow_drift), strict=True)):
            found = {test: one.p_value for test, one in result.outcomes.items() if test not in tests.replaced}
            for test in tests.user_tests:
                points = map(level.walks.positions, range(len(walks)))
                found[test.name] = test.p_values(points, first, source.bootstrap_rng, f" at level {number}")
            about = {"level": number, "n_reached": int(np.count_nonzero(result.crossings)), "n_short": short}
            rows += [{"test": test, **about, **_count(p, tests.significances)} for test, p in found.items()]
        first += len(walks)
        yield pa.Table.from_pylist(rows)


def tally_qv(blocks: Iterable[np.ndarray], tests: QvTests) -> pa.Table:
    """One table, by test and c. A block of observations has a row for each path."""
    paths, tested = 0, np.zeros(len(tests.c_values), np.int64)
    rejected = {
        test: np.zeros((len(tested), len(tests.significances)), np.int64)
        for test in quadratic_variation.TESTS
    }
    remaining = (quadratic_variation.statistics(block, tests.c_values, tests.drop_last) for block in blocks)
    while group := list(islice(remaining, 100)):
        found = quadratic_variation.QvStatistics(*map(np.hstack, zip(*group, strict=True)))
        paths += found.n.shape[1]
        tested += (found.n >= 2).sum(axis=1)
        for test, counts in quadratic_variation.count_rejections(found, tests.significances).items():
            rejected[test] += counts
    return pa.Table.from_pylist(
        [
            {"test": test, "c": c, "n_paths": paths, "n_tested": int(n), "rejections": row}
            for test, counts in rejected.items()
            for c, n, row in zip(tests.c_values, tested, counts, strict=True)
        ]
    )


def tally_observations(
    source: PathSource, start: int, stop: int, tests: ObservationTests
) -> Iterator[pa.Table]:
    """A table, by test, for every thousand blocks of the paths start…stop − 1."""
    remaining, first = source.observations(start, stop), start

    def rng_of_row(row: int) -> np.random.Generator:
        return source.bootstrap_rng(first + row)

    while True:
        found = defaultdict(list)
        for block in islice(remaining, 1000):
            found["verdict"].append(as_observed(block, tests.allow_drift).p_value)
            for name in tests.rivals:
                found[name].append(RIVALS[name](block, rng_of_row).p_value)
            for test in tests.user_tests:
                found[test.name].append(test.p_values(block, first, source.bootstrap_rng))
            first += len(block)
        if not found:
            return
        rows = [{"test": name, **_count(np.concatenate(p), tests.significances)} for name, p in found.items()]
        yield pa.Table.from_pylist(rows)


def _untested(paths: int, tests: ObservationTests) -> pa.Table:
    """The tally of observations that could not be drawn."""
    counts = _count(np.full(paths, np.nan), tests.significances) | {"undrawn": True}
    names = ("verdict", *tests.rivals, *(test.name for test in tests.user_tests))
    return pa.Table.from_pylist([{"test": name, **counts} for name in names])


def _count(p_values: np.ndarray, significances: tuple[float, ...]) -> dict[str, int | np.ndarray]:
    """The counts of one row of a tally. A path whose p-value is NaN is untested."""
    return {
        "n_paths": len(p_values),
        "n_tested": int(np.count_nonzero(~np.isnan(p_values))),
        "rejections": count_rejections(p_values, significances),
    }
