import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_helpers import read, refusal


def daily(header, *rows, separator=","):
    days = pd.date_range("2024-01-01", periods=len(rows))
    return header + "\n" + "".join(f"{day:%F}{separator}{row}\n" for day, row in zip(days, rows, strict=True))


@settings(max_examples=40)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20), st.sampled_from(".,")
)
def test_text_parses_to_the_nearest_double(values, mark):
    text = "value\n" + "".join(f"{value!r}\n".replace(".", mark) for value in values)
    assert read(text, decimal=mark).tolist() == values


@settings(max_examples=40)
@given(
    st.lists(st.integers(1, 10**11), min_size=1, max_size=9),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
)
def test_thousands_separators(cents, marks):
    cells = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    assert read(daily("Date;Price", *cells, separator=";")).tolist() == [c / 100 for c in cents]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1.5\n-2\n3e2\n", [1.5, -2, 300]),
        ("0\n1\n0\n-1\n", [0, 1, 0, -1]),
        ("Kurs\n1,25\n2,5\n", [1.25, 2.5]),
        ("gold\n1,234.5\n1,235.5\n", [1234.5, 1235.5]),
        ("1 234,5\n1 233,5\n", [1234.5, 1233.5]),
        ("NA\n1.5\n\n2.5\n", [1.5, 2.5]),
        (",0\n0,1.5\n1,2.5\n2,0.5\n", [1.5, 2.5, 0.5]),
        ('"x"\n"1" 1.5\n"2" 2.5\n"3" 0.5\n', [1.5, 2.5, 0.5]),
        ("0\n" + "100.5\n100.25\n" * 6, [100.5, 100.25] * 6),
    ],
)
def test_values_with_no_times(text, values):
    series = read(text)
    assert series.tolist() == values
    assert isinstance(series.index, pd.RangeIndex)
    assert series.attrs["time"] is None


def test_a_comma_that_may_split_columns():
    text = "1,25\n1,5\n1,75\n"
    assert "--decimal" in refusal(text)
    assert read(text, decimal=",").tolist() == [1.25, 1.5, 1.75]


@pytest.mark.parametrize(
    "text",
    [
        daily("Date,Price", '"1,234"', '"1,235"'),
        daily("Date\tPrice", "1,234", "1,235", separator="\t"),
        "Datum;Kurs\n02.01.2024;1.234\n03.01.2024;1.235\n",
        daily("Date;Price", "999", "1.001", separator=";"),
    ],
)
def test_a_mark_that_reads_both_ways(text):
    assert "--decimal" in refusal(text)
    assert read(text, decimal=".").iloc[-1] != read(text, decimal=",").iloc[-1]


def test_another_column_can_settle_the_mark():
    assert read(daily("Date,Price,Change %", '"1,234",0.5%', '"1,235",0.25%')).tolist() == [1234, 1235]


def test_a_late_change_of_mark_is_reported():
    message = refusal("price\n" + "1.25\n" * 2500 + '"1,25"\n1.25\n')
    assert message.startswith("row 2502:")
    assert "--decimal" in message


@pytest.mark.parametrize("mark", ["", ".", "NA", "n/a", "#N/A", "NaN", "null", "-", "#DIV/0!", " ", "ND"])
def test_missing_values_are_skipped_and_counted(mark):
    series = read(daily("Date,Price", mark, 1.5, mark, 2.5, mark).replace("1.5\n", "1.5\n\n,\n"))
    assert series.tolist() == [1.5, 2.5]
    assert series.attrs["skipped_rows"] == 3


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "1e999", "about 2", "1.2.3", "\x1b[31m2"])
@pytest.mark.parametrize("row", [2, 3, 5])
def test_a_bad_value_is_reported_with_its_row(cell, row):
    cells = [1.5, 2.5, 3.5, 4.5]
    cells[row - 2] = cell
    assert refusal(daily("Date,Price", *cells)).startswith(f"row {row}:")


def test_a_blank_side_carries_forward_in_time():
    text = daily("time,bid,ask", "1,", "2,4", ",6", ",", "4,")
    header, *rows = text.splitlines()
    for content in (text, "\n".join([header, *rows[::-1]])):
        series = read(content)
        assert series.tolist() == [3, 4, 5]
        assert series.index.day.tolist() == [2, 3, 5]
        assert series.attrs["skipped_rows"] == 2


def test_a_zero_quote_does_not_halve_the_mid():
    series = read(daily("time,bid,ask", "100,101", "0,102", "101,102"))
    assert series.tolist() == [100.5, 101, 101.5]
    assert "taken as blank" in series.attrs["notes"][0]


def test_columns_by_name_or_number():
    text = daily("Date,USD,JPY", "1.5,150.5", "2.5,151.5")
    assert "'USD' (column 2) or 'JPY' (column 3); choose with --price" in refusal(text)
    for price in ("JPY", "jpy", 3, "3"):
        assert read(text, price=price).tolist() == [150.5, 151.5]
    assert read(text, bid=2, ask="JPY").attrs["price"] == "mid of 'USD' (column 2) and 'JPY' (column 3)"
    for options in ({"price": "GBP"}, {"price": 0}, {"price": 4}, {"bid": 2}, {"price": 2, "ask": 3}):
        assert "--price" in refusal(text, **options)


@pytest.mark.parametrize(
    "header",
    [
        "Date,Open,High",
        "Date,AAPL,C",
        "Date,Stock,Bond",
        "Date,Gold price,Silver",
        "Price,Close,Close\nTicker,AAA,BBB\nDate,,",
        "Date,AAA.Close,BBB.Close",
    ],
)
def test_no_one_column_is_the_price(header):
    assert "--price" in refusal(daily(header, "1.5,150.5", "1.6,151.5"))


def test_tickers_name_the_columns_of_a_wide_file():
    text = daily("Price,Close,Close\nTicker,AAA,BBB\nDate,,", "1.5,150.5", "2.5,151.5")
    assert read(text, price="BBB").tolist() == read(text, price="Close BBB").tolist() == [150.5, 151.5]


def panel(header, template, levels):
    rng = np.random.default_rng(3)
    return header + "".join(
        template.format(day=f"{day:%F}", label=label, price=round(level * (1 + rng.normal() / 200), 3)) + "\n"
        for day in pd.date_range("2024-01-01", periods=30)
        for label, level in levels.items()
    )


@pytest.mark.parametrize(
    "text",
    [
        panel("date,ticker,close\n", "{day},{label},{price}", {"AAA": 100, "BBB": 100}),
        panel("date,permno,prc\n", "{day},{label},{price}", {10001: 100, 10002: 100}),
        panel("date,what,close\n", "{day},{label},{price}", {"gold": 100, "oil": 100}),
        panel("", "{label},{day},{price}", {"EUR/USD": 1.1, "GBP/USD": 1.3}),
        panel("date,close\n", "{day},{price}", {"AAA": 100, "BBB": 130}),
    ],
    ids=["named", "numbered", "unknown name", "no header", "no labels"],
)
def test_several_instruments_are_refused(text):
    assert "several instruments" in refusal(text, sort=True)


def test_buyers_and_sellers_are_not_instruments():
    rng = np.random.default_rng(4)
    rows = [f"{100 + 0.01 * side:.2f},{'BS'[side]}" for side in rng.integers(0, 2, 200)]
    assert len(read(daily("time,price,taker", *rows))) == 200


@pytest.mark.parametrize("stray", ["1.625", "1.5"])
@pytest.mark.parametrize("before", [3, 2500])
def test_a_stray_point_among_decimal_commas(stray, before):
    message = refusal("price\n" + "1,25\n" * before + f"{stray}\n1,25\n")
    assert message.startswith(f"row {before + 2}:")
    assert "--decimal" in message


def test_decimals_that_start_late():
    assert read("price\n" + "5\n" * 2500 + "5,25\n").iloc[-1] == 5.25


def test_a_damaged_first_value_is_not_a_header():
    assert refusal("price\nabout 1.5\n1.6\n1.7\n").startswith("row 2:")
    assert refusal("time,value\nabout 0,1.5\n0.5,1.6\n1,1.7\n").startswith("row 2:")


def test_a_close_that_never_moves_is_passed_over():
    assert read(daily("time,close,last", *[f"1.5,{i}.5" for i in range(30)])).iloc[-1] == 29.5


def test_bars_named_by_letters():
    assert read(daily("Date,O,H,L,C,V", "100,102,99,101,5", "101,103,100,102,500")).tolist() == [101, 102]


@pytest.mark.parametrize(
    ("row", "is_noted"),
    [("2024-01-3{},1.23{}", False), ("2024-01-3{};1.23{}", True), ("3{}.01.2024;1,23{}", True)],
)
def test_three_decimals_with_nothing_else_to_go_by(row, is_noted):
    series = read("\n".join(row.format(i, i + 4) for i in (0, 1)))
    assert series.tolist() == [1.234, 1.235]
    assert any("decimal mark" in note for note in series.attrs["notes"]) == is_noted


def test_a_total_below_rows_without_dates():
    assert read("n,price\n1,10.5\n2,10.75\n3,10.25\nTotal,31.5\n").tolist() == [10.5, 10.75, 10.25]
