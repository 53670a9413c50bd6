"""Each scenario's power in a few numbers."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from crossingtree.inference.rivals import RIVALS
from crossingtree.stats.catalogue import LABELS, PAPER_TESTS
from crossingtree.study.store.csv_files import Row, read_frame, write_rows

COLUMNS = (
    *("scenario", "method", "test", "level", "c", "n_paths", "n_tested"),
    *("pct_all", "ci_low", "ci_high", "pct_adjusted"),
)


def write_summary(power: Path, qv: Path, observed: Path, output: Path) -> None:
    frames = [read_frame(path) for path in (power, qv, observed)]
    rows = [
        row
        for name in frames[-1].scenario.unique()
        for frame in frames
        for row in headline_rates(frame[frame.scenario == name])
    ]
    write_rows(output, rows, COLUMNS)


def headline_rates(rates: pd.DataFrame) -> Iterator[Row]:
    """A row for each method, from one scenario's rates by level, by c, or as observed.

    A user's test is a method of its own. Where a method has several tests, the best is picked after the
    event, which flatters it: under a null it exceeds the significance.
    """
    if "c" in rates:
        methods = {"qv": rates}
    else:
        if "level" in rates:
            single = rates[rates.level == 0]
            methods = {
                "verdict": single[single.test == "verdict"],
                "tree": rates[rates.test.isin(PAPER_TESTS)],
            }
        else:
            single = rates
            methods = {"observed": rates[rates.test == "verdict"], "rival": rates[rates.test.isin(RIVALS)]}
        methods |= {
            test: single[single.test == test] for test in single.test if test not in (*LABELS, *RIVALS)
        }
    for method, candidates in methods.items():
        if len(candidates):
            best = {"method": method, **candidates.loc[candidates.pct_all.idxmax()]}
            yield {column: best.get(column) for column in COLUMNS}
