"""Columns chosen by what they hold: gaps, clocks, series side by side, and the direction of time."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import notes, read, refusal, table, walk

from crossingtree.reading.many_series import read_many
from crossingtree.reading.reader import ReadingOptions

N = 120
DAYS = pd.bdate_range("2016-02-01", periods=N)
LATER = pd.bdate_range("2018-05-07", periods=N)
MONTHS = pd.date_range("1985-01-01", periods=N, freq="MS")
PRICES, OTHERS = walk(N), walk(N, seed=1, start=20, step=0.1)
EPOCHS = 1_600_000_000 * 10**9 + np.random.default_rng(1).integers(1, 10**9, N).cumsum()


def day_numbers(times):
    return (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


def assert_reads(series, times, prices=PRICES):
    assert series.tolist() == prices
    assert series.index.tolist() == list(times)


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


SIDE_BY_SIDE = {
    "one heading": ("Date,Alder,,,Birch", "{a:%F},{q},,{b:%F},{p}", "Birch"),
    "no gap": ("Date,Alder,,Birch", "{a:%F},{q},{b:%F},{p}", "Birch"),
    "no headings": (",Alder,,Birch", "{a:%F},{q},{b:%F},{p}", "Birch"),
    "no header": ("", "{a:%F},{q},{b:%F},{p}", 4),
    "other headings": ("Datum;Erle;Tag 2;Birke Kurs", "{a:%d.%m.%Y};{q};{b:%d.%m.%Y};{p}", "Birke Kurs"),
    "other spellings": ("Date,A,,B", "{a:%F},{q},{b:%d %b %Y},{p}", "B"),
    "the middle one": ("Date,A,,B,,C", "{a:%F},{q},{b:%F},{p},{a:%F},{q}", "B"),
    "the third": ("Date,A,,B,,C", "{a:%F},{q},{a:%F},{q},{b:%F},{p}", "C"),
    "wider": ("Date,Open,Close,Volume,,,Birch", "{a:%F},{q},{q},7,,{b:%F},{p}", "Birch"),
    "digits": ("Date,A,,B", "{a:%Y%m%d},{q},{b:%Y%m%d},{p}", "B"),
    "day numbers": ("Date,A,,B", "{m:.0f},{q},{n:.0f},{p}", "B"),
    "parts": ("Year,Month,Day,A,Year,Month,Day,B", "{a:%Y,%m,%d},{q},{b:%Y,%m,%d},{p}", "B"),
    "dates after": ("A,Date,B,", "{q},{a:%F},{p},{b:%F}", "B"),
    "found by name": ("Date,Alder,,,Close", "{a:%F},{q},,{b:%F},{p}", None),
    "first": ("Date,A,,B", "{b:%F},{p},{a:%F},{q}", "A"),
    "settlement date": ("Date,Fee,Settlement Date,Price", "{b:%F},{q},{a:%F},{p}", "Price"),
    "date of payment": ("Trade Date,Quantity,Payment Date,Price", "{b:%F},{i}7,{a:%F},{p}", "Price"),
    "after a volume": ("Date,Volume,Paid,Price", "{b:%F},{i}7,{a:%F},{p}", "Price"),
}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("name", SIDE_BY_SIDE)
def test_a_price_has_its_own_dates(name, way):
    header, template, price = SIDE_BY_SIDE[name]
    cells = zip(DAYS, LATER, day_numbers(DAYS), day_numbers(LATER), PRICES, OTHERS, strict=True)
    rows = [template.format(a=a, b=b, m=m, n=n, p=p, q=q, i=int(q * 100) % 7) for a, b, m, n, p, q in cells]
    assert_reads(read("\n".join([header, *rows[::way]]), price=price), LATER)


def test_series_side_by_side_that_differ_in_length_and_direction():
    short = [f"{t:%F},{q}" for t, q in zip(DAYS[:40], OTHERS, strict=False)] + [","] * (N - 40)
    text = table("Date,A,,B", "{t[0]},{t[1]:%F},{p}", zip(short, LATER[::-1], strict=True), PRICES[::-1])
    assert_reads(read(text, price="B"), LATER)
    assert_reads(read(text, price="A"), DAYS[:40], OTHERS[:40])


@pytest.mark.parametrize(
    ("template", "first", "second"),
    [
        ("{:%Y%m}", MONTHS, MONTHS + pd.DateOffset(years=9)),
        ("{}", range(1800, 1800 + N), range(1900, 1900 + N)),
        ("{:%T}", *(pd.date_range(f"2020-01-06 {hour}:00", periods=N, freq="7s") for hour in (9, 11))),
    ],
)
def test_months_years_and_clocks_side_by_side(template, first, second):
    cells = [f"{template},{q},{template}".format(a, b) for a, q, b in zip(first, OTHERS, second, strict=True)]
    alone = read(table("time,B", "{t},{p}", map(template.format, second), PRICES))
    assert_reads(read(table("time,A,,B", "{t},{p}", cells, PRICES), price="B"), alone.index)


def test_a_finer_time_after_the_price_is_not_another_series():
    ticks = pd.date_range("2020-01-06 22:00", periods=N, freq="47min")
    assert_reads(read(table("date,price,stamp,fee", "{t:%F},{p},{t:%F %T},0.{i}", ticks, PRICES)), ticks)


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


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Date,Gold,Exchange Date,Silver", OTHERS),
        ("Date,Fund,Price Date,Benchmark", OTHERS),
        ("Date,PX_LAST,VIX Index,PX_LAST", OTHERS),
        ("Date,Treasury,High Yield,Level", OTHERS),
        ("Date,Interest rate,Date,SPX", OTHERS),
        ("Date,PX_VOLUME,Date,PX_LAST", OTHERS),
        ("Date,Delisted,Date,Listed", ["#N/A N/A"] * N),
    ],
)
def test_later_dates_start_a_series_whatever_it_or_the_one_before_is_called(header, first):
    rows = pd.DataFrame({0: DAYS, 1: first, 2: LATER, 3: PRICES}).to_csv(index=False, header=False)
    assert_reads(read(f"{header}\n{rows}", price=4), LATER)


def test_a_series_timed_by_epochs_beside_one_with_dates():
    text = csv(Date=DAYS, Gold=OTHERS, time=LATER.as_unit("s").asi8, BTC=PRICES)
    assert_reads(read(text, price="BTC"), LATER)


@pytest.mark.parametrize(
    "header", ["SPX Index,,DAX Index,", "SPX Index,,DAX Index,\nDate,PX_LAST,Date,PX_LAST"]
)
def test_a_name_above_a_series_dates_stands_for_its_prices(header):
    rows = pd.DataFrame({0: DAYS, 1: OTHERS, 2: LATER, 3: PRICES}).to_csv(index=False, header=False)
    assert_reads(read(f"{header}\n{rows}", price="DAX Index"), LATER)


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


@pytest.mark.parametrize("wide", [True, False])
@pytest.mark.parametrize("later", [LATER, day_numbers(LATER).astype(int)], ids=["dates", "day numbers"])
def test_each_series_of_a_wide_file_keeps_its_own_dates(tmp_path, later, wide):
    frame = pd.DataFrame({"Date": DAYS, "Alder": OTHERS, "": later, "Birch": PRICES, "Cedar": OTHERS})
    frame.to_csv(path := tmp_path / "wide.csv", index=False)
    found = dict(read_many(path, ReadingOptions(), wide=wide))
    assert list(found) == ["Alder", "Birch", "Cedar"]
    assert_reads(found["Alder"], DAYS, OTHERS)
    assert_reads(found["Birch"], LATER)
    assert_reads(found["Cedar"], LATER, OTHERS)


def test_a_table_of_totals_alone_is_refused():
    assert "no row has a value" in refusal("Sum,1.5\nMean,2.5\n")
