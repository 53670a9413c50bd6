"""Headers that are stacked, short or absent, and tables below the table."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import notes, read, refusal, table, walk

from crossingtree.reading import text_lines

N = 60
DAYS = pd.bdate_range("2020-01-06", periods=N)
BEFORE, *CLOSES = walk(N + 1)
BARS = [{"c": c, "b": b, "o": round(b + 0.02, 2)} for b, c in zip([BEFORE, *CLOSES], CLOSES, strict=False)]


def bars(header, template):
    return table(header, template, DAYS, BARS)


@pytest.mark.parametrize(
    ("header", "template"),
    [
        (",Prior,Last\nDate,Close,Price", "{t:%F},{p[b]},{p[c]}"),
        ("Trade,Previous,Opening,Closing\nDate,Close,Price,Price", "{t:%F},{p[b]},{p[o]},{p[c]}"),
        ("Date,Close,Price\n,yesterday,today", "{t:%F},{p[b]},{p[c]}"),
        ("Date,Open,Close\n,USD,EUR", "{t:%F},{p[o]},{p[c]}"),
        ("Symbol,ABC,Exchange\nDate,Open,Close", "{t:%F},{p[o]},{p[c]}"),
        ("Date,Open,Close,Note", "r{i},{t:%F},{p[o]},{p[c]},"),
        ("Date Open Close", "{i}7 {t:%F} {p[o]} {p[c]}"),
        ("Open Close Split", "{i} {p[o]} {p[c]} NA"),
        ("Open\tClose\tSplit", "{t:%F}\t{p[o]}\t{p[c]}\tNA"),
        ("Open,Close,Volume", "r{i},{p[o]},{p[c]},7"),
        ("Open Close Split", "{i}0 {p[o]} {p[c]} NA"),
        ("date Open Close Split", "{i}0 {t:%Y%m%d} {p[o]} {p[c]} NA"),
        ("Open,Close,Dividend", "{t:%F},{p[o]},{p[c]},"),
        ("Ticker,ABC\n2024-01-01,50.2\n\nDate,Close", "{t:%F},{p[c]}"),
        ("Id,Open,Close", "{i},{p[o]},{p[c]},"),
        ("Date,Open,Close", "{t:%F},{p[o]},{p[c]},NA"),
    ],
)
def test_the_close_is_found(header, template):
    assert read(bars(header, template)).tolist() == CLOSES


@pytest.mark.parametrize(
    ("header", "template", "price"),
    [
        ("     Previous Last\nDate Close Price", "{t:%F} {p[b]} {p[c]}", 3),
        (",Index,Real\nDate,P,Price", "{t:%F},{p[c]},{p[o]}", "P"),
        ("Gold;Tin", "x{i};{p[o]};{p[c]}", 3),
        ("Date Open Close", "{t:%F} {p[o]} {p[c]} {i}", 3),
    ],
)
def test_a_doubtful_header_asks_for_the_price(header, template, price):
    assert "--price" in refusal(bars(header, template))
    assert read(bars(header, template), price=price).tolist() == CLOSES


@pytest.mark.parametrize("order", ["cohl", "chlo", "colh", "hlco"])
def test_bars_with_neither_header_nor_times(order):
    frame = pd.DataFrame(BARS)[["o", "c"]]
    frame = frame.assign(h=frame.max(axis=1) + 0.1, l=frame.min(axis=1) - 0.1).round(2)
    assert "--price" in refusal(frame[list(order)].to_csv(header=False, index=False))
    swapped = list(order.translate(str.maketrans("oc", "co")))
    assert read(frame[swapped].to_csv(header=False, index=False)).tolist() == CLOSES


FIRST = bars("Daily prices\nDate,Open,Close", "{t:%F},{p[o]},{p[c]}")
LATER = pd.bdate_range("2021-01-04", periods=300)
OTHERS = walk(300, seed=1)


@pytest.mark.parametrize("block_bytes", [1 << 21, 4096])
@pytest.mark.parametrize(
    "second",
    [
        table("\nDate,Dividend", "{t:%F},{p}", LATER, OTHERS),
        table("Date,Bid,Ask", "{t:%F},{p},{p}", LATER, OTHERS),
        table("Total,1,2\n,,\nSplits,,\nWhen,Old,New,Ratio,Note", "{t:%F},1,{p},2,x", LATER, OTHERS),
        table("\nAnother share\nDate,Open,Close", "{t:%F},1,{p}", LATER, OTHERS),
        table("Date,Open,Close", "{t:%F},1,{p}", DAYS, OTHERS[:N]),
        table("\nAnnual\nDate,Open,Close", "{t},1,{p}", range(1700, 2000), OTHERS),
    ],
    ids=["narrower", "other names", "wider", "titled", "same header", "annual"],
)
def test_only_the_first_table_is_read(second, block_bytes, monkeypatch):
    monkeypatch.setattr(text_lines, "BLOCK_BYTES", block_bytes)
    series = read(FIRST + second)
    assert series.tolist() == CLOSES
    assert "second table" in notes(series)


def test_a_second_column_below_the_first():
    assert read(table("price", "{p}", DAYS, CLOSES) + "\nvolume\n1\n2\n").tolist() == CLOSES


def test_years_below_months():
    months = pd.date_range("1990-01", periods=2100, freq="MS")
    values = np.resize(CLOSES, 2100).tolist()
    second = table("\n Annual: January-December\n,A", "  {t},  {p}", range(1990, 2050), CLOSES)
    series = read(table(",A", "{t:%Y%m},  {p}", months, values) + second)
    assert series.tolist() == values
    assert "Annual" in notes(series)


@pytest.mark.parametrize(
    "seam", ["Daily prices\nDate,Open,Close", "\nDaily prices, March 2021\nDate,Open,Close", "\nHoliday"]
)
def test_a_table_that_carries_on_is_one_table(seam):
    assert read(FIRST + table(seam, "{t:%F},1,{p}", LATER, OTHERS)).tolist() == CLOSES + OTHERS


def test_prose_above_a_short_header_in_columns_of_spaces():
    months = pd.date_range("1987-03-01", periods=N, freq="MS")
    top = "These series were made from the files of last year.\n\n        Gold  Tin"
    series = read(table(top, "{t:%Y%m}  {p}  3.{i}", months, CLOSES), price="Gold")
    assert series.tolist() == CLOSES
    assert series.index.tolist() == months.tolist()


def test_a_day_ahead_price_is_no_date():
    assert read(table("Time,Day-ahead price,Load", "{t:%F},{p},{i}7", DAYS, CLOSES)).tolist() == CLOSES
    empty = table("Time,Day-ahead price,Intraday price", "{t:%F},{p},", DAYS, CLOSES)
    assert "'Day-ahead price' (column 2) or" in refusal(empty)


@pytest.mark.parametrize("gap", ["\n", "Annual\n"])
def test_years_below_months_without_headers(gap):
    months = pd.date_range("1987-03-01", periods=N, freq="MS")
    years = table("", "{t} {p}", range(1988, 1993), CLOSES[:5])
    series = read(table("", "{t:%Y%m} {p}", months, CLOSES) + gap + years)
    assert series.index.tolist() == months.tolist()
    assert "first table" in notes(series)


@pytest.mark.parametrize(("header", "date"), [("", "%F"), ("Mon Day Year Close", "%b %d %Y")])
def test_a_price_after_a_space_is_no_time_of_day(header, date):
    series = read(table(header, f"{{t:{date}}} {{p:.2f}}", DAYS, CLOSES))
    assert series.tolist() == CLOSES
    assert series.index.tolist() == DAYS.tolist()


def test_row_names_that_are_times_with_a_space():
    times = DAYS + pd.Timedelta("9h")
    assert read(table("Open Close", "{t:%F %T} 1.{i} {p}", times, CLOSES)).tolist() == CLOSES


SUMMARIES = {
    "numbers": "Years,Return,Volatility,Sharpe\n1,4.2,11.0,0.38\n3,6.1,12.5,0.49\n5,5.5,13.0,0.42\n",
    "labels": "Statistic,Last,High,Low\nMean,4.2,11.0,0.38\nMedian,6.1,12.5,0.49\n",
    "narrow": "Fund facts\nMeasure,Value\nFee,0.25\nAssets,1200.5\nHoldings,503\n",
    "wide": "Period,A,B,C,D,E\n1Y,1.5,2.5,3.5,4.5,5.5\n3Y,1.5,2.5,3.5,4.5,5.5\n5Y,1.5,2.5,3.5,4.5,5.5\n",
    "percentages": "Zeitraum,Rendite,Risiko\n1 Jahr,4.2%,11%\n3 Jahre,6.1%,12%\n5 Jahre,5.5%,13%\n",
    "dated": table("Ex date,Dividend,Close", "{t:%F},0.{i},{p}", LATER[:4], OTHERS[:4]),
    "years": table("Year,Return,Close", "{t},0.{i},{p}", range(2000, 2020), OTHERS[:20]),
    "two": "Years,Return\n1,4.2\n3,6.1\n5,5.5\n\nRank,Weight,Price\n1,0.5,9.5\n2,0.3,8.5\n3,0.2,7.5\n",
}


@pytest.mark.parametrize("between", ["", "\n", ",,\n\nHistory\n"])
@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Date,Open,Close", "{t:%F},{p[o]},{p[c]}"),
        ("Quando,Ouro", "{t:%d/%m/%Y},{p[c]}"),
        ("Date,Close,Volume", "{t:%Y%m%d},{p[c]},{i}7"),
    ],
)
@pytest.mark.parametrize("name", SUMMARIES)
def test_a_summary_above_the_history(name, header, template, between):
    if (name, header, between) == ("dated", "Quando,Ouro", ""):
        between = "\n"  # a lone line of unknown words among dated rows may be a damaged row
    series = read(SUMMARIES[name] + between + bars(header, template))
    assert series.tolist() == CLOSES
    assert series.index.tolist() == DAYS.tolist()


def test_a_summary_above_a_history_without_a_header():
    text = SUMMARIES["numbers"] + "\n" + bars("", "{t:%F},{p[c]}")
    assert read(text).tolist() == CLOSES
    assert "above row 5 was left out" in notes(read(text))
    assert refusal(text.replace(f",{CLOSES[9]}\n", ",x\n", 1)).startswith(
        f"row {6 + CLOSES.index(CLOSES[9])}:"
    )


def test_facts_between_the_names_and_the_data():
    top = "Start,2020-01-06,\nFrequency,D,\nName,Gold,Tin\nCode,141079,315339\nCURRENCY,U$,U$"
    assert read(bars(top, "{t:%F},{p[c]},{p[o]}"), price="Gold").tolist() == CLOSES
