from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_helpers import read, refusal, stamps


def dated(*times):
    return "time;price\n" + "".join(f"{time};{i + 1}.5\n" for i, time in enumerate(times))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-01-31T13:05:09.123456789Z", "2024-01-31 13:05:09.123456789"),
        ("2024-01-31 13:05:09-05:00", "2024-01-31 18:05:09"),
        ("2024-01-31 13:05:09 +0530", "2024-01-31 07:35:09"),
        ("2024-01-31 13:05:09+01", "2024-01-31 12:05:09"),
        ("2024-01-31 13:05:09 EST", "2024-01-31 18:05:09"),
        ("2024-01-31 13:05:09,25", "2024-01-31 13:05:09.25"),
        ("2024-01-31 08-PM", "2024-01-31 20:00"),
        ("1/31/2024 12:05 AM", "2024-01-31 00:05"),
        ("1/31/2024 12:05 PM", "2024-01-31 12:05"),
        ("1/31/24 1:05:09\u202fpm", "2024-01-31 13:05:09"),
        ("01.02.2024", "2024-02-01"),
        ("01.02.99", "1999-02-01"),
        ("2024.01.02", "2024-01-02"),
        ("31JAN2024:13:05:09", "2024-01-31 13:05:09"),
        ("Wed, 31 Jan 2024 13:05:09 GMT", "2024-01-31 13:05:09"),
        ("Wed Jan 31 13:05:09 2024", "2024-01-31 13:05:09"),
        ("January 31st, 2024", "2024-01-31"),
        ("3. März 2024 13:05", "2024-03-03 13:05"),
        ("2024年1月31日", "2024-01-31"),
        ("2024-02", "2024-02-01"),
        ("20240131130509", "2024-01-31 13:05:09"),
        ("202401311305", "2024-01-31 13:05"),
        ("20240131.0", "2024-01-31"),
        ("1706706309", "2024-01-31 13:05:09"),
        ("1706706309.123", "2024-01-31 13:05:09.123"),
        ("1706706309123", "2024-01-31 13:05:09.123"),
        ("1706706309123.0", "2024-01-31 13:05:09.123"),
        ("1706706309123456", "2024-01-31 13:05:09.123456"),
        ("1706706309123456789", "2024-01-31 13:05:09.123456789"),
        ("-252374400", "1962-01-02"),
    ],
)
def test_spelling(text, expected):
    assert read(dated(text, text)).index.tolist() == stamps(expected, expected)


@settings(max_examples=40)
@given(
    st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)), min_size=1, max_size=8),
    st.sampled_from(
        [
            ("{0:%F %T.%f}", None),
            ("{0.day}.{0.month}.{0.year} {0.hour}:{0:%M:%S,%f}", None),
            ("{0.month}/{0.day}/{0:%Y %I:%M:%S.%f %p}", "mdy"),
            ("{0:%d/%m/%Y %T.%f}", "dmy"),
            ("{0:%A, %B %d, %Y %T.%f}", None),
            ("{0:%Y%m%d %H%M%S%f}", None),
        ]
    ),
)
def test_written_times_come_back(times, spelling):
    template, order = spelling
    times.sort()
    assert read(dated(*map(template.format, times)), date_order=order).index.tolist() == times


def test_day_and_month_in_doubt():
    text = dated("01/02/2024", "01/03/2024")
    assert "--date-order dmy or --date-order mdy" in refusal(text)
    assert read(text, date_order="dmy").index.tolist() == stamps("2024-02-01", "2024-03-01")
    assert read(text, date_order="mdy").index.tolist() == stamps("2024-01-02", "2024-01-03")


def test_a_late_row_settles_the_date_order():
    series = read(dated(*["01/12/2024"] * 3000, "01/13/2024"))
    assert series.index[0] == pd.Timestamp("2024-01-12")


def test_a_leading_two_digit_year_is_told_by_the_order_of_rows():
    assert read(dated("24/01/30", "24/01/31", "24/02/01")).index[0] == pd.Timestamp("2024-01-30")
    assert "--date-order" in refusal(dated("24/01/30", "24/01/31"))


@pytest.mark.parametrize("bad", ["2023-02-29", "2024-13-01", "2024-01-03 25:00", "soon", "", "9999-12-31"])
def test_a_bad_time_is_reported_with_its_row(bad):
    assert refusal(dated("2020-01-01", "2020-01-02", bad, "2025-01-04")).startswith("row 4:")


def test_epochs_may_change_unit():
    series = read(dated(1735689599000, 1735689600000000))
    assert series.index.tolist() == stamps("2024-12-31 23:59:59", "2025-01-01")


def test_offsets_put_the_repeated_autumn_hour_in_order():
    assert read(dated("2024-10-27 02:30+02:00", "2024-10-27 02:10+01:00")).tolist() == [1.5, 2.5]


def test_ties_keep_their_order_unless_the_whole_file_is_reversed():
    assert read(dated("2024-01-01", "2024-01-02", "2024-01-02")).tolist() == [1.5, 2.5, 3.5]
    series = read(dated("2024-01-02", "2024-01-02", "2024-01-01"))
    assert series.tolist() == [3.5, 2.5, 1.5]
    assert series.attrs["notes"] == ["newest first, so reversed"]


def test_disorder_names_the_row_and_sorting_is_stable():
    text = "Title\n\n" + dated("2024-01-01", "2024-01-03", "2024-01-01", "2024-01-04").replace("2.5", "2.5\n")
    message = refusal(text)
    assert message.startswith("row 7:")
    assert "--sort" in message
    assert read(text, sort=True).tolist() == [1.5, 3.5, 2.5, 4.5]
    assert read(text, time="none").tolist() == [1.5, 2.5, 3.5, 4.5]


@pytest.mark.parametrize("header", ["time,value\n", "t,x\n", ""])
@pytest.mark.parametrize("step", [0.004, 250.0])
def test_model_time(header, step):
    times = np.arange(30) * step
    series = read(header + "".join(f"{t},{np.sin(t)}\n" for t in times))
    assert series.index.dtype == float
    assert series.index.tolist() == times.tolist()
    assert series.tolist() == np.sin(times).tolist()


def test_times_of_day_alone_become_seconds():
    assert read(dated("09:30:00.5", "09:30:01")).index.tolist() == [34200.5, 34201]
    assert read(dated("34200.5", "34201")).index.tolist() == [34200.5, 34201]


def test_two_columns_may_be_named():
    text = "a,b,c\n20240131,930,1.5\n20240131,1005,2.5\n"
    for time in ("a,b", "1,2"):
        assert read(text, time=time).index.tolist() == stamps("2024-01-31 09:30", "2024-01-31 10:05")


def test_unknown_spellings_are_not_ignored():
    assert "--time none" in refusal(dated("2024 week 2", "2024 week 1"))
    assert "--time none" in refusal(dated("59:01.5", "59:02.5"))
