"""The tables of a study, and the jobs that write them."""

from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.report import captions
from crossingtree.report.table import Cell, Table, write_table
from crossingtree.stats.catalogue import LABELS, OWN_TESTS, PAPER_TESTS, TESTS
from crossingtree.study.store.frames import read_frame
from crossingtree.study.store.sealed import read_record

_FAMILIES = ("distribution", "independence", "excursion")


def write_scenario(power: Path, calibration: Path, outputs: list[Path], *, scenario: dict[str, Any]) -> None:
    write_table(scenario_table(read_frame(power), scenario, read_record(calibration)["delta"]), outputs)


def write_summary(summary: Path, outputs: list[Path], *, significance: float) -> None:
    write_table(summary_table(read_frame(summary), significance), outputs)


def write_verdict(power: Path, outputs: list[Path], *, significance: float) -> None:
    write_table(verdict_table(read_frame(power), significance), outputs)


def write_sweep(target: Path, outputs: list[Path], *, significance: float) -> None:
    write_table(sweep_table(read_frame(target), target.parent.name, significance), outputs)


def scenario_table(power: pd.DataFrame, scenario: dict[str, Any], delta: float) -> Table:
    levels = range(power.level[power.n_reached > 0].max() + 1 if power.n_reached.any() else 1)
    cells = {(row.test, row.level): _rate(row) for row in power.itertuples()}
    groups = [
        [
            [Cell(LABELS[test]), *(cells.get((test, level), Cell()) for level in levels)]
            for test in PAPER_TESTS
            if TESTS[test].family == family
        ]
        for family in _FAMILIES
    ]
    note = "Paths rejected: % of all (% of tested; # tested). With no bracket, all were tested."
    if short := int(power.n_short.max()):
        note += f" {short:,} of the paths ended early, and were tested on the crossings that they had."
    caption = f"{scenario['name']}: {captions.full(scenario)}; δ = {delta:.6g}"
    return Table(caption, note, [Cell("Test"), *(Cell(f"Level {level}") for level in levels)], groups)


def _rate(row: Any) -> Cell:
    tested = f"({row.pct_tested:.1f}; {row.n_tested})" if row.n_tested else "(–; 0)"
    return Cell(tested if row.n_tested < row.n_paths else "", f"{row.pct_all:.1f}")


def summary_table(summary: pd.DataFrame, significance: float) -> Table:
    def cell(row: Any) -> Cell:
        if row.method == "verdict":
            place = f"{row.ci_low:.1f}–{row.ci_high:.1f}"
            place += f"; {row.n_tested} tested" if row.n_tested < row.n_paths else ""
        elif row.method == "tree":
            place = f"{LABELS[row.test]}, {row.level:.0f}"
        else:
            place = f"{captions.QV_TESTS[row.test]}, {row.c:.0f}"
        return Cell(f"({place})", f"{row.pct_all:.1f}")

    cells = {
        (row.scenario, row.method): cell(row)
        for row in summary.itertuples()
        if row.method in captions.METHODS
    }
    rows = [
        [Cell(name), *(cells.get((name, method), Cell("–")) for method in captions.METHODS)]
        for name in summary.scenario.unique()
    ]
    return Table(
        f"The crossing tree beside quadratic variation (QV): % of paths rejected at "
        f"{captions.percent(significance)}",
        "In brackets: the verdict's 95% interval; the best cell's test and level; the best QV test and "
        "its c. The verdict is one test, fixed in advance. The other two are the best of many, picked "
        "afterwards, which flatters them.",
        [Cell("Scenario"), *map(Cell, captions.METHODS.values())],
        [rows],
    )


def verdict_table(power: pd.DataFrame, significance: float) -> Table:
    top = max(power.level[(power.test == "verdict") & (power.n_tested > 0)], default=0)
    columns = [(test, 0) for test in OWN_TESTS] + [("verdict", level) for level in range(1, top + 1)]
    cells = {
        (row.scenario, row.test, row.level): Cell(f"{row.pct_all:.1f}")
        for row in power[power.n_tested > 0].itertuples()
    }
    head = [Cell(f"V{level}" if test == "verdict" else LABELS[test]) for test, level in columns]
    return Table(
        f"This project's own tests: % of all paths rejected at {captions.percent(significance)}",
        "The named tests are at level 0, and V0, V1, … are the verdicts at levels 0, 1, … A dash marks "
        "a level that is too short on every path.",
        [Cell("Scenario"), *head],
        [
            [
                [Cell(name), *(cells.get((name, *at), Cell("–")) for at in columns)]
                for name in power.scenario.unique()
            ]
        ],
    )


def sweep_table(target: pd.DataFrame, name: str, significance: float) -> Table:
    along, fixed = target.along.iloc[0], list(target.columns[: target.columns.get_loc("method")])

    def place(row: dict[str, Any]) -> str:
        if pd.isna(row["value"]):
            return row["reached"]
        return f"{row['reached']} {row['value']:,.10g} ({float(format(row['interpolated'], '.3g')):,.10g})"

    rows: dict[str, dict[str, list[str]]] = {}
    for row in target.to_dict("records"):
        label = ", ".join(f"{captions.SYMBOLS.get(key, key)} = {row[key]:g}" for key in fixed)
        rows.setdefault(label or name, {}).setdefault(row["method"], []).append(place(row))
    cells = [
        [Cell(label), *(Cell("; ".join(row.get(method, "–"))) for method in captions.METHODS)]
        for label, row in rows.items()
    ]
    return Table(
        f"{name}: the values of {along} at which power is at least {target.target_pct.iloc[0]:g}%, at "
        f"significance {captions.percent(significance)}",
        "Among the values simulated. In brackets, where the curve passes the target, by interpolation.",
        [Cell(), *map(Cell, captions.METHODS.values())],
        [cells],
    )
