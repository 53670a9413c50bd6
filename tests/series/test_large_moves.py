"""Splits, dominant steps and rare moves, of which `analyze` warns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from series_helpers import prices, series, text

from crossingtree import analyze
from crossingtree.series.departures import _by_direction


def test_a_rejection_that_rests_on_rare_moves_comes_with_a_caution():
    creep = -0.01 * np.arange(250)
    few_rises = series("gaussian", 2000) + 60 * (np.arange(2000) // 190)
    for values in (creep, creep + 0.3 * (np.arange(250) > 99), few_rises):
        assert "Caution: this rests on a few one-sided moves" in text(values)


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
