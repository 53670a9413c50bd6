"""Choosing the price by what the columns hold."""

import numpy as np
import pandas as pd
import pytest
from content_helpers import DAYS, EPOCHS, PRICES, N, assert_reads, csv
from reading_helpers import notes, read, refusal, table, walk


@pytest.mark.parametrize("blank", ["", "NA", "0.0"])
@pytest.mark.parametrize("rows", [slice(80), slice(30, None), slice(None, None, 2)])
@pytest.mark.parametrize(
    ("sparse", "full"),
    [
        ("Last", "Settle"),
        ("Close", "Price"),
        ("Letzter", "Abrechnungspreis"),
        ("Close", "Adj Close"),
        ("Last", "Fixing"),
    ],
)
def test_a_full_column_wins_over_one_with_gaps(sparse, full, rows, blank):
    frame = pd.DataFrame({"Date": DAYS, sparse: [f"{p + 0.02:.2f}" for p in PRICES], full: PRICES})
    frame.iloc[rows, 1] = blank
    series = read(frame.to_csv(index=False))
    assert_reads(series, DAYS)
    assert f"'{sparse}' (column 2) has a value in only" in notes(series)
    assert len(read(frame.to_csv(index=False), price=sparse)) < N


def test_gaps_that_start_beyond_the_sample():
    days, prices = pd.bdate_range("1990-01-01", periods=5000), walk(5000, start=500)
    frame = pd.DataFrame({"Date": days, "Last": np.where(days.year > 2000, prices, np.nan), "Settle": prices})
    assert_reads(read(frame[::-1].to_csv(index=False)), days, prices)
    assert_reads(read(frame[::-1].to_parquet(index=False)), days, prices)


def test_sparse_quotes_yield_to_a_full_close_but_not_to_trades_between_them():
    prices, rare = np.array(PRICES), np.arange(N) % 4 == 0
    quotes = pd.DataFrame({"time": DAYS, "bid": prices, "ask": prices}).mask(~np.c_[rare | True, rare, rare])
    assert read(quotes.assign(close=prices).to_csv(index=False)).tolist() == PRICES
    series = read(quotes.assign(price=np.where(rare, np.nan, prices)).to_csv(index=False))
    assert series.tolist() == PRICES[::4]
    assert "only 30 of 120 rows" in notes(series)


def test_a_full_column_of_turnover_is_not_the_price():
    frame = pd.DataFrame({"Date": DAYS, "Close": PRICES, "Value": np.multiply(PRICES, 900)})
    frame.loc[:29, "Close"] = np.nan
    assert read(frame.to_csv(index=False)).tolist() == PRICES[30:]


@pytest.mark.parametrize("names", [("bid_price", "ask_price"), ("price", "size"), ("ABC", "XYZ")])
@pytest.mark.parametrize(
    "other",
    [
        {"ts_init": EPOCHS},
        {"recv": EPOCHS / 1e9},
        {"sent": np.random.default_rng(2).permutation(EPOCHS)},
        {"n": np.arange(N) * 3 + 700},
        {"last_seen": EPOCHS // 10**6},
    ],
)
def test_a_clock_does_not_stand_in_for_binary_prices(names, other):
    binary = [int(p * 1e9).to_bytes(8, "little") for p in PRICES]
    frame = pd.DataFrame({**dict.fromkeys(names, binary), "ts_event": EPOCHS, **other})
    assert names[0] in refusal(frame.to_parquet())


@pytest.mark.parametrize("name", ["last_update", "LastSeq", "close_stamp"])
def test_a_name_does_not_make_a_clock_the_price(name):
    frame = pd.DataFrame({"date": DAYS, name: EPOCHS // 10**9 + np.arange(N), "value": PRICES})
    assert read(frame.to_csv(index=False)).tolist() == PRICES


@pytest.mark.parametrize("values", [EPOCHS // 10**6, np.arange(N) + 500, np.arange(N) / 8])
def test_a_lone_clock_or_counter_is_read_only_when_asked_for(values):
    text = table("Date,x", "{t:%F},{p}", DAYS, values)
    assert "clock or a counter" in refusal(text)
    assert read(text, price="x").tolist() == values.tolist()


def test_an_index_that_only_rises_is_a_price():
    index = (100 + np.abs(np.diff(walk(N + 1))).cumsum()).round(2).tolist()
    assert read(table("Date,CPI", "{t:%F},{p}", DAYS, index)).tolist() == index


@pytest.mark.parametrize("missing", [100000, ["0.01", "199999.99"]])
@pytest.mark.parametrize("row", [0, 50])
def test_a_stub_quote_is_left_out_by_its_mid_or_its_sides(missing, row):
    quotes = [f"{p - 0.25:.2f},{p + 0.25:.2f}" for p in PRICES]
    quotes[row] = "0.01,199999.99"
    series = read(table("time,bid,ask", "{t:%F},{p}", DAYS, quotes), missing=missing)
    assert series.tolist() == pytest.approx(np.delete(PRICES, row))
    assert series.index.tolist() == DAYS.delete(row).tolist()
    assert series.attrs["skipped_rows"] == 1


def test_bad_ticks_are_left_out_as_they_are_printed():
    prices = np.float32(PRICES)
    prices[[7, 30]] *= [10, 0.1]
    content = pd.DataFrame({"close": prices}).to_parquet()
    assert len(read(content, missing=[f"{float(p):.15g}" for p in prices[[7, 30]]])) == N - 2


@pytest.mark.parametrize("blank", [slice(100), slice(20, None)])
def test_quotes_that_lack_one_side_for_long_yield_to_the_close(blank):
    ask = np.add(PRICES, 0.02)
    ask[blank] = np.nan
    series = read(csv(Date=DAYS, Bid=np.subtract(PRICES, 0.02), Ask=ask, Close=PRICES))
    assert_reads(series, DAYS)
    assert "only 20 of 120 rows" in notes(series)


def test_quotes_that_are_always_zero_are_absent():
    assert_reads(read(csv(Date=DAYS, Bid=0, Ask=0, Last=PRICES)), DAYS)


def test_a_last_trade_that_is_carried_forward_yields_to_the_settlement():
    assert_reads(read(csv(Date=DAYS, Last=np.repeat(PRICES[::10], 10), Settle=PRICES)), DAYS)


def test_sizes_under_unknown_names_are_no_quotes():
    bid, ask = np.random.default_rng(0).integers(1, 900, (2, N))
    assert_reads(read(csv(Date=DAYS, bid_depth=bid, ask_depth=ask, price=PRICES)), DAYS)


def test_a_summary_beside_the_history_is_not_read_in_its_place():
    facts = pd.Series({0: 50.2, 1: 61.5, 2: 44.1}).reindex(range(N))
    message = refusal(csv(Date=DAYS, Gold=PRICES, Value=facts))
    assert "only 3 of 120 rows" in message
    assert "'Gold'" in message


def test_a_table_of_totals_alone_is_refused():
    assert "no row has a value" in refusal("Sum,1.5\nMean,2.5\n")
