import csv
import shutil
import subprocess

import numpy as np
import pytest

from crossingtree.report import figure_style, markup

AWKWARD = '[1] *a_b* \\input{x} $5 & 10% #1 ~^ <b>|"q" !` a--b χ² δ – ≥ é Ł £ € 円 🙂 \x1b[2J\n\u202e\udcff'


def test_control_characters_are_spelled_out():
    assert markup.printable("a\x1b[2J\r\n\x9b\u202eδ") == r"a\x1b[2J\r\n\x9b\u202eδ"


def test_latex_keeps_text_as_text():
    assert markup.latex("a_b & 5% {x}") == r"a\_b \& 5\% \{x\}"
    assert markup.latex("a--b–é円") == r"a-{}-b{--}\'{e}{[}U+5186{]}"
    assert markup.latex(AWKWARD).isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(tmp_path):
    everything = markup.latex(" ".join(map(chr, [*range(0x400), *range(0x2000, 0x2300)])))
    cell = markup.latex(AWKWARD)
    body = rf"{everything}\par\begin{{tabular}}{{l}}a\\ {cell}\\ \textbf{{{cell}}}\end{{tabular}}"
    (tmp_path / "a.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True)
    assert "Missing character" not in (tmp_path / "a.log").read_text(errors="replace")


def test_markdown_keeps_text_as_text():
    assert markup.markdown("a|b *c* <i> [d](e)\n") == r"a\|b \*c\* &lt;i&gt; \[d\](e)\\n"
    assert [markup.markdown(text) for text in ("1. a", "- a", "-0.5", "1.5")] == [
        r"1\. a",
        r"\- a",
        "-0.5",
        "1.5",
    ]


def test_csv_neutralises_formulas_and_keeps_numbers(tmp_path):
    rows = [["=1+1", -0.1 - 0.2, None], [" @a,b", np.int64(-3), np.nan], ["plain", np.float64(1e-300), True]]
    markup.write_csv(tmp_path / "a.csv", ["+name", "x", "y"], rows)
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines())) == [
        ["'+name", "x", "y"],
        ["'=1+1", "-0.30000000000000004", ""],
        ["' @a,b", "-3", ""],
        ["plain", "1e-300", "True"],
    ]


def test_figures_are_reproducible_and_parse_no_mathematics(tmp_path):
    @figure_style.styled()
    def draw():
        figure = figure_style.new_figure(2, 3)
        axes = figure.subplots()
        axes.semilogx([1, 10, 100], [1, 2, 3], **figure_style.line_style(9))
        axes.set_title(r"$\nonsense{$ 円")
        return figure

    for name in "ab":
        figure = draw()
        figure_style.save(figure, [tmp_path / f"{name}.pdf", tmp_path / f"{name}.png"])
    for suffix in ("pdf", "png"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()
    assert "10" in [label.get_text() for label in figure.axes[0].get_xticklabels()]
