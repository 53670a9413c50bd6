"""`crossingtree scan`, and `--skip-closures` in both commands and in a dataset."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from crossingtree import scan, verdict
from crossingtree.api.dataset_analysis import write_dataset
from crossingtree.cli import main
from crossingtree.study.config.study_file import load_study


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["crossingtree", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def prices(names=("AAA", "C", "XOM"), length=300):
    moves = np.random.default_rng(1).normal(scale=0.01, size=(length, len(names)))
    days = pd.bdate_range("2020-01-01", periods=length, name="date")
    frame = pd.DataFrame(50 * np.exp(moves.cumsum(axis=0)), days, list(names)).round(4)
    frame.iloc[:40, -1] = np.nan
    return frame


def long(frame):
    return frame.rename_axis(columns="symbol").stack().dropna().rename("close").reset_index()


def rows(run, *arguments):
    status, out, _ = run("scan", *arguments, "--json")
    assert status == 0
    return pd.DataFrame(json.loads(out))


def test_files_wide_and_long_give_the_rows_of_the_function_on_logs(run):
    frame = prices()
    expected = scan(frame, log=True, window="6M", step=50)
    frame.to_csv("wide.csv")
    frame.to_parquet("wide.parquet")
    long(frame).to_csv("long.csv", index=False)
    long(frame).to_parquet("long.parquet")
    for name in frame:
        frame[name].dropna().rename("close")[::-1].to_csv(name)
    for source in (
        ["wide.csv"],
        ["wide.parquet", "--wide"],
        ["long.csv", "--by", "symbol"],
        ["long.parquet", "--by", 2],
        frame,
    ):
        found = rows(run, *source, "--window", "6M", "--step", 50)
        assert list(found) == list(expected)
        for column in ("series", "n_moves", "p_value", "p_adjusted", "tested"):
            assert found[column].tolist() == expected[column].tolist()
        assert found.end.tolist() == [end.isoformat() for end in expected.end]
    as_given = rows(run, "wide.csv", "--price", "C", "--no-log")
    assert (as_given.p_value.item(), as_given.tested.item()) == (verdict(frame.C).p_value, "values")
    assert rows(run, "long.csv", "--by", "symbol", "--where", "symbol=C,XOM").series.tolist() == ["C", "XOM"]


def test_assets_that_start_after_the_sample_are_found_and_a_file_of_bars_is_one_series(run):
    frame = prices(("WTI", "GOLD", "NEW"), 2300)
    frame.iloc[:2100, 1:] = np.nan
    frame.to_csv("late.csv")
    assert rows(run, "late.csv").p_value.tolist() == scan(frame, log=True).p_value.tolist()
    prices(("Open", "High", "Low", "Close", "SMA", "EMA")).to_csv("bars.csv")
    assert rows(run, "bars.csv").series.tolist() == ["bars.csv"]


def test_a_window_of_returns_counts_returns(run):
    returns = prices().pct_change()
    returns.to_csv("returns.csv")
    found, expected = (
        rows(run, "returns.csv", "--returns", "simple", "--window", 100),
        scan(returns, returns="simple", window=100),
    )
    assert found.n_moves.tolist() == expected.n_moves.tolist() == [100] * 6
    assert found.start.tolist() == [start.isoformat() for start in expected.start]
    assert found.p_value.tolist() == pytest.approx(expected.p_value.tolist(), rel=1e-9)
    assert "the logs of the compounded prices" in run("scan", "returns.csv", "--returns", "simple")[1]
    assert "--returns" in run("scan", "returns.csv", "--no-log", "--json")[2]


def test_a_bad_file_or_series_gets_a_row_and_stops_nothing(run):
    table = long(prices()).astype({"close": object})
    table.loc[21, "close"] = "oops"
    table.loc[[0, 101], "date"] = table.date[[101, 0]].to_numpy()
    Path("long.csv").write_text(table.to_csv(index=False) + "\n")
    found = rows(run, "long.csv", "absent.csv", "--by", "symbol").set_index("series")
    assert found.index.tolist() == ["long.csv: AAA", "long.csv: C", "long.csv: XOM", "absent.csv"]
    assert found.reason["long.csv: C"].startswith("row 23: 'oops'")
    assert "cannot read absent.csv" in found.reason["absent.csv"]
    assert "out of order" in found.reason["long.csv: AAA"]
    assert found.p_value.count() == 1
    status, out, error = run("scan", "absent.csv")
    assert (status, "cannot read" in out, error.count("\n")) == (2, True, 1)
    assert run("scan", "absent.csv", "--window", "soon")[:2] == (2, "")


def test_names_stay_text_and_the_conclusion_comes_last(run, tmp_path, monkeypatch):
    long(prices(("=1+1", "$\\x{ $", "a\x1b[2Jb"))).to_csv("long.csv", index=False)
    arguments = ("scan", "long.csv", "--by", "symbol", "--window", 100, "--step", 10)
    status, out, _ = run(*arguments, "--out", "out")
    assert status == 0
    assert "\x1b" not in out
    assert out.count("=1+1  ") == 21
    assert out.index("p_adjusted") < out.index("the logs") < out.index("not independent") < out.index("Holm")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"scan.csv", "scan.pdf", "scan.png"}
    written = pd.read_csv("out/scan.csv")
    assert written.series.unique().tolist() == ["'=1+1", "$\\x{ $", "a\\x1b[2Jb"]
    assert written.p_value.tolist() == pytest.approx(rows(run, *arguments[1:]).p_value.tolist(), rel=1e-12)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "Of 59 rows" in run(*arguments)[1]


def test_closures_are_skipped_alike_by_both_commands_and_by_a_dataset(run, tmp_path):
    series = prices().AAA.rename("close")
    series.to_csv("prices.csv")
    expected = verdict(series, log=True, skip_closures=True)
    assert expected.p_value != verdict(series, log=True).p_value
    (tmp_path / "study.yaml").write_text("datasets: {mine: {path: prices.csv, skip_closures: true}}")
    dataset = load_study(tmp_path / "study.yaml").datasets["mine"]
    write_dataset([tmp_path / "out" / "analysis.json"], name="mine", dataset=dataset)
    for record in (
        json.loads(run("analyze", "prices.csv", "--skip-closures", "--json")[1]),
        json.loads((tmp_path / "out" / "analysis.json").read_text()),
        rows(run, "prices.csv", "--skip-closures").iloc[0],
    ):
        assert (record["p_value"], record["n_moves_skipped"]) == (expected.p_value, 60)
