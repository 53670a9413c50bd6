"""One small real run with every kind of output, and a look at what it wrote."""

import html
import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from runs import study

import crossingtree
from crossingtree.runner.launch import WORKFLOW
from crossingtree.study.config.study_file import load_study
from crossingtree.study.config.tally_kinds import OBSERVATIONS, WALKS
from crossingtree.study.published.comparison import z_score
from crossingtree.study.stages.sums import simulate_rates

ADJUSTED = ["pct_adjusted", "pct_adjusted_low", "pct_adjusted_high"]
STUDY = """
seed: 3
paths: 300
tree: {origin: zero}
tests: {coin: {function: mine.py:coin, sees: walk}}
scenarios:
  "007": {process: ou, alpha: 8, crossings: 1250, horizon: 5, baseline: observed}
  observed: {process: bm, crossings: 100, horizon: 1}
  d: {process: drift, alpha: 5, crossings: [50, 190], spacing: 0.004}
datasets:
  mine: prices.csv
experiments:
  size: {kind: qv, also_drop_last: true, scenarios: ["007"], paper: <i>Figure</i> 1}
  longer: {kind: power, scenarios: ["007"]}
  origins: {kind: origins, scenarios: ["007"], origins: [zero, first]}
  shuffled: {kind: permutation, scenarios: ["007"], level: 3}
  pvalues: {kind: joint_size, lengths: [10, 80], paths: 20000}
  laws: {kind: passages, scenarios: ["007"], after: [1, 1000]}
  picture: {kind: illustration, points: 2000}
  milstein:
    kind: milstein
    steps: [1e-3, 3e-4, 9e-5]
    scenarios:
      feller: {process: feller, kappa: 6, mu: 0.2, crossings: 100, horizon: 1}
"""
NO_TREE = """
paths: 100
tree: false
tests: {"1.5": mine.py:coin}
scenarios:
  flat: {process: python, function: mine.py:line, step: 1, crossings: 60, horizon: 60,
         constants: {level: 0, note: <b>$, even: true, cap: null}}
  tilted: {process: python, function: mine.py:line, step: 1, crossings: 60, horizon: 60, baseline: flat,
           constants: {level: [0.01, 1], origin: [2]}}
"""
CODE = """
def coin(values):
    return abs(sum(values[1:9]) * 0.618) % 1

def line(rng, n, step, level, **others):
    return rng.normal(level, size=n).cumsum()
"""


def run_study(folder, text):
    (folder / "study.yaml").write_text(text)
    (folder / "mine.py").write_text(CODE)
    (folder / "printed").write_text(study(folder))
    return folder / "results"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study")
    prices = 100 * np.exp(np.random.default_rng(1).normal(0, 0.001, 3000).cumsum())
    pd.DataFrame({"<b>Close $_%": prices}).to_csv(folder / "prices.csv", index=False)
    return run_study(folder, STUDY)


def read(results, name):
    return pd.read_csv(results / f"{name}.csv", dtype={"scenario": str})


def shown(rate):
    """A rate with its size-adjusted rate, in Markdown."""
    interval = f"{np.floor(rate.pct_adjusted_low):.0f}–{np.ceil(rate.pct_adjusted_high):.0f}"
    return f"**{rate.pct_all:.1f}** \\[{rate.pct_adjusted:.1f}; {interval}\\]"


def prose(results):
    """The report's text, without its tags."""
    return html.unescape(re.sub(r"<[^>]*>", "", (results / "report.html").read_text()))


def test_the_workflow_and_the_library_give_the_same_counts(results):
    power = read(results, "power")
    pd.testing.assert_frame_equal(power, pd.read_parquet(results / "power.parquet"), check_dtype=False)
    given = {"crossings": 1250, "horizon": 5, "paths": 300, "seed": 3, "tree": {"origin": "zero"}}
    alone = crossingtree.power("ou", alpha=8, name="007", **given).drop(columns=["delta", *ADJUSTED])
    ours = power.query("scenario == '007' and test != 'coin'").drop(columns=ADJUSTED)
    pd.testing.assert_frame_equal(ours, alone, check_dtype=False)
    assert read(results, "calibration").delta[0] == pytest.approx(0.0630781, rel=1e-6)
    assert set(read(results, "qv").scenario) == {"007"}  # the others are too short for any c
    analysis = crossingtree.analyze(
        crossingtree.read_series(results.parent / "prices.csv"), log=True, origin="zero"
    )
    assert read(results, "datasets/mine/tests").p_value.tolist() == pytest.approx(
        analysis.to_frame().p_value.tolist(), nan_ok=True
    )


def test_a_table_shows_the_fifteen_tests_as_the_paper_does_and_then_the_users(results):
    rows = [
        line.split(" | ") for line in (results / "tables/007.md").read_text().splitlines() if "**" in line
    ]
    power = read(results, "power").set_index(["scenario", "test", "level"])
    whole, part = power.loc["007", "joint", 1], power.loc["007", "chi2", 3]
    assert [row[0] for row in rows[15:]] == ["| coin"]
    assert rows[5][2] == shown(whole)
    assert rows[0][4] == f"**{part.pct_all:.1f}**† ({part.pct_tested:.1f}; {part.n_tested:.0f}) \\[–\\]"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_tables_compile_and_fit_the_page(results, tmp_path):
    tables = [path.read_text() for path in sorted(results.glob("tables/**/*.tex"))]
    assert len(tables) == 8
    body = "\\clearpage\n".join(tables)
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "all"], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout
    assert not re.search("Overfull|too large|multiply", run.stdout)
    assert body.count("\\label{tab:") == body.count("\\caption")
    assert "\\label{tab:007}" in body
    assert "textbf" not in body


def test_only_the_papers_scenario_is_compared_whatever_its_name(results):
    compared = read(results, "comparison")
    assert set(zip(compared.scenario, compared.published_as, strict=True)) == {("007", "ou8_n1250")}
    assert not compared.agrees[compared.quantity == "delta"].item()  # the published δ is 0.1% off
    rates = compared[compared.quantity == "pct_all"]
    assert rates.z.tolist() == pytest.approx(
        [z_score(round(3 * r.value), 300, f"{r.published:.1f}") for r in rates.itertuples()]
    )
    page = (results / "report.html").read_text()
    for text in (page, (results.parent / "printed").read_text()):
        assert f"{rates.agrees.sum()} of {len(rates)} published rejection rates" in text


def test_the_report_is_whole_and_keeps_text_as_text(results):
    page = (results / "report.html").read_text()
    assert page.count("<img") == len(list(results.rglob("*.png"))) == 22
    for link in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert link.startswith("data:") or f'id="{link[1:]}"' in page
    for text in ("<b>Close $_%", "<i>Figure</i>"):
        assert html.escape(text) in page
        assert text not in page


def test_the_report_leads_with_its_answer_and_explains_its_terms(results):
    page = (results / "report.html").read_text()
    findings = page[page.index('<h2 id="findings"') : page.index("<nav>")]
    assert "published rejection rates are reproduced" in findings.split("</p>")[0]
    assert "only large differences would show" in findings.split("</p>")[0]
    for term in ("verdict", "oversized", "size-adjusted", "level", "power", "z"):
        assert f'href="#term-{term}"' in findings


def test_the_run_ends_with_its_findings(results):
    last = (results.parent / "printed").read_text().rpartition("\n\n")[2]
    rates = read(results, "summary").query("scenario == '007'").set_index("method").pct_all
    printed = re.search(r"^007 .*", last, re.MULTILINE)[0].split()[1:]
    assert printed == [f"{rates[m]:.1f}" for m in ("verdict", "tree", "qv", "observed", "rival", "coin")]
    place = re.search(r"Sweep d has 80% power from n = ([\d.]+) \(verdict at level 0", last)[1]
    target = read(results, "sweeps/d/target").set_index("method")
    assert float(place) == pytest.approx(target.interpolated["verdict"], abs=0.5)
    conclusion = json.loads((results / "datasets/mine/analysis.json").read_text())["headline"]["text"][0]
    assert f"Dataset mine: {conclusion}" in " ".join(last.split())
    assert len(last.splitlines()) < 26


def test_the_report_names_processes_oversized_tests_and_versions(results):
    page = prose(results)
    assert "Ornstein–Uhlenbeck, α = 8, n = 1,250 (300 paths): the best" in page  # an experiment's caption
    assert re.search(r"one is known to be oversized at 5%[^.]*: G \(", page)
    assert re.search(rf"By python .* numpy {np.__version__},.*\s+Shards: \d+ of walks", page)


def test_a_study_without_a_tree_has_no_word_of_crossings(tmp_path):
    results = run_study(tmp_path, NO_TREE)
    page = (results / "report.html").read_text()
    assert page.count("<img") == len(list(results.rglob("*.png"))) == 6
    words = re.sub(r"<[^>]*>", "", page[page.index('<h2 id="findings"') : page.index("<pre>")])
    words = html.unescape(words) + "".join(path.read_text() for path in results.glob("tables/**/*.md"))
    assert not re.search(r"crossing(?!tree)|walk|δ|level 0|None|nan\b", words)
    assert "mine.py:line, level = 0, note = <b>$, even = true, cap = null, step = 1; 60 observations" in words
    assert "Sweep tilted (origin = 2) has 80% power, not adjusted for size, from level = 0." in words
    rate = read(results, "observed").set_index(["scenario", "test"]).loc["tilted_level0p01_origin2", "1.5"]
    assert f"{shown(rate)} | flat |" in words


def test_experiments(results):
    power = read(results, "power").set_index(["scenario", "test", "level"]).n_rejected
    before, after = read(results, "experiments/shuffled").n_rejected
    assert after < before == power["007", "joint", 3]
    origins = read(results, "experiments/origins").groupby("origin").n_rejected.apply(list)
    assert origins["first"] != origins["zero"] == power["007"].tolist()
    size = read(results, "experiments/size").groupby("drop_last").n_rejected.apply(list)
    assert size[True] != size[False] == read(results, "qv").n_rejected.tolist()
    assert read(results, "experiments/pvalues").pct_all.tolist() == pytest.approx([5, 5], abs=1)
    laws = read(results, "experiments/laws")
    assert laws.groupby("after").share.sum().tolist() == pytest.approx([1, 1])
    assert (laws.share - laws.stationary).abs().max() < 0.06
    deltas = read(results, "experiments/milstein").query("method != 'extrapolated'").delta
    assert deltas.is_monotonic_increasing  # a coarser grid misses more crossings


def test_a_sweep_says_where_its_target_is_reached(results):
    curve = read(results, "sweeps/d/curves").query("method == 'verdict'")
    target = read(results, "sweeps/d/target").set_index("method")
    assert (
        50
        <= target.interpolated_low["verdict"]
        < target.interpolated["verdict"]
        < target.interpolated_high["verdict"]
        <= 190
    )
    assert target.value["verdict"] == curve.crossings[curve.pct_all >= 80].min()


@pytest.mark.parametrize(
    "example", sorted((WORKFLOW / "examples").glob("*.yaml")), ids=lambda path: path.stem
)
def test_examples(example, monkeypatch):
    monkeypatch.setattr("crossingtree.processes.numerics.grid_process.PRECISION", 0.02)
    for scenario in load_study(example, {"max_paths": 10}).scenarios.values():
        rates = simulate_rates(scenario, OBSERVATIONS).to_pandas()
        assert rates.query("test == 'verdict'").n_tested.item() > 0
        if scenario.tree:
            rates = simulate_rates(scenario, WALKS).to_pandas()
            assert rates.query("test == 'verdict' and level == 0").n_tested.item() == 10
