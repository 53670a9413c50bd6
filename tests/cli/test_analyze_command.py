"""`crossingtree analyze`, and the files that it writes."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import pytest

from crossingtree import analyze
from crossingtree.cli import analyze_command, main
from crossingtree.report.markup import render
from crossingtree.report.series.series_figures import draw_hurst, draw_p_values, draw_tree
from crossingtree.report.series.series_files import FILES, write_analysis
from crossingtree.report.series.series_formats import as_text, as_words
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import burn

NAME = "<b>a_b</b> | 5% $x$ \\end{table} 円\x1b[2J"


def walk(size):
    return np.append(0, np.random.default_rng(1).choice([-1, 1], size).cumsum())


def stored(directory):
    return SeriesResult.from_json((directory / "analysis.json").read_bytes())


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["crossingtree", "analyze", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def prices():
    times = pd.date_range("2020-01-06", periods=6001, freq="s", name="time")
    return pd.Series(100 + walk(6000) / 64, times, name="price")


@pytest.fixture
def file(tmp_path, prices):
    prices.to_csv(tmp_path / "prices.csv")
    return tmp_path / "prices.csv"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    series = pd.Series(np.random.default_rng(1).normal(size=300_000).cumsum() * 1e-6)
    series.attrs = {"price": NAME, "time": NAME, "skipped_rows": 2, "notes": [NAME]}
    result, directory = analyze(series), tmp_path_factory.mktemp("analysis")
    write_analysis(examine(series, AnalysisOptions()), directory, NAME)
    return result, directory


def test_json_is_all_that_is_printed_and_options_arrive(run, file, prices):
    options = ["--delta", 2e-4, "--origin", 4.5, "--burn-in", 7, "--significance", 0.01, "--parts", 3]
    code, out, err = run(file, "--json", "--closure", "5min", *options)
    expected = analyze(
        prices, log=True, delta=2e-4, origin=4.5, burn_in=7, significance=0.01, parts=3, closure=300
    )
    assert (code, err) == (0, "")
    assert json.loads(out, parse_constant=pytest.fail) | {"source": None} == expected.to_dict()


def test_the_table_leads_with_the_verdict(run, file, monkeypatch):
    monkeypatch.setattr(analyze_command, "LONG_READ", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, out, _ = run(file, "--no-log", "--out", file.parent / "out")
    assert code == 0
    assert out.startswith("The prices, as observed, are consistent with a martingale")
    assert re.search(r"Crossings +5,970 ", out)
    assert "Rows skipped: 0" in out
    assert (file.parent / "out" / "tree.png").exists()


def test_a_legacy_code_page_gets_plain_letters(run, file, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert run(file)[0] == 0
    assert b"chi2 (+2 df)" in stream.buffer.getvalue()


@pytest.mark.parametrize("options", [["--delta", 1e-11], ["--origin", "x"], ["--burn-in", 10**30]])
def test_a_refusal_is_one_line(run, file, options):
    code, out, err = run(file, *options)
    assert (code, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("price", [1, 4000])
def test_a_million_steps_on_a_tick_grid_give_back_their_own_crossings(run, tmp_path, price):
    path = walk(1_000_000)
    text = np.array([f"{price + tick / 1e5:.5f}" for tick in range(path.min(), path.max() + 1)], object)
    (tmp_path / "walk.csv").write_text("\n".join(text[path - path.min()]))
    record = json.loads(run(tmp_path / "walk.csv", "--no-log", "--json")[1])
    tree = list(levels(burn(naive.as_walks([path]), 30, "mean")))[:-1]
    assert record["delta"] == 1e-5
    assert record["levels"][0]["n_crossings"] == 1_000_000 - 30
    assert [(row["n_crossings"], row["n_excursions"]) for row in record["levels"]] == [
        (len(level.walks.up), len(level.excursions)) for level in tree
    ]
    assert record["tests"] == analyze(path).to_dict()["tests"]


@pytest.mark.skipif("CROSSINGTREE_TICKS" not in os.environ, reason="needs the folder of vendors' files")
def test_a_day_of_real_ticks(run):
    file = Path(os.environ["CROSSINGTREE_TICKS"], "dukascopy_EURUSD-2026.csv")
    record = json.loads(run(file, "--json")[1])
    assert record["delta"] == pytest.approx(8.460666e-6, abs=5e-13)
    assert [row["n_crossings"] for row in record["levels"][1:6]] == [17677, 6238, 1958, 555, 123]
    assert [row["rejected"] for row in record["tests"] if row["test"] == "twos"][:5] == [True] * 4 + [False]


def test_the_files_hold_the_results(written):
    result, directory = written
    assert json.loads((directory / "analysis.json").read_text()) == result.to_dict()
    for table in ("tests", "levels", "blocks", "stationarity"):
        numbers = result.to_frame(table).select_dtypes("number").astype(float)
        read = pd.read_csv(directory / f"{table}.csv", dtype=object)
        pd.testing.assert_frame_equal(read[numbers.columns].astype(float), numbers, check_exact=True)
    assert sorted(file.name for file in directory.iterdir()) == sorted(FILES)


def test_a_users_names_stay_text(written):
    result, directory = written
    page = render("series.html.j2", analysis=as_words(stored(directory)), name=NAME)
    assert page.count("&lt;b&gt;a_b") == 4
    for text in (page, str(result), *((directory / f"tables.{kind}").read_text() for kind in ("md", "tex"))):
        assert "<b>" not in text
        assert "\x1b" not in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(written, tmp_path):
    shutil.copy(written[1] / "tables.tex", tmp_path)
    (tmp_path / "a.tex").write_text(r"\documentclass{article}\begin{document}\input{tables}\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True)
    assert not re.search("Overfull|too large|Missing character", (tmp_path / "a.log").read_text("latin-1"))


@pytest.mark.parametrize("width", [50, 80])
def test_the_text_fits_the_terminal(written, width):
    lines = as_text(stored(written[1]), width).splitlines()
    assert max(map(len, lines)) <= max(width, 58)


@pytest.mark.parametrize("values", [[0, 1], [0, 1] * 1000])
def test_degenerate_trees_can_be_drawn(values):
    result = examine(values, AnalysisOptions(burn_in=0))
    assert len(draw_tree(result).axes) == 2
    assert len(draw_p_values(result).axes) == len(draw_hurst(result).axes) == 1
