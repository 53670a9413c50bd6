"""Add up a scenario's tallies into rejection rates with their intervals.

Beside the rates at the study's significance, the column `rejections` keeps the counts at all the others.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.processes.process import Calibration
from crossingtree.stats.rates import percentages, significances_with
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.store.checked_files import read_record, write_tables
from crossingtree.study.store.shards import read_shards

FEWEST_LEVELS = 6
_COUNTS = ("n_paths", "n_tested", "n_rejected", "n_reached", "n_short")
Rows = list[dict[str, Any]]


def write_power(tallies: list[Path], calibration: Path, output: Path, *, scenario: Scenario) -> None:
    source = scenario.source
    finer_step = source.model.finer_step(source.design, Calibration(**read_record(calibration)))
    write_tables(output, [rates_by_level(read_shards(tallies), scenario)], finer_step=finer_step)


def write_rates(tallies: list[Path], output: Path, *, scenario: Scenario) -> None:
    write_tables(output, [rates(read_shards(tallies), scenario)])


def rates_by_level(tallies: Iterable[pa.Table], scenario: Scenario) -> pa.Table:
    """Every level that any path reaches, and at least levels 0 to 5."""
    total: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
    above: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
    for rows in map(pa.Table.to_pylist, tallies):
        for row in rows:
            # A tally's last level is empty, and its counts hold for every level from there up.
            _add((above if row["level"] == rows[-1]["level"] else total)[row["test"], row["level"]], row)
    height = max(FEWEST_LEVELS, *(level for _, level in above))
    for (test, empty), counts in above.items():
        for level in range(empty, height):
            _add(total[test, level], counts | {"level": level})
    order = list(dict.fromkeys(test for test, _ in above))
    return _rates(
        [total[key] for key in sorted(total, key=lambda key: (order.index(key[0]), key[1]))], scenario
    )


def rates(tallies: Iterable[pa.Table], scenario: Scenario) -> pa.Table:
    """By test, and by c if the tallies have one."""
    total: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
    for tally in tallies:
        for row in tally.to_pylist():
            _add(total[row["test"], row.get("c")], row)
    return _rates(list(total.values()), scenario)


def _add(total: dict[str, Any], row: dict[str, Any]) -> None:
    for name, value in row.items():
        counted = name == "rejections" or name in _COUNTS
        total[name] = np.add(total.get(name, 0), value) if counted else value


def _rates(totals: Rows, scenario: Scenario) -> pa.Table:
    place, rows = significances_with(scenario.significance).index(scenario.significance), []
    for total in totals:
        if total["n_paths"] != scenario.paths:
            raise RuntimeError(
                f"the tallies of {scenario.name} hold {total['n_paths']} paths, not {scenario.paths}"
            )
        if total.get("undrawn"):  # the shards that could be drawn are no fair sample
            total |= {"n_tested": 0, "rejections": 0 * total["rejections"]}
        total["n_rejected"] = total["rejections"][place]
        counts = {name: int(total[name]) for name in _COUNTS if name in total}
        rows.append(
            {"scenario": scenario.name}
            | {name: total[name] for name in ("test", "level", "c") if name in total}
            | counts
            | percentages(counts["n_rejected"], counts["n_tested"], counts["n_paths"])
            | {"rejections": total["rejections"]}
        )
    return pa.Table.from_pylist(rows)
