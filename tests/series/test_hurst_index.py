"""The Hurst index that `analyze` quotes."""

import numpy as np
import pandas as pd
import pytest
from series_helpers import series

from crossingtree import analyze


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


def test_a_bad_tick_gives_a_warning_with_its_time_and_no_hurst_index():
    values = 100 + 0.01 * np.random.default_rng(0).normal(size=5000).cumsum()
    values[2000] *= 0.9
    days = pd.date_range("2000-01-01", periods=5000).strftime("%Y-%m-%d")
    result = analyze(pd.DataFrame({"price": values}, days))
    assert result.to_frame("levels").hurst.isna().all()
    assert days[2000] in " ".join(result.to_dict()["warnings"])
