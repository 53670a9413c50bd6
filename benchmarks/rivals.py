"""Size and power beside the variance-ratio test of the `arch` package: `make rivals`.

Takes pairs of a study file and the folder that it was run in.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from arch.unitroot import VarianceRatio
from timing import header, row

from crossingtree.study.spec.config import load_study
from crossingtree.study.spec.scenario import Scenario
from crossingtree.study.store.frames import read_frame

LAGS = (2, 32)


def variance_ratio(scenario: Scenario) -> list[float]:
    """The percentage rejected at each lag, on the very samples that the quadratic-variation test sees."""
    p_values = [
        [VarianceRatio(path, lags, robust=True).pvalue for lags in LAGS]
        for block in scenario.source.samples(0, scenario.paths)
        for path in block
    ]
    return (100 * np.mean(np.array(p_values) <= scenario.significance, axis=0)).tolist()


def main(arguments: list[str]) -> None:
    header(
        "Scenario",
        "Verdict",
        "Paper's best cell",
        "Best QV",
        *(f"Variance ratio, lag {lags}" for lags in LAGS),
    )
    for study, folder in zip(arguments[::2], arguments[1::2], strict=True):
        scenarios = load_study(Path(study)).scenarios
        rates = read_frame(Path(folder, "results/summary.csv")).set_index(["scenario", "method"]).pct_all
        with ProcessPoolExecutor() as pool:
            for name, theirs in zip(scenarios, pool.map(variance_ratio, scenarios.values()), strict=True):
                ours = [rates.get((name, method)) for method in ("verdict", "tree", "qv")]
                row(name, *("–" if rate is None else f"{rate:.1f}" for rate in (*ours, *theirs)))


if __name__ == "__main__":
    main(sys.argv[1:])
