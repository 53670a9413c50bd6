import json
import re

import pandas as pd
import pytest
from report_helpers import BM, described

from crossingtree import analyze
from crossingtree.report import captions, closing_lines
from crossingtree.report.sweep_report import estimate
from crossingtree.study.config.tally_kinds import RATES
from crossingtree.study.results import highlights
from crossingtree.study.results.finished_study import FinishedStudy, ShardCount, TargetPoint
from crossingtree.study.store.checked_files import write_record

OU = BM | {"process": "ou", "alpha": 8}


def test_a_label_has_what_is_unusual_or_tells_scenarios_apart():
    scenarios = described(
        a=OU,
        b=OU | {"horizon": 2},
        c=OU | {"crossings": 5000},
        d=BM,
        e=BM | {"sigma": 2},
        twin=BM | {"sigma": 2, "paths": 7},
    )
    assert list(captions.scenario_labels(scenarios).values()) == [
        "Ornstein–Uhlenbeck, α = 8, n = 100, horizon = 1",
        "Ornstein–Uhlenbeck, α = 8, n = 100, horizon = 2",
        "Ornstein–Uhlenbeck, α = 8, n = 5,000",
        "Brownian motion, σ = 1, n = 100",
        "Brownian motion, σ = 2, n = 100 (e)",
        "Brownian motion, σ = 2, n = 100 (twin)",
    ]


def test_a_long_label_keeps_the_constant_that_varies():
    constants = {f"constant{k}": 1 for k in range(20)}
    users = BM | {"process": "python", "function": max, "step": 0.01}
    scenarios = described(s=users | {"constants": constants | {"constant9": [1, 2]}})
    assert [label.split(", ")[1:] for label in captions.scenario_labels(scenarios).values()] == [
        ["constant9 = 1", "n = 100"],
        ["constant9 = 2", "n = 100"],
    ]


@pytest.mark.parametrize(("step", "allowed"), [(1e-7, True), (5e-8, False)])
def test_a_step_beyond_the_limit_is_not_advised(step, allowed):
    scenario = described(s=BM | {"process": "fbm", "hurst": 0.3})["s"]
    text = captions.coarse_grid("s", step, scenario)
    assert ("would serve" in text) == allowed == ("fewer `crossings`" not in text)
    assert "true martingale" not in text  # at this H there is none
    assert f"`horizon` of up to {1 if allowed else 0.5}." in captions.coarse_grid("s", step)


def test_more_tests_are_oversized_in_the_tail():
    assert "KLP98" not in captions.oversized_tests(0.05)
    assert "KLP98 (0.53%)" in captions.oversized_tests(0.001)


@pytest.mark.parametrize(
    ("found", "shown"),
    [
        ((5553.2, 5311.7, 5804.9), ("5,550", "5,310 to 5,800")),
        ((0.501234, 0.50101, 0.50149), ("0.50123", "0.50101 to 0.50149")),
        ((float("nan"), -2.0, 3.0), ("–", "-2 to 3")),
    ],
)
def test_a_target_point_is_rounded_by_its_interval(found, shown):
    assert estimate(TargetPoint("from", 1, *found)) == shown


def test_shards_of_format_1_are_set_apart_from_those_with_versions():
    entries = [
        ShardCount(name, "walks", count, versions)
        for name, count, versions in (("a", 2, None), ("b", 3, None), ("b", 1, {"numpy": "2.1"}))
    ]
    assert highlights.shards_by_versions(entries) == [
        ("", {"walks": 5}, ["a", "b"]),
        ("numpy 2.1", {"walks": 1}, ["b"]),
    ]


def test_the_findings_of_a_large_study_are_few_lines_and_cannot_steer_a_terminal(tmp_path):
    scenario = described(s=BM)["s"]._asdict()
    names, tests = [f"{'s' * 90}{k}" for k in range(300)], [f"test_number_{k}" for k in range(10)]
    study = {"scenarios": dict.fromkeys(names, scenario), "significance": 0.05, "config": {"max_paths": 9}}
    study |= {"seed": 1, "experiment_scenarios": {}, "finer_steps": {}, "versions": {}, "made_by": []}
    write_record(tmp_path / "study.json", study | {"sweeps": [], "experiments": {}, "datasets": ["d\x1b"]})
    rate = {"n_tested": 9, "pct_all": 5.0, "ci_low": 1.0, "ci_high": 9.0, "n_short": 1, "oversized": False}
    rate |= {"n_paths": 9, "n_rejected": 1, "pct_tested": 5.0}
    rates = pd.DataFrame([{"scenario": n, "test": t, "method": t, **rate} for n in names for t in tests])
    for name in ("summary", *RATES):
        rates.to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "comparison.csv").write_text("quantity,z,agrees\n")
    (tmp_path / "datasets/d\x1b").mkdir(parents=True)
    analysis = analyze(pd.Series([0, 1, 0, 1], dtype="float32"), burn_in=0).to_dict()
    (tmp_path / "datasets/d\x1b/analysis.json").write_text(json.dumps(analysis))
    lines = closing_lines.findings_as_text(FinishedStudy(tmp_path))
    assert len(lines) <= 25
    assert all(line.isprintable() and len(line) <= 100 for line in lines)
    assert lines[0].startswith("This is a preview")
    assert "Not listed here: 290 more scenarios, 6 more tests." in lines
    assert re.search(r"Dataset d\\x1b: The series is too short to tell.*cautions\.", " ".join(lines))
