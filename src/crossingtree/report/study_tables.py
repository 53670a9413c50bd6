"""The tables of a study, and the jobs that write them."""

from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.report import captions
from crossingtree.report.table_layout import StudyTable, TableCell, write_table
from crossingtree.stats.catalogue import ADDED_TESTS, PAPER_TESTS, TESTS
from crossingtree.study.plan.views import ScenarioRecord, Scenarios
from crossingtree.study.store.checked_files import read_about, read_record
from crossingtree.study.store.csv_files import read_frame

_FAMILIES = ("distribution", "independence", "excursion")
_ADJUSTED = (
    "In square brackets: the size-adjusted rate, at the critical value that gives the scenario's baseline "
    "the nominal size."
)


def write_scenario(
    sums: Path, adjusted: list[Path], calibration: Path, outputs: list[Path], *, scenario: ScenarioRecord
) -> None:
    """`adjusted` holds the whole study's rates by level, if the scenario has a baseline."""
    power = read_frame(adjusted[0]) if adjusted else read_frame(sums).assign(pct_adjusted=None)
    delta, finer_step = read_record(calibration)["delta"], read_about(sums).get("finer_step")
    write_table(scenario_table(power[power.scenario == scenario.name], scenario, delta, finer_step), outputs)


def write_summary(summary: Path, outputs: list[Path], *, scenarios: Scenarios) -> None:
    write_table(summary_table(read_frame(summary), scenarios), outputs)


def write_verdict(power: Path, outputs: list[Path], *, scenarios: Scenarios) -> None:
    write_table(verdict_table(read_frame(power), scenarios), outputs)


def write_observed(observed: Path, outputs: list[Path], *, scenarios: Scenarios) -> None:
    write_table(observed_table(read_frame(observed), scenarios), outputs)


def scenario_table(
    power: pd.DataFrame, scenario: ScenarioRecord, delta: float, finer_step: float | None
) -> StudyTable:
    def cell(row: Any) -> TableCell:
        tested = f"({row.pct_tested:.1f}; {row.n_tested})" if row.n_tested else "(–; 0)"
        return TableCell(
            f"{tested * (row.n_tested < row.n_paths)} {_adjusted(row)}".strip(), f"{row.pct_all:.1f}"
        )

    levels = range(power.level[power.n_reached > 0].max() + 1 if power.n_reached.any() else 1)
    cells = {(row.test, row.level): cell(row) for row in power.itertuples()}
    families = [[test for test in PAPER_TESTS if TESTS[test].family == family] for family in _FAMILIES]
    groups = [
        [
            [
                TableCell(captions.test_label(test)),
                *(cells.get((test, level), TableCell()) for level in levels),
            ]
            for test in tests
        ]
        for tests in (*families, captions.user_tests(scenario, "walk"))
        if tests
    ]
    notes = ["Paths rejected: % of all (% of tested; # tested). With no round bracket, all were tested."]
    notes += [_ADJUSTED, f"The baseline is {scenario.baseline}."] * _any_adjusted(power)
    notes += ["The last group is this study's own."] * (len(groups) > len(families))
    if short := int(power.n_short.max()):
        notes.append(f"{short:,} of the paths ended early, and were tested on the crossings that they had.")
    if finer_step:
        notes.append(f"Warning: {captions.coarse_grid(scenario.name, finer_step, scenario)}".replace("`", ""))
    caption = f"{captions.full_title(scenario)}; δ = {delta:.6g} ({scenario.name})"
    head = [TableCell("Test"), *(TableCell(f"Level {level}") for level in levels)]
    return StudyTable(caption, " ".join(notes), head, groups)


def summary_table(summary: pd.DataFrame, scenarios: Scenarios) -> StudyTable:
    def cell(row: Any) -> TableCell:
        if row.method == "tree":
            return _rate(row, f"{captions.test_label(row.test)}, {row.level:.0f}")
        if row.method == "qv":
            return _rate(row, f"{captions.QV_TESTS[row.test]}, {row.c:.0f}")
        if row.method == "rival":
            return _rate(row, captions.test_label(row.test))
        return _rate(row, f"{row.ci_low:.1f}–{row.ci_high:.1f}", _tested(row))

    walks = "verdict" in set(summary.method)
    columns = captions.method_labels([*summary.method, *["qv"] * walks])
    bests = {
        "tree": "the best cell's test and level",
        "qv": "the best quadratic-variation (QV) test and its c",
        "rival": "the best of the three rivals",
    }
    notes = [
        f"In brackets: {'; '.join(text for method, text in bests.items() if method in columns)}; and for a "
        "single test its 95% interval. A best rate is picked afterwards, which flatters it."
    ]
    if walks and (users := captions.user_tests(next(iter(scenarios.values())), "walk")):
        columns |= {test: f"{test} at level 0" for test in users}
    cells = {(row.scenario, row.method): cell(row) for row in summary.itertuples()}
    subject = "The crossing tree beside its rivals" if walks else "The verdict beside its rivals"
    return _by_scenario(subject, notes + [_ADJUSTED] * _any_adjusted(summary), scenarios, columns, cells)


def observed_table(observed: pd.DataFrame, scenarios: Scenarios) -> StudyTable:
    columns = {test: captions.test_label(test) for test in observed.test}
    cells = {(row.scenario, row.test): _rate(row, _tested(row)) for row in observed.itertuples()}
    notes = ["Every test sees the same regular observations."] + [_ADJUSTED] * _any_adjusted(observed)
    if baselines := {name: one.baseline for name, one in scenarios.items() if one.baseline}:
        columns[None] = "Baseline"
        cells |= {(name, None): TableCell(baseline) for name, baseline in baselines.items()}
    return _by_scenario("The tests as observed", notes, scenarios, columns, cells)


def verdict_table(power: pd.DataFrame, scenarios: Scenarios) -> StudyTable:
    power = power[power.test.isin(ADDED_TESTS) & (power.n_tested > 0)]
    top, adjusted = max(power.level[power.test == "verdict"], default=0), _any_adjusted(power)
    columns = {(test, 0): captions.test_label(test) for test in ADDED_TESTS}
    columns |= {("verdict", level): f"V{level}" for level in range(top + 1)}
    cells = {
        (row.scenario, (row.test, row.level)): _rate(row) if adjusted else TableCell(f"{row.pct_all:.1f}")
        for row in power.itertuples()
    }
    notes = ["The named tests are at level 0, and V0, V1, … are the verdicts at each level."]
    walked = {name: scenario for name, scenario in scenarios.items() if scenario.tree}
    return _by_scenario(
        "The verdict of walks, and its parts", notes + [_ADJUSTED] * adjusted, walked, columns, cells
    )


def _by_scenario(
    subject: str,
    notes: list[str],
    scenarios: Scenarios,
    columns: dict[Any, str],
    cells: dict[tuple[str, Any], TableCell],
) -> StudyTable:
    """A row for each scenario. `cells` is by scenario and by key of `columns`."""
    rows = [
        [TableCell(label, scenario=name), *(cells.get((name, key), TableCell("–")) for key in columns)]
        for name, label in captions.scenario_labels(scenarios).items()
    ]
    notes = [*notes, captions.length_note(scenarios.values())]
    notes += ["A dash: the test does not apply, or tested no path."] * any(
        TableCell("–") in row for row in rows
    )
    significance = captions.percent(next(iter(scenarios.values())).significance)
    head = [TableCell("Scenario"), *map(TableCell, columns.values())]
    return StudyTable(f"{subject}: % of all paths rejected at {significance}", " ".join(notes), head, [rows])


def _rate(row: Any, *details: str) -> TableCell:
    if not row.n_tested:
        return TableCell("–")
    inside = "; ".join(filter(None, details))
    return TableCell(f"{f'({inside})' * bool(inside)} {_adjusted(row)}".strip(), f"{row.pct_all:.1f}")


def _tested(row: Any) -> str:
    return f"{row.n_tested} tested" if row.n_tested < row.n_paths else ""


def _adjusted(row: Any) -> str:
    return "" if pd.isna(row.pct_adjusted) else f"[{row.pct_adjusted:.1f}]"


def _any_adjusted(rates: pd.DataFrame) -> bool:
    return bool(rates.pct_adjusted.notna().any())
