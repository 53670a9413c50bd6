"""Which departures `analyze` names, and how it tells two of them apart."""

import re

import numpy as np
import pytest
from arch.data import frenchdata
from series_helpers import SERIES, STEPS, series, text

from crossingtree import analyze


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
