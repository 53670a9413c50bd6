"""Choosing rows, and the mixtures and event logs that call for it."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import advised, notes, read, refusal, walk

from crossingtree.reading import text_lines

N = 300
TIMES = pd.date_range("2022-03-01 10:00", periods=N, freq="7s")
PRICES = np.array(walk(N, step=0.03))
RNG = np.random.default_rng(5)
MIXED = pd.DataFrame(
    {"time": TIMES, "sym": RNG.choice(["AB", "CD", "E F, Inc"], N), "kind": RNG.integers(1, 4, N)}
)
MIXED["price"] = PRICES + 30 * (MIXED.sym == "CD")


def text_of(frame, **options):
    return frame.to_csv(index=False, **options)


@pytest.mark.parametrize("save", [text_of, pd.DataFrame.to_parquet])
@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("sym=CD", "sym == 'CD'"),
        ("SYM = cd", "sym == 'CD'"),
        ("2=E F, Inc", "sym == 'E F, Inc'"),
        (["sym=AB", "kind=1,3.0"], "sym == 'AB' and kind != 2"),
        ({"sym": "AB", 3: [1, 3]}, "sym == 'AB' and kind != 2"),
    ],
)
def test_rows_are_chosen(where, query, save):
    series, expected = read(save(MIXED), where=where), MIXED.query(query)
    assert series.tolist() == expected.price.tolist()
    assert series.index.tolist() == expected.time.tolist()
    assert series.attrs["skipped_rows"] == 0


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("sym", "COL=VALUE"),
        ("sym!=AB", "COL=VALUE"),
        ("ticker=AB", "no column 'ticker'"),
        ("sym=XY", "'AB'"),
        (["sym=AB", "sym=CD"], "no row meets"),
        ("sym=AB,CD", "several instruments"),
    ],
)
def test_conditions_that_cannot_be_used(where, cause):
    assert cause in refusal(text_of(MIXED), where=where)


def test_a_value_that_no_row_has_is_noted():
    assert "no row has '7'" in notes(read(text_of(MIXED), where=["sym=AB", "kind=1,7"]))


def test_a_symbol_beyond_the_sample_and_the_numbers_of_its_rows(monkeypatch):
    monkeypatch.setattr(text_lines, "BLOCK_BYTES", 5000)
    rows = (
        ["2024-01-02,AB,junk"] + ["2024-01-02,AB,1.5"] * 2500 + [f"2024-01-0{d},CD,{d}.5" for d in (3, 4, 5)]
    )
    text = "\n".join(["date,symbol,close", *rows])
    assert read(text, where="symbol=CD").tolist() == [3.5, 4.5, 5.5]
    assert refusal(text.replace("4.5", "x"), where="symbol=CD").startswith("row 2504:")
    assert refusal(text.replace("01-05", "01-01"), where="symbol=CD").startswith("row 2505:")


def test_the_rows_kept_choose_the_price():
    rows = [
        f"{t},Q,{p},{p + 1}," if i % 2 else f"{t},T,,,{p}"
        for i, (t, p) in enumerate(zip(TIMES, PRICES, strict=True))
    ]
    assert (
        read("\n".join(["time,type,bid,ask,price", *rows]), where="type=T").tolist() == PRICES[::2].tolist()
    )


@pytest.mark.parametrize(
    ("name", "labels", "apart", "header"),
    [
        ("Ticker Symbol", ["B&O", "X Y"], 20, True),
        ("venue", ["XNAS", "ARCX"], 0.4, True),
        ("publisher_id", [2, 41], 0.4, True),
        ("feed", ["N", "P", "Q"], 0.4, True),
        ("id", [1, 2], 5, True),
        ("type", ["C", "P"], 5, True),
        ("expiry", ["2022-03-18", "2022-06-17"], 1, True),
        ("gvkey", [1004, 1045], 5, True),
        ("", ["north", "south"], 0.4, False),
    ],
)
def test_the_advice_on_a_mixture_gives_one_series(name, labels, apart, header):
    which = np.random.default_rng(1).integers(0, len(labels), N)
    frame = pd.DataFrame(
        {"time": TIMES, name: np.take(labels, which), "price": (PRICES + apart * which).round(2)}
    )
    message = refusal(text_of(frame, header=header))
    assert all(str(label) in message for label in labels)
    kept = frame[frame[name].astype(str) == advised(message).split("=")[1]]
    assert read(text_of(frame, header=header), where=advised(message)).tolist() == kept.price.tolist()


def test_venues_that_keep_together_are_read_with_a_note():
    frame = pd.DataFrame({"time": TIMES, "EX": RNG.choice(list("NPT"), N), "SYM_ROOT": "A", "price": PRICES})
    series = read(text_of(frame))
    assert len(series) == N
    assert "--where EX=" in notes(series)
    assert "mix" not in notes(read(text_of(frame), where="EX=N,P,T"))


@pytest.mark.parametrize("seed", range(8))
def test_labels_on_one_path_are_no_mixture(seed):
    rng = np.random.default_rng(seed)
    calm = np.arange(N) // 6 % 2
    prices = 100 + (rng.standard_t(3, N) * np.where(calm, 0.01, 0.5)).cumsum()
    frame = pd.DataFrame(
        {"time": TIMES, "state": calm + 10, "tag": rng.choice(list("pqr"), N), "price": prices}
    )
    assert len(read(text_of(frame))) == N


@pytest.mark.parametrize(
    ("name", "events", "header"),
    [
        ("action", "TACF", True),
        ("EventType", ["TRADE", "ADD", "CANCEL", "MODIFY"], True),
        ("type", ["match", "open", "done", "change"], True),
        ("type", ["TRADE", "BID", "ASK", "BID"], True),
        ("msg", "EADU", True),
        ("what", ["Executed", "New", "Deleted", "Replaced"], False),
        ("code", [7, 11, 12, 13], True),
    ],
)
def test_the_advice_on_a_log_of_orders_gives_the_trades(name, events, header):
    rng = np.random.default_rng(2)
    which = rng.choice(4, N, p=[0.4, 0.2, 0.2, 0.2])
    depth = rng.integers(5, 60, N) * rng.choice([-0.01, 0.01], N) * (which > 0)
    frame = pd.DataFrame(
        {"time": TIMES, name: np.take(list(events), which), "price": (PRICES + depth).round(2)}
    )
    text = text_of(frame, header=header)
    assert read(text, where=advised(refusal(text))).tolist() == PRICES[which == 0].tolist()


def test_numbered_events_near_the_best_price_are_noticed_by_their_company():
    frame = pd.DataFrame(
        {
            "Time": np.arange(N) / 7 + 34200,
            "Type": RNG.integers(1, 6, N),
            "OrderID": 16000 + RNG.integers(0, 99, N),
        }
    )
    frame = frame.assign(
        Size=100, Price=(PRICES * 10000).round().astype(int), Direction=RNG.choice([-1, 1], N)
    )
    for header in (True, False):
        assert "=4,5" in refusal(text_of(frame, header=header))


def test_a_wide_spread_between_buyers_and_sellers_is_no_mixture():
    sides = RNG.integers(0, 2, N)
    frame = pd.DataFrame(
        {"time": TIMES, "by": np.take(["Seller", "Buyer"], sides), "price": PRICES + sides / 5}
    )
    assert len(read(text_of(frame))) == N


def test_labels_that_strictly_alternate():
    frame = pd.DataFrame({"type": ["C", "P"] * (N // 2), "price": PRICES + np.arange(N) % 2})
    assert "--where type=C" in refusal(text_of(frame))


def test_both_sides_of_the_book_in_one_column():
    frame = pd.DataFrame({"time": TIMES, "side": RNG.choice(["bid", "ask"], N), "price": PRICES})
    assert "--where side=" in notes(read(text_of(frame)))


def test_quotes_beside_events_are_a_path():
    frame = pd.DataFrame(
        {"time": TIMES, "action": RNG.choice(list("ACT"), N), "price": 1, "bid": PRICES, "ask": PRICES}
    )
    assert read(text_of(frame)).tolist() == PRICES.tolist()
    assert "order events" in refusal(text_of(frame), price="price")


@pytest.mark.parametrize("sides", [("bid", "ask"), ("Buy", "Sell"), ("1", "-1")])
def test_a_book_whose_only_tell_is_its_sides(sides):
    rng = np.random.default_rng(1)
    is_ask = rng.random(N) < 0.5

    def rows(cents):
        prices = (PRICES + np.where(is_ask, cents, -cents) / 100).round(2)
        frame = pd.DataFrame({"time": TIMES, "side": np.take(sides, is_ask), "price": prices})
        return frame.to_csv(index=False)

    book = rows(rng.integers(1, 80, N))
    message = refusal(book)
    assert "all over a book" in message
    assert len(read(book, where=advised(message.split("or use")[1]))) == N
    assert len(read(rows(np.full(N, 20)))) == N  # trades across a wide spread


def test_snapshots_of_a_book():
    rows = [
        f"{t},{side},{level},{p + way * level / 100:.2f}"
        for t, p in zip(TIMES, PRICES[:60], strict=False)
        for side, way in (("bid", -1), ("ask", 1))
        for level in range(1, 11)
    ]
    content = "\n".join(["time,side,level,price", *rows])
    assert "all over a book" in refusal(content)
    assert read(content, where=["side=ask", "level=1"]).tolist() == pytest.approx(PRICES[:60] + 0.01)
