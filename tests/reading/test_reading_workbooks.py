"""Workbooks and Feather files."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather
from reading_helpers import notes, read, refusal, walk

from crossingtree.reading import file_formats

N = 40
TIMES = pd.date_range("2023-02-01 23:50", periods=N, freq="min")
PRICES = walk(N)
ROWS = [["Time", "Open", "Close"], *([t, 1, p] for t, p in zip(TIMES, PRICES, strict=True))]


def saved(number_format=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"] if number_format else ():
            cell.number_format = number_format
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        members = {name: source.read(name) for name in source.namelist()}
    assert old in members["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new) if "sheet1" in name else data)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Gold; daily, in USD"], [], *([None, *row] for row in ROWS), [], [None, "Source: none"]],
        [["Date", "Time", "Last"], *([t.date(), t.time(), p] for t, _, p in ROWS[:0:-1])],
        [["Zeit", "Kurs"], *([f"{t:%d.%m.%Y %H:%M}", str(p).replace(".", ",")] for t, _, p in ROWS[1:])],
        [[",".join(map(str, row))] for row in ROWS],
        [*ROWS, [TIMES[-1] + datetime.timedelta(1), 1, "#N/A"]],
    ],
    ids=["plain", "titled", "date and time", "text", "unsplit", "error"],
)
def test_a_sheet_is_read_as_a_text_file_is(rows):
    series = read(saved(prices=rows))
    assert series.tolist() == PRICES
    assert series.index.tolist() == TIMES.tolist()


def test_the_choice_of_sheet():
    content = saved(About=[["Rows", 40]], Gold=ROWS, Tin=[["price"], *([p] for p in PRICES[::-1])])
    assert read(content).tolist() == PRICES
    assert "'Tin' use --sheet" in notes(read(content))
    assert read(content, sheet="tin").tolist() == read(content, sheet=3).tolist() == PRICES[::-1]
    assert "'Gold'" in refusal(content, sheet="Lead")
    assert "workbooks" in refusal("1\n2\n", sheet=1)


def test_stored_numbers_leave_no_doubt():
    values = [999, 1.001, 0.1 + 0.7, 1e-7]
    assert read(saved(a=[[v] for v in values])).tolist() == values
    assert read(saved(a=[[v] for v in values]), decimal=",").tolist() == values


@pytest.mark.parametrize("kind", ["simple", "percent"])
def test_cells_shown_as_percentages(kind):
    assert read(saved("0.00%", a=[["r"], [0.5], [-0.25]]), returns=kind).tolist() == [1, 1.5, 1.125]


def test_a_wrong_statement_of_size_loses_no_rows():
    assert read(edited(saved(a=ROWS), b'ref="A1:C41"', b'ref="A1:B5"')).tolist() == PRICES


def test_faults_name_the_row_of_the_sheet():
    assert refusal(saved(a=[[], [], *ROWS[:9], [TIMES[9], 1, "x"], *ROWS[11:]])).startswith("row 12:")
    assert "damaged" in refusal(edited(saved(a=ROWS), b"</sheetData>", b"<"))
    assert "no visible sheet" in refusal(saved(a=[]))


def test_small_workbooks_that_unpack_to_huge_sheets(monkeypatch):
    content = saved(a=ROWS)
    assert "too large" in refusal(edited(content, b"</sheetData>", b"<row/>" * 5_000_000 + b"</sheetData>"))
    monkeypatch.setattr(file_formats, "_MOST_ROWS", 5000)
    assert "too large" in refusal(edited(content, b'<row r="41"', b'<row r="4000000000"'))


def feathered(table, **options):
    feather.write_feather(table, buffer := io.BytesIO(), **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "options", [{}, {"compression": "zstd", "chunksize": 7}, {"compression": "uncompressed"}]
)
def test_feather(options):
    frame = pd.DataFrame({"close": PRICES, "symbol": pd.Categorical(["A", "B"] * (N // 2))}, index=TIMES)
    content = feathered(frame, **options)
    assert "--where symbol=A" in refusal(content)
    series = read(content, where="symbol=B")
    assert series.tolist() == PRICES[1::2]
    assert series.index.tolist() == TIMES[1::2].tolist()
    assert "cut short" in refusal(content[:-40])


def test_a_small_feather_file_that_unpacks_to_a_huge_table():
    zeros = pa.chunked_array([np.zeros(1 << 22, np.int8)] * 10)
    assert "too large" in refusal(
        feathered(pa.table({"price": zeros}), compression="zstd", chunksize=1 << 22)
    )


@pytest.mark.parametrize("compression", ["lz4", "zstd"])
def test_a_small_feather_file_with_few_but_huge_cells(compression, monkeypatch):
    monkeypatch.setattr(file_formats, "_ALWAYS_ALLOWED", 1 << 20)
    table = pa.table({"price": PRICES[:20], "remark": [" " * (1 << 20)] * 20})
    assert "too large" in refusal(feathered(table, compression=compression))


def test_pandas_periods_are_dates():
    months = pd.period_range("1987-03", periods=N, freq="M")
    frame = pd.DataFrame({"close": PRICES}, index=months)
    for content in (feathered(frame), frame.to_parquet()):
        assert read(content).index.tolist() == months.to_timestamp().tolist()
