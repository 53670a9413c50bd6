"""Times in several columns, intervals, odd cells, and the order of the rows."""

import pandas as pd
import pytest
from reading_helpers import notes, read, refusal, table, walk

N = 120
PRICES = walk(N)
DAYS = pd.bdate_range("2019-11-04", periods=N)
MONTHS = pd.date_range("1987-03-01", periods=N, freq="MS")
QUARTERS = pd.date_range("1987-04-01", periods=N, freq="QS")
HOURS = pd.date_range("2021-05-12", periods=N, freq="h")
TICKS = pd.date_range("2021-05-12 23:40:01", periods=N, freq="37s")
FINE = pd.date_range("2021-05-12 09:30", periods=N, freq="370ms")

LAYOUTS = {
    "day first": (DAYS, "DD;MM;YYYY;Kurs", "{t:%d;%m;%Y};{p}"),
    "price first": (DAYS, "close,dy,yr,mo", "{p},{t.day},{t:%y},{t.month}"),
    "german": (DAYS, "Tag;Monat;Jahr;Gold", "{t.day};{t.month};{t.year};{p}"),
    "month names": (DAYS, "Year,Month,Date,Weekday,Close", "{t.year},{t:%B},{t.day},{t:%a},{p}"),
    "saved as floats": (DAYS, "trade_year,trade_month,trade_day,px", "{t.year}.0,{t.month}.0,{t.day}.0,{p}"),
    "no header": (DAYS, "", "{t.month} {t.day} {t.year} {p}"),
    "names mixed up": (DAYS, "Day Mon Year Close", "{t.month} {t.day} {t.year} {p}"),
    "low is no minute": (DAYS, "Year,Month,Day,Min,Close", "{t:%Y,%m,%d},40,{p}"),
    "quarters": (QUARTERS, "qtr,year,level", "Q{t.quarter},{t.year},{p}"),
    "six parts": (TICKS, "ss mm hh dd mon yyyy price", "{t:%S %M %H %d %m %Y} {p}"),
    "mm twice": (TICKS, "yyyy,mm,dd,hh,mm,ss,price", "{t:%Y,%m,%d,%H,%M,%S},{p}"),
    "date and parts": (TICKS, "Sec,Min,Hr,Date,Last", "{t.second},{t.minute},{t.hour},{t:%F},{p}"),
    "parts and clock": (TICKS, "Day,Month,Year,Time,Last", "{t:%d,%m,%Y,%T},{p}"),
    "fractions": (FINE, "date,hour,minute,second,price", "{t:%F,%H,%M,%S.%f},{p}"),
    "microseconds": (FINE, "date,hour,minute,second,micros,price", "{t:%F,%H,%M,%S,%f},{p}"),
    "yyyymm": (MONTHS, ",gold", "{t:%Y%m},{p}"),
    "caldt": (MONTHS, "gold,Month", "{p},{t:%Y%m}"),
    "year.month": (MONTHS, "", "{t:%Y.%m}\t{p}"),
    "year,month": (MONTHS, "Datum;Kurs", "{t:%Y,%m};{p}"),
    "hour ranges": (HOURS, "Day;Block;Price", "{t:%d.%m.%Y};{t:%H}\xa0-\xa0{end:%H};{p}"),
    "bare ranges": (HOURS, "", "{t:%F},{t.hour}-{ending},{p}"),
    "clock ranges": (HOURS, "Date,Period,Price", "{t:%F},{t:%H:%M} - {end:%H:%M},{p}"),
    "tight ranges": (HOURS, "Date,Period,Price", "{t:%F},{t:%H:%M}-{end:%H:%M},{p}"),
    "like offsets": (HOURS, "Delivery,Price", "{t:%F %H:%M}-{end:%H:%M},{p}"),
    "one date": (HOURS, "MTU,Price", "{t:%d.%m.%Y %H:%M} – {end:%H:%M},{p}"),
    "iso interval": (HOURS, "period,price", "{t:%FT%T}Z/{end:%FT%T}Z,{p}"),
    "with zones": (HOURS, "MTU,Price", "{t:%d/%m/%Y %T} (CEST) - {end:%d/%m/%Y %T} (CEST),{p}"),
    "to": (DAYS, "Week,Price", "{t:%b %d %Y} to {end:%b %d %Y},{p}"),
    "weeks": (DAYS, "period,price", "{t:%F}/{end:%F},{p}"),
    "end and start": (HOURS, "end,start,price", "{end:%F %T},{t:%F %T},{p}"),
    "labelled months": (MONTHS, "Year,Period,Value", "{t.year},M{t:%m},{p}"),
    "hour and minute in one": (HOURS, "date,hour,price", "{t:%F,%H%M},{p}"),
    "start and end": (HOURS, "start,end,price", "{t:%F %T},{end:%F %T},{p}"),
    "hour ending": (HOURS, "Date,Hour Ending,LMP", "{t:%m/%d/%Y},{ending},{p}"),
    "periods": (HOURS, "Date,Settlement Period,Price", "{t:%F},{ending},{p}"),
}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("name", LAYOUTS)
def test_times_are_found(name, way):
    times, header, template = LAYOUTS[name]
    rows = [
        template.format(t=t, end=t + pd.Timedelta(hours=1), ending=t.hour + 1, p=p)
        for t, p in zip(times, PRICES, strict=True)
    ]
    series = read("\n".join([header, *rows[::way]]))
    assert series.index.tolist() == times.tolist()
    assert series.tolist() == PRICES


def test_october_as_a_spreadsheet_shortens_it():
    text = table("Date,P", "{t},{p}", [float(f"{t:%Y.%m}") for t in MONTHS], PRICES)
    assert "1987.1," in text
    assert read(text).index.tolist() == MONTHS.tolist()


def test_decimal_years_are_not_months():
    years = [1990 + i / 10 for i in range(N)]
    assert read(table("time,value", "{t},{p}", years, PRICES)).index.tolist() == years


@pytest.mark.parametrize(
    ("times", "template", "time"),
    [
        (TICKS, "{t:%Y,%m,%d,%H,%M,%S},{p}", "1,2,3,4,5,6"),
        (TICKS, "{t:%S,%M,%H,%Y%m%d},{p}", [4, 3, 2, 1]),
        (TICKS, "{t:%d,%m,%Y,%H%M%S},{p}", "1,2,3,4"),
        (TICKS, "{t:%H:%M,%F,%S},{p}", "1,2,3"),
        (FINE, "{t:%F,%T,%f},{p}", "1,2,3"),
        (FINE, "{t:%F %T,%f},{p}", "1,2"),
        (HOURS, "{t:%F},{t.hour},{p}", "1,2"),
        (MONTHS, "{t:%m,%Y},{p}", "1,2"),
    ],
)
def test_columns_given_as_the_time(times, template, time):
    series = read(table("", template, times, PRICES), time=time)
    assert series.index.tolist() == times.tolist()
    assert series.tolist() == PRICES


def test_milliseconds_since_midnight():
    times = [f"{t:%Y%m%d},{(t - t.normalize()).value // 10**6}" for t in FINE]
    series = read(table("date,ms_of_day,price", "{t},{p}", times, PRICES), time="date,ms_of_day")
    assert series.index.tolist() == FINE.tolist()


def test_columns_that_make_no_time():
    text = table("a,b,c,price", "{t:%m,%d,%Y},{p}", MONTHS, PRICES)
    assert "--date-order" in refusal(text, time="a,b,c")
    assert read(text, time="a,b,c", date_order="mdy").index.tolist() == MONTHS.tolist()
    assert "do not make up a time" in refusal(text, time="a,b")


def test_a_day_that_does_not_exist():
    text = table("year,mon,day,rate", "{t:%Y,%m,%d},{p}", DAYS, PRICES).replace("2020,02,28", "2020,02,30")
    assert "'2020 02 30'" in refusal(text)


@pytest.mark.parametrize("sort", [False, True])
def test_part_of_a_date_is_never_sorted(sort):
    text = table("Mon,Day,Value", "{t.month},{t.day},{p}", DAYS, PRICES)
    assert "--sort" not in refusal(text, sort=sort)
    assert read(text, time="none").tolist() == PRICES
    text = table("Mon,Day,Value", "{t.month},{t.day},{p}", DAYS[::-1], PRICES[::-1])
    assert read(text, time="none").tolist() == PRICES


def test_times_of_day_that_pass_midnight():
    for header, template in (("time,price", "{t:%T},{p}"), ("hour,min,sec,price", "{t:%H,%M,%S},{p}")):
        text = table(header, template, TICKS, PRICES)
        assert "--sort" not in refusal(text)
        assert "starts again" in notes(read(text, sort=True))


def local(zone, start, freq, n=N):
    return pd.date_range(start, periods=n, freq=freq, tz=zone).tz_localize(None)


@pytest.mark.parametrize("options", [{}, {"sort": True}])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    "times",
    [
        local("Europe/Berlin", "2022-10-29 22:00", "5min"),
        local("Europe/London", "2021-10-30", "30min"),
        local("America/New_York", "2019-11-03 00:10", "97s"),
        local("Australia/Sydney", "2023-03-31", "h"),
        local("Africa/Cairo", "2023-10-26 12:00", "15min"),
        local("America/Sao_Paulo", "2018-02-17 12:00", "15min"),
    ],
)
def test_the_hour_that_repeats_keeps_its_order(times, way, options):
    series = read(table("time,price", "{t},{p}", times[::way], PRICES[::way]), **options)
    assert series.tolist() == PRICES
    assert series.index.tolist() == pd.Series(times).cummax().tolist()
    assert "clocks go back" in notes(series)


def test_sorting_other_rows_leaves_the_repeated_hour_alone():
    times, order = local("Europe/Berlin", "2022-10-29 22:00", "5min"), [1, 0, *range(2, N)]
    text = table("time,price", "{t},{p}", times[order], [PRICES[i] for i in order])
    assert "--sort" in refusal(text)
    assert read(text, sort=True).tolist() == PRICES


@pytest.mark.parametrize("shift", ["12h", "-119D"])
def test_clocks_do_not_go_back_at_other_times(shift):
    times = local("Europe/Berlin", "2022-10-29 22:00", "5min") + pd.Timedelta(shift)
    assert "come again" in refusal(table("time,price", "{t},{p}", times, PRICES))


@pytest.mark.parametrize("cell", ["16:00", "Live", "", "10:42 AM ET"])
@pytest.mark.parametrize("row", [0, 50])
def test_a_row_with_an_odd_time_is_skipped(cell, row):
    times, prices = [f"{t:%m/%d/%Y}" for t in DAYS[::-1]], PRICES[::-1]
    times.insert(row, cell)
    prices.insert(row, 47.77)
    series = read(table("Date,Close", "{t},{p}", times, prices))
    assert series.tolist() == PRICES
    assert series.attrs["skipped_rows"] == 1
    assert f"row {row + 2} has" in notes(series)


def test_many_odd_times_are_refused():
    times = [f"{t:%F}" if i % 5 else "" for i, t in enumerate(DAYS, 1)]
    assert refusal(table("Date,Close", "{t},{p}", times, PRICES)).startswith("row 6:")


def day_number(time):
    return (time - pd.Timestamp("1899-12-30")).days


@pytest.mark.parametrize("header", ["Date,Close", ""])
@pytest.mark.parametrize("rows", [range(3), range(40, 45), range(20, N), range(100)])
def test_day_numbers_among_dates(rows, header):
    times = [day_number(t) if i in rows else f"{t:%d/%m/%Y}" for i, t in enumerate(DAYS)]
    series = read(table(header, "{t},{p}", times, PRICES))
    assert series.index.tolist() == DAYS.tolist()
    assert "day numbers" in notes(series)


def test_day_numbers_with_day_and_month_swapped_are_not_sorted():
    times = [day_number(t.replace(month=t.day, day=t.month)) if t.day < 13 else f"{t:%d/%m/%Y}" for t in DAYS]
    assert "changed places" in refusal(table("Date,Close", "{t},{p}", times, PRICES), sort=True)


def test_ignored_times_still_show_the_way():
    series = read(table("Date,Close", "{t},{p}", DAYS[::-1], PRICES[::-1]), time="none")
    assert series.tolist() == PRICES
    assert "newest first" in notes(series)
    assert "newest" in notes(read(table("Date,Close", "week {i},{p}", DAYS, PRICES), time="none"))


def test_sorting_a_newest_first_file_turns_its_ties_round():
    times = [*DAYS[:60].repeat(2)[::-1], DAYS[70]]
    series = read(table("Date,Close", "{t},{p}", times, [*PRICES[::-1], 50]), sort=True)
    assert series.tolist() == [*PRICES, 50]


def test_two_series_one_below_the_other_are_not_sorted_together():
    assert "--sort" not in refusal(table("Date,Close", "{t},{p}", [*DAYS[:60], *DAYS[5:65]], PRICES))


def test_unnamed_parts_from_year_to_second():
    assert read(table("", "{t:%Y %m %d %H %M %S} {p}", TICKS, PRICES)).index.tolist() == TICKS.tolist()
    assert read(table("", "{t:%Y %m %d} 7 {p}", DAYS, PRICES)).index.tolist() == DAYS.tolist()


def test_intervals_numbered_within_the_hour():
    times = pd.date_range("2021-05-13", periods=N, freq="15min")
    cells = [f"{t:%F},{t.hour + 1},{t.minute // 15 + 1}" for t in times]
    content = table("Delivery Date,Delivery Hour,Delivery Interval,Price", "{t},{p}", cells, PRICES)
    assert read(content).index.tolist() == read(content, time="1,2,3").index.tolist() == times.tolist()


def test_the_hours_3a_and_3b():
    hours = pd.date_range("2021-10-29", periods=N, freq="h", tz="Europe/Berlin")
    cells = [f"{t:%F},{t.hour + 1}{'AB'[t.fold] * ((t.day, t.hour) == (31, 2))}" for t in hours]
    assert read(table("Date,Hour,Price", "{t},{p}", cells, PRICES)).tolist() == PRICES


@pytest.mark.parametrize("header", ["Date,PX_LAST,,Date,PX_LAST", "Date A,Gold,,Date B,Silver", ""])
def test_tables_side_by_side_keep_their_own_dates(header):
    later = DAYS + pd.Timedelta(days=400)
    content = table(header, "{t[0]:%F},{p},,{t[1]:%F},{p}", zip(DAYS, later, strict=True), PRICES)
    assert read(content, price=2).index.tolist() == DAYS.tolist()
    assert read(content, price=5).index.tolist() == later.tolist()


def test_a_date_of_expiry_starts_no_table():
    assert read(table("", "{t:%F},55,2020-12-18,{p}", DAYS, PRICES), price=4).index.tolist() == DAYS.tolist()
