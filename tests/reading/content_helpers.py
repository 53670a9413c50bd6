"""One series and its times, for the tests that tell columns by what they hold."""

import numpy as np
import pandas as pd
from reading_helpers import walk

N = 120


DAYS = pd.bdate_range("2016-02-01", periods=N)


MONTHS = pd.date_range("1985-01-01", periods=N, freq="MS")


PRICES, OTHERS = walk(N), walk(N, seed=1, start=20, step=0.1)


EPOCHS = 1_600_000_000 * 10**9 + np.random.default_rng(1).integers(1, 10**9, N).cumsum()


def day_numbers(times):
    return (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


def assert_reads(series, times, prices=PRICES):
    assert series.tolist() == prices
    assert series.index.tolist() == list(times)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)
