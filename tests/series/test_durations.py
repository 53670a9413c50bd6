"""Durations are in the units of the series, and leave out the time in which the market was shut."""

import re

import numpy as np
import pandas as pd
import pytest

from crossingtree import analyze
from crossingtree.report.series.readable_durations import Durations
from crossingtree.series.trading_clock import trading_clock

HOUR, DAY = 3600, 86400


def bars(days, sessions, minutes=1):
    """Each session is an opening hour and a length in hours."""
    offsets = np.concatenate([60 * at + np.arange(0, 60 * hours, minutes) for at, hours in sessions])
    dates = pd.bdate_range("2021-01-04", periods=days).to_numpy()
    return pd.DatetimeIndex((dates[:, None] + pd.to_timedelta(offsets, "min").to_numpy()).ravel())


def clock(times):
    return trading_clock(pd.Series(0.0, times), None)


def walk(times):
    return pd.Series(np.random.default_rng(1).normal(size=len(times)).cumsum(), times)


def test_minute_bars_and_daily_closes_tell_about_the_same_trading_days():
    minutes = walk(bars(1500, [(9.5, 6.5)]))
    size = 120 / 390**0.5  # in daily standard deviations
    # Closes miss some crossings, as if each barrier were 0.58 standard deviations further off.
    for series, days in ((minutes, size**2), (minutes.iloc[389::390], size * (size + 2 * 0.58))):
        result = analyze(series, delta=120, origin="zero", burn_in=0)
        record = result.to_dict()
        assert record["time_unit"] == "seconds"
        told = record["levels"][0]["mean_duration"] / record["trading_day"]
        assert f"{told:.3g} d" in str(result)
        assert told == pytest.approx(days, rel=0.25)
        assert told * record["levels"][0]["n_crossings"] == pytest.approx(1500, rel=0.1)


@pytest.mark.parametrize(
    ("sessions", "hours"),
    [
        ([(9.5, 6.5)], 6.5),
        ([(9.5, 2), (13, 2)], 4),  # with a break for lunch
        ([(23, 6)], 6),  # across midnight, as Sydney's is in UTC
        ([(-2, 24)], 24),  # currencies, from Sunday evening
    ],
)
@pytest.mark.parametrize(("days", "minutes"), [(7, 1), (60, 30)])
def test_a_trading_day_is_as_long_as_the_session(sessions, hours, days, minutes):
    assert clock(bars(days, sessions, minutes)).trading_day == hours * HOUR


@pytest.mark.parametrize("sessions", [[(9.5, 6.5)], [(22, 6.5)], [(-2, 24)]], ids=str)
@pytest.mark.parametrize("ticks_a_day", [0.5, 2, 5, 40])
def test_sparse_ticks_count_no_nights_and_no_weekends(sessions, ticks_a_day):
    times = bars(400, sessions)
    kept = np.sort(np.random.default_rng(1).choice(len(times), int(400 * ticks_a_day), replace=False))
    found = clock(times[kept])
    assert found.times[-1] / found.trading_day == pytest.approx(400, rel=0.04)
    assert found.trading_day == pytest.approx(sessions[0][1] * HOUR, rel=0.07)
    span = (times[kept[-1]] - times[kept[0]]).total_seconds()
    assert found.times[-1] + found.closures.time_left_out == pytest.approx(span)
    assert (np.diff(found.times) >= 0).all()


def test_sparse_ticks_reopen_once_after_each_night():
    times = bars(300, [(9.5, 6.5)])
    times = times[np.random.default_rng(1).random(len(times)) < 0.01]
    assert clock(times).reopenings.tolist() == (np.flatnonzero(np.diff(times.normalize())) + 1).tolist()


def test_sparse_ticks_at_all_hours_have_no_closures():
    times = pd.to_datetime(np.random.default_rng(1).exponential(4 * HOUR, 500).cumsum(), unit="s")
    assert (clock(times).closures.n, clock(times).trading_day) == (0, None)


@pytest.mark.parametrize("share", [1, 0.4])
def test_daily_closes_count_weekdays_though_their_times_vary_or_most_are_absent(share):
    rng, days = np.random.default_rng(1), pd.bdate_range("2020-01-06 16:00", periods=500, normalize=False)
    found = clock((days - pd.to_timedelta(rng.integers(0, 300, 500), "s"))[rng.random(500) < share])
    assert found.times[-1] / found.trading_day == pytest.approx(499, rel=0.02)


@pytest.mark.parametrize(
    ("frequency", "words", "cell"),
    [
        ("B", "trading day", "1 d"),
        ("D", "day", "1 d"),
        ("W", "week", "1 wk"),
        ("BME", "month", "1 mo"),
        ("QS", "(month|year)", "3 mo"),
        ("h", "h", "60 min"),
    ],
)
def test_bars_speak_in_their_own_unit(frequency, words, cell):
    steps = np.random.default_rng(1).choice([-1, 1], 250)
    text = str(analyze(pd.Series(steps.cumsum(), pd.date_range("1950", periods=250, freq=frequency))))
    assert re.search(rf"Their mean duration +{cell} ", text)
    assert re.search(rf"take [\d.]+ {words}s? on average", " ".join(text.split()))


def test_durations_in_words():
    lengths = [0, 2e-5, 0.25, 72, 876, 13680, 226800]
    assert list(map(Durations("seconds").in_words, lengths)) == [
        *("0 s", "20 µs", "250 ms", "72 s", "14.6 min", "3.8 h", "2.62 days"),
    ]
    intraday, daily = Durations("seconds", 60, 6.5 * HOUR), Durations("seconds", DAY, DAY)
    assert [intraday.in_words(hours * HOUR) for hours in (3, 6.5, 13)] == [
        *("3 h", "1 trading day", "2 trading days"),
    ]
    assert intraday.key == "trading time (1 d = 6.5 h)"
    assert (daily.in_words(46.1 * HOUR), daily.in_short(12 * HOUR)) == ("1.92 trading days", "0.5 d")
    assert Durations("seconds", 31 * DAY).in_words(1096 * DAY) == "3 years"
    assert [Durations("observations").in_words(n) for n in (1, 2.5)] == ["1 observation", "2.5 observations"]
