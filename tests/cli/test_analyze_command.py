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
from matplotlib.figure import Figure

from crossingtree import InputError, analyze
from crossingtree.cli import main
from crossingtree.inference.rivals import RIVALS, run_rivals
from crossingtree.report import progress_bar
from crossingtree.report.markup import render
from crossingtree.report.series.series_figures import draw_hurst, draw_p_values, draw_tree
from crossingtree.report.series.series_files import FILES, write_analysis
from crossingtree.report.series.series_formats import as_text, as_words
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.stats.catalogue import TESTS, WALK_TESTS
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
    monkeypatch.setattr(progress_bar, "PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, out, _ = run(file, "--no-log", "--out", file.parent / "out")
    assert code == 0
    assert out.startswith("The prices, as observed, are consistent with a martingale")
    assert re.search(r"Crossings +5,970 ", out)
    assert "Rows skipped: 0" in out
    assert (file.parent / "out" / "tree.png").exists()


def test_on_a_terminal_the_conclusion_comes_last_and_the_papers_tests_fold_away(run, file, monkeypatch):
    piped, record = run(file)[1], json.loads(run(file, "--json")[1])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert json.loads(run(file, "--json")[1]) == record
    whole = run(file, "--all-tables")[1]
    assert sorted(whole.split()) == sorted(piped.split())
    folded = run(file, "--out", file.parent / "out")[1]
    assert stored(file.parent / "out").stationarity
    for text in (whole, folded):
        assert " ".join(text.split()).endswith(" ".join(record["headline"]["text"]))
    assert "Twos" not in folded
    assert "--all-tables" in folded

    # What is not shown is not computed, and so not compiled.
    monkeypatch.setitem(TESTS, "twos", TESTS["twos"]._replace(function=pytest.fail))
    assert run(file)[1].split("\n\n")[:2] == folded.split("\n\n")[:2]


def test_the_rivals_are_in_every_output(run, tmp_path, prices):
    prices[:400].to_csv(tmp_path / "a.csv")
    out = run(tmp_path / "a.csv", "--rivals", "--out", tmp_path)[1]
    frame = analyze(prices[:400], log=True, rivals=True).to_frame("observed")
    assert list(frame) == ["test", "statistic", "p_value"]
    assert frame.test.tolist() == ["verdict", *WALK_TESTS, *RIVALS]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "observed.csv"), frame)
    expected = [found.p_value[0] for found in run_rivals(np.log(prices[:400].to_numpy())).values()]
    assert frame.p_value.tolist()[-len(RIVALS) :] == pytest.approx(expected)
    assert [test.p_value for test in stored(tmp_path).observed.rivals.values()] == pytest.approx(expected)
    for text in (out, *((tmp_path / f"tables.{kind}").read_text() for kind in ("md", "tex"))):
        assert re.search(
            rf"Portmanteau .* {stored(tmp_path).observed.rivals['portmanteau'].p_value:.3f}", text
        )

    plain = analyze(prices[:400], log=True)
    pd.testing.assert_frame_equal(plain.to_frame("observed"), frame[: -len(RIVALS)])
    assert plain.p_value == frame.p_value[0]
    assert (
        analyze([0, 1, 0, 2], burn_in=0, rivals=True).to_frame("observed").p_value.count() == 1
    )  # the t test


def test_a_figure_is_drawn_into_the_users_axes(written):
    result, figure = written[0], Figure()
    axes = figure.subplots(5)
    assert result.plot(ax=axes[0]) is result.plot("pvalues", ax=axes[1]) is figure
    assert result.plot("tree", ax=axes[2:4]) is result.plot("tree", ax=axes[4]) is figure
    assert all(one.has_data() for one in axes)
    assert len(figure.axes) == 5
    for one in (axes[0], result.plot().axes[0]):
        assert one.get_title("left").endswith(f"a martingale (p = {result.p_value:.2g})")
    for wrong in (axes, figure):
        with pytest.raises(InputError, match="one Matplotlib Axes"):
            result.plot(ax=wrong)


def test_the_latex_leads_with_the_conclusion_and_labels_each_table(written):
    result, text = written[0], (written[1] / "tables.tex").read_text()
    tables, labels = text.split(r"\begin{table}"), re.findall(r"\\label\{(tab:[\w.:-]+)\}", text)
    assert "as observed, are" in tables[0]
    assert len(set(labels)) == len(tables) - 1
    assert labels[0].endswith(":summary")
    assert tables[1].count(r"\begin{tabular}") == 1
    assert re.findall(r"^(\d+) & ", tables[1], re.M) == list(map(str, result.to_frame("levels").level))
    assert "textbf" not in text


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
    for table in ("tests", "levels", "blocks", "stationarity", "observed"):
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
