"""Put every scenario's results together, in the study's top-level files."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.stats.rates import AdjustedRate, adjusted_rate, significances_with
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.tally_kinds import RATES, TallyKind
from crossingtree.study.store.checked_files import (
    read_metadata,
    read_record,
    read_table,
    write_record,
    write_tables,
)
from crossingtree.study.store.csv_files import write_rows
from crossingtree.study.store.keys import versions

_DESIGN = ("scenario", "process", "crossings", "horizon")


def write_calibrations(calibrations: list[Path], output: Path, *, sources: list[PathSource]) -> None:
    """A row for each scenario, with its design and its δ."""
    rows = [
        dict(zip(_DESIGN, (one.name, one.process, one.crossings, one.horizon), strict=True))
        | read_record(path)
        for one, path in zip(sources, calibrations, strict=True)
    ]
    write_rows(output, rows, (*_DESIGN, "delta", "method", "standard_error", "span"))


def write_rates(
    sums: list[Path], csv: Path, parquet: Path, *, baselines: Mapping[str, str], significance: float
) -> None:
    """Write the study's table of the kind of rates that the files are named after."""
    table = rates_table([read_table(path) for path in sums], RATES[csv.stem], baselines, significance)
    write_rows(csv, table.to_pylist(), table.column_names)
    write_tables(parquet, [table])


def rates_table(
    sums: Sequence[pa.Table], kind: TallyKind, baselines: Mapping[str, str], significance: float
) -> pa.Table:
    """The scenarios' rates in one table, each also adjusted to the size of the test on its baseline."""
    rows = {
        (row["scenario"], row["test"], row.get("level"), row.get("c")): row
        for table in sums
        for row in table.to_pylist()
    }
    for (scenario, test, level, c), row in rows.items():
        rate, null = AdjustedRate(), rows.get((baselines.get(scenario), test, level, c))
        if null and row["n_tested"]:
            counts, null_counts = np.array(row["rejections"]), np.array(null["rejections"])
            rate = adjusted_rate(counts, row["n_paths"], null_counts, null["n_tested"], significance)
        row |= rate._asdict()
    return pa.table({column: [row[column] for row in rows.values()] for column in kind.columns})


def write_p_values(sums: list[Path], output: Path, *, significance: float) -> None:
    """A row for each scenario, test, level and significance. Tests of observations have no level."""
    write_tables(output, (p_values(read_table(path), significance) for path in sums))


def p_values(sums: pa.Table, significance: float) -> pa.Table:
    """One scenario's rows of `p_values.parquet`: a row for each count in its column `rejections`."""
    if "level" not in sums.column_names:
        sums = sums.append_column("level", pa.nulls(len(sums), pa.int64()))
    significances = significances_with(significance)
    table = sums.select(["scenario", "test", "level", "n_paths", "n_tested"])
    table = table.take(np.repeat(np.arange(len(sums)), len(significances)))
    table = table.add_column(3, "significance", [np.tile(significances, len(sums))])
    return table.append_column("n_rejected", pc.list_flatten(sums["rejections"]))


def write_study(shards: list[Path], sums: list[Path], output: Path, *, study: Mapping[str, Any]) -> None:
    """Write `study.json`: the study's settings, its warnings, and the versions that made its shards.

    `versions` lists every version of each library that made any shard. `made_by` counts the shards by
    scenario, kind and versions.
    """
    groups = Counter(
        (
            path.parents[1].name,
            path.parent.name.split("-")[0],
            tuple(read_metadata(path).get("versions", {}).items()),
        )
        for path in shards
    )
    made_by = [
        {"scenario": scenario, "kind": kind, "shards": count, "versions": dict(used) or None}
        for (scenario, kind, used), count in groups.items()
    ]
    known = [dict(used) for _, _, used in groups if used] or [versions()]
    behind = {name: ", ".join(sorted({used[name] for used in known if name in used})) for name in versions()}
    warnings = {
        "finer_steps": stored_warnings(sums, "finer_step"),
        "rng_warnings": stored_warnings(sums, "rng_warning"),
    }
    write_record(output, {**study, **warnings, "versions": behind, "made_by": made_by})


def stored_warnings(sums: Iterable[Path], name: str) -> dict[str, Any]:
    """By scenario, the warning of this name in the metadata of its sum. A missing file is passed over."""
    return {
        path.parent.name: value for path in sums if path.exists() and (value := read_metadata(path).get(name))
    }
