"""Workbooks, and Feather, JSON and Stata files."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt
from pyarrow import feather
from reading_helpers import notes, read, refusal, walk

from crossingtree.reading import file_formats, text_lines, workbooks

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
    monkeypatch.setattr(workbooks, "_MOST_ROWS", 5000)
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


def as_xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                style = xlwt.easyxf(
                    num_format_str="m/d/yy h:mm" if isinstance(value, pd.Timestamp) else "General"
                )
                sheet.write(i, j, value, style)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_ods(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="odf") as writer:
        for name, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return buffer.getvalue()


def as_strict_xlsx(**sheets):
    old, new = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with zipfile.ZipFile(io.BytesIO(saved(**sheets))) as source:
        members = {name: source.read(name).replace(old, new) for name in source.namelist()}
    members["xl/workbook.xml"] = members["xl/workbook.xml"].replace(
        b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("save", [as_xls, as_ods, as_strict_xlsx])
def test_other_kinds_of_workbook(save):
    digits = [["date", "close"], *([20230101 + i, p] for i, p in enumerate(PRICES[:25]))]
    titled = [[], [None, "Gold"], *([None, *row] for row in ROWS)]
    content = save(About=[["Rows", 40]], Gold=titled, Tin=digits, Bad=[*titled[:9], [None, TIMES[9], 1, "x"]])
    assert read(content).tolist() == PRICES
    assert read(content).index.tolist() == TIMES.tolist()
    assert read(content, sheet="tin").index[-1] == pd.Timestamp("2023-01-25")
    assert refusal(content, sheet="Bad").startswith("row 10:")
    assert "shown as 5%" in notes(read(save(a=[["r"], [0.5], [-0.25]]), returns="percent"))
    assert "damaged" in refusal(content[: len(content) // 2])


FRAME = pd.DataFrame({"date": TIMES, "symbol": "A", "open": 1.5, "close": PRICES})
STAMPS = list(zip(TIMES.as_unit("ms").asi8.tolist(), PRICES, strict=True))
JSON = {
    "lines": FRAME.to_json(orient="records", lines=True, date_format="iso"),
    "newest first": FRAME[::-1].to_json(orient="records", lines=True, date_format="iso"),
    "epochs": "".join(f'{{"t": {t}, "c": {p}, "v": 7}}\r\n\r\n' for t, p in STAMPS),
    "text": "\ufeff" + "".join(f'{{"p": "{p}", "time": "{t}"}}\n' for t, p in STAMPS),
    "nested": "".join(
        f'{{"ts": {t}, "quote": {{"bid": {p}, "ask": {p}}}, "tags": [1]}}\n' for t, p in STAMPS
    ),
    "mixed": '{"quote": {"last": "NA"}}\n{"ts": null}\n'
    + "".join(f'{{"ts": {t}, "quote": {{"last": {p}}}}}\n' for t, p in STAMPS),
    "lists": "".join(f"[{t}, {p}]\n" for t, p in STAMPS),
    "array": FRAME.to_json(orient="records", date_format="iso", indent=1),
    "array by lines": "[" + "\n,".join(f'{{"t": {t}, "c": {p}}}' for t, p in STAMPS) + "]",
    "reply": f'{{"count": 40, "results": {FRAME.to_json(orient="records", date_format="iso")}}}',
}


@pytest.mark.parametrize("name", JSON)
def test_json(name):
    for content in (
        JSON[name],
        gzip.compress(JSON[name].encode()),
        JSON[name].lstrip("\ufeff").encode("utf-16"),
    ):
        series = read(content)
        assert series.tolist() == PRICES
        assert series.index.tolist() == TIMES.tolist()


def test_json_lines_whose_keys_and_types_change_between_blocks(monkeypatch):
    monkeypatch.setattr(text_lines, "BLOCK_BYTES", 4096)
    lines = [f'{{"close": {i % 9 + 1}, "kind": "T"}}' for i in range(900)]
    lines += [f'{{"kind": "T", "close": {value}}}' for value in ("2.5", '"NA"', '"3.5"')] + [
        '{"kind": "Q"}'
    ] * 900
    assert read("\n".join(lines), where="kind=T").tolist() == [*(i % 9 + 1 for i in range(900)), 2.5, 3.5]
    assert refusal("\n".join(lines).replace("NA", "x")).startswith("row 902:")


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    frame = FRAME.assign(symbol=pd.Categorical(FRAME.symbol))
    labels = {"close": "Monthly average"}
    frame.to_stata(buffer := io.BytesIO(), version=version, write_index=False, variable_labels=labels)
    series = read(buffer.getvalue(), where="symbol=A")
    assert series.tolist() == PRICES
    assert series.index.tolist() == TIMES.tolist()
    assert "Working" in notes(series)
