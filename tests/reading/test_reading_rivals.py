"""Columns and rows that look like the price, its time or its history, and are not."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import notes, read, refusal, table, walk

N = 120
DAYS = pd.bdate_range("2016-02-01", periods=N)
TICKS = pd.date_range("2023-03-06 11:30", periods=N, freq="61s")
PRICES = np.array(walk(N))
SIZES = np.random.default_rng(0).integers(100, 9000, N)
STALE = np.repeat(PRICES[::10], 10)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options)


def assert_reads(series, times, prices=PRICES):
    assert series.tolist() == list(prices)
    assert series.index.tolist() == list(times)


@pytest.mark.parametrize(
    ("between", "name"),
    [
        ({"Notional": SIZES * 1.25}, "Payment Date"),
        ({"Nominal": 1000}, "Valuta"),
        ({"Coupon": "NA"}, "Effective"),
        ({"Volume": SIZES}, "Time UTC"),
    ],
)
def test_dates_that_keep_close_to_the_first_start_no_series_after_a_size(between, name):
    assert_reads(read(csv({"Date": DAYS, **between, name: DAYS.shift(2), "Price": PRICES})), DAYS)


@pytest.mark.parametrize(
    ("first", "name"), [(PRICES * 2, "Oslo"), (np.diff(PRICES, prepend=50), "Oslo"), (SIZES, "")]
)
def test_dates_that_keep_close_to_the_first_start_a_series_after_another(first, name):
    later = DAYS.shift(2)
    assert_reads(read(csv({"Date": DAYS, "Alder": first, name: later, "Price": PRICES})), later)


def test_seconds_named_t_are_the_time_beside_large_serial_numbers():
    serial = 12 * 10**8 + 7 * np.arange(N)
    assert_reads(read(csv({"t": TICKS.as_unit("s").asi8, "p": PRICES, "i": serial})), TICKS)


@pytest.mark.parametrize("times", [TICKS, DAYS + pd.Timedelta("9h")])
def test_a_ticker_is_no_half_of_the_day(times):
    assert_reads(read(csv({"Time": times, "Symbol": "PM", "Price": PRICES})), times)


def test_a_clock_of_24_hours_has_no_halves():
    assert_reads(read(csv({0: TICKS, 1: "PM", 2: PRICES}, header=False)), TICKS)


def test_a_number_that_is_the_same_all_day_is_no_time_of_day():
    days = DAYS[:12].repeat(10)
    assert_reads(read(csv({"Date": days, "Time Zone": 100, "Price": PRICES})), days)


@pytest.mark.parametrize("template", ["Run {i},{p}", "{i} lots,{p}"])
def test_a_word_and_a_number_are_no_day_and_month(template):
    assert read(table("Label,Price", template, DAYS, PRICES)).tolist() == list(PRICES)


@pytest.mark.parametrize("name", ["Price/Book", "Upper Price Band", "Target price"])
def test_a_close_wins_over_the_price_of_something_else(name):
    assert_reads(read(csv({"Date": DAYS, "Close (USD)": PRICES, name: PRICES * 1.2})), DAYS)


@pytest.mark.parametrize("name", ["Settlement Value", "estimated_settle_price"])
def test_only_the_settlement_price_displaces_a_last_trade_that_seldom_moves(name):
    assert_reads(read(csv({"Date": DAYS, "Last": STALE, name: PRICES})), DAYS, STALE)


def test_a_price_may_jump_as_sizes_do():
    assert_reads(read(csv({"Date": DAYS, "System price": SIZES, "Demand": SIZES[::-1]})), DAYS, SIZES)


def test_trades_among_many_other_rows_are_no_summary():
    trades = pd.Series(PRICES, 20 * np.arange(N)).reindex(range(20 * N))
    times = pd.date_range("2023-03-06", periods=20 * N, freq="s")
    assert_reads(read(csv({"Time": times, "Price": trades, "Funding Rate": 0.001})), times[::20])


@pytest.mark.parametrize("name", ["VWAP", "Average"])
def test_a_turnover_named_value_is_not_taken_for_the_price(name):
    assert name in refusal(csv({"Date": DAYS, name: PRICES, "Value": PRICES * SIZES}))


def test_a_value_that_moves_as_a_price_does_is_one():
    assert_reads(read(csv({"Date": DAYS, "Yield": PRICES / 500, "Value": PRICES})), DAYS)


@pytest.mark.parametrize("name", ["time_m", "offset"])
@pytest.mark.parametrize("unit", ["s", "ns"])
def test_a_duration_beside_a_date_is_the_time_of_day(name, unit):
    since_midnight = (TICKS - TICKS.normalize()).as_unit(unit)
    frame = pd.DataFrame({"date": TICKS.date, name: since_midnight, "price": PRICES})
    assert_reads(read(frame[::-1].to_parquet(index=False)), TICKS)


def test_a_latency_is_no_time_of_day():
    frame = pd.DataFrame({"date": DAYS, "latency": pd.to_timedelta(SIZES, "us"), "price": PRICES})
    assert_reads(read(frame.to_parquet()), DAYS)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("n_rows", [1, 3])
def test_the_newest_rows_above_the_history_under_the_same_header(gap, way, n_rows):
    history = pd.DataFrame({"Date": DAYS, "Close": PRICES})
    series = read(csv(history[-n_rows:][::way]) + gap + csv(history[::way]))
    assert_reads(series, DAYS)
    assert "small table" in notes(series)


def test_a_short_file_joined_to_a_long_one_is_no_summary():
    history = pd.DataFrame({"Date": DAYS, "Close": PRICES})
    assert_reads(read(csv(history[:1]) + csv(history[1:])), DAYS)


@pytest.mark.parametrize(
    "settlement", [DAYS.shift(2).strftime("%Y%m%d"), (DAYS.shift(2) - pd.Timestamp("1899-12-30")).days]
)
def test_dates_of_settlement_are_no_settlement_price(settlement):
    assert_reads(read(csv({"Date": DAYS, "Price": PRICES, "Settlement": settlement})), DAYS)


def test_an_amount_to_settle_is_not_taken_for_the_price():
    assert "'Price'" in refusal(csv({"Date": DAYS, "Price": PRICES, "Settlement Value": PRICES * SIZES}))


def test_serial_numbers_after_a_volume_start_no_series():
    serial = 15 * 10**8 + 3 * np.arange(N)
    assert_reads(read(csv({"Date": DAYS, "Volume": SIZES, "t": serial, "Close": PRICES})), DAYS)


@pytest.mark.parametrize(
    ("code", "left"), [("2.5..4", [-3, 1.5, 5]), ("-3..1.5", [2.5, 4, 5]), ("..", [-3, 1.5, 2.5, 4, 5])]
)
def test_a_range_of_values_is_left_out_with_its_ends(code, left):
    assert read("Close\n-3\n1.5\n2.5\n4\n5\n", missing=code).tolist() == left


def test_distant_dates_start_a_series_after_any_other():
    later = DAYS.shift(500)
    assert_reads(read(csv({"": DAYS, "Interest rate": PRICES / 9, "Date": later, "Close": PRICES})), later)
