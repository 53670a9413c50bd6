"""Values that are codes, and columns of returns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_helpers import notes, read, refusal, table, walk

N = 80
DAYS = pd.bdate_range("2020-01-06", periods=N)
PRICES = walk(N)


def daily(values, name="Close"):
    return table(f"Date;{name}", "{t:%F};{p}", DAYS[: len(values)], values)


def with_code(code, rows=(0, 17, 18)):
    return [code if i in rows else p for i, p in enumerate(PRICES)], np.delete(PRICES, rows).tolist()


@pytest.mark.parametrize("code", [0, "0.000", 2**63 - 1, "9.22337E+18", "9223372036.854775807", -(2**63)])
def test_known_codes_are_skipped_with_a_note(code):
    values, expected = with_code(code)
    series = read(daily(values))
    assert series.tolist() == expected
    assert series.attrs["skipped_rows"] == 3
    assert "missing" in notes(series)
    assert len(read(daily(values), missing="none")) == N


def test_several_codes_at_once():
    assert read(daily([0, -999, 2**63 - 1, *PRICES[3:]])).tolist() == PRICES[3:]


def test_zero_in_a_price_that_grew_a_thousandfold():
    prices = (np.array(PRICES) * np.geomspace(0.02, 20, N)).round(2).tolist()
    assert read(daily([*prices[:-1], 0])).tolist() == prices[:-1]


@pytest.mark.parametrize("name", ["Price", "PRC"])
@pytest.mark.parametrize(
    "values",
    [
        np.abs(np.arange(-20, 20)) / 4,
        np.arange(-20, 20) / 4,
        np.random.default_rng(1).normal(0, 3, N).round(),
        [30, 22, 9, 0, 14, 35, 41, 28],
    ],
)
def test_a_series_that_reaches_zero_keeps_every_value(values, name):
    assert read(daily(values, name)).tolist() == list(values)


def test_no_quotes_on_either_side():
    rows = [f"{p};{p}" for p in PRICES[:9]] + ["0;0", f"{PRICES[8]};{2**63 - 1}"]
    assert read(daily(rows, "Bid;Ask")).tolist() == [*PRICES[:9], PRICES[8]]


@pytest.mark.parametrize(
    ("code", "missing"),
    [
        (-1, -1),
        ("-1.00", "-1"),
        (9999.99, ["7", "9999.99"]),
        ("halted", "halted"),
        ("inf", "inf"),
        (0.01, 0.01),
    ],
)
def test_declared_codes(code, missing):
    values, expected = with_code(code)
    assert read(daily(values), missing=missing).tolist() == expected


def test_declared_codes_with_decimal_commas_and_in_single_precision():
    values, expected = with_code(-7.7)
    for missing in ("-7,7", "-7.7", -7.7):
        assert read(daily(values).replace(".", ","), missing=missing).tolist() == expected
    assert len(read(pd.DataFrame({"close": np.float32(values)}).to_parquet(), missing=-7.7)) == N - 3


@pytest.mark.parametrize("code", [-1, 99999, 0.01])
def test_an_unknown_code_is_pointed_out(code):
    assert f"--missing {code}" in notes(read(daily(with_code(code)[0])))


@pytest.mark.parametrize("name", ["PRC", "DlyPrc", "altprc"])
@pytest.mark.parametrize("every", [1, 2, 50])
def test_the_minus_sign_of_crsp(name, every):
    values = [-p if i % every == 0 else p for i, p in enumerate(PRICES)]
    series = read(daily([*values[:-1], 0], name))
    assert series.tolist() == PRICES[:-1]
    assert "absolute value" in notes(series)
    assert read(daily(values, "Spread"), price=2).tolist() == values


@settings(max_examples=15)
@given(st.lists(st.floats(0.5, 2), min_size=2, max_size=30), st.booleans())
def test_returns_give_back_the_prices(prices, newest_first):
    ratios = np.divide(prices[1:], prices[:-1])
    way = -1 if newest_first else 1
    for kind, values in {"simple": ratios - 1, "percent": 100 * (ratios - 1), "log": np.log(ratios)}.items():
        days = pd.date_range("2020-01-01", periods=len(prices))
        text = table("date,close,ret", "{t:%F},9.5,{p:.15e}", days[1:][::way], values[::way])
        series = read(text, returns=kind)
        assert series.tolist() == pytest.approx(np.divide(prices, prices[0]), rel=1e-12)
        assert series.index[1:].tolist() == days[1:].tolist()
        assert len(prices) == 2 or series.index[0] == days[0]


@pytest.mark.parametrize("kind", ["simple", "percent"])
def test_a_percent_sign_settles_the_scale(kind):
    assert read(daily(["50%", "-0.5%"], "Change"), returns=kind).tolist() == pytest.approx([1, 1.5, 1.4925])


def test_codes_among_monthly_returns():
    series = read(",A\n199001,-99.99\n199002,50\n199003,-50\n", returns="percent", time=1)
    assert series.tolist() == [1, 1.5, 0.75]
    assert series.index[0] == pd.Timestamp("1990-01-01")
    assert "--missing C" in refusal(daily(["C", 0.5, 0.25], "RET"), returns="simple")
    assert read(daily(["C", 0.5, -66], "RET"), returns="simple", missing=["C", -66]).tolist() == [1, 1.5]


def test_returns_of_the_wrong_kind():
    message = refusal(daily([0.4, -1.2, 0.3], "r"), returns="simple")
    assert message.startswith("row 3:")
    assert "--returns percent" in message
    assert "--returns percent" in notes(read(daily([0.4, -0.7, 0.3], "r"), returns="simple"))
    assert "too large" in refusal(daily(PRICES), returns="log")
    assert "subtract 1" in refusal(daily([1.01, 0.99] * 9), returns="simple")
    assert "--returns must" in refusal(daily(PRICES), returns="gross")
    assert "--price" in refusal(daily(["0.1;0.2"], "A;B"), returns="log")
    assert "--returns" in refusal(daily([0.1, 0.2], "Return"))


@pytest.mark.parametrize("code", [2**31 - 1, 2**32 - 1, 9999999999])
def test_other_largest_numbers(code):
    series = read(daily([*PRICES[:9], code, *PRICES[9:-1]]))
    assert series.tolist() == PRICES[:-1]
    assert f"{code} in 'Close'" in notes(series)


def test_a_price_that_passes_one_code_while_another_is_in_use():
    billionths = [10**10 + 10**7 * (i % 9 - 4) for i in range(N - 1)]
    assert read(daily([2**63 - 1, *billionths])).tolist() == billionths
