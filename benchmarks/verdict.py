"""The verdict by level, the trusted cells and the Hurst index, on the series of examples/sampled.py.

python benchmarks/verdict.py INCREMENTS PATHS [NAME ...]
"""

import runpy
import sys
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from timing import header, row

import crossingtree
from crossingtree.stats.catalogue import PAPER_TESTS, WALK_TESTS

SERIES = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "sampled.py"))
NAMES = (
    *("gaussian", "student", "skewed", "jumps", "ticks", "garch", "poisson", "exponential"),
    *("autoregressive", "moving_average", "fractional", "antipersistent"),
    *("reverting", "drifting", "trending", "noisy"),
)


def measure(name: str, increments: int, paths: int) -> dict[str, str]:
    """Rates are percentages of all paths, and "worst" is the highest over the levels."""
    rng, tests, levels = np.random.default_rng([zlib.crc32(name.encode()), increments]), [], []
    for _ in range(paths):
        record = crossingtree.analyze(SERIES[name](rng, increments + 1, 1.0)).to_dict()
        tests += [{"test": test, "level": -1} | found for test, found in record["observed"]["tests"].items()]
        tests += record["tests"]
        levels += record["levels"]
    cells, scales = pd.DataFrame(tests).dropna(subset="p_value"), pd.DataFrame(levels).dropna(subset="hurst")

    def rates(test: str, significance: float = 0.05) -> pd.Series:
        chosen = cells[cells.test == test]
        return 100 * (chosen.p_value <= significance).groupby(chosen.level).sum() / paths

    paper = cells[cells.test.isin(PAPER_TESTS) & (cells.n >= 15)].astype({"trusted": bool})
    covered = ((scales.hurst_low <= 0.5) & (scales.hurst_high >= 0.5)).groupby(scales.level).mean()
    return {
        "As observed": f"{rates('verdict')[-1]:.1f}",
        "Levels 0, 1, …": ", ".join(f"{rate:.1f}" for rate in rates("verdict").drop(-1)),
        "Worst of its three tests": f"{max(rates(test).max() for test in WALK_TESTS):.1f}",
        "Worst at 1%": f"{rates('verdict', 0.01).max():.1f}",
        "Cells trusted": f"{100 * paper.trusted.mean():.1f}",
        "Of those, rejected": f"{100 * (paper[paper.trusted].p_value <= 0.05).mean():.1f}",
        "Hurst covers ½, levels 0–3": ", ".join(f"{100 * share:.1f}" for share in covered.loc[:3]),
        "Its width at level 1": f"{(scales.hurst_high - scales.hurst_low)[scales.level == 1].mean():.3f}",
    }


if __name__ == "__main__":
    for number, name in enumerate(sys.argv[3:] or NAMES):
        found = measure(name, int(sys.argv[1]), int(sys.argv[2]))
        if number == 0:
            header("Series", *found)
        row(name, *found.values())
