"""Whole scenarios, at reduced size: published cells and the verdict."""

import numpy as np
import pytest
from scipy import stats

import crossingtree
from crossingtree.inference import verdict
from crossingtree.stats.tabulate import null_bits
from crossingtree.study.published import published
from crossingtree.study.published.comparison import z_score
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
    monkeypatch.setattr("crossingtree.processes.numerics.grid_process.FEWEST_PATHS", 20)  # fBm is given its δ
    paper = next(row for row in published("scenarios") if row["scenario"] == name)
    given = dict(pair.split("=") for pair in paper["parameters"].split())
    given |= {key: paper[key] for key in ("crossings", "horizon", "delta")[: 2 + (paper["process"] == "fbm")]}
    ours = crossingtree.power(paper["process"], paths=paths, tree={"origin": "zero"}, **given)
    rates = ours.set_index(["test", "level"]).n_rejected
    z = [
        z_score(rates[row["test"], int(row["level"])], paths, row["pct_all"])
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
