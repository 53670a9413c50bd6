"""`crossingtree.verdict`, and `returns` and `skip_closures`, which it shares with `analyze`."""

import dataclasses
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from crossingtree import InputError, analyze, read_series, scan, verdict

DAYS = pd.bdate_range("2010-01-04", periods=600)


def noise(size, seed=1, phi=0.0):
    return lfilter([0.01], [1, -phi], np.random.default_rng(seed).normal(size=size))


def bars(days, per_day=20):
    minutes = np.add.outer(1440 * np.arange(days), 570 + 5 * np.arange(per_day)).ravel()
    return pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")


def with_predictable_nights(rng, days=60, per_day=20):
    """Each night takes back the whole move of the day before it."""
    moves = rng.normal(size=(days, per_day))
    moves[1:, 0] = -moves[:-1, 1:].sum(axis=1)
    return pd.Series(1000 + moves.ravel().cumsum(), bars(days, per_day))


@pytest.mark.parametrize(
    "options", [{}, {"log": True}, {"allow_drift": True}, {"log": True, "skip_closures": True}]
)
def test_it_is_the_number_and_the_first_departure_of_analyze(options):
    kinds = set()
    for seed, (phi, drift) in enumerate([(0, 0), (0.3, 0), (-0.3, 0), (0, 0.003), (0.15, -0.002), (-0.9, 0)]):
        prices = pd.Series(100 * np.exp(np.cumsum(noise(600, seed, phi) + drift)), DAYS)
        alone, observed = verdict(prices, **options), analyze(prices, **options).to_dict()["observed"]
        assert alone.p_value == observed["tests"]["verdict"]["p_value"]
        assert (alone.n_moves, alone.reason) == (observed["n_moves"], None)
        assert alone.departure == next(iter(observed["departures"]), None)
        kinds.add(alone.departure)
    assert {None, "too_few_turns", "too_many_turns"} <= kinds


def test_a_departure_that_another_explains_is_not_the_one_named():
    explained = 0
    for seed in range(12):
        values = 50 + lfilter([1], [1, -0.3], np.random.default_rng(seed).normal(size=400))
        observed = analyze(values).to_dict()["observed"]
        explained += any(effect["explained_by"] for effect in observed["effects"])
        assert verdict(values).departure == observed["departures"][0]
    assert explained


@pytest.mark.parametrize(
    ("values", "options", "n_moves", "reason"),
    [
        ([], {}, 0, "too short"),
        ([1.0], {}, 0, "too short"),
        (np.arange(20.0), {}, 19, "too short"),
        ([0.01], {"returns": "log"}, 1, "too short"),
        ([5] * 100, {}, 0, "constant"),
        ([0] * 100, {"returns": "simple"}, 0, "constant"),
        ([0.3, 0.1 + 0.2] * 50, {}, 0, "constant"),
        (np.arange(100.0), {"allow_drift": True}, 99, "moves are equal"),
    ],
)
def test_a_short_or_flat_series_has_a_reason(values, options, n_moves, reason):
    result = verdict(values, **options)
    assert (result.p_value, result.departure, result.n_moves) == (None, None, n_moves)
    assert reason in result.reason
    assert result.reason in repr(result)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, np.nan, 2], {}, "observation 2 is missing"),
        ([np.nan, 0.1, np.nan], {"returns": "log"}, "observation 3 is missing"),
        ([1, np.inf, 2], {}, "observation 2 is inf"),
        ([1, -1, 2], {"log": True}, "no logarithm"),
        (pd.Series(noise(600), DAYS[::-1]), {"returns": "log"}, "newest first"),
        ([0.1, -1.5], {"returns": "simple"}, 'observation 2 is -1.5.*returns="percent"'),
        (1 + noise(50), {"returns": "simple"}, "ratios of prices"),
        (50 + noise(50), {"returns": "simple"}, "if they are prices"),
        ([1, 2], {"returns": True}, "simple, percent or log"),
        ([1, 2], {"skip_closures": True}, "no times"),
        (pd.Series([1, 2], [0.0, 1.0]), {"skip_closures": True}, "length of a closure"),
        ([1, 2], {"skip_closures": True, "closure": None}, "no closures to skip"),
    ],
)
def test_bad_input_is_refused_as_analyze_refuses_it(values, options, message):
    for function in (verdict, analyze):
        with pytest.raises(InputError, match=message):
            function(values, **options)


def test_the_result_is_frozen_and_says_what_was_tested():
    prices = np.exp(noise(500).cumsum())
    result = verdict(prices)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p_value = 0
    assert pickle.loads(pickle.dumps(result)) == result
    assert "The values, not their logs," in repr(result)
    assert "The logs of the values" in repr(verdict(prices, log=True))
    assert prices.flags.writeable


@pytest.mark.parametrize("kind", ["simple", "percent", "log"])
def test_returns_give_the_result_of_the_logs_of_their_prices(kind, tmp_path):
    logs = noise(599, phi=0.1)
    prices = pd.Series(np.exp(np.r_[0, logs.cumsum()]), DAYS)
    returns = {
        "simple": prices.pct_change(),
        "percent": 100 * prices.pct_change(),
        "log": np.log(prices).diff(),
    }[kind]
    expected = verdict(prices, log=True)
    assert 1e-6 < expected.p_value < 1
    returns.dropna().rename("return").to_csv(tmp_path / "returns.csv", index_label="date")
    from_file = analyze(read_series(tmp_path / "returns.csv", returns=kind), log=True).to_dict()
    for given in (returns, returns.dropna(), returns.dropna().tolist()):
        assert verdict(given, returns=kind).p_value == pytest.approx(expected.p_value, rel=1e-9)
        assert verdict(given, returns=kind).n_moves == scan(given, returns=kind).n_moves.item() == 599
    record = analyze(returns.dropna(), returns=kind).to_dict()
    assert record["p_value"] == verdict(returns.dropna(), returns=kind).p_value
    assert (record["log"], record["returns"], record["first_price"]) == (True, kind, 1)
    for key in ("n_observations", "first_time", "last_time", "closures"):
        assert record[key] == from_file[key]
    assert record["last_price"] == pytest.approx(prices.iloc[-1])
    assert [row["n_crossings"] for row in record["levels"]] == [
        row["n_crossings"] for row in from_file["levels"]
    ]


def test_undeclared_returns_get_a_warning_that_names_the_keyword():
    for function in (verdict, analyze, scan):
        with pytest.warns(UserWarning, match="returns=") as caught:
            result = function(noise(250))
        assert [warning.filename for warning in caught] == [__file__]
        assert function is not analyze or "returns=" in result.to_dict()["warnings"][0]


def test_random_walks_around_zero_seldom_get_that_warning_and_returns_nearly_always():
    rng = np.random.default_rng(1)
    for n, most_walks, fewest_returns in ((30, 4, 140), (60, 4, 198), (250, 0, 200)):
        moves, counts = rng.standard_t(4, size=(200, n)), []
        for rows in (moves.cumsum(axis=1), moves):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                for row in rows:
                    verdict(row)
            counts.append(len(caught))
        assert counts[0] <= most_walks
        assert counts[1] >= fewest_returns


def test_skipping_closures_is_testing_the_other_moves_joined_up():
    prices = with_predictable_nights(np.random.default_rng(1))
    moves = prices.diff()[prices.index.to_series().diff() == pd.Timedelta("5min")]
    result, record = verdict(prices, skip_closures=True), analyze(prices, skip_closures=True).to_dict()
    assert result.p_value == pytest.approx(verdict(np.r_[0, moves.cumsum()]).p_value, rel=1e-9)
    assert (result.n_moves, result.n_moves_skipped, record["n_moves_skipped"]) == (60 * 19, 59, 59)
    assert record["increments"]["n"] == len(moves)
    assert record["increments"]["standard_deviation"] == pytest.approx(moves.std())
    assert "59 moves across market closures were left out" in record["headline"]["text"][-1]
    assert verdict(prices, skip_closures=True, closure="2D").p_value == verdict(prices).p_value
    as_returns = verdict(prices.diff() / 1000, returns="log", skip_closures=True)
    assert as_returns.p_value == pytest.approx(result.p_value, rel=1e-9)


def test_the_rivals_do_not_see_a_skipped_move_as_a_move_of_zero():
    prices = with_predictable_nights(np.random.default_rng(1), days=15)
    moves = prices.diff()[prices.index.to_series().diff() == pd.Timedelta("5min")]
    skipped = analyze(prices, skip_closures=True, rivals=True).to_frame("observed")
    joined = analyze(1000 + np.r_[prices.iloc[0] - 1000, moves].cumsum(), rivals=True).to_frame("observed")
    assert skipped.p_value.tolist() == pytest.approx(joined.p_value.tolist(), rel=1e-6)


def test_predictable_nights_between_unpredictable_days_are_rejected_at_the_nominal_rate_once_skipped():
    rng = np.random.default_rng(1)
    panel = {path: with_predictable_nights(rng, days=30) for path in range(1000)}
    assert (scan(panel).p_value <= 0.05).mean() > 0.9
    assert 0.02 < (scan(panel, skip_closures=True).p_value <= 0.05).mean() < 0.05 + 2.5 * 0.007


def test_on_daily_bars_the_closures_are_the_weekends():
    assert verdict(pd.Series(noise(600).cumsum(), DAYS), skip_closures=True).n_moves_skipped == 119


def test_a_verdict_loads_neither_matplotlib_nor_the_kernels_of_the_tree():
    code = """
import sys, numpy, crossingtree
crossingtree.verdict(numpy.random.default_rng(1).normal(size=99).cumsum())
from crossingtree.tree import hits, levels, walks
used = [k for m in (hits, levels, walks) for k, v in vars(m).items() if getattr(v, "signatures", None)]
print("matplotlib" in sys.modules, set(used) - {"without_repeats"})
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "False set()\n"
