"""The numbers that the findings, captions and figures state, worked out from a finished study's rates."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from crossingtree.inference.oversized_tests import MATERIAL
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.stats.rates import percentages, significances_with
from crossingtree.study.plan.views import Scenarios, nulls
from crossingtree.study.published import published
from crossingtree.study.results.finished_study import ShardCount
from crossingtree.study.store.csv_files import read_frame

TestAtLevel = tuple[str, int | None]  # the level is None for a test of the observations


def best_paper_cell(rates: pd.DataFrame) -> pd.Series:
    """The row of the paper's test and level that rejects the most paths."""
    cells = rates[rates.test.isin(PAPER_TESTS)]
    return cells.loc[cells.pct_all.idxmax()]


def oversized_on_nulls(observed: pd.DataFrame, scenarios: Scenarios, significance: float) -> pd.DataFrame:
    """The worst row of each test that clearly rejects a null scenario too often, worst first."""
    found = observed[observed.scenario.isin(nulls(scenarios))]
    found = found[found.ci_low > 100 * MATERIAL * significance]
    return found.sort_values("pct_all", ascending=False).drop_duplicates("test")


def ended_early(power: pd.DataFrame) -> pd.Series:
    """By scenario, the number of paths that ended before they had all their crossings."""
    return power.groupby("scenario", sort=False).n_short.max()


class Contest(NamedTuple):
    """Two methods of the summary, compared on every alternative that both tested."""

    method: str
    other: str
    compared: int
    higher: list[str]  # the scenarios in which the first's 95% interval lies wholly above the other's
    lower: list[str]


def contests(summary: pd.DataFrame, scenarios: Scenarios, pairs: Iterable[tuple[str, str]]) -> list[Contest]:
    """The alternatives are the scenarios with a baseline or, if none has one, all but Brownian motion."""
    based = {name for name, scenario in scenarios.items() if scenario.baseline}
    alternatives = (based or set(scenarios)) - set(nulls(scenarios))
    summary = summary[(summary.n_tested > 0) & summary.scenario.isin(alternatives)]
    rates = {method: rows.set_index("scenario") for method, rows in summary.groupby("method", sort=False)}
    found = []
    for one, other in pairs:
        if one in rates and other in rates:
            first, second = rates[one].align(rates[other], join="inner", axis=0)
            higher, lower = first.ci_low > second.ci_high, first.ci_high < second.ci_low
            found.append(Contest(one, other, len(first), list(first.index[higher]), list(first.index[lower])))
    return [contest for contest in found if contest.compared]


class Agreement(NamedTuple):
    """Some rows of `comparison.csv`, counted."""

    compared: int
    agreeing: int
    largest_z: float


def agreement(compared: pd.DataFrame) -> Agreement:
    return Agreement(len(compared), int(compared.agrees.sum()), compared.z.max())


def unreached_cells(compared: pd.DataFrame) -> int:
    """The number of published rates that were not compared, because no path reached their level."""
    rates = compared[compared.quantity == "pct_all"]
    cells = Counter(row["scenario"] for row in published("power"))
    return sum(cells[name] for name in rates.groupby("scenario").published_as.first()) - len(rates)


class ShardsOfVersions(NamedTuple):
    versions: str  # such as "python 3.12, numpy 2.1"; empty for format 1, which recorded none
    shards: Counter[str]  # by kind
    scenarios: list[str]


def shards_by_versions(counts: Iterable[ShardCount]) -> list[ShardsOfVersions]:
    groups = defaultdict(list)
    for count in counts:
        groups[", ".join(map(" ".join, (count.versions or {}).items()))].append(count)
    return [
        ShardsOfVersions(
            versions,
            sum((Counter({count.kind: count.shards}) for count in group), Counter()),
            list(dict.fromkeys(count.scenario for count in group)),
        )
        for versions, group in groups.items()
    ]


class RateCurve(NamedTuple):
    """One test's rates at every significance that was tallied."""

    pct_all: np.ndarray
    pct_tested: np.ndarray


def rate_curves(sums: Iterable[Path]) -> dict[TestAtLevel, RateCurve]:
    """From a scenario's summed tallies, for each test and level that tested some path."""
    return {
        (row.test, getattr(row, "level", None)): RateCurve(
            100 * row.rejections / row.n_paths, 100 * row.rejections / row.n_tested
        )
        for file in sums
        for row in read_frame(file).itertuples()
        if row.n_tested
    }


def best_paper_level(curves: dict[TestAtLevel, RateCurve], significance: float) -> int:
    """The level at which one of the paper's tests rejects the most paths, or 1 if none of them ran."""
    place = significances_with(significance).index(significance)
    cells = [(curve.pct_all[place], level) for (test, level), curve in curves.items() if test in PAPER_TESTS]
    return max(cells, key=lambda cell: cell[0], default=(0, 1))[1] or 1


def exact_size_band(significances: Iterable[float], paths: int) -> tuple[list[float], list[float]]:
    """The lower and upper ends of the 95% interval of a rate that equals each significance."""
    rates = [percentages(significance * paths, paths, paths) for significance in significances]
    return [rate["ci_low"] for rate in rates], [rate["ci_high"] for rate in rates]


def gaps_from_stationary(laws: pd.DataFrame) -> pd.Series:
    """By the number of crossings, the largest difference between the chain's law and its stationary law."""
    return (laws.share - laws.stationary).abs().groupby(laws.after).max()


def with_margins(estimates: pd.DataFrame) -> pd.DataFrame:
    """Add the column `margin`: half the width of each estimate's 95% interval."""
    return estimates.assign(margin=1.96 * estimates.standard_error)


def illustrated_tree(data: pd.DataFrame, significance: float) -> SeriesResult:
    """The analysis of the illustration's path, which holds its crossing tree."""
    path, delta = data.set_index("time").value, data.delta.iloc[0]
    options = AnalysisOptions(delta=delta, origin="zero", burn_in=0, significance=significance, closure=None)
    return examine(path, options)
