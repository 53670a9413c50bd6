"""The comparison with the published values: its z, its limits, and which scenarios it applies to."""

from collections import Counter

import pandas as pd
import pytest
from scipy import stats

from crossingtree.processes import make_process
from crossingtree.study.published import counterpart, published
from crossingtree.study.published.comparison import compare, z_score
from crossingtree.study.store.checked_files import write_record
from crossingtree.study.store.csv_files import read_frame

DESIGN = {"crossings": 1250, "horizon": 5, "stop": "crossings"}
DRIFT = {"process": "drift", "parameters": dict(make_process("drift", {"alpha": 1})), **DESIGN}
DELTA = 0.06328774784


@pytest.fixture
def compared(tmp_path):
    """Of made-up results from 2,000 paths, for the paper's scenario with drift 1."""

    def run(calibrated=DELTA, standard_error=0.0, significance=0.05, **settings):
        usual = {
            "paper": counterpart(DRIFT),
            "delta": None,
            "tree": True,
            "origin": "zero",
            "burn_in": 30,
            "usual_qv": True,
        }
        scenarios = {"other": usual | {"paper": None}, "mine": usual | settings}
        write_record(tmp_path / "study.json", {"significance": significance, "scenarios": scenarios})
        cell, rate = {"scenario": "mine", "n_paths": 2000, "n_tested": 1500}, {"n_rejected": 400}
        places = [("chi2", 3), ("runs_ud", 0), ("chi2", 9), ("verdict", 1)]
        best = [("sm", 20, 55.0), ("sm", 30, 58.0), ("sm", 40, 50.0), ("ks", 20, 99.0)]
        tables = {
            "calibration": [{"scenario": "mine", "delta": calibrated, "standard_error": standard_error}],
            "power": [cell | rate | {"test": test, "level": level} for test, level in places],
            "qv": [cell | {"test": test, "c": c, "n_rejected": int(20 * pct)} for test, c, pct in best],
        }
        for name, rows in tables.items():
            decoys = [row | {"scenario": "other", "n_rejected": 2000, "delta": 1.0} for row in rows]
            pd.DataFrame(rows + decoys).to_csv(tmp_path / f"{name}.csv", index=False)
        inputs = [tmp_path / "study.json", *(tmp_path / f"{name}.csv" for name in tables)]
        compare(*inputs, tmp_path / "comparison.csv")
        return read_frame(tmp_path / "comparison.csv")

    return run


def test_all_sixteen_tables_are_there():
    cells = Counter((row["scenario"], row["test"], row["level"]) for row in published("power"))
    assert len(cells) == cells.total() == 1114
    assert {name for name, _, _ in cells} == {row["scenario"] for row in published("scenarios")}
    assert len(published("scenarios")) == 16


@pytest.mark.parametrize(
    ("count", "paths", "printed", "nearest"),
    [(200, 2000, "5.0", 505), (1, 200, "0.0", 5), (1100, 2000, "60", 5950), (0, 9000, "0.17", 17)],
)
def test_z_has_the_p_value_of_fishers_test_against_the_nearest_published_count(
    count, paths, printed, nearest
):
    table = [[count, paths - count], [nearest, 10_000 - nearest]]
    tail = min(stats.fisher_exact(table, side).pvalue for side in ("less", "greater"))
    assert z_score(count, paths, printed) == pytest.approx(stats.norm.isf(tail))


def test_z_is_zero_within_the_rounding_and_finite_far_from_it():
    assert z_score(504, 10_000, "5.0") == z_score(0, 100, "0.0") == z_score(9960, 10_000, "100") == 0
    assert z_score(1, 200, "0.0") < 2
    assert 100 < z_score(10_000, 10_000, "0.0") < 200


def test_each_result_meets_its_own_published_value(compared):
    rows = compared()
    assert set(zip(rows.scenario, rows.published_as, strict=True)) == {("mine", "drift1_n1250")}
    cells = {
        (row["test"], row["level"]): row for row in published("power") if row["scenario"] == "drift1_n1250"
    }
    chi2, runs = cells["chi2", "3"], cells["runs_ud", "0"]
    rates = rows[1:].fillna({"level": -1})
    assert rates[["quantity", "test", "level", "value", "published"]].to_numpy().tolist() == [
        ["pct_all", "chi2", 3, 20, float(chi2["pct_all"])],
        ["pct_paths_tested", "chi2", 3, 75, int(chi2["n_tested"]) / 100],
        ["pct_all", "runs_ud", 0, 20, float(runs["pct_all"])],
        ["qv_best_pct", "sm", -1, 58, 60],
    ]
    printed = [chi2["pct_all"], f"{int(chi2['n_tested']) / 100:.2f}", runs["pct_all"], "60"]
    expected = [
        z_score(count, 2000, text) for count, text in zip((400, 1500, 400, 1160), printed, strict=True)
    ]
    assert rates.z.tolist() == pytest.approx(expected)
    assert rates.p_value.tolist() == pytest.approx(2 * stats.norm.sf(expected))
    assert rates.agrees.tolist() == [False, False, False, True]


@pytest.mark.parametrize(("z", "agrees"), [(3.5, True), (3.51, False)])
def test_rates_agree_up_to_z_of_three_and_a_half(compared, monkeypatch, z, agrees):
    monkeypatch.setattr("crossingtree.study.published.comparison.z_score", lambda *rates: z)
    assert set(compared().agrees[1:]) == {agrees}


@pytest.mark.parametrize(
    ("off", "error", "agrees"),
    [(9e-6, 0, True), (11e-6, 0, False), (-11e-6, 0, False), (-0.009, 0.003, True), (0.011, 0.003, False)],
)
def test_a_simulated_delta_has_a_wider_limit_and_a_z(compared, off, error, agrees):
    row = compared(DELTA * (1 + off), DELTA * error).iloc[0]
    assert (row.quantity, row.published, row.agrees) == ("delta", DELTA, agrees)
    assert row.z == pytest.approx(abs(off) / error if error else float("nan"), nan_ok=True)


@pytest.mark.parametrize(
    ("settings", "quantities"),
    [
        ({"origin": 0}, {"delta", "pct_all", "qv_best_pct"}),
        ({"origin": "mean"}, {"delta", "qv_best_pct"}),
        ({"burn_in": 0}, {"delta", "qv_best_pct"}),
        ({"delta": DELTA}, {"pct_all", "qv_best_pct"}),
        ({"delta": 0.05}, {"qv_best_pct"}),
        ({"usual_qv": False}, {"delta", "pct_all"}),
        ({"significance": 0.01}, {"delta"}),
    ],
)
def test_only_the_papers_settings_are_compared(compared, settings, quantities):
    assert set(compared(**settings).quantity) - {"pct_paths_tested"} == quantities


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": DRIFT["parameters"] | {"alpha": 2}},
        {"crossings": 1251},
        {"horizon": 5.001},
        {"stop": "horizon"},
    ],
)
def test_another_design_has_no_counterpart(change):
    assert counterpart(DRIFT | change) is None
