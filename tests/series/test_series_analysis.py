import json
import pickle
import tracemalloc
from datetime import date, timedelta

import naive
import numpy as np
import pandas as pd
import pytest

from crossingtree import Analysis, analyze
from crossingtree.errors import InputError
from crossingtree.inference.verdict import assess
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import burn


def walk(size, seed=1, up=0.5):
    return np.append(0, np.where(np.random.default_rng(seed).random(size) < up, 1, -1).cumsum())


def turning_walk(size, turn):
    return np.where(np.random.default_rng(1).random(size) < turn, -1, 1).cumprod().cumsum()


def quotes(ticks=118_000, size=20_000):
    """Mid prices on a grid of half ticks, with repeats and jumps."""
    rng = np.random.default_rng(2)
    bid = ticks + np.round(rng.standard_t(3, size)).cumsum()
    return (bid / 1e5 + (bid + rng.integers(1, 3, size)) / 1e5) / 2


def counts(analysis):
    columns = ["n_crossings", "n_excursions", "pct_two_or_more", "pct_four_or_more"]
    tests = analysis.to_frame()
    paper = tests[tests.test.isin(PAPER_TESTS)]
    return analysis.to_frame("levels")[[*columns, "n_moves"]].to_numpy().tolist(), paper.to_json()


def durations(analysis):
    return analysis.to_frame("levels")["mean_duration"].tolist()


def test_worked_example():
    result = analyze([0, 1, 0, -1, 0, 1, 2, 1, 2, 3, 4, 3, 2, 3, 2, 1, 0, 1], origin="zero", burn_in=0)
    frame = result.to_frame("levels")
    assert frame["n_crossings"].tolist() == [17, 4, 2]
    assert frame["n_excursions"].tolist() == [4, 0, 1]
    assert durations(result) == [1, 4, 8]
    assert (result.delta, result.level) == (1, None)
    assert str(result).startswith("The series is too short to tell")


@pytest.mark.parametrize("origin", ["mean", "first", "zero", 6.0])
def test_a_series_gets_the_same_tests_as_a_simulated_walk(origin):
    path = walk(3000) + 13
    simulated = burn(naive.as_walks([path]), 30, {"zero": 0, 6.0: 6}.get(origin, origin))
    expected = assess(levels(simulated))
    for row in analyze(path, origin=origin).to_frame().itertuples():
        np.testing.assert_equal(row.p_value, expected[row.level].outcomes[row.test].p_value[0])


@pytest.mark.parametrize("origin", ["mean", "zero", 0.3])
def test_an_origin_is_in_the_units_of_the_logs(origin):
    logged, given = analyze(quotes(), log=True, delta=1e-5, origin=origin), np.log(quotes())
    plain = analyze(given, delta=1e-5, origin=origin)
    assert counts(logged) == counts(plain)
    assert logged.to_dict()["origin_value"] == pytest.approx(plain.to_dict()["origin_value"])


@pytest.mark.parametrize("log", [False, True])
def test_repeated_rows_change_no_count(log):
    prices = quotes()
    repeated = np.repeat(prices, np.random.default_rng(3).integers(1, 6, len(prices)))
    assert counts(analyze(repeated, log=log)) == counts(analyze(prices, log=log))


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("ticks", [118_000, 8_700_000_000])
def test_a_power_of_ten_changes_no_count(log, ticks):
    prices = quotes(ticks)
    expected = counts(analyze(prices, log=log))
    for power in (-20, -8, -3, -1, 1, 2, 5, 9, 20):
        assert counts(analyze(prices * 10.0**power, log=log)) == expected


def test_shared_steps_are_counted():
    record = analyze([0, 1, 0, 4, 3, 1, 2, 1], delta=1, burn_in=0).to_dict()
    assert [(row["pct_two_or_more"], row["pct_four_or_more"]) for row in record["levels"][:2]] == [
        pytest.approx((600 / 11, 400 / 11)),
        pytest.approx((200 / 3, 0)),
    ]
    assert [row["interpolated"] for row in record["levels"][:2]] == [True, True]


def test_single_precision_is_warned_of():
    assert analyze(walk(500)).to_dict()["warnings"] == []
    assert "single precision" in analyze(walk(500).astype(np.float32)).to_dict()["warnings"][0]


@pytest.mark.parametrize(
    ("path", "departure"),
    [
        (walk(5000, up=0.55), "upward_drift"),
        (walk(5000, up=0.45), "downward_drift"),
        (turning_walk(5000, 0.35), "too_few_turns"),
        (turning_walk(5000, 0.65), "too_many_turns"),
        (abs(walk(5000) % 24 - 12), "mean_reversion"),
    ],
)
def test_the_departure_is_named(path, departure):
    assert departure in analyze(path).to_dict()["levels"][0]["departures"]


def test_results_are_plain_and_cannot_be_changed():
    result = analyze(np.arange(5000.0), burn_in=np.int64(3), significance=np.float32(0.25))
    record = result.to_dict()
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    assert record["tests"][-1]["p_value"] is record["tests"][-1]["statistic"] is None
    record["levels"].clear()
    assert result.to_dict()["levels"]
    with pytest.raises(AttributeError):
        result.delta = 2
    public = {name for name in dir(result) if name[0] != "_"}
    assert public == {
        "delta",
        "hurst",
        "is_stray",
        "level",
        "p_value",
        "p_value_beyond_drift",
        "plot",
        "to_dict",
        "to_frame",
    }


def test_an_analysis_survives_pickling():
    result = analyze(quotes(), log=True)
    copy = pickle.loads(pickle.dumps(result))
    assert isinstance(copy, Analysis)
    assert (copy.to_dict(), str(copy)) == (result.to_dict(), str(result))
    assert len(copy.plot("tree").axes[0].lines) == 3


def test_the_json_reads_back_as_the_same_result():
    values = np.random.default_rng(1).normal(0.05, size=20_000).cumsum()
    values[9000:] += 400
    series = pd.Series(values, pd.bdate_range("1950-01-02", periods=len(values)))
    series.attrs = {"price": "close", "time": None, "skipped_rows": 2, "notes": ["a note"]}
    result = examine(series, AnalysisOptions())
    assert all((result.large_moves, result.observed.effects, result.blocks, result.closures.n))
    assert SeriesResult.from_json(json.dumps(analyze(series).to_dict())) == result


def test_a_frame_has_the_same_columns_and_types_however_short_the_series():
    short, long = analyze([0, 1, 0, 1], burn_in=0), analyze(walk(20_000))
    for table in ("tests", "levels", "blocks", "stationarity"):
        assert list(short.to_frame(table)) == list(long.to_frame(table)) == list(long.to_dict()[table][0])
    for table in ("tests", "levels"):
        assert short.to_frame(table).dtypes.equals(long.to_frame(table).dtypes)
    with pytest.raises(InputError, match="one of tests, levels, blocks, stationarity"):
        long.to_frame("sketch")


def test_closures_are_left_out_of_durations():
    path = walk(999)
    gaps = np.random.default_rng(4).permutation(np.resize([1, 2, 3], 999))
    open_all_hours = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.append(0, gaps.cumsum()), "s")
    closed = open_all_hours + pd.to_timedelta(48 * (np.arange(1000) > np.flatnonzero(gaps == 2)[100]), "h")
    series, expected = pd.Series(path, closed), durations(analyze(pd.Series(path, open_all_hours)))
    assert expected[0] == pytest.approx(gaps[30:].mean())
    for closure in ("auto", "30min", "1d", "3600", 60, timedelta(hours=1), np.timedelta64(1, "h")):
        result = analyze(series, closure=closure)
        assert durations(result) == pytest.approx(expected)
        assert result.to_dict()["closures"]["time_left_out"] == 48 * 3600
    for closure in (None, "none", "3 days"):
        assert durations(analyze(series, closure=closure))[0] == pytest.approx(expected[0] + 48 * 3600 / 969)


@pytest.mark.parametrize(
    ("index", "unit", "step"),
    [
        (pd.bdate_range("2020-01-01", periods=200), "seconds", 86400),
        (pd.date_range("2020-03-28", periods=200, freq="h", tz="Europe/Paris", unit="s"), "seconds", 3600),
        (pd.period_range("2020-01-01", periods=200, freq="W"), "seconds", 7 * 86400),
        (pd.timedelta_range(0, periods=200, freq="ns"), "seconds", 1e-9),
        ([date(2020, 1, 1) + timedelta(day) for day in range(200)], "seconds", 86400),
        (np.arange(200) / 250, "time units", 1 / 250),
        (np.arange(200) * 7, "observations", 1),
        ([f"row {i}" for i in range(200)], "observations", 1),
    ],
)
def test_kinds_of_index(index, unit, step):
    result = analyze(pd.Series(walk(199), index))
    assert result.to_dict()["time_unit"] == unit
    assert durations(result)[0] == pytest.approx(step, abs=0, rel=1e-9)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([], {}, "too short"),
        ([1, 2, 3], {}, "too short"),
        ([5.0] * 100, {}, "constant"),
        ([0.3, 0.1 + 0.2] * 50, {}, "constant"),
        ([1, 2, np.inf], {}, "observation 3 is inf"),
        ([1, None, 3], {}, "observation 2 is missing"),
        (pd.Series([1, None, 3], dtype="Int64"), {}, "observation 2 is missing"),
        (np.ma.masked_equal([1, 2, 3], 2), {}, "observation 2 is missing"),
        ([1, 0, 3], {"log": True}, "observation 2 is 0, which has no logarithm"),
        ([1e-200, 1e200], {"log": True}, "too wide"),
        (np.ones((9, 2)), {}, "one-dimensional"),
        ("prices.csv", {}, "read_series"),
        (["a", "b"], {}, "real numbers"),
        ([1j, 2], {}, "real numbers"),
        (pd.Series([1, 2], pd.to_datetime(["2020-01-02", "2020-01-01"])), {}, "observation 2 .* earlier"),
        (pd.Series([1, 2], pd.to_datetime(["2020-01-02", None])), {}, "observation 2 has no time"),
        (walk(99), {"delta": 0}, "delta must"),
        (walk(99), {"delta": 1e-300}, "rounding error"),
        (walk(99), {"delta": 1e-7}, "above the limit of 50,000,000; give a --delta"),
        (walk(99), {"delta": 1e3}, "too short"),
        (walk(99), {"origin": "middle"}, "origin must"),
        (walk(99), {"origin": 1e200}, "nearer --origin"),
        (walk(99), {"burn_in": -1}, "burn-in must"),
        (walk(99), {"significance": 5}, "significance must"),
        (walk(99), {"parts": 1}, "parts must"),
        (walk(99), {"closure": "soon"}, "closure must"),
        (walk(99), {"closure": "1h"}, "no times"),
    ],
)
def test_bad_input_is_explained_in_one_line(values, options, message):
    with pytest.raises(InputError, match=message) as caught:
        analyze(values, **options)
    assert "\n" not in str(caught.value)


def test_an_outlier_is_refused_before_memory_is_spent():
    path = walk(1000).astype(float)
    analyze(path)
    path[500] = 1e8
    tracemalloc.start()
    with pytest.raises(InputError, match=r"outlier at observation 50[12]"):
        analyze(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    path[500] = 0  # the caller's array is still writeable
