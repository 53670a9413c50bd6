"""Recognising times by their cells, so that no series runs backwards unnoticed."""

import numpy as np
import pandas as pd
import pytest
from content_helpers import DAYS, EPOCHS, MONTHS, PRICES, N, assert_reads, csv, day_numbers
from reading_helpers import notes, read, refusal, table, walk


@pytest.mark.parametrize(
    "times",
    [DAYS, pd.date_range("2016-02-01", periods=N), MONTHS, pd.date_range("2016-02-05", periods=N, freq="7D")],
    ids=["weekdays", "days", "months", "weeks"],
)
@pytest.mark.parametrize("name", ["Exchange Date", "Dates", "Handelstag", "Séance", "Change date", "", None])
def test_day_numbers_newest_first(name, times):
    header = "" if name is None else f"{name},Close"
    assert_reads(read(table(header, "{t:.0f},{p}", day_numbers(times)[::-1], PRICES[::-1])), times)


def test_day_numbers_after_the_price_and_with_hours():
    assert_reads(read(table("Close,Quando", "{p},{t:.0f}", day_numbers(DAYS)[::-1], PRICES[::-1])), DAYS)
    hours = pd.date_range("2016-02-01", periods=N, freq="3h")
    assert_reads(read(table("Exchange Date,Close", "{t},{p}", day_numbers(hours)[::-1], PRICES[::-1])), hours)


def test_day_numbers_within_one_day():
    ticks = pd.date_range("2021-03-04 09:30", periods=N, freq="7s")
    assert_reads(read(table("time,price", "{t:.10f},{p}", day_numbers(ticks), PRICES)), ticks)


@pytest.mark.parametrize("gap", [1, 7, 30, 0.25, 2**-10])
def test_seconds_since_midnight_are_no_day_numbers(gap):
    seconds = 34200 + gap * np.arange(N)
    for way in (1, -1):
        assert_reads(read(table("time,price", "{t},{p}", seconds[::way], PRICES[::way])), seconds)


def test_epochs_under_a_name_with_another_word():
    series = read(table("exchange_timestamp,price", "{t},{p}", EPOCHS[::-1], PRICES[::-1]))
    assert_reads(series, pd.to_datetime(EPOCHS))


@pytest.mark.parametrize("header", ["", "x,Close", "Obs,Gold"])
@pytest.mark.parametrize("values", [np.arange(N), 1990 + np.arange(N) / 12, 700000 + np.arange(N) * 3])
def test_an_unknown_column_that_falls_is_not_passed_over(values, header):
    text = table(header, "{t},{p}", values[::-1], PRICES[::-1])
    assert "--time 1" in refusal(text)
    assert read(text, time=1).tolist() == PRICES
    assert read(text, time="none").tolist() == PRICES[::-1]


@pytest.mark.parametrize("header", ["", "Jahr;Kurs"])
def test_years_newest_first(header):
    years = range(1900, 1900 + N)
    assert_reads(read(table(header, "{t};{p}", years[::-1], PRICES[::-1])), years)


def test_a_split_date_within_one_month_and_a_time_of_day():
    times = pd.date_range("2016-02-01", periods=N, freq="5h")
    for header in ("", "Date Time Price"):
        assert_reads(read(table(header, "{t:%d %b %Y %H:%M} {p}", times[::-1], PRICES[::-1])), times)


def test_a_file_without_times_says_which_way_it_was_read():
    assert "first row was taken for the oldest" in notes(
        read(table("Woche,Kurs", "KW {i},{p}", DAYS, PRICES))
    )
    assert not notes(read(table("Kurs", "{p}", DAYS, PRICES)))


QUARTERS = pd.date_range("1985-01-01", periods=N, freq="QS")


GERMAN = "Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez."


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    "header",
    ["", "Date Close", "Month Gold", "Monthly prices of gold in London, in dollars"],
)
@pytest.mark.parametrize(
    ("times", "template"),
    [
        (MONTHS, "{t:%b %Y}"),
        (MONTHS, "{t:%Y %B}"),
        (MONTHS, "{t:%b %y}"),
        (MONTHS, "{german} {t.year}"),
        (QUARTERS, "Q{t.quarter} {t.year}"),
        (QUARTERS, "{t.year} Q{t.quarter}"),
        (DAYS, "{t.day} {t:%b %Y}"),
        (DAYS, "{t:%b %d, %Y}"),
        (DAYS, "{t:%a %b %d %Y}"),
    ],
)
def test_dates_that_spaces_have_split(times, template, header, way):
    dates = [template.format(t=t, german=GERMAN.split()[t.month - 1]) for t in times]
    text = table(header, "{t} {p}", dates[::way], PRICES[::way])
    assert_reads(read(text), times)


@pytest.mark.parametrize(
    ("header", "template", "price"),
    [
        ("", "{t:%Y %m} {p}", None),
        ("Gold price monthly", "{t:%b %Y} {p}", None),
        ("", "{t:%b,%Y},{p}", 3),
        ("", "{p} {t:%b %Y}", None),
        ("", "ABC {t:%b %Y} {p}", None),
        ("Mês;Período;Ouro", "{t:%b;%Y};{p}", None),
        ("Date Open Close", "{t:%b %Y} 1.{i} {p}", None),
        ("Date Gold Tin", "{t:%b %Y} {p} 1.{i}", "Gold"),
    ],
)
def test_months_and_years_in_columns_of_their_own(header, template, price):
    assert_reads(read(table(header, template, MONTHS[::-1], PRICES[::-1]), price=price), MONTHS)


def test_months_without_years_are_refused():
    assert "--time none" in refusal(table("", "{t:%b} {p}", MONTHS, PRICES))


def test_a_small_number_beside_years_that_never_repeat_is_no_month():
    rows = [f"{1880 + i} {1 + i * 5 % 12}" for i in range(N)]
    assert not isinstance(read(table("", "{t} {p}", rows, PRICES)).index, pd.DatetimeIndex)


def test_whole_prices_near_2000_are_no_years():
    prices = [int(p) for p in walk(N, start=2000, step=5)]
    rows = [f"{1 + i % 12},{p}" for i, p in enumerate(prices)]
    assert read(table("lots,price", "{p}", DAYS, rows)).tolist() == prices
    assert read(table("", "{t:%F},{p}", DAYS, rows)).tolist() == prices


@pytest.mark.parametrize(
    ("template", "times"),
    [
        ("{t.year}年{t.month}月", MONTHS),
        ("{t:%m.%Y}", MONTHS),
        ("{t:%m-%Y}", MONTHS),
        ("{t:%b%Y}", MONTHS),
        ("{t.quarter}Q{t.year}", pd.date_range("1985", periods=N, freq="QS")),
        ("{t.quarter}Q{t:%y}", pd.date_range("1985", periods=N, freq="QS")),
        ("{t.day} de {t:%b} de {t.year}", DAYS),
    ],
)
def test_more_spellings_are_put_oldest_first(template, times):
    assert_reads(read(table("Obs;Close", template + ";{p}", times[::-1], PRICES[::-1])), times)


def test_an_exchange_rate_is_not_a_month_and_a_year():
    rates = np.round(1.2 + np.arange(N) % 40 / 10**4, 4)
    assert read(csv(EURUSD=rates, Close=PRICES)).attrs["time"] is None


@pytest.mark.parametrize("template", ["KW {t:%V/%G}", "{t:%d-%b}", "Session {i} of {t.year}"])
def test_labels_that_may_be_times_are_not_passed_over(template):
    weeks = pd.date_range("2016-02-01", periods=N, freq="W")
    assert "--time none" in refusal(table("Obs;Close", template + ";{p}", weeks[::-1], PRICES))


def test_rows_that_all_have_one_time_may_run_either_way():
    assert "taken for the oldest" in notes(read(csv(Date=DAYS[0], Price=PRICES)))


TICKS = pd.date_range("2023-03-06 11:30", periods=N, freq="61s")


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Data;PrecoNegocio;HoraFechamento", "{t:%Y-%m-%d};{p};{t:%H%M%S}000"),
        ("Time;Date;Price", "{t:%H%M%S}000;{t:%Y-%m-%d};{p}"),
        ("Date,Time,AM/PM,Price", "{t:%Y-%m-%d,%I:%M:%S,%p},{p}"),
        ("Date Time Price", "{t:%Y-%m-%d %I:%M:%S %p} {p}"),
    ],
)
def test_a_time_of_day_beside_its_date(header, template):
    assert_reads(read(table(header, template, TICKS, PRICES)), TICKS)


def test_a_trade_number_named_t_is_not_the_time():
    text = csv(t=3 * 10**9 + np.arange(N), p=PRICES, T=TICKS.as_unit("ms").asi8)
    assert_reads(read(text), TICKS)


@pytest.mark.parametrize("origin", ["1960", "1970"])
def test_day_numbers_of_stata_and_r_are_told_by_their_weekends(origin):
    series = read(csv(date=(DAYS - pd.Timestamp(origin)).days, close=PRICES))
    assert_reads(series, DAYS)
    assert f"days since {origin}" in series.attrs["time"]


def test_a_numeric_code_above_day_numbers_is_no_price():
    header = "Start,42401\nFrequency,D\nName,BP\nCode,900995"
    assert_reads(read(table(header, "{t:.0f},{p}", day_numbers(DAYS), PRICES)), DAYS)
