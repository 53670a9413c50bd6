import math
import re
import shutil
import subprocess

import pandas as pd
import pytest
from report_helpers import BM, described

from crossingtree.report import study_tables
from crossingtree.report.markup import render
from crossingtree.report.table_layout import TableCell
from crossingtree.runner.launch import PAPER_STUDY
from crossingtree.study.config.study_file import load_study
from crossingtree.study.plan.views import scenario_record

RATE = {"n_paths": 10**6, "n_tested": 999_999, "n_rejected": 0, "pct_all": 100.0}
RATE |= dict.fromkeys(("pct_adjusted", "pct_adjusted_low", "pct_adjusted_high"), 100.0)


def test_a_test_that_tested_no_path_has_no_rate():
    rows = [
        RATE | {"test": "a", "n_tested": 0, "pct_all": 0.0},
        RATE | {"test": "b", "pct_adjusted": math.nan},
    ]
    table = study_tables.observed_table(pd.DataFrame(rows).assign(scenario="s"), described(s=BM))
    assert table.rows[0][1:] == [TableCell("untested"), TableCell("(999999 tested)", "100.0")]


@pytest.fixture(scope="module")
def large():
    """300 scenarios by 10 tests, with the widest names and text."""
    users = BM | {"process": "python", "function": max, "step": 0.01}
    scenarios = described(
        wide=users | {"constants": {"W" * 50: "円M" * 90}},
        **{"W" * 100: BM, "M" * 100: BM | {"baseline": "W" * 100}},
        many=BM | {"crossings": list(range(100, 199)), "sigma": [3]},
        more=BM | {"process": "ou", "alpha": list(range(1, 199))},
    )
    tests = ["W" * 100, *(f"test_{k}" for k in range(9))]
    rates = pd.DataFrame([RATE | {"scenario": name, "test": test} for name in scenarios for test in tests])
    return study_tables.observed_table(rates, scenarios), scenarios


def test_a_table_of_the_papers_scenarios_is_one_labelled_float_without_bold():
    scenarios = {name: scenario_record(one) for name, one in load_study(PAPER_STUDY).scenarios.items()}
    tests = ["verdict", "chow_denning", "portmanteau", "dickey_fuller"]
    rates = pd.DataFrame([RATE | {"scenario": name, "test": test} for name in scenarios for test in tests])
    text = render("table.tex.j2", table=study_tables.observed_table(rates.assign(n_tested=10**6), scenarios))
    assert re.findall(r"\\label\{(.*)\}", text) == ["tab:overview/observed"]
    assert text.count("\\hline") == 3
    assert text.count("Uhlenbeck") == 1
    assert "textbf" not in text


def test_cutting_a_table_into_floats_keeps_every_cell_once(large):
    table, _ = large
    panels = [panel for panels in table.floats() for panel in panels]
    cells = [(row[0].scenario, head.text) for p in panels for row in p.rows for head in p.head[1:]]
    assert len(cells) == len(set(cells)) == 300 * 11


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_largest_and_widest_tables_fit_the_page(large, tmp_path):
    table, scenarios = large
    cell = RATE | {"test": "chi2", "pct_tested": 100.0, "n_reached": 1, "n_short": 1}
    power = pd.DataFrame([cell | {"level": level} for level in range(12)])
    each = [
        table,
        *(study_tables.scenario_table(power, scenarios[n], 0.1, 1e-9) for n in ("wide", "M" * 100)),
    ]
    body = "\\clearpage\n".join(render("table.tex.j2", table=one) for one in each)
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "all"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert not re.findall("Overfull.*|.*too large.*", run.stdout)
