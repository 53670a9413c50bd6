"""Bad ticks that decide a result are named in its conclusion, and heavy tails are not."""

import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossingtree import InputError, analyze, read_series, scan, verdict
from crossingtree.series import large_moves
from crossingtree.series.large_moves import LEAST_LEAP, find_leaps
from crossingtree.series.stray_values import _candidates, positions_before_deleting, stray_values

SERIES = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "sampled.py"))
DOZENS = sorted(np.random.default_rng(5).choice(400, 48, replace=False).tolist())


def prices(n=400, name="gaussian", **constants):
    values = 50 * np.exp(0.01 * SERIES[name](np.random.default_rng(3), n, 1.0, **constants))
    return pd.Series(values.round(2), pd.bdate_range("2016-02-01", periods=n))


def spoilt(series, places, factors=10):
    series = series.copy()
    series.iloc[places] *= np.resize(factors, len(places))
    return series


def said(result):
    return result.to_dict()["headline"]["text"]


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("factors", [10, 0.01, [100, 10, 0.1]], ids=str)
@pytest.mark.parametrize(
    "places",
    [[0], [399], [1], [398], [0, 1, 2], [397, 398, 399], [0, 5], [50, 140, 220], [70, 72, 74], DOZENS],
    ids=lambda places: str(places[:4]),
)
def test_the_conclusion_begins_with_the_bad_ticks(places, factors, log):
    series = spoilt(prices(), places, factors)
    result = analyze(series, log=log)
    assert np.flatnonzero(result.is_stray).tolist() == places
    assert said(result)[0].startswith("This result is decided by")
    assert f"{series.index[places[0]].isoformat()} (observation {places[0] + 1})" in said(result)[0]
    clean = analyze(series[~result.is_stray], log=log)
    assert result.to_dict()["suspects"]["p_value_without"] == pytest.approx(clean.p_value)
    assert clean.to_dict()["suspects"] is None


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize(
    ("n", "places"),
    [(400, range(100, 130)), (400, [*range(40, 48), *range(300, 305)]), (25, [0]), (25, [11])],
)
def test_runs_of_bad_ticks_and_short_series_without_times(n, places, log):
    result = analyze(spoilt(prices(n), list(places)).to_numpy(), log=log)
    assert np.flatnonzero(result.is_stray).tolist() == list(places)
    assert f"at observation {places[0] + 1}. " in said(result)[0]
    assert "--missing" not in said(result)[1]


def test_a_stub_quote_that_is_repeated_hides_a_departure():
    series = prices(2000, "drifting", strength=6)
    series.iloc[-150:] = 1e5
    result = analyze(series, log=True)
    assert result.p_value > 0.05
    assert said(result)[0].startswith("This result is decided by 150 stray values. The first is 100000, at")
    assert said(result)[0].endswith("it drifts up.")
    assert "Suspect values" in result.plot().axes[0].get_title("left")


def test_a_finding_that_stands_without_the_suspects_is_not_laid_to_them():
    result = analyze(spoilt(prices(2000, "autoregressive", strength=10), [0]), log=True)
    assert said(result)[0].startswith("The moves are dominated by one stray value.")


def test_suspects_decide_by_changing_the_verdict_though_they_do_not_dominate():
    series = spoilt(prices(3000), list(range(50, 3000, 100)), [1.1, 0.9])
    suspects = (result := analyze(series, log=True)).to_dict()["suspects"]
    assert suspects["pct_of_squares"] < 90
    assert result.p_value < 0.05 < suspects["p_value_without"]
    assert suspects["decisive"]


def test_suspects_decide_by_taking_power_from_a_verdict_that_does_not_reject():
    suspects = (result := analyze(spoilt(prices(3000), [2999], 3), log=True)).to_dict()["suspects"]
    assert min(result.p_value, suspects["p_value_without"]) > 0.05
    assert suspects["pct_of_squares"] < 90
    assert suspects["decisive"]


def test_a_stray_value_that_changes_nothing_is_listed_and_not_spoken_of():
    result = analyze(spoilt(prices(3000), [1000], 1.15), log=True)
    assert np.flatnonzero(result.is_stray).tolist() == [1000]
    assert said(result)[0].startswith("The logs of the prices")


def test_a_series_own_spike_is_not_named_beside_a_gross_error():
    series = spoilt(prices(3000), [1000, 2000], [1.15, 10])
    assert np.flatnonzero(analyze(series, log=True).is_stray).tolist() == [2000]


def test_a_split_after_a_bad_tick_is_placed_among_all_the_values():
    result = analyze(spoilt(spoilt(prices(), list(range(200, 400)), 0.25), [20]), log=True)
    assert [split["observation"] for split in result.to_dict()["suspects"]["splits"]] == [201]
    assert "one stray value and one move like a split" in said(result)[0]
    assert "adjust the prices" in said(result)[1]


@pytest.mark.parametrize("newest_first", [False, True])
def test_a_file_without_times_has_the_row_named(tmp_path, newest_first):
    series = spoilt(prices(), [50])[:: -1 if newest_first else 1].rename("close")
    (file := tmp_path / "a.csv").write_text("A title\n\n" + series.to_csv(index_label="date"))
    row = 1 + next(
        i for i, line in enumerate(file.read_text().splitlines()) if line.endswith(f",{series.max()}")
    )
    read = read_series(file, time="none")
    assert f"at row {row} of the file (observation 51)" in said(analyze(read))[0]
    assert "at observation 41." in said(analyze(read[10:]))[0]
    gappy = read_series(file, time="none", missing=float(series.iloc[200]))
    assert "of the file" not in said(analyze(gappy))[0]


def test_the_advice_for_a_file_works(tmp_path):
    series = spoilt(prices(), [50, 140, 220])
    series.rename("close").to_csv(file := tmp_path / "a.csv", index_label="date")
    words = shlex.split(said(analyze(read_series(file), log=True))[1])
    codes = [words[i + 1] for i, word in enumerate(words) if word == "--missing"]
    assert len(read_series(file, missing=codes)) == 397
    assert analyze(read_series(file, missing=codes), log=True).to_dict()["suspects"] is None


@pytest.mark.parametrize("factors", [[100], [0.1], [100, 10, 0.01]], ids=str)
def test_the_advice_for_dozens_of_bad_ticks_works_at_once(tmp_path, factors):
    spoilt(prices(), DOZENS, factors).rename("close").to_csv(file := tmp_path / "a.csv", index_label="date")
    advice = said(analyze(read_series(file), log=True))[1]
    codes = re.findall(r"--missing ([\d.]*\d)", advice)
    assert len(codes) == len(factors)
    assert "352 observations" in advice
    assert read_series(file, missing=codes).tolist() == np.delete(prices(), DOZENS).tolist()


def test_no_range_is_advised_that_is_known_to_hold_a_sound_price(tmp_path):
    series = spoilt(prices(3000), list(range(50, 3000, 100)), [1.15, 0.85])
    series.rename("close").to_csv(file := tmp_path / "a.csv", index_label="date")
    advice = said(analyze(read_series(file), log=True))[1]
    assert "and so on" in advice
    assert ".." not in advice


@pytest.mark.parametrize("factor", [1 / 6.55957, 2.20371, 1.75])
def test_a_change_of_unit_need_not_be_by_a_whole_number(factor):
    result = analyze(spoilt(prices(), list(range(200, 400)), factor), log=True)
    assert said(result)[0].startswith("This result is decided by one move like a split.")
    assert "(observation 201)" in said(result)[0]


def test_compounded_values_are_not_offered_to_missing(tmp_path):
    returns = spoilt(prices(), [50]).pct_change().rename("return")
    returns.dropna().to_csv(tmp_path / "a.csv", index_label="date")
    from_file = analyze(read_series(tmp_path / "a.csv", returns="simple"), log=True)
    for result in (from_file, analyze(returns, returns="simple")):
        assert "It is at 2016-04-11" in said(result)[0]
        assert "remove the returns" in said(result)[1]


def test_a_bad_tick_at_the_open_is_found_when_closures_are_skipped():
    times = pd.DatetimeIndex(
        [t for day in prices(8).index for t in pd.date_range(day, periods=50, freq="min")]
    )
    series = spoilt(prices().set_axis(times), [100, 249])
    result = analyze(series, log=True, skip_closures=True)
    assert np.flatnonzero(result.is_stray).tolist() == [100, 249]
    clean = analyze(series[~result.is_stray], log=True, skip_closures=True)
    assert result.to_dict()["suspects"]["p_value_without"] == pytest.approx(clean.p_value)
    assert verdict(series, log=True, skip_closures=True).suspect
    assert scan(series, log=True, skip_closures=True, window=200).suspect.tolist() == [True, True]


def plain_candidates(values, leaps, usual):
    n, edges, done = len(values), [0, *leaps, len(values)], -1
    for k, start in enumerate(edges[:-1]):
        for stop in edges[k + 1 : k + 52] if start > done else ():
            run, sides = values[start:stop], [values[i] for i in (start - 1, stop) if 0 <= i < n]
            if len(run) > n / 5:
                break
            distance, length = np.abs(run[:, None] - sides).min(), 1 + np.count_nonzero(np.diff(run))
            most = distance / (8 * np.sqrt(length) if sides[1:] else 20 * length)
            around = np.sort(values[max(start - len(run) - 30, 0) : stop + len(run) + 30])
            middle = around[[(len(around) - 1) // 2, len(around) // 2]]
            is_odd = any(np.abs(middle - side).max() < distance / 2 for side in sides)
            is_back = np.ptp(sides) <= min(abs(run[0] - sides[0]), abs(run[-1] - sides[-1])) / 3
            if is_back and is_odd and most >= usual:
                yield start, stop, most
                done = stop
                break
            if sides[1:] and np.ptp(sides) < 8 * usual:
                break


def test_the_search_for_stray_runs_matches_a_plain_one():
    rng, n_found = np.random.default_rng(1), 0
    for _ in range(200):
        values = rng.standard_t(rng.choice([1.2, 30]), 200).cumsum().round(1)
        for start in rng.choice([0, 198, *rng.integers(200, size=6)], 4):
            values[start : start + rng.choice([1, 2, 5, 40])] += rng.normal() * 10 ** rng.uniform(1, 4)
        values.flags.writeable = False
        leaps = find_leaps(values, 0.7).places
        found = _candidates(values, leaps, 0.7)
        np.testing.assert_allclose(found, list(plain_candidates(values, leaps, 0.7)))
        n_found += len(found)
    assert n_found > 200


def test_a_refusal_for_too_many_crossings_names_the_first_of_many_bad_ticks():
    with pytest.raises(InputError, match=rf"outlier at observation {DOZENS[0] + 1} .* --missing 1000000,"):
        analyze(prices().mask(np.isin(np.arange(400), DOZENS), 1e6))


@pytest.mark.parametrize("name", ["student", "jumps", "garch", "intraday", "growing", "noisy"])
def test_heavy_tails_are_seldom_taken_for_bad_ticks(name):
    found = 0
    for seed in range(200):
        values = SERIES[name](np.random.default_rng(seed), 250, 1.0)
        found += len(stray_values(values, find_leaps(values, np.median(np.abs(np.diff(values)))))) > 0
    assert found <= 6


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=30))
def test_the_leaps_match_a_plain_search_across_blocks(moves):
    heights = 2 * np.abs(moves)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large_moves, "_AT_ONCE", 4)
        leaps = find_leaps(np.append(0.0, np.cumsum(moves)), 0.5)
    assert leaps.places.tolist() == [i + 1 for i, height in enumerate(heights) if height >= LEAST_LEAP]
    assert (leaps.heights.tolist(), leaps.total) == (heights[leaps.places - 1].tolist(), heights @ heights)


@given(st.sets(st.integers(0, 19)))
def test_positions_are_traced_through_a_deletion(deleted):
    gone = np.array(sorted(deleted), int)
    kept = np.delete(np.arange(20), gone)
    assert positions_before_deleting(np.arange(len(kept)), gone).tolist() == kept.tolist()
