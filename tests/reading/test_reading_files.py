"""Containers, encodings, damaged files and the seams between blocks."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_helpers import read, refusal, stamps

from crossingtree.errors import InputError
from crossingtree.reading import read_series, text_lines

TEXT = "Date,Close,Volume\n2024-01-02,1.5,10\n2024-01-03,2.5,20\n2024-01-04,3.5,30\n"
DAYS = stamps("2024-01-02", "2024-01-03", "2024-01-04")
PRICES = [1.5, 2.5, 3.5]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


SAME = {
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zstd": pa.compress(TEXT.encode(), "zstd", asbytes=True),
    "zip": zipped(**{"a.csv": TEXT, "a.txt": "report", "__MACOSX/._a.csv": "x"}),
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": TEXT.replace("Close,Volume", "Clôture,Quantité").encode("cp1252"),
    "cp1251": TEXT.replace("Date,Close,Volume", "Дата,Цена,Лоты").encode("cp1251"),
    "gbk": TEXT.replace("Date,Close,Volume", "日期,收盘价,成交额").encode("gbk"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "title": "Gold, daily\nExported,2024-02-01\nRows,3\n\n" + TEXT,
    "summary above": "Bid,1.25,Ask,1.35\n" + TEXT.replace("Close", "gold"),
    "total": TEXT + "Total,7.5,60\n",
    "unlabelled total": TEXT + ",7.5,60\n",
    "remarks": TEXT + "\nSource: an exchange, 2024\nHighest:,3.5,Lowest:,1.5\n\x1a",
    "comment": TEXT.replace("20\n", "20\n# paused, 5, 6, 7\n"),
    "joined files": TEXT.replace("20\n", "20\nDate,Close,Volume\n"),
    "dropped blanks": TEXT.replace("Volume", "Volume,Note").replace("20\n", "20,odd\n"),
    "line break in a cell": TEXT.replace("Volume", "Volume,Note").replace("20\n", '20,"a\nb"\n'),
    "line break in the header": TEXT.replace("Close", '"Close\n(USD)"'),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_table_saved_another_way(name):
    series = read(SAME[name])
    assert series.tolist() == PRICES
    assert series.index.tolist() == DAYS


BAD = {
    "empty": (b"", "empty"),
    "header only": ("Date,Close\n", "no rows"),
    "no values": ("Date,Close\n2024-01-02,.\n", "no row has"),
    "cut gzip": (SAME["gzip"][:-12], "cut short"),
    "cut zip": (SAME["zip"][:-30], "cut short"),
    "cut parquet": (b"PAR1" + bytes(50), "cut short"),
    "cut utf-16": (SAME["utf-16"][:-1], "--encoding"),
    "xlsx": (zipped(**{"[Content_Types].xml": "", "xl/workbook.xml": ""}), "save the sheet as CSV"),
    "two files": (zipped(**{"a.csv": TEXT, "b.csv": TEXT}), "2 files"),
    "html": ("<!DOCTYPE html><p>404</p>", "web page"),
    "json": ('{"close": [1.5], "open": [2.5]}', "no one list of records"),
    "cut json": ('{"close": 1.5}\n\n{"close": 2.5}\n{"clo', "line 4"),
    "cut stata": (b"<stata_dta><header>", "damaged"),
    "cut xls": (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    "fixed widths": (f"012024010202ABCD3  010ALFA ON  R$  {1234:080}BR\n" * 3, "fixed widths"),
    "binary": (np.random.default_rng(1).bytes(5000), "not CSV"),
    "long row": (TEXT.replace("2.5", "2,5"), "row 3:"),
    "long first row": (TEXT.replace("1.5", "1,5"), "row 2:"),
    "short row": (TEXT.replace("2.5,", ""), "row 3:"),
    "cut row": (TEXT[:-6], "row 4:"),
    "other separator": (TEXT + "2024-01-05;4.5;40\n", "row 5:"),
    "decimal commas": (TEXT.replace(".", ","), "another separator"),
    "unquoted thousands": ("Date,USD\n2024-01-02,1,234.5\n", "another separator"),
    "open quote": (TEXT.replace(",20", ',"20'), "row 3:"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_gets_one_line(name):
    content, cause = BAD[name]
    assert cause in refusal(content)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_series(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="directory"):
        read_series(tmp_path)


@pytest.mark.parametrize("option", ["encoding", "decimal", "date_order"])
def test_bad_options(option):
    assert "--" + option.replace("_", "-") in refusal(TEXT, **{option: "x"})


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(0, len(TEXT)), st.integers(0, 9), st.text('019.,;:-"\n\r\t eé\0', max_size=3))
    )
)
def test_damage_never_gives_a_traceback(edits):
    text = TEXT
    for at, removed, inserted in edits:
        text = text[:at] + inserted + text[at + removed :]
    with suppress(InputError):
        assert np.isfinite(read(text)).all()


@pytest.mark.parametrize(("newline", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r", "utf-8")])
def test_blocks_join_without_seams(monkeypatch, newline, encoding):
    monkeypatch.setattr(text_lines, "BLOCK_BYTES", 1001)
    times = pd.date_range("2024-01-12 23:00", periods=900, freq="5s")
    notes = ['"é\nb"', "", "", "", "", "", ""]
    rows = [f"{t:%m/%d/%Y %T},{i}.5,{notes[i % 7] if i > 400 else ''}" for i, t in enumerate(times)]

    def content():
        return newline.join(["time,price,note", *rows, "End"]).encode(encoding)

    fractions = []
    series = read(content(), progress=fractions.append)
    assert series.tolist() == [i + 0.5 for i in range(900)]
    assert series.index.tolist() == times.tolist()
    assert fractions == sorted(fractions)
    assert fractions[0] < fractions[-1] == 1
    rows[800] = rows[800].replace("800.5", "x")
    assert refusal(content()).startswith("row 802:")


INDEX = pd.DatetimeIndex(DAYS)
FRAMES = {
    "index": pd.DataFrame({"close": PRICES}, index=INDEX),
    "zone": pd.DataFrame({"close": PRICES}, index=INDEX.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    "dates": pd.DataFrame({"day": INDEX.date, "x": np.float32(PRICES)}, index=[7, 3, 5]),
    "strings": pd.DataFrame({"date": INDEX.strftime("%d.%m.%Y"), "price": ["1,5", "2,5", "3,5"]}),
    "decimals": pd.DataFrame({"time": INDEX, "price": [Decimal(p) for p in PRICES], "list": [[1], [], [2]]}),
    "epochs": pd.DataFrame({"ts": INDEX.as_unit("ns").asi8, "bid": [1, 2, 3], "ask": [2, 3, 4]}),
    "compact": pd.DataFrame({"date": [20240102, 20240103, 20240104], "time": 0, "close": PRICES}),
    "categories": pd.DataFrame({"t": INDEX, "symbol": pd.Categorical(["A"] * 3), "close": PRICES}),
    "levels": pd.DataFrame({("Close", "A"): PRICES, ("Open", "A"): 1.0}, index=INDEX),
}


@pytest.mark.parametrize("name", FRAMES)
def test_parquet(name):
    series = read(FRAMES[name].to_parquet())
    assert series.tolist() == PRICES
    assert series.index.tolist() == DAYS
    assert series.index.tz is None


def test_reading_needs_neither_numba_nor_scipy():
    code = "import sys, crossingtree.reading; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
