"""What `analyze` concludes, what it trusts and what it warns of, on series whose nature is known."""

import json
import re
import runpy
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.data import frenchdata
from hypothesis import given
from hypothesis import strategies as st

from crossingtree import InputError, analyze
from crossingtree.report.markup import render
from crossingtree.report.series.series_conclusion import conclusion
from crossingtree.report.series.series_formats import as_words
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import Decision
from crossingtree.series.departures import _by_direction
from crossingtree.series.examine_series import examine
from crossingtree.series.series_tree import _bias
from crossingtree.stats.catalogue import ADDED_TESTS, PAPER_TESTS

SERIES = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "sampled.py"))
STEPS = np.arange(5000)


def series(name, n=5000, seed=1, **constants):
    return SERIES[name](np.random.default_rng(seed), n, 1.0, **constants)


def text(values, **options):
    lines = analyze(values, **options).to_dict()["headline"]["text"]
    assert len(lines) <= 4
    return " ".join(lines)


def prices(n=1000, seed=1, **factors):
    """Daily and heavy-tailed. `at200=0.5` halves them from the 200th day on."""
    values = 80 * np.exp(0.01 * series("student", n, seed, degrees=4))
    for day, factor in factors.items():
        values[int(day[2:]) :] *= factor
    return pd.Series(values, pd.bdate_range("2019-01-01", periods=n))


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


@pytest.mark.parametrize("index", [0.3, 0.7])
def test_the_hurst_index_of_fractional_brownian_motion(index):
    levels = analyze(series("fractional", 2**17, hurst=index)).to_frame("levels")
    assert levels.hurst[3] == pytest.approx(index, abs=0.05)
    assert np.isnan(levels.hurst.iloc[-1])


@pytest.mark.parametrize(("index", "n"), [(0.3, 1000), (0.3, 5000), (0.5, 5000), (0.7, 5000), (0.7, 30_000)])
def test_the_hurst_index_to_quote_covers_the_truth(index, n):
    found = [analyze(series("fractional", n, seed, hurst=index)).hurst for seed in range(30)]
    assert sum(one.low <= index <= one.high for one in found) >= 25
    assert np.mean([one.estimate for one in found]) == pytest.approx(index, abs=2.5 / n**0.5)
    assert np.mean([one.high - one.low for one in found]) < 12 / n**0.5
    assert {one.level for one in found} == {1}


def test_the_conclusion_quotes_that_index_and_a_short_series_has_none():
    result = analyze(series("fractional", hurst=0.7))
    assert f"at level 1 is {result.hurst.estimate:.3f} (95%" in result.to_dict()["headline"]["text"][1]
    assert result.to_dict()["hurst"]["estimate"] == result.to_frame("levels").hurst[1]
    assert analyze(series("gaussian", 70)).hurst is None


def bounce(seed, size):
    return np.random.default_rng([seed, 1]).choice([-size, size], 5000)


def test_a_bounce_ends_and_the_drift_that_it_hides_lasts():
    said = [text(series("drifting", seed=seed, strength=6) + bounce(seed, 2)) for seed in range(10)]
    assert not any("departure lasts" in one for one in said)
    assert all(re.search(r"tendency to turn back[^.]* stops? showing", one) for one in said)
    assert all(re.search(r"upward drift[^.]* lasts through every level", one) for one in said)


@pytest.mark.parametrize(
    ("make", "real", "explained"),
    [
        (
            lambda seed: series("correlated", seed=seed, errors="gaussian", coefficient=0.15) + 0.1 * STEPS,
            {"too_few_turns", "upward_drift"},
            None,
        ),
        (
            lambda seed: series("reverting", seed=seed, strength=100) + bounce(seed, 0.5),
            {"too_many_turns", "mean_reversion"},
            None,
        ),
        (lambda seed: series("drifting", seed=seed, strength=20), {"upward_drift"}, "moves tend to continue"),
        (lambda seed: series("reverting", seed=seed, strength=500), {"mean_reversion"}, "moves tend to turn"),
        (lambda seed: series("noisy", seed=seed, noise=5), {"too_many_turns"}, "it reverts to a mean"),
    ],
)
def test_a_second_departure_is_dismissed_only_if_it_is_gone_once_the_first_is_allowed_for(
    make, real, explained
):
    right = 0
    for seed in range(10):
        record = analyze(make(seed)).to_dict()
        found = {one["kind"] for one in record["observed"]["effects"] if not one["explained_by"]}
        how = record["headline"]["text"][1]
        words = f"That can also explain why {explained}" in how if explained else "also explain" not in how
        right += found == real and words
    assert right >= 8


@pytest.mark.parametrize(
    ("mean", "shape", "words"),
    [
        (
            lambda a, b, _: 0.2 * (abs(a) - 0.8),
            "|a|",
            "a large move, up or down, tends to be followed by a rise",
        ),
        (lambda a, b, _: 0.2 * (0.8 - abs(b)), "|b|", "followed by a fall two moves later"),
        (lambda a, b, _: 0.2 * np.sign(a) - 0.16 * a, "sign a", "small moves continue more"),
        (lambda a, b, _: -0.12 * a * b, "ab", "two moves the same way tend to be followed by a fall"),
        (lambda a, b, _: 0.2 * a * (abs(b) - 0.8), "a|b|", "if it comes after a large one"),
        (lambda a, b, _: 0.2 * b * (0.8 - abs(a)), "b|a|", "go against the move before that one"),
    ],
)
def test_a_shape_is_named(mean, shape, words):
    record = analyze(SERIES["_nonlinear"](np.random.default_rng(1), 5000, mean)).to_dict()
    assert record["observed"]["departures"][0] == "nonlinear"
    assert record["observed"]["effects"][0]["shape"] == shape
    assert words in record["headline"]["text"][1]


def test_a_later_lag_is_named_unless_it_echoes_the_first():
    shocks = np.random.default_rng(1).normal(size=5000)
    assert "between moves that are 5 apart" in text((shocks + 0.15 * np.roll(shocks, 5)).cumsum())
    echo = analyze(series("correlated", errors="gaussian", coefficient=-0.5)).to_dict()
    assert "too_few_turns" not in echo["observed"]["departures"]


def test_the_conclusion_says_whether_anything_is_left_beyond_drift():
    plain, persistent = series("drifting", strength=10), series("autoregressive", strength=10) + 0.1 * STEPS
    assert "Nothing is left beyond drift" in text(plain)
    assert "Something is left beyond drift" in text(persistent)
    assert "beyond drift" not in text(series("autoregressive", strength=10))
    for values in (plain, persistent):
        allowed = analyze(values, allow_drift=True)
        assert allowed.p_value == allowed.p_value_beyond_drift == analyze(values).p_value_beyond_drift
    assert "consistent with a martingale plus a constant drift" in text(plain, allow_drift=True)
    assert "nothing left to test" in text(np.arange(500.0), allow_drift=True)
    assert analyze(np.arange(500.0)).p_value_beyond_drift is None


def test_with_drift_allowed_the_levels_hold_their_size_where_volatility_trends():
    found = (
        analyze(series("growing", 2000, seed) + 5 * STEPS[:2000], allow_drift=True) for seed in range(60)
    )
    levels = pd.concat(result.to_frame("levels") for result in found)
    assert levels.rejected.count() > 250
    assert levels.rejected.mean() < 0.07


@pytest.mark.parametrize(
    ("name", "strength", "kind", "words", "effect"),
    [
        ("autoregressive", 14, "too_few_turns", "Moves tend to continue", 0.2),
        ("autoregressive", -14, "too_many_turns", "Moves tend to turn back", -0.2),
        ("drifting", 10, "upward_drift", "It drifts up", 707),
        ("drifting", -10, "downward_drift", "It drifts down", -707),
        ("reverting", 100, "mean_reversion", "It reverts to a mean", (6 / 200) ** 0.5),
    ],
)
def test_the_departure_is_named_and_measured(name, strength, kind, words, effect):
    record = analyze(series(name, strength=strength)).to_dict()
    assert record["observed"]["departures"][0] == kind
    assert record["observed"]["effects"][0]["effect"] == pytest.approx(effect, rel=0.25)
    assert record["headline"]["text"][1].startswith(words)
    assert not record["headline"]["one_sided"]


def test_it_says_whether_logs_were_tested():
    falling = np.exp(0.01 * series("drifting", strength=-10))
    assert "not their logs" in text(falling)
    assert "the log of a martingale drifts down, so the prices may" in text(falling, log=True)
    assert text(1 / falling, log=True).endswith("the log of a martingale drifts down.")


def test_a_rejection_that_rests_on_rare_moves_comes_with_a_caution():
    creep = -0.01 * np.arange(250)
    few_rises = series("gaussian", 2000) + 60 * (np.arange(2000) // 190)
    for values in (creep, creep + 0.3 * (np.arange(250) > 99), few_rises):
        assert "Caution: this rests on a few one-sided moves" in text(values)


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


@pytest.mark.parametrize("log", [True, False])
def test_a_split_is_named_with_its_time_and_size(log):
    record = analyze(prices(at200=0.25), log=log).to_dict()
    ((warning,), (step,)) = record["warnings"], record["large_steps"]
    assert "2019-10-08T00:00:00 (observation 201)" in warning
    assert "(-75" in warning or "(-74" in warning
    assert step["size"] == pytest.approx(
        np.diff(np.log(prices(at200=0.25)) if log else prices(at200=0.25))[199]
    )


@pytest.mark.parametrize(
    ("values", "observations"),
    [
        (prices(8000, at3000=0.5), [3001]),  # far from dominant
        (prices(8000, at100=0.5, at5000=10), [101, 5001]),
        (prices(250, at100=2 / 3), [101]),
        (prices(at500=0.41), [501]),
        (prices(at500=100, at501=0.01), [501, 502]),
        (prices(8000, at3000=0.4), []),  # a crash, which has no split's ratio and does not dominate
        *((prices(n, seed), []) for n in (250, 5000) for seed in range(5)),
    ],
)
def test_only_splits_and_dominant_steps_are_warned_of(values, observations):
    assert [
        step["observation"] for step in analyze(values, log=True).to_dict()["large_steps"]
    ] == observations


@pytest.mark.parametrize(
    ("index", "place"),
    [
        (pd.period_range("2000-01", periods=300, freq="M"), "to 2008-05-01T00:00:00 (observation 101)"),
        (pd.date_range("2020-01-01", periods=300, freq="h", tz="UTC"), "to 2020-01-05T04:00:00+00:00 ("),
        (np.arange(300) / 8, "to time 12.5 (observation 101)"),
        (None, "to observation 101 is"),
    ],
)
def test_a_step_is_placed_by_whatever_times_there_are(index, place):
    assert place in analyze(pd.Series(prices(300, at100=5).to_numpy(), index)).to_dict()["warnings"][0]


@given(st.lists(st.integers(-9, 9).filter(bool), min_size=1, max_size=30))
def test_the_kernels_of_the_cautions_match_plain_sums(moves):
    moves = np.array(moves, float)
    values = np.append(0, moves.cumsum())
    sides = [[(moves[side] ** power).sum() for side in (moves < 0, moves > 0)] for power in (0, 2, 4)]
    assert _by_direction(values).tolist() == sides


def test_a_bad_tick_gives_a_warning_with_its_time_and_no_hurst_index():
    values = 100 + 0.01 * np.random.default_rng(0).normal(size=5000).cumsum()
    values[2000] *= 0.9
    days = pd.date_range("2000-01-01", periods=5000).strftime("%Y-%m-%d")
    result = analyze(pd.DataFrame({"price": values}, days))
    assert result.to_frame("levels").hurst.isna().all()
    assert days[2000] in " ".join(result.to_dict()["warnings"])


def test_a_drift_is_not_said_to_fade_where_the_moves_run_out():
    result = analyze((np.random.default_rng(17).normal(size=2500) + 0.055).cumsum())
    assert result.level > 0
    assert "for want of moves" in result.to_dict()["headline"]["text"][2]


def test_turns_that_a_drift_explains_are_not_told_again_by_level():
    """The US market's drift passes for a tendency to continue at level 2."""
    factors = frenchdata.load()
    result = analyze(factors["Mkt-RF"] + factors["RF"], returns="percent").to_dict()
    assert result["levels"][2]["departures"][0] == "too_few_turns"
    assert "That can also explain why moves tend to continue" in result["headline"]["text"][1]
    assert [one["kind"] for one in result["headline"]["extents"]] == ["upward_drift"]


def test_a_rival_with_a_perfect_fit_has_a_p_value_and_no_statistic():
    result = analyze(np.arange(100) % 2, rivals=True)
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))["observed"]["rivals"]["dickey_fuller"]
    assert found["p_value"] < 1e-20
    assert found["statistic"] is None
    assert "Dickey" in str(result)


def test_one_move_is_counted_in_the_singular():
    assert "it makes 1 move," in text([0, 100], delta=1)
