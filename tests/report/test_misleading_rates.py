"""No table, figure or finding shows an oversized, thin or untested rate as plain power."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from report_helpers import BM, described

import crossingtree
from crossingtree.report import closing_lines, overview_figures, study_findings, study_tables, sweep_report
from crossingtree.report.figure_style import new_figure
from crossingtree.report.rate_axes import FAINT, curve
from crossingtree.stats.catalogue import ADDED_TESTS
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.config.tally_kinds import OBSERVATIONS, RATES
from crossingtree.study.plan.views import nulls_by_scenario, scenario_record
from crossingtree.study.results.finished_study import FinishedStudy, SweepTargets
from crossingtree.study.stages import gather, summary
from crossingtree.study.stages.sums import simulate_rates
from crossingtree.study.store.checked_files import write_record, write_tables


def honest(values):
    moves = np.diff(values)
    return math.erfc(abs(moves.sum()) / math.sqrt(2 * moves @ moves))


def cheat(values):
    """Weaker than the honest test, but it rejects more often."""
    return honest(values[:10]) / 18


def sometimes(values):
    """Oversized on the sixth of the paths that it tests, but not as a share of them all."""
    return honest(values[1:]) / 5 if values[1] - values[0] > 0.1 else None


def forgetful(values):
    honest(values)


def finished(folder, paths=600, **alternative):
    """The files that the findings read, for a study of observations alone."""
    scenarios = {"flat": BM, "tilted": BM | {"process": "drift", "alpha": 2} | alternative}
    tests = {test.__name__: test for test in (honest, cheat, sometimes, forgetful)}
    study = parse_study({"paths": paths, "tree": False, "tests": tests, "scenarios": scenarios})
    records = {name: scenario_record(one) for name, one in study.scenarios.items()}
    for name, one in study.scenarios.items():
        write_tables(folder / f"{name}.parquet", [simulate_rates(one, OBSERVATIONS)])
    baselines = {name: one.baseline for name, one in records.items() if one.baseline}
    for name, kind in RATES.items():
        sums = [folder / f"{one}.parquet" for one in records if kind == OBSERVATIONS]
        files = folder / f"{name}.csv", folder / f"{name}.parquet"
        gather.write_rates(sums, *files, baselines=baselines, significance=0.05)
    files = (folder / f"{name}.csv" for name in (*RATES, "summary"))
    summary.write_summary(*files, nulls=nulls_by_scenario(records), significance=0.05, user_tests=tests)
    (folder / "comparison.csv").write_text("quantity,z,agrees\n")
    record = {"seed": 1, "significance": 0.05, "scenarios": {n: one._asdict() for n, one in records.items()}}
    record |= {key: [] for key in ("sweeps", "datasets", "made_by")}
    record |= {
        key: {} for key in ("experiments", "config", "experiment_scenarios", "finer_steps", "versions")
    }
    write_record(folder / "study.json", record)
    return FinishedStudy(folder)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("study"), baseline="flat")


def test_findings_rank_by_the_adjusted_rate(study):
    rates = study.frame("observed").query("scenario == 'tilted'").set_index("test")
    assert rates.pct_all.idxmax() == "cheat"
    (answer,) = study_findings.answers(study)
    leader, _, unranked = answer.text.partition("Oversized, and so not ranked:")
    assert f"{rates.pct_adjusted['honest']:.1f}%" in leader
    assert "cheat" not in leader
    assert f"cheat at {rates.pct_adjusted['cheat']:.1f}%" in unranked
    (contest,) = (text for text in study_findings.contests(study) if "cheat" in text)
    assert "cheat rejects more often than the best rival in 0," in contest


def test_without_a_baseline_an_oversized_test_still_does_not_win(tmp_path):
    study = finished(tmp_path, paths=200)
    (answer,) = study_findings.answers(study)
    assert "cheat" not in answer.text.partition("Oversized")[0]
    (contest,) = (text for text in study_findings.contests(study) if "cheat" in text)
    assert "rival in 0," in contest
    assert "In 1 (tilted) the higher of the two is oversized" in contest


def test_nothing_is_ranked_against_a_thin_baseline(tmp_path):
    study = finished(tmp_path, paths=60, baseline="flat")
    (answer,) = study_findings.answers(study)
    assert answer.text.startswith("No method can be ranked")
    table = study_tables.observed_table(study.frame("observed"), study.scenarios)
    assert table.rows[1][1].text == "[–]"
    assert "fewer than 100 of the baseline's paths" in table.note


def test_a_test_is_oversized_on_the_paths_that_it_tested(study):
    size = study.frame("observed").set_index(["scenario", "test"]).loc["flat", "sometimes"]
    assert size.pct_all < 6
    (text,) = (found.text for found in study_findings.checks(study) if found.text.startswith("Oversized"))
    assert (
        f"sometimes ({size.pct_tested:.1f}% of the {size.n_tested:.0f} paths that it tested on flat)" in text
    )
    oversized = study.frame("summary").query("scenario == 'tilted'").set_index("method").oversized
    assert oversized[["observed", "honest", "cheat", "sometimes"]].tolist() == [False, False, True, True]


def test_a_study_without_a_null_has_no_oversized_test(study):
    assert not summary.mark_oversized(study.frame("observed"), {"tilted": []}, 0.05).oversized.any()


def test_one_rejection_among_a_few_paths_is_no_proof_of_oversize():
    rates = pd.DataFrame({"scenario": "s", "test": "t", "level": [0, 1, 2], "n_tested": [1000, 40, 1]})
    for rejected, expected in (([50, 2, 1], [False] * 3), ([50, 12, 0], [False, True, False])):
        marked = summary.mark_oversized(rates.assign(n_rejected=rejected), {"s": ["s"]}, 0.05)
        assert marked.oversized.tolist() == expected


@pytest.mark.parametrize("name", ["summary", "observed"])
def test_tables_mark_what_is_untested_thin_or_oversized(study, name):
    table = getattr(study_tables, f"{name}_table")(study.frame(name), study.scenarios)
    cells = {head.text: cell for head, cell in zip(table.head, table.rows[1], strict=True)}
    assert (cells["forgetful"].rate, cells["forgetful"].text) == ("", "untested")
    assert [cells[test].marks for test in ("honest", "cheat", "sometimes")] == ["", "‡", "†‡"]
    assert re.search(r"\[[\d.]+; \d+–\d+\]$", cells["honest"].text)
    assert all(sign in table.note for sign in ("†", "‡", "Untested"))


def test_tables_by_level_mark_a_level_that_few_paths_reach():
    rates = pd.DataFrame({"level": [0, 1, 2], "n_tested": [1000, 33, 0], "n_rejected": [50, 33, 0]})
    rates = rates.assign(scenario="s", n_paths=1000, n_reached=1, n_short=0, pct_all=rates.n_rejected / 10)
    scenarios = described(s=BM | {"process": "ou", "alpha": 1})
    verdict = study_tables.verdict_table(rates.assign(test="verdict"), scenarios).rows[0]
    paper = study_tables.scenario_table(rates.assign(test="chi2", pct_tested=100.0), scenarios["s"], 1, None)
    assert [cell[:3] for cell in verdict[-2:]] == [("", "5.0", ""), ("(33)", "3.3", "†")]
    assert [cell[:3] for cell in paper.rows[0][2:]] == [("(100.0; 33)", "3.3", "†"), ("untested", "", "")]


@pytest.mark.parametrize("allowed", [False, True])
def test_tables_and_figures_say_when_the_verdict_allows_drift(study, monkeypatch, allowed):
    scenarios = {name: one._replace(allow_drift=allowed) for name, one in study.scenarios.items()}
    figures = []
    monkeypatch.setattr(overview_figures, "save", lambda figure, outputs: figures.append(figure))
    monkeypatch.setattr(study, "scenarios", scenarios)
    overview_figures.draw_observed(study.folder / "observed.csv", [], scenarios=scenarios)
    table = study_tables.observed_table(study.frame("observed"), scenarios)
    for text in (table.note, figures[0].get_suptitle(), " ".join(closing_lines.findings_as_text(study))):
        assert ("The verdict allows drift" in text) == allowed


def test_the_parts_that_allowing_drift_switches_off_are_not_shown_as_untested():
    rates = pd.DataFrame({"test": ADDED_TESTS}).assign(
        scenario="s", level=0, n_paths=50, n_rejected=0, pct_all=0.0
    )
    found = crossingtree.power("bm", crossings=300, horizon=1, paths=50, allow_drift=True).query("level == 0")
    rates["n_tested"] = rates.test.map(found.set_index("test").n_tested)
    table = study_tables.verdict_table(rates, {"s": described(s=BM)["s"]._replace(allow_drift=True)})
    assert [cell.rate for cell in table.rows[0][1:]] == ["0.0"] * np.count_nonzero(rates.n_tested)


def test_the_run_says_that_a_test_tested_no_path(study):
    lines = closing_lines.findings_as_text(study)
    assert "untested" in next(line for line in lines if line.startswith("tilted")).split()
    assert "Untested: forgetful tested no path of flat, tilted." in " ".join(lines)


def test_a_curve_is_faint_where_few_paths_were_tested_and_absent_where_none_were():
    rates = pd.DataFrame({"n_paths": 100, "n_tested": [100, 10, 0], "pct_all": [50.0, 9.0, 0.0]})
    axes = new_figure(2).subplots()
    curve(axes, rates.index, rates, 0, "a", band=False)
    curve(axes, rates.index, rates.assign(n_tested=0), 1, "b", band=False)
    faint, solid, absent = axes.lines
    assert faint.get_alpha() == FAINT
    np.testing.assert_array_equal(faint.get_ydata(), [50, 9, np.nan])
    np.testing.assert_array_equal(solid.get_ydata(), [50, np.nan, np.nan])
    assert (absent.get_label(), np.isnan(absent.get_ydata()).all()) == ("b (untested)", True)


def test_an_overview_figure_says_what_is_untested_or_thin(study, monkeypatch):
    figures = []
    monkeypatch.setattr(overview_figures, "save", lambda figure, outputs: figures.append(figure))
    overview_figures.draw_summary(study.folder / "summary.csv", [], scenarios=study.scenarios)
    labels = {text.get_text() for text in figures[0].legends[0].texts}
    assert {"forgetful (untested)", "Faint: few paths tested"} <= labels
    assert [text.get_text() for axes in figures[0].axes for text in axes.texts] == ["untested"] * 2


@pytest.fixture
def sweep(tmp_path):
    """A sweep of two methods, one of them untested."""
    rows = [
        {"alpha": alpha, "method": method, "n_tested": tested, "pct_all": tested * alpha / 1000}
        for method, tested in (("observed", 200), ("rival", 0))
        for alpha in (2.0, 2.8, 4.0)
    ]
    curves = pd.DataFrame(rows).assign(n_paths=200, ci_low=0, ci_high=2, oversized=False)
    target = pd.DataFrame({"method": ["observed", "rival"], "target_pct": 80, "along": "alpha"})
    target = target.assign(reached="nowhere").assign(**dict.fromkeys(sweep_report.TargetPoint._fields[1:]))
    files = [tmp_path / f"{name}.csv" for name in ("curves", "further", "target")]
    for file, frame in zip(files, (curves, curves[:0], target), strict=True):
        frame.to_csv(file, index=False)
    return files, described(s=BM | {"process": "drift", "alpha": 2})["s"]


def test_a_sweeps_untested_method_does_not_pass_for_a_weak_one(sweep):
    (curves, _, target), scenario = sweep
    (row,) = sweep_report.sweep_table(SweepTargets(target, curves, scenario)).rows
    assert [cell.text for cell in row[1:]] == ["nowhere", "untested"]


def test_a_sweeps_ticks_are_at_its_values(sweep, monkeypatch):
    figures = []
    monkeypatch.setattr(sweep_report, "save", lambda figure, outputs: figures.append(figure))
    sweep_report.draw(*sweep[0], [], scenario=sweep[1])
    tested, untested = figures[0].axes
    assert [tick.get_text() for tick in tested.get_xticklabels()] == ["2", "2.8", "4"]
    assert list(tested.get_xticks()) == [2, 2.8, 4]
    assert [text.get_text() for text in untested.texts] == ["untested"]
