"""Conventions of particular markets, publishers and spreadsheets."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import read, refusal, stamps

DAYS = pd.date_range("2024-01-01", periods=40)


def daily(header, rows, days=DAYS):
    return header + "".join(f"{day:%F},{row}\n" for day, row in zip(days, rows, strict=False))


@pytest.mark.parametrize("code", ["-99", "-999", "-99.99", "-9999.0"])
def test_a_code_among_positive_prices_is_missing(code):
    series = read(daily("", ["10.5,3", f"{code},900", "10.6,20", "10.4,7"]))
    assert series.tolist() == [10.5, 10.6, 10.4]
    assert series.attrs["skipped_rows"] == 1
    assert any("missing" in note for note in series.attrs["notes"])


@pytest.mark.parametrize("values", [[5, -99, -98], [5, -37.63, 6], [5, -9, 6], [5, 0, -99]])
def test_other_negative_numbers_are_prices(values):
    assert read(daily("Date,Price\n", values)).tolist() == values


def test_a_code_on_one_side_carries_forward():
    assert read(daily("Date,Bid,Ask\n", ["10,11", "-999,12"])).tolist() == [10.5, 11]


@pytest.mark.parametrize("cell", ['="{}"', '"=""{}"""'])
def test_cells_written_as_formulas(cell):
    rows = [("Date", "Close"), ("2024-01-02", "1,234.5"), ("2024-01-03", ""), ("2024-01-04", "1,236.5")]
    series = read("".join(",".join(map(cell.format, row)) + "\n" for row in rows))
    assert series.to_dict() == dict(zip(stamps("2024-01-02", "2024-01-04"), [1234.5, 1236.5], strict=True))


@pytest.mark.parametrize(
    "dates",
    [
        ("2024Q1", "2023Q4"),
        ("2024-Q1", "2023-Q4"),
        ("Q1 2024", "Q4 2023"),
        ("Янв. '24", "Окт. '23"),
    ],
)
def test_quarters_and_months(dates):
    series = read("Date,Price\n{},2.5\n{},1.5\n".format(*dates))
    assert series.index.tolist() == stamps("2023-10-01", "2024-01-01")


def test_there_is_no_fifth_quarter():
    assert refusal("Date,Price\n2023Q3,1.5\n2023Q4,2.5\n2023Q5,3.5\n").startswith("row 4:")


def test_quarters_of_delivery_are_instruments():
    rows = [f"2025Q{1 + i % 2},{50 + i / 100}" for i in range(40)]
    assert "several instruments" in refusal(daily("Date,Product,Price\n", rows, DAYS.repeat(2)))


@pytest.mark.parametrize("dates", [("01022024", "31012024"), ("1022024", "31012024"), ("2012024", "1312024")])
def test_digits_with_the_year_last(dates):
    series = read("{};2,51\n{};2,52\n".format(*dates))
    assert series.index.tolist() == stamps("2024-01-31", "2024-02-01")
    assert series.tolist() == [2.52, 2.51]


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_firsts_of_months_settle_the_date_order(spelling):
    months = pd.date_range("2022-01-01", periods=14, freq="MS")
    lines = [f"{month:{spelling}},1.5\n" for month in months]
    assert read("".join(lines)).index.tolist() == months.tolist()
    assert "--date-order" in refusal("".join(lines[:12]))


def test_the_time_of_the_high_is_not_the_time_of_the_bar():
    series = read(daily("Date,High,High time,Close\n", ["11,09:40,10.5", "12,14:10,11.5"]))
    assert series.index.tolist() == DAYS[:2].tolist()


def test_unnamed_bars_that_close_first_are_not_read_as_opens():
    rng = np.random.default_rng(1)
    opens, closes = (1000 + rng.normal(size=80).cumsum()).round(2).reshape(-1, 2).T
    highs, lows = np.maximum(opens, closes) + 1, np.minimum(opens, closes) - 1

    def bars(*columns):
        return daily("", [",".join(f"{value:.2f}" for value in row) for row in zip(*columns, strict=True)])

    assert "--price" in refusal(bars(closes, opens, highs, lows))
    assert read(bars(opens, closes, highs, lows)).tolist() == closes.tolist()


def test_the_best_level_of_a_book():
    header = "date,ask1,bid1,ask2,bid2\n"
    assert read(daily(header, ["11,10,14,9", "12,11,15,10"])).tolist() == [10.5, 11.5]
    assert "--bid" in refusal(daily(header, ["11,10,21,20", "12,11,22,21"]))


def renamed(symbols=("OLD",) * 20 + ("NEW",) * 20, leap=0, days=DAYS):
    rows = [f"{symbol},{50 + i % 3 + leap * (i >= 20)}" for i, symbol in enumerate(symbols)]
    return daily("date,symbol,close\n", rows, days)


def test_a_renamed_series_is_read_when_the_price_is_given():
    assert "--price" in refusal(renamed())
    series = read(renamed(), price="close")
    assert len(series) == 40
    assert "one series" in series.attrs["notes"][0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (renamed(leap=5), {}),
        (renamed(symbols=("OLD", "NEW") * 20), {}),
        (renamed(days=[*DAYS[:20], *DAYS[:20]]), {"sort": True}),
        (renamed(days=[*DAYS[:20], *DAYS[19:]]), {}),
        (renamed(), {"time": "none"}),
    ],
    ids=["leap", "alternating", "stacked", "tied", "no times"],
)
def test_giving_the_price_does_not_join_instruments(text, options):
    assert "several instruments" in refusal(text, price="close", **options)
