"""What `analyze` concludes at each level and what it trusts, on series whose nature is known."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from series_helpers import STEPS, series, text

from crossingtree import InputError, analyze
from crossingtree.report.markup import render
from crossingtree.report.series.series_conclusion import conclusion
from crossingtree.report.series.series_formats import as_words
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import Decision
from crossingtree.series.examine_series import examine
from crossingtree.series.series_tree import _bias
from crossingtree.stats.catalogue import ADDED_TESTS, PAPER_TESTS


def test_a_sampled_martingale_is_rejected_at_no_level_though_the_papers_tests_reject_it():
    found = [analyze(series("gaussian", 3000, seed)) for seed in range(40)]
    cells = pd.concat(result.to_frame() for result in found).dropna()
    verdicts, paper = cells[cells.test == "verdict"], cells[cells.test.isin(PAPER_TESTS)]
    assert verdicts.groupby("level").rejected.sum().max() <= 6
    assert cells[cells.test.isin(ADDED_TESTS)].trusted.all()
    twos = paper[(paper.test == "twos") & (paper.level <= 2)]
    assert twos.rejected.all()
    assert not twos.trusted.any()
    assert paper.trusted.mean() > 0.2
    assert paper[paper.trusted].rejected.mean() < 0.06
    levels = pd.concat(result.to_frame("levels") for result in found).dropna(subset="hurst")
    assert ((levels.hurst_low < 0.5) & (levels.hurst_high > 0.5)).mean() > 0.88


def test_noise_is_rejected_only_at_the_finest_levels():
    result = analyze(series("noisy", 20_000))
    assert result.p_value < 1e-20
    assert result.level in (2, 3)
    said = " ".join(result.to_dict()["headline"]["text"])
    for words in ("are not a martingale", "turn back", f"from level {result.level}", "not continuity"):
        assert words in said


def test_each_level_tests_the_values_seen_at_its_own_hits():
    """So a level is blind to whatever happens between those."""
    values = series("gaussian")
    seen = analyze(values, delta=1, origin="zero", burn_in=0).to_frame().set_index(["test", "level"])
    for level in (0, 1, 2):
        size, kept, last = 2**level, [], None
        for a, b in pairwise(values):
            passed = np.arange(np.ceil(min(a, b) / size), np.floor(max(a, b) / size) + 1)
            if len(passed) and (point := passed[-1 if b > a else 0]) != last:
                kept, last = [*kept, b], point
        moves = np.diff(kept)
        assert seen.n["drift", level] == len(moves)
        assert seen.statistic["drift", level] == pytest.approx(moves.sum() / np.linalg.norm(moves))


def test_with_drift_allowed_the_levels_hold_their_size_where_volatility_trends():
    found = (
        analyze(series("growing", 2000, seed) + 5 * STEPS[:2000], allow_drift=True) for seed in range(60)
    )
    levels = pd.concat(result.to_frame("levels") for result in found)
    assert levels.rejected.count() > 250
    assert levels.rejected.mean() < 0.07


def test_it_says_whether_logs_were_tested():
    falling = np.exp(0.01 * series("drifting", strength=-10))
    assert "not their logs" in text(falling)
    assert "the log of a martingale drifts down, so the prices may" in text(falling, log=True)
    assert text(1 / falling, log=True).endswith("the log of a martingale drifts down.")


def test_the_level_is_the_finest_that_is_not_rejected():
    result = examine(series("noisy", 20_000), AnalysisOptions())
    rows = list(result.levels)
    assert [row.rejected for row in rows[: result.headline.level + 1]][-2:] == [True, False]
    assert list(result.headline.too_short) == [row.level for row in rows if row.n_moves < 20]

    rows[5] = replace(rows[5], rejected=True, departures=("mean_reversion",), verdict_p_value=0.04)
    result = replace(result, levels=rows, headline=replace(result.headline, coarser_rejections=(5,)))
    assert "reject again, perhaps by chance: it reverts to a mean at level 5" in conclusion(result)[2]
    result = replace(result, observed=replace(result.observed, tests={"verdict": Decision(0.1, 0.3, False)}))
    assert "consistent with a martingale (p = 0.3," in conclusion(result)[0]
    assert "more than chance explains" in conclusion(result)[2]


def test_a_short_series_has_no_verdict():
    result = analyze([0, 1, 2, 1, 2, 500, 501])
    assert result.p_value is result.level is json.loads(json.dumps(result.to_dict()))["p_value"] is None
    assert str(result).startswith("The series is too short to tell")


@pytest.mark.filterwarnings("error", "ignore:The values scatter around 0")
@pytest.mark.parametrize(
    "values",
    [
        [1.0, 2.0] * 500,
        np.arange(500.0),
        np.repeat(series("gaussian", 80), 100),
        np.append(series("gaussian", 400), 1e5 + series("gaussian", 400)),
        np.insert(series("gaussian", 400), 200, 1e5),
        series("gaussian", 400) * 1e-320,
        [-1e300, 1e300] * 40,
        0.5 ** np.arange(300),
    ],
)
def test_awkward_series_give_no_nan_and_no_warning(values):
    result = analyze(values)
    json.dumps(result.to_dict(), allow_nan=False)
    assert 0 <= result.p_value <= 1
    assert not {"nan", "inf"} & set(str(result).split())


def test_every_cell_of_an_exact_walk_is_trusted():
    result = analyze(100 + np.random.default_rng(1).choice([-0.01, 0.01], 20_000).cumsum().round(2))
    for table in ("tests", "blocks", "stationarity"):
        assert result.to_frame(table).trusted.tolist().count(True) == len(result.to_frame(table)) > 0
    assert "parentheses" not in str(result)


def test_the_bias_counts_overshoots_and_crossings_within_a_step():
    assert _bias(np.array([0.5, 1.25, -1.5, 0.0, 2.75]), 6) == pytest.approx((0.25 + 0.5 + 0.75 + 2) / 6**0.5)
    assert _bias(np.array([3.0, 4, 3, 2]), 3) == _bias(np.empty(0), 0) == 0


def test_an_untrusted_cell_is_set_apart_in_every_output():
    result = analyze(series("gaussian", 20_000))
    record, trusted = result.to_dict(), result.to_frame().set_index(["test", "level"]).trusted
    assert set(trusted["twos"]) == {True, False}
    assert trusted["twos"].tolist() == trusted["runs_ud"].tolist()[:-1]  # both judge the walk below
    for table in ("blocks", "stationarity"):
        assert all(row["trusted"] == trusted["twos", row["level"]] for row in record[table])

    def twos(output):
        return [line for line in output.splitlines() if "Twos" in line and "(" in line]

    assert [line.split()[1] for line in twos(str(result))] == ["(<0.001)", "(100.0)"]
    words = as_words(examine(series("gaussian", 20_000), AnalysisOptions()))
    for kind, mark in (("md", "*(&lt;0.001)*"), ("tex", "\\textit{("), ("html", 'italic">(&lt;0.001)<')):
        assert mark in twos(render(f"series.{kind}.j2", analysis=words, name="x"))[0]
    shown = [label for label in result.plot("pvalues").axes[0].texts if label.get_text().startswith("(")]
    assert len(shown) == sum(not row["trusted"] and row["p_value"] is not None for row in record["tests"])
    assert {label.get_weight() for label in shown} == {"normal"}


def test_a_notebook_gets_html_and_figures():
    result = analyze(series("noisy"))
    page, figure = result._repr_html_(), result.plot()
    assert "not a martingale" in page
    assert "data:image/png;base64,iVBOR" in page
    assert figure._repr_png_().startswith(b"\x89PNG")
    drawn = np.concatenate([bars.lines[0].get_ydata() for bars in figure.axes[0].containers])
    assert sorted(drawn) == sorted(result.to_frame("levels").hurst.dropna())
    with pytest.raises(InputError, match="hurst, tree, pvalues"):
        result.plot("path")


def test_a_rival_with_a_perfect_fit_has_a_p_value_and_no_statistic():
    result = analyze(np.arange(100) % 2, rivals=True)
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))["observed"]["rivals"]["dickey_fuller"]
    assert found["p_value"] < 1e-20
    assert found["statistic"] is None
    assert "Dickey" in str(result)


def test_one_move_is_counted_in_the_singular():
    assert "it makes 1 move," in text([0, 100], delta=1)
