"""Each scenario's power in a few numbers, and which tests are oversized or tested no path."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
from scipy import special

from crossingtree.inference.oversized_tests import MATERIAL
from crossingtree.inference.rivals import RIVALS
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.stats.rates import AdjustedRate
from crossingtree.study.store.csv_files import Row, read_frame, write_rows

COLUMNS = (
    *("scenario", "method", "test", "level", "c", "n_paths", "n_tested"),
    *("pct_all", "ci_low", "ci_high", *AdjustedRate._fields, "oversized"),
)
Nulls = Mapping[str, Sequence[str]]  # for each scenario, those on which the size of its tests is measured


def write_summary(
    power: Path,
    qv: Path,
    observed: Path,
    output: Path,
    *,
    nulls: Nulls,
    significance: float,
    user_tests: Collection[str],
) -> None:
    frames = [mark_oversized(read_frame(path), nulls, significance) for path in (power, qv, observed)]
    write_rows(output, summary_rows(frames, nulls, user_tests), COLUMNS)


def summary_rows(
    frames: list[pd.DataFrame], names: Iterable[str], user_tests: Collection[str], by: str = "pct_all"
) -> list[Row]:
    """The `headline_rates` of the named scenarios, from each of the study's tables of rates."""
    return [
        row
        for name in names
        for one in frames
        for row in headline_rates(one[one.scenario == name], user_tests, by)
    ]


def headline_rates(rates: pd.DataFrame, user_tests: Collection[str], by: str = "pct_all") -> Iterator[Row]:
    """A row for each method, from one scenario's rates by level, by c, or as observed.

    A user's test is a method of its own. Where a method has several tests, the best is the highest in the
    column `by`, or in `pct_all` if that is empty. It is picked after the event, which flatters it: under a
    null it exceeds the significance.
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
            rivals = rates[rates.test.isin(RIVALS) & ~rates.test.isin(user_tests)]
            methods = {"observed": rates[rates.test == "verdict"], "rival": rivals}
        methods |= {test: single[single.test == test] for test in single.test if test in user_tests}
    for method, candidates in methods.items():
        if len(candidates):
            tested = candidates[candidates.n_tested > 0] if candidates.n_tested.any() else candidates
            scores = tested[by] if tested[by].notna().any() else tested.pct_all
            best = {"method": method, **tested.loc[scores.idxmax()]}
            yield {column: best.get(column) for column in COLUMNS}


def mark_oversized(rates: pd.DataFrame, nulls: Nulls, significance: float) -> pd.DataFrame:
    """Add the column `oversized`: whether the row's test, at its level or c, is so on one of its nulls.

    A test is oversized on a null if it clearly rejects over `MATERIAL` times the significance, among the
    paths that it tested. The binomial test of that shares a chance of 2.5% among all the nulls' rows, so that
    a false alarm is rare however many tests and levels there are.
    """
    cell = [column for column in ("test", "level", "c") if column in rates]
    sizes = rates[
        rates.scenario.isin({null for each in nulls.values() for null in each}) & (rates.n_tested > 0)
    ]
    rejected, tested = sizes.n_rejected.to_numpy(int), sizes.n_tested.to_numpy(int)
    chance = special.bdtrc(rejected - 1, tested, min(MATERIAL * significance, 1))
    found = sizes[chance * len(sizes) < 0.025]
    where = {key: set(rows.scenario) for key, rows in found.groupby(cell)}
    keys = zip(rates.scenario, rates[cell].itertuples(index=False, name=None), strict=True)
    marks = [key in where and not where[key].isdisjoint(nulls.get(name, ())) for name, key in keys]
    return rates.assign(oversized=pd.Series(marks, rates.index, bool))


def untested_tests(rates: pd.DataFrame) -> dict[str, list[str]]:
    """By test, the scenarios in which it tested no path at any level or c."""
    tested = rates.groupby(["test", "scenario"], sort=False).n_tested.max().reset_index()
    return {
        test: list(rows.scenario) for test, rows in tested[tested.n_tested == 0].groupby("test", sort=False)
    }
