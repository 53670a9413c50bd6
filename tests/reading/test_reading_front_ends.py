"""The reader's options at the command line and in a study file, and series that come from Python."""

import json
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from reading_helpers import table, walk

from crossingtree import InputError, analyze, read_series
from crossingtree.cli import main
from crossingtree.series.analysis_options import VerdictOptions
from crossingtree.series.observed_values import observe
from crossingtree.series.trading_clock import trading_clock
from crossingtree.study.config.dataset_entries import Dataset

N = 300
DAYS = pd.date_range("2020-01-01", periods=N)
PRICES = walk(N)
RETURNS = [-77, *np.random.default_rng(1).normal(0, 1, N - 1).round(2)]


@pytest.fixture
def panel(tmp_path):
    others = table("", "B,{t:%Y,%m,%d},1", DAYS, RETURNS)
    (path := tmp_path / "panel.csv").write_text(
        table("fund,a,b,c,r", "A,{t:%Y,%m,%d},{p}", DAYS, RETURNS) + others
    )
    return path


def test_the_flags(panel, monkeypatch, capsys):
    flags = "--where fund=A --where a=2020 --missing -77 --missing x --returns percent --time a,b,c --json"
    monkeypatch.setattr(sys, "argv", ["crossingtree", "analyze", str(panel), *flags.split()])
    with pytest.raises(SystemExit, match="0"):
        main()
    record = json.loads(capsys.readouterr().out)
    assert (record["n_observations"], record["first_time"]) == (N, "2020-01-01T00:00:00")
    assert record["last_price"] == pytest.approx(np.prod(1 + np.array(RETURNS[1:]) / 100))


@pytest.mark.parametrize("where", ["fund=A", ["fund=A", "a=2020"], {"fund": "A", 2: [2020, 2021]}])
def test_the_keys_of_a_dataset(panel, where):
    entry = {"path": str(panel), "origin": "mean", "burn_in": 30, "significance": 0.05, "allow_drift": False}
    dataset = Dataset.parse(
        entry | {"where": where, "missing": -77, "returns": "percent", "time": ["a", "b", 4]}
    )
    assert read_series(panel, **json.loads(json.dumps(dataset.reading))).index.tolist() == DAYS.tolist()
    assert dataset.analysis.keys().isdisjoint(dataset.reading)
    with pytest.raises(InputError, match="where: --where takes COL=VALUE"):
        Dataset.parse(entry | {"where": "fund"})


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        (RETURNS[1:], r"scatter around 0 like returns; [^;]*--returns[^;]*$"),
        ([*PRICES, -1, -2, -1], "use --missing -2 --missing -1 "),
        (np.subtract(PRICES, np.mean(PRICES)), "logarithm; if the values are levels, .* --no-log"),
    ],
)
def test_the_advice_on_values_without_a_logarithm_fits_them(values, advice):
    with pytest.raises(InputError, match=advice):
        observe(values, VerdictOptions(log=True))


INDEXES = {
    "iso": DAYS.strftime("%F"),
    "american": DAYS.strftime("%m/%d/%Y").astype(object),
    "names": DAYS.strftime("%d %b %Y"),
    "categories": pd.CategoricalIndex(DAYS.strftime("%F")),
    "arrow times": pd.Index(DAYS, dtype=pd.ArrowDtype(pa.timestamp("ms"))),
    "arrow zone": pd.Index(DAYS.tz_localize("UTC"), dtype=pd.ArrowDtype(pa.timestamp("us", "UTC"))),
    "arrow dates": pd.Index(DAYS.date, dtype=pd.ArrowDtype(pa.date32())),
    "arrow text": pd.Index(DAYS.strftime("%F"), dtype=pd.ArrowDtype(pa.string())),
    "one symbol": pd.MultiIndex.from_product([["A"], DAYS]),
}


@pytest.mark.parametrize("name", INDEXES)
def test_an_index_of_times_in_any_form(name):
    series = pd.Series(PRICES, INDEXES[name])
    assert trading_clock(series, None).times.tolist() == (86400 * np.arange(N)).tolist()
    with pytest.raises(InputError, match=r"newest first.*iloc\[::-1\]"):
        trading_clock(series.iloc[::-1], None)
    with pytest.raises(InputError, match="oldest first"):
        trading_clock(series.sample(frac=1, random_state=1), None)


@pytest.mark.parametrize(
    "index",
    [
        DAYS.strftime("%Y%m%d").astype(int),
        pd.Index(DAYS.as_unit("s").asi8),
        pd.Index([*DAYS[1:].strftime("%F"), "16:00"]),
        pd.date_range("2020-01-01", periods=N, freq="min").time,
        pd.MultiIndex.from_arrays([DAYS.year, DAYS.month, DAYS.day], names=["year", "month", "day"]),
    ],
)
def test_an_index_that_only_shows_the_order(index):
    series = pd.Series(PRICES, index)
    assert trading_clock(series, None).unit == "observations"
    with pytest.raises(InputError, match=r"newest first|not in order"):
        trading_clock(series.iloc[::-1], None)


@pytest.mark.parametrize("symbols", [["A", "B"], [10001, 10002]])
def test_symbols_in_the_index_are_not_joined(symbols):
    series = pd.Series(PRICES * 2, pd.MultiIndex.from_product([symbols, DAYS], names=["symbol", None]))
    for panel in (series, series.swaplevel().sort_index(), series.to_frame()):
        with pytest.raises(InputError, match=rf"\.xs\({symbols[0]!r}, level='symbol'\)"):
            analyze(panel)


def test_a_repeated_hour_in_the_index_is_not_to_be_sorted():
    times = pd.date_range("2022-10-30", periods=N, freq="5min", tz="Europe/Paris").tz_localize(None)
    with pytest.raises(InputError, match="ambiguous='infer'"):
        trading_clock(pd.Series(PRICES, times), None)


def test_a_table_of_one_column():
    series = pd.Series(PRICES, DAYS)
    assert analyze(series.to_frame(), log=True).to_dict() == analyze(series, log=True).to_dict()
