"""Series that stand side by side, each beside times of its own."""

import pandas as pd
import pytest
from content_helpers import DAYS, MONTHS, OTHERS, PRICES, N, assert_reads, csv, day_numbers
from reading_helpers import read, table

from crossingtree.reading.many_series import read_many
from crossingtree.reading.reader import ReadingOptions

LATER = pd.bdate_range("2018-05-07", periods=N)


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
