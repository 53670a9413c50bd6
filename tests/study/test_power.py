"""Whole scenarios, at reduced size: published cells, the verdict, and the adding up of tallies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crossingtree
from crossingtree.inference import verdict
from crossingtree.stats.tabulate import null_bits
from crossingtree.study.published import published
from crossingtree.study.published.comparison import z_score
from crossingtree.study.rates import percentages, power_rates
from crossingtree.study.stages.summary import reach
from crossingtree.study.tally import count_batches
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import Walks


def null_walks(length, count, seed=4):
    rng = np.random.default_rng(seed)
    up = null_bits(length, count, rng)
    return Walks(rng.integers(1000, size=count), up.values, up.offsets)


@pytest.mark.parametrize(
    ("name", "paths"),
    [
        ("bm_n1250", 3000),
        ("drift1_n1250", 3000),
        ("ou8_n5000", 1500),
        ("feller8_n5000", 1500),
        ("fbm0p7_n1250", 50),
    ],
)
def test_published_tables(name, paths, monkeypatch):
    monkeypatch.setattr("crossingtree.processes.numerics.grid.FEWEST_PATHS", 20)  # fBm is given its δ
    paper = next(row for row in published("scenarios") if row["scenario"] == name)
    given = dict(pair.split("=") for pair in paper["parameters"].split())
    given |= {key: paper[key] for key in ("crossings", "horizon", "delta")[: 2 + (paper["process"] == "fbm")]}
    ours = crossingtree.power(paper["process"], paths=paths, tree={"origin": "zero"}, **given)
    rates = ours.set_index(["test", "level"]).pct_all
    z = [
        z_score(rates[row["test"], int(row["level"])] / 100, paths, float(row["pct_all"]) / 100, 10_000)
        for row in published("power")
        if row["scenario"] == name and (row["test"], int(row["level"])) in rates
    ]
    assert len(z) > 50
    assert np.mean(np.array(z) <= 3.5) >= 0.98
    assert max(z) < 5


@pytest.mark.parametrize(("length", "count"), [(20, 20_000), (70, 20_000), (300, 20_000), (1220, 10_000)])
def test_the_verdict_holds_its_size_at_every_level(length, count):
    results = verdict.assess(levels(null_walks(length, count)))
    for significance in (0.01, 0.05, 0.1):
        rejected = [int(result.outcomes["verdict"].rejects(significance).sum()) for result in results]
        assert max(rejected) <= stats.binom.isf(1e-4, count, significance)
        assert rejected[0] >= (0.6 if length > 1000 else 0.25) * significance * count  # Bonferroni


def test_a_verdict_depends_only_on_its_own_level_and_those_above():
    tree = list(levels(null_walks(2000, 30)))
    whole, upper = verdict.assess(tree), verdict.assess(levels(tree[2].walks))
    assert whole[2].outcomes["verdict"].p_value.tolist() == upper[0].outcomes["verdict"].p_value.tolist()
    assert np.isnan(whole[5].outcomes["verdict"].p_value).all()


@pytest.mark.parametrize(
    ("process", "given", "least", "most"),
    [
        ("drift", {"alpha": 1.5}, 72, 85),
        ("ou", {"alpha": 8}, 99, 100),
        ("feller", {"kappa": 8, "mu": 0.2}, 88, 97),
        ("heston", {"delta": 0.0125, "stop": "horizon"}, 3, 7),
        ("exp_martingale", {"sigma": 0.3, "stop": "horizon"}, 3, 7),
    ],
)
def test_size_and_power_of_the_verdict(process, given, least, most):
    rates = crossingtree.power(process, crossings=1250, horizon=5, paths=1500, **given)
    assert least <= rates.set_index(["test", "level"]).pct_all["verdict", 0] <= most


def test_tallies_of_different_heights_add_up_to_the_tally_of_the_whole():
    batches = [null_walks(length, 5, seed=length) for length in (3, 40, 30_000, 300)]
    apart, together = (
        power_rates("x", count_batches(walks, "mean", 10, 0.05, (300, 30_000)), 20).to_pandas()
        for walks in (batches, [Walks.join(batches)])
    )
    pd.testing.assert_frame_equal(apart, together)
    assert set(apart.n_short) == {10}
    assert apart[apart.level == apart.level.max()].n_reached.min() > 0
    with pytest.raises(RuntimeError, match="hold 20 paths, not 21"):
        power_rates("x", count_batches(batches, "mean", 10, 0.05, (300, 30_000)), 21)


def test_levels_0_to_5_are_there_however_short_the_walks():
    rates = crossingtree.power("bm", crossings=40, horizon=1, paths=10).set_index(["test", "level"])
    assert sorted(set(rates.index.get_level_values("level"))) == list(range(6))
    assert (rates.n_tested["ks", 5], rates.n_tested["twos", 5]) == (10, 0)


@pytest.mark.parametrize("rejected", [0, 3, 200])
def test_intervals_are_wilsons(rejected):
    ours, theirs = (
        percentages(rejected, 200, 200),
        stats.binomtest(rejected, 200).proportion_ci(method="wilson"),
    )
    assert (ours["ci_low"] / 100, ours["ci_high"] / 100) == pytest.approx(tuple(theirs))


@pytest.mark.parametrize(
    ("power", "expected"),
    [
        ([10, 70, 90], [("from", 1600, 800)]),
        ([90, 70, 90], [("up to", 100, 200), ("from", 1600, 800)]),
        ([85, 90, 95], [("everywhere", None, None)]),
        ([5, 6, 7], [("nowhere", None, None)]),
    ],
)
def test_where_a_target_power_is_reached(power, expected):
    found = reach(np.array([100.0, 400, 1600]), np.array(power), 80, True)
    assert [tuple(row.values()) for row in found] == [pytest.approx(row) for row in expected]
