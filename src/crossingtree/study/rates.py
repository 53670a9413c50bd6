"""Add up tallies into rejection rates with their intervals."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.stats.catalogue import LABELS
from crossingtree.study.naming import identity
from crossingtree.study.storage import read_tables, write_tables

FEWEST_LEVELS = 6
_Z = 1.959963984540054  # the 97.5% point of the standard normal law
_COUNTS = ("n_paths", "n_tested", "n_rejected")


def sum_power(inputs: list[Path], outputs: list[Path], *, scenario: str, paths: int) -> None:
    write_tables(outputs[0], [power_rates(scenario, _tables(inputs), paths)])


def sum_qv(inputs: list[Path], outputs: list[Path], *, scenario: str, paths: int) -> None:
    write_tables(outputs[0], [qv_rates(scenario, _tables(inputs), paths)])


def power_rates(scenario: str, tallies: Iterable[pa.Table], paths: int) -> pa.Table:
    """Every level that any path reaches, and at least levels 0 to 5."""
    names = (*_COUNTS, "n_reached", "n_short")
    total: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(len(names), np.int64))
    above: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(len(names), np.int64))
    for rows in map(pa.Table.to_pylist, tallies):
        for row in rows:
            # A tally's last level is empty, and its counts hold for every level from there up.
            sums = above if row["level"] == rows[-1]["level"] else total
            sums[row["test"], row["level"]] += [row[name] for name in names]
    height = max(FEWEST_LEVELS, *(level for _, level in above))
    for (test, empty), counts in above.items():
        for level in range(empty, height):
            total[test, level] += counts
    keys = sorted(total, key=lambda key: (list(LABELS).index(key[0]), key[1]))
    return _rates(scenario, "level", names, {key: total[key] for key in keys}, paths)


def qv_rates(scenario: str, tallies: Iterable[pa.Table], paths: int) -> pa.Table:
    total: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(len(_COUNTS), np.int64))
    for row in chain.from_iterable(map(pa.Table.to_pylist, tallies)):
        total[row["test"], row["c"]] += [row[name] for name in _COUNTS]
    return _rates(scenario, "c", _COUNTS, total, paths)


def percentages(rejected: int, tested: int, paths: int) -> dict[str, Any]:
    """The two rates, and Wilson's 95% interval for the first."""
    centre = (rejected + _Z**2 / 2) / (paths + _Z**2)
    half = _Z * (rejected * (paths - rejected) / paths + _Z**2 / 4) ** 0.5 / (paths + _Z**2)
    return {
        "pct_all": 100 * rejected / paths,
        "pct_tested": 100 * rejected / tested if tested else float("nan"),
        "ci_low": 100 * (centre - half) if rejected else 0.0,
        "ci_high": 100 * (centre + half) if rejected < paths else 100.0,
    }


def _tables(shards: list[Path]) -> Iterable[pa.Table]:
    return chain.from_iterable(read_tables(path, **identity(path)) for path in shards)


def _rates(
    scenario: str, by: str, names: tuple[str, ...], total: dict[tuple[str, int], np.ndarray], paths: int
) -> pa.Table:
    rows = []
    for (test, place), sums in total.items():
        counts = dict(zip(names, sums.tolist(), strict=True))
        if counts["n_paths"] != paths:
            raise RuntimeError(f"the tallies of {scenario} hold {counts['n_paths']} paths, not {paths}")
        rates = percentages(counts["n_rejected"], counts["n_tested"], paths)
        rows.append({"scenario": scenario, "test": test, by: place, **counts, **rates})
    return pa.Table.from_pylist(rows)
