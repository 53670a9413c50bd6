"""Add up a scenario's tallies into rejection rates with their intervals.

Beside the rates at the study's significance, the column `rejections` keeps the counts at all the others.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.processes.process import Calibration
from crossingtree.stats.rates import percentages, significances_with
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.tally_kinds import WALK_COUNTS, WALKS, TallyKind
from crossingtree.study.stages.tallies import tally
from crossingtree.study.store.checked_files import read_record, write_tables
from crossingtree.study.store.csv_files import Row
from crossingtree.study.store.shards import read_shards

FEWEST_LEVELS = 6


def write_sum(
    tallies: list[Path], calibration: list[Path], output: Path, *, scenario: Scenario, kind: TallyKind
) -> None:
    """Store a scenario's rates, with any warning. Those of walks take its calibration, to judge the grid."""
    source = scenario.source
    metadata: dict[str, str | float | None] = {"rng_warning": source.check_rng()}
    for path in calibration:
        metadata["finer_step"] = source.model.finer_step(source.design, Calibration(**read_record(path)))
    write_tables(output, [sum_tallies(read_shards(tallies), scenario, kind)], **metadata)


def simulate_rates(scenario: Scenario, kind: TallyKind, calibration: Calibration | None = None) -> pa.Table:
    """Simulate, tally and sum in one go, with nothing stored. The rates are those that the rules give."""
    source, tests = scenario.source, kind.tests(scenario)
    if tests is None:
        raise InputError(f"{scenario.name} has no rates for {kind.rates}.csv")
    walks = source.walks(calibration or source.calibrate(), 0, scenario.paths) if kind == WALKS else ()
    return sum_tallies(tally(source, tests, 0, scenario.paths, walks), scenario, kind)


def sum_tallies(tallies: Iterable[pa.Table], scenario: Scenario, kind: TallyKind) -> pa.Table:
    """A scenario's rates: a row for each test and, where it has them, each level or c."""
    return _rates(_totals_by_level(tallies) if kind == WALKS else _totals(tallies), scenario)


def _totals(tallies: Iterable[pa.Table]) -> list[Row]:
    total: dict[tuple[str, int | None], Row] = defaultdict(dict)
    for table in tallies:
        for row in table.to_pylist():
            _add(total[row["test"], row.get("c")], row)
    return list(total.values())


def _totals_by_level(tallies: Iterable[pa.Table]) -> list[Row]:
    """The totals of every level that any path reaches, and at least of levels 0 to 5."""
    total: dict[tuple[str, int], Row] = defaultdict(dict)
    above: dict[tuple[str, int], Row] = defaultdict(dict)
    for rows in map(pa.Table.to_pylist, tallies):
        for row in rows:
            # A tally's last level is empty, and its counts hold for every level from there up.
            _add((above if row["level"] == rows[-1]["level"] else total)[row["test"], row["level"]], row)
    height = max(FEWEST_LEVELS, *(level for _, level in above))
    for (test, empty), counts in above.items():
        for level in range(empty, height):
            _add(total[test, level], counts | {"level": level})
    order = list(dict.fromkeys(test for test, _ in above))
    return [total[key] for key in sorted(total, key=lambda key: (order.index(key[0]), key[1]))]


def _add(total: Row, row: Row) -> None:
    for name, value in row.items():
        counted = name == "rejections" or name in WALK_COUNTS
        total[name] = np.add(total.get(name, 0), value) if counted else value


def _rates(totals: list[Row], scenario: Scenario) -> pa.Table:
    place, rows = significances_with(scenario.significance).index(scenario.significance), []
    for total in totals:
        if total["n_paths"] != scenario.paths:
            raise RuntimeError(
                f"the tallies of {scenario.name} hold {total['n_paths']} paths, not {scenario.paths}"
            )
        if total.get("undrawn"):  # the shards that could be drawn are no fair sample
            total |= {"n_tested": 0, "rejections": 0 * total["rejections"]}
        total["n_rejected"] = total["rejections"][place]
        counts = {name: int(total[name]) for name in WALK_COUNTS if name in total}
        rows.append(
            {"scenario": scenario.name}
            | {name: total[name] for name in ("test", "level", "c") if name in total}
            | counts
            | percentages(counts["n_rejected"], counts["n_tested"], counts["n_paths"])
            | {"rejections": total["rejections"]}
        )
    return pa.Table.from_pylist(rows)
