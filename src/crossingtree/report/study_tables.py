"""The tables of a study, and the jobs that write them."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.report import captions
from crossingtree.report.table_layout import StudyTable, TableCell, write_table
from crossingtree.stats.catalogue import ADDED_TESTS, PAPER_TESTS, TESTS
from crossingtree.stats.rates import fewest_baseline_paths
from crossingtree.study.plan.views import ScenarioRecord, Scenarios
from crossingtree.study.results.highlights import with_oversized
from crossingtree.study.store.checked_files import read_metadata, read_record
from crossingtree.study.store.csv_files import read_frame

_FAMILIES = ("distribution", "independence", "excursion")
_ABSENT, _UNTESTED, _WITHHELD = TableCell("–"), TableCell(captions.UNTESTED), "[–]"


def write_scenario(
    sums: Path, adjusted: list[Path], calibration: Path, outputs: list[Path], *, scenario: ScenarioRecord
) -> None:
    """`adjusted` holds the whole study's rates by level, if the scenario has a baseline."""
    power = read_frame(adjusted[0]) if adjusted else read_frame(sums)
    delta, finer_step = read_record(calibration)["delta"], read_metadata(sums).get("finer_step")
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
    """The paper's table: its tests and then the user's, at every level that a path reached."""
    levels = range(power.level[power.n_reached > 0].max() + 1 if power.n_reached.any() else 1)
    cells = {
        (row.test, row.level): _rate(row, scenario, f"{row.pct_tested:.1f}; {row.n_tested}" * _partly(row))
        for row in power.itertuples()
    }
    families = [[test for test in PAPER_TESTS if TESTS[test].family == family] for family in _FAMILIES]
    groups = [
        [
            [
                TableCell(captions.test_label(test, scenario.tests)),
                *(cells.get((test, level), _ABSENT) for level in levels),
            ]
            for test in tests
        ]
        for tests in (*families, captions.user_tests(scenario, "walk"))
        if tests
    ]
    notes = ["Paths rejected: % of all (% of tested; # tested). With no round bracket, all were tested."]
    notes += ["The last group of tests is this study's own."] * (len(groups) > len(families))
    notes += _key([row for group in groups for row in group], [scenario])
    notes += [f"The baseline is {scenario.baseline}."] * bool(scenario.baseline)
    if short := int(power.n_short.max()):
        notes.append(f"{short:,} of the paths ended early, and were tested on the crossings that they had.")
    if finer_step:
        notes.append(f"Warning: {captions.coarse_grid(scenario.name, finer_step, scenario)}".replace("`", ""))
    caption = f"{captions.full_title(scenario)}; δ = {delta:.6g} ({scenario.name})"
    head = [TableCell("Test"), *(TableCell(f"Level {level}") for level in levels)]
    return StudyTable(scenario.name, caption, " ".join(notes), head, groups)


def summary_table(summary: pd.DataFrame, scenarios: Scenarios) -> StudyTable:
    def cell(row: Any) -> TableCell:
        detail = captions.chosen_test(row, in_full=False) or f"{row.ci_low:.1f}–{row.ci_high:.1f}"
        shown = row.method not in ("tree", "qv") or captions.FEW in captions.marks(row)
        return _rate(row, scenarios[row.scenario], detail, _tested(row) * shown)

    walks = "verdict" in set(summary.method)
    columns = captions.method_labels([*summary.method, *["qv"] * walks])
    place = ", with any level or c" if walks else ", with any c" * ("qv" in columns)
    notes = [
        f"In round brackets: a single test's 95% interval, or else the best test{place}. The best is picked "
        "afterwards, which flatters it."
    ]
    notes += ["QV: quadratic variation, with c observations to an increment."] * ("qv" in columns)
    if walks and (users := captions.user_tests(next(iter(scenarios.values())), "walk")):
        columns |= {test: f"{test} at level 0" for test in users}
    cells = {(row.scenario, row.method): cell(row) for row in summary.itertuples()}
    subject = "The crossing tree beside its rivals" if walks else "The verdict beside its rivals"
    return _by_scenario("summary", subject, notes, scenarios, columns, cells)


def observed_table(observed: pd.DataFrame, scenarios: Scenarios) -> StudyTable:
    observed = with_oversized(observed, scenarios)
    users = captions.user_test_names(scenarios)
    columns = {test: captions.test_label(test, users) for test in observed.test}
    cells = {
        (row.scenario, row.test): _rate(row, scenarios[row.scenario], _tested(row))
        for row in observed.itertuples()
    }
    if baselines := {name: one.baseline for name, one in scenarios.items() if one.baseline}:
        columns[None] = "Baseline"
        cells |= {(name, None): TableCell(baseline) for name, baseline in baselines.items()}
    notes = ["Every test sees the same regular observations."]
    return _by_scenario("overview/observed", "The tests as observed", notes, scenarios, columns, cells)


def verdict_table(power: pd.DataFrame, scenarios: Scenarios) -> StudyTable:
    left_out = {*captions.user_test_names(scenarios), *captions.switched_off(scenarios.values())}
    built_in = [test for test in ADDED_TESTS if test not in left_out]
    power = with_oversized(power[power.test.isin(built_in)], scenarios)
    top = max(power.level[(power.test == "verdict") & (power.n_tested > 0)], default=0)
    columns = {(test, 0): captions.test_label(test, ()) for test in built_in if test != "verdict"}
    columns |= {("verdict", level): f"Verdict, level {level}" for level in range(top + 1)}
    cells = {
        (row.scenario, (row.test, row.level)): _rate(
            row, scenarios[row.scenario], str(row.n_tested) * _partly(row)
        )
        for row in power.itertuples()
    }
    notes = [
        "The verdict's parts are at level 0. In round brackets: the number of paths tested, if not all were."
    ]
    walked = {name: scenario for name, scenario in scenarios.items() if scenario.tree}
    return _by_scenario("verdict", "The verdict of walks, and its parts", notes, walked, columns, cells)


def _by_scenario(
    name: str,
    subject: str,
    notes: list[str],
    scenarios: Scenarios,
    columns: dict[Any, str],
    cells: dict[tuple[str, Any], TableCell],
) -> StudyTable:
    """A row for each scenario. `cells` is by scenario and by key of `columns`."""
    rows = [
        [TableCell(label, scenario=scenario), *(cells.get((scenario, key), _ABSENT) for key in columns)]
        for scenario, label in captions.scenario_labels(scenarios).items()
    ]
    each = scenarios.values()
    notes = [*notes, *captions.drift_note(each), captions.length_note(each), *_key(rows, each)]
    significance = captions.percent(next(iter(each)).significance)
    caption = (
        f"{subject}: % of all paths rejected at significance {significance}, with {captions.paths_each(each)}"
    )
    head = [TableCell("Scenario"), *map(TableCell, columns.values())]
    return StudyTable(name, caption, " ".join(notes), head, [rows])


def _rate(row: Any, scenario: ScenarioRecord, *details: str) -> TableCell:
    """A rate with its marks, then the details in round brackets, then any adjusted rate in square ones."""
    if not row.n_tested:
        return _UNTESTED
    inside = "; ".join(filter(None, details))
    text = f"({inside})" * bool(inside)
    if scenario.baseline and pd.isna(row.pct_adjusted):
        text += f" {_WITHHELD}"
    elif scenario.baseline:
        low, high = math.floor(row.pct_adjusted_low), math.ceil(row.pct_adjusted_high)
        text += f" [{row.pct_adjusted:.1f}; {low}–{high}]"
    return TableCell(text.strip(), f"{row.pct_all:.1f}", captions.marks(row))


def _partly(row: Any) -> bool:
    return bool(row.n_tested < row.n_paths)


def _tested(row: Any) -> str:
    return f"{row.n_tested} tested" * _partly(row)


def _key(rows: list[list[TableCell]], scenarios: Collection[ScenarioRecord]) -> list[str]:
    """A sentence for each sign that is in these rows."""
    cells = [cell for row in rows for cell in row[1:]]
    fewest = fewest_baseline_paths(next(iter(scenarios)).significance)
    notes = {
        "In square brackets: the size-adjusted rate and its 95% interval, at the critical value that gives "
        "the scenario's baseline the nominal size.": any(one.baseline for one in scenarios),
        f"{_WITHHELD}: the test ran on fewer than {fewest:,} of the baseline's paths, or no critical value "
        "gives it that size.": any(cell.text.endswith(_WITHHELD) for cell in cells),
        "Untested: the test gave a p-value for no path.": _UNTESTED in cells,
        "A dash: the test does not apply.": _ABSENT in cells,
    }
    notes |= {note: any(mark in cell.marks for cell in cells) for mark, note in captions.MARK_NOTES.items()}
    return [note for note, needed in notes.items() if needed]
