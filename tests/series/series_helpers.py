"""Series whose nature is known, and what `analyze` says of them."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd

from crossingtree import analyze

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
