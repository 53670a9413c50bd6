"""`crossingtree.scan` and `crossingtree.plot_scan`."""

import io
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.signal import lfilter

from crossingtree import InputError, analyze, plot_scan, scan, verdict
from crossingtree.report import progress_bar
from crossingtree.series import scan_series
from crossingtree.series.rolling_windows import Windows

COLUMNS = ["series", "start", "end", "n_moves", "p_value", "p_adjusted", "departure", "reason", "tested"]


def panel(length=700, phis=(0, 0.3, -0.5), seed=1):
    """Prices of assets that are listed late, delisted early, and halted."""
    rng = np.random.default_rng(seed)
    moves = np.column_stack([lfilter([0.01], [1, -phi], rng.normal(size=length)) for phi in phis])
    frame = pd.DataFrame(
        100 * np.exp(moves.cumsum(axis=0)), pd.bdate_range("2015-01-01", periods=length), list("ABC")
    )
    frame.iloc[:90, 1] = frame.iloc[-50:, 2] = frame.iloc[300:304, 2] = np.nan
    return frame


def spans(table):
    return [(f"{row.start:%Y-%m-%d}", f"{row.end:%Y-%m-%d}") for row in table.itertuples()]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"log": True, "allow_drift": True},
        {"returns": "simple"},
        {"log": True, "skip_closures": True},
        {"returns": "simple", "skip_closures": True},
    ],
)
@pytest.mark.parametrize("windows", [{}, {"window": 150, "step": 37}, {"window": "6M", "step": "45D"}])
def test_each_row_is_the_verdict_of_its_slice_whatever_the_batches_and_cores(options, windows, monkeypatch):
    frame = panel().pct_change() if "returns" in options else panel()
    table = scan(frame, **windows, **options, cores=1)
    assert list(table)[:9] == COLUMNS
    assert list(table.series.unique()) == list("ABC")
    for row in table.itertuples():
        alone = verdict(frame[row.series].dropna().loc[row.start : row.end], **options)
        assert (row.p_value, row.departure, row.n_moves, row.reason) == (
            alone.p_value,
            alone.departure,
            alone.n_moves,
            None,
        )
    assert table.departure.nunique() > 1
    monkeypatch.setattr(scan_series, "BATCH", 400)
    pd.testing.assert_frame_equal(scan(frame, **windows, **options, cores=3), table, check_exact=True)


def test_every_form_of_data_gives_the_same_rows():
    wide = panel().rename_axis(index="date", columns="ticker")
    expected = scan(wide, window=200)
    stacked = wide.stack().rename("close")
    long = stacked.reset_index().sort_values(["ticker", "date"])
    for data, keywords in [
        (wide.reset_index(), {}),
        (wide.astype("Float64"), {}),
        (dict(wide.items()), {}),
        ([wide.A, wide.B, wide.C], {}),
        (long, {"by": "ticker"}),
        (long.sort_values(["date", "ticker"]).set_index("date"), {"by": "ticker"}),
        (long.assign(volume=1, expiry=long.date), {"by": "ticker", "price": "close", "time": "date"}),
        (stacked.swaplevel().sort_index(), {"by": "ticker"}),
    ]:
        pd.testing.assert_frame_equal(scan(data, window=200, **keywords), expected)
    assert scan(wide.to_numpy(), window=200).p_value.equals(expected.p_value)
    assert scan(wide.B.tolist(), window=200).start.tolist() == [90, 290, 490]
    as_text = scan(long.astype({"date": str}), by="ticker", window="1Y")
    assert as_text.p_value.equals(scan(wide, window="1Y").p_value)
    assert scan(pd.concat({"close": wide}, axis=1)).series[0] == ("close", "A")


def test_a_bad_series_gets_its_reason_and_is_not_counted_by_holm():
    good = panel().A
    bad = {
        "too short": good[:10],
        "constant": good * 0 + 1,
        "no logarithm": good - 100,
        "real numbers": good.astype(object).mask(good.index == good.index[5], "halted"),
        "is inf": good.mask(good.index == good.index[5], np.inf),
        "newest first": good[::-1],
        "earlier than": good.sample(frac=1, random_state=1),
        "no values": good * np.nan,
        "True and False": good > 100,
    }
    table = scan({"good": good, **bad}, log=True).set_index("series")
    for reason in bad:
        assert reason in table.reason[reason]
    assert table.p_value.count() == table.p_adjusted.count() == 1
    assert table.p_adjusted["good"] == table.p_value["good"] == verdict(good, log=True).p_value < 1


def test_a_long_frame_is_never_tested_as_one_series_or_out_of_order():
    long = panel().rename_axis(index="date", columns="ticker").stack().rename("close").reset_index()
    for frame in (long, long.drop(columns="date")):
        with pytest.raises(InputError, match="'ticker' seems to name several series; give it to by="):
            scan(frame)
    assert scan(panel().assign(note="text")).p_value.count() == 3
    numbered = long.assign(date=long.index // 3)
    assert scan(numbered, by="ticker").p_value.equals(scan(panel()).p_value)
    assert (
        scan(numbered.sample(frac=1, random_state=1), by="ticker")
        .reason.str.contains("out of order", na=False)
        .all()
    )


def test_a_bad_value_spoils_only_its_own_window():
    prices = panel().A.to_numpy(copy=True)
    prices[150], prices[300:400] = 0, 7
    table = scan(prices, window=100, log=True)
    assert table.p_value.isna().tolist() == [False, True, False, True, False, False, False]
    assert table.reason[1].startswith("the value at 150 is 0")
    assert table.reason[3] == verdict(prices[300:400], log=True).reason
    assert "no whole window" in scan(prices, window=701).reason.item()


def test_a_window_counts_the_values_given():
    returns = np.random.default_rng(1).normal(size=250)
    table = scan(returns, returns="percent", window=100, step=75)
    assert table[["start", "end", "n_moves"]].to_numpy().tolist() == [
        [0, 99, 100],
        [75, 174, 100],
        [150, 249, 100],
    ]
    assert scan(returns.cumsum(), window=100).n_moves.tolist() == [99, 99]
    assert "not independent" in table.attrs["conclusion"]
    assert "not independent" not in scan(returns.cumsum(), window=100, step=99).attrs["conclusion"]


def test_spans_of_time_are_whole_and_follow_the_calendar():
    def cut(index, window, step=None):
        return spans(scan(pd.Series(np.arange(len(index)) % 7 + 1.0, index), window=window, step=step))

    days = pd.bdate_range("2018-01-01", "2020-12-31")
    years = [("2018-01-01", "2018-12-31"), ("2019-01-01", "2019-12-31"), ("2020-01-01", "2020-12-31")]
    assert cut(days, "1Y") == cut(days, "12M") == cut(days, "4Q") == years
    assert cut(days[:-3], "1Y") == years[:2]
    assert cut(days, "90D") == cut(days, timedelta(days=90)) == cut(days, np.timedelta64(90, "D"))
    assert cut(days, "90d")[:2] == [("2018-01-01", "2018-03-30"), ("2018-04-02", "2018-06-29")]
    assert cut(days, 30, "1Y")[1] == ("2019-01-01", "2019-02-11")
    assert cut(days, "1Y", 261)[1] == years[1]
    assert cut(pd.date_range("2019-01-31", "2019-04-29"), "1M") == [
        *[("2019-01-31", "2019-02-27"), ("2019-02-28", "2019-03-30"), ("2019-03-31", "2019-04-29")]
    ]
    assert (
        len(scan(pd.Series(np.arange(120.0), pd.period_range("2000-01", periods=120, freq="M")), window="5Y"))
        == 2
    )


def long_panel():
    return panel().rename_axis("when").reset_index().melt("when", var_name="tic", value_name="px").dropna()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda long: long.set_index("tic", drop=False),
        lambda long: long.assign(when=long.when.astype(str)),
        lambda long: long.assign(when=long.when.dt.date),
        lambda long: long.assign(when=long.when.dt.strftime("%Y%m%d").astype(int)),
    ],
    ids=["an index of names", "text", "dates", "numbers"],
)
def test_a_long_frame_out_of_order_is_never_tested_whatever_its_times_are_called(spoil):
    long = spoil(long_panel()).rename(columns={"when": "caldt"})
    assert scan(long, by="tic", price="px").p_value.equals(scan(panel()).p_value)
    shuffled = scan(long.sample(frac=1, random_state=1), by="tic", price="px")
    assert shuffled.reason.str.contains("out of order|is earlier", na=False).all()


@pytest.mark.parametrize("ids", [{}, {"A": 10001, "B": 10002, "C": 10003}])
@pytest.mark.parametrize("price", [None, "px"])
def test_a_panel_is_not_tested_as_one_series(ids, price):
    long = long_panel().sort_values("when")
    with pytest.raises(InputError, match="'tic' seems to name several series"):
        scan(long.assign(tic=long.tic.map(ids)) if ids else long, price=price)


def test_ticks_with_a_venue_and_repeated_times_are_one_series():
    rng = np.random.default_rng(1)
    times = pd.Timestamp("2024-01-02") + pd.to_timedelta(np.sort(rng.integers(0, 200, 600)), "s")
    ticks = pd.DataFrame({"venue": rng.choice(["X", "Y"], 600), "px": rng.normal(size=600).cumsum()}, times)
    assert scan(ticks, price="px").p_value.tolist() == [verdict(ticks.px).p_value]


def test_series_of_one_name_are_told_apart():
    assert scan(panel().set_axis(["a", "b", "a"], axis=1)).series.tolist() == ["a", "b", "a (2)"]


def test_pandas_names_for_months_are_not_taken_for_milliseconds_or_minutes():
    assert scan(panel(), window="6MS").equals(scan(panel(), window="6M"))
    with pytest.raises(InputError, match="or a span such as"):
        scan(panel(), window="P6M")
    with pytest.raises(InputError, match="by= must name one of the columns"):
        scan(long_panel(), by=["tic"])


def test_the_conclusion_counts_the_latest_values_that_fill_no_window():
    walk = np.random.default_rng(1).normal(size=290).cumsum()
    assert "not tested: up to 90 in a series" in scan(walk, window=100).attrs["conclusion"]
    assert "not tested" not in scan(walk, window=100, step=95).attrs["conclusion"]


def test_a_window_of_a_day_holds_one_session_across_a_change_of_clocks():
    days = pd.bdate_range("2024-03-06", "2024-03-13")
    index = pd.DatetimeIndex([day + pd.Timedelta(minutes=570 + 5 * k) for day in days for k in range(78)])
    returns = pd.Series(
        np.random.default_rng(1).normal(size=len(index)), index.tz_localize("America/New_York")
    )
    table = scan(returns, returns="percent", window="1D", skip_closures=True)
    assert spans(table) == [(f"{day:%Y-%m-%d}",) * 2 for day in days]
    assert table.n_moves.tolist() == [78] * 6
    assert "first return of each row is kept" in table.attrs["conclusion"]
    assert scan(returns.cumsum(), window="1D", skip_closures=True).n_moves.tolist() == [77] * 6


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_row_that_bad_ticks_decide_is_marked_as_analyze_would(kind):
    frame = panel(phis=(0, 0, 0))
    frame.iloc[[20, 70, 130], 0] *= 10
    frame.iloc[90, 1] = 1e5  # its first value
    data, options = (
        (frame.pct_change(), {"returns": "simple"}) if kind == "returns" else (frame, {"log": True})
    )
    table = scan(data, window=250, **options)
    assert table.suspect.tolist() == [True, False, True, False, False, False]
    assert "decide 2 of the verdicts, in 'A', 'B'" in table.attrs["conclusion"]
    for row in table.itertuples():
        part = data[row.series].dropna().loc[row.start : row.end]
        assert ("bad ticks" in repr(verdict(part, **options))) == row.suspect
        assert bool((analyze(part, **options).to_dict()["suspects"] or {}).get("decisive")) == row.suspect


@settings(max_examples=60)
@given(st.lists(st.integers(0, 50), min_size=1, max_size=40), st.integers(1, 100), st.integers(1, 100))
def test_spans_hold_what_a_plain_loop_gives_them(gaps, window, step):
    hours = np.cumsum([0, *gaps])
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, "h")
    found = list(zip(*Windows.parse(f"{window}h", f"{step}h").cut(len(hours), times), strict=True))
    begins = range(0, hours[-1] + 1, step)
    every = {begin: (np.sum(hours < begin), np.sum(hours < begin + window)) for begin in begins}
    passed = {cut: None for begin, cut in every.items() if begin + window <= hours[-1] and cut[0] < cut[1]}
    assert found[: len(passed)] == list(passed)
    assert all(cut in every.values() and cut[1] == len(hours) for cut in found[len(passed) :])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        *(
            ({"window": bad}, "number of values, or a span")
            for bad in (0, -5, 2.5, True, "0M", "-1D", "soon")
        ),
        ({"window": "1m"}, "minutes or months"),
        ({"step": 5}, "needs a window"),
        ({"window": "1Y"}, "no dates"),
        ({"skip_closures": True}, "no times"),
        ({"by": "name"}, "by= must name one of the columns 'A', 'B', 'C'"),
        ({"by": "A"}, "could be in 'B', 'C'; choose with price="),
        ({"cores": 0}, "cores must be"),
    ],
)
def test_bad_options_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        scan(panel().reset_index(drop=True), **keywords)


@given(st.lists(st.floats(0, 1) | st.just(np.nan), max_size=12))
def test_holm_is_the_step_down_rule(p_values):
    tested = [p for p in p_values if p == p]
    expected = [
        min(1, max(q * sum(r >= q for r in tested) for q in tested if q <= p)) if p == p else p
        for p in p_values
    ]
    np.testing.assert_array_equal(scan_series.holm(np.array(p_values)), expected)


def test_among_200_martingales_a_false_find_is_rare_and_five_autoregressions_are_found():
    rng = np.random.default_rng(1)
    runs = [scan(rng.normal(size=(100, 200)), returns="percent").p_adjusted.min() for _ in range(150)]
    assert np.mean(np.array(runs) <= 0.05) <= 0.07
    returns = rng.normal(size=(2000, 200))
    returns[:, :5] = lfilter([1], [1, -0.2], returns[:, :5], axis=0)
    found = scan(returns, returns="percent").query("p_adjusted <= 0.05")
    assert found.series.tolist() == [0, 1, 2, 3, 4]
    assert set(found.departure) == {"too_few_turns"}


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(is_terminal, monkeypatch):
    stream = io.StringIO()
    monkeypatch.setattr(stream, "isatty", lambda: is_terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(scan_series, "BATCH", 400)
    monkeypatch.setattr(progress_bar, "PATIENCE", 0)
    scan(panel())
    assert ("Testing" in stream.getvalue()) == is_terminal


def test_the_figure_suits_the_rows_and_keeps_names_as_text():
    name = r"$\bad{ and $"
    table = scan(panel().rename(columns={"B": name}), log=True, window=200, step=50)
    heat = plot_scan(table).axes[0]
    assert len(heat.collections[0].get_paths()) == len(table)
    assert [label.get_text() for label in heat.get_yticklabels()] == ["A", name, "C"]
    assert "not independent" in heat.get_xlabel()
    one = table[table.series == name]
    mine = Figure().subplots()
    assert plot_scan(one, ax=mine) is mine.figure
    np.testing.assert_array_equal(mine.lines[0].get_ydata(), one.p_value.clip(lower=1e-6))
    assert mine.get_title("left") == f"{name}: the verdict on the logs"
    apart = plot_scan(scan(panel(), window=200)).axes[0]
    assert "not independent" not in apart.get_xlabel()
    assert "on the values" in apart.get_title("left")
    odd = [
        scan([1.0] * 99, window=30),
        scan({"a": [], "b": panel().A, "c": range(99)}, window=40),
        scan([np.nan]),
    ]
    for figure in (heat.figure, mine.figure, *map(plot_scan, odd)):
        figure.savefig(io.BytesIO(), format="png", dpi=20)
