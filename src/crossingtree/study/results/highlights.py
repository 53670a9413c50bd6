"""The numbers that the findings, captions and figures state, worked out from a finished study's rates."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from crossingtree.inference.oversized_tests import MATERIAL
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.stats.rates import AdjustedRate, adjusted_rate, percentages
from crossingtree.study.config.tally_kinds import RATES
from crossingtree.study.plan.views import Scenarios, nulls, nulls_by_scenario
from crossingtree.study.published import published
from crossingtree.study.results.finished_study import FinishedStudy, ShardCount
from crossingtree.study.stages.summary import mark_oversized, summary_rows
from crossingtree.study.store.csv_files import read_frame

TestAtLevel = tuple[str, int | None]  # the level is None for a test of the observations


def best_paper_cell(rates: pd.DataFrame) -> pd.Series | None:
    """The row of the paper's test and level that rejects the most paths, or None if none tested a path."""
    cells = rates[rates.test.isin(PAPER_TESTS) & (rates.n_tested > 0)]
    return cells.loc[cells.pct_all.idxmax()] if len(cells) else None


def with_oversized(rates: pd.DataFrame, scenarios: Scenarios) -> pd.DataFrame:
    """The study's rates, with the column `oversized` that the summary has."""
    return mark_oversized(rates, nulls_by_scenario(scenarios), next(iter(scenarios.values())).significance)


def oversized_on_nulls(rates: pd.DataFrame, scenarios: Scenarios, significance: float) -> pd.DataFrame:
    """The worst row of each test that clearly rejects too many of the null paths that it tests."""
    marked = mark_oversized(rates, {name: [name] for name in nulls(scenarios)}, significance)
    return marked[marked.oversized].sort_values("pct_tested", ascending=False).drop_duplicates("test")


def ended_early(power: pd.DataFrame) -> pd.Series:
    """By scenario, the number of paths that ended before they had all their crossings."""
    return power.groupby("scenario", sort=False).n_short.max()


def rankable(study: FinishedStudy) -> pd.DataFrame:
    """The summary's tested rows for the alternatives, with the `rate`, `low` and `high` to rank them by.

    If any scenario has a baseline, the alternatives are those that do. Their rates are size-adjusted, or NaN
    where they cannot be, and a method's best test is picked by that rate. Otherwise the alternatives are all
    but Brownian motion, with their plain rates.
    """
    scenarios, left_out = study.scenarios, nulls(study.scenarios)
    if is_adjusted(scenarios):
        based = [name for name, scenario in scenarios.items() if scenario.baseline]
        frames = [with_oversized(study.frame(name), scenarios) for name in RATES]
        rows = pd.DataFrame(summary_rows(frames, based, scenarios[based[0]].tests, by="pct_adjusted"))
        rate, low, high = AdjustedRate._fields
    else:
        rows, rate, low, high = study.frame("summary"), "pct_all", "ci_low", "ci_high"
    rows = rows[(rows.n_tested > 0) & ~rows.scenario.isin(left_out)]
    return rows.assign(rate=rows[rate], low=rows[low], high=rows[high])


def is_adjusted(scenarios: Scenarios) -> bool:
    """Whether `rankable` gives size-adjusted rates."""
    return bool({name for name, one in scenarios.items() if one.baseline} - set(nulls(scenarios)))


class Ranking(NamedTuple):
    """One alternative's rows of `rankable`, in three groups."""

    scenario: str
    leading: pd.DataFrame  # the highest rate first, then all whose intervals reach its interval
    oversized: pd.DataFrame  # never among the leading
    unadjusted: pd.DataFrame  # the scenario has a baseline, but they have no size-adjusted rate
    ranked: int  # the number of rows in neither of those last two groups


def rankings(rows: pd.DataFrame, significance: float) -> Iterator[Ranking]:
    """A `Ranking` for each alternative, from the rows of `rankable`.

    No method leads unless the highest rate is clearly more than a test of the right size gives by chance.
    """
    for name, found in rows.sort_values("rate", ascending=False, kind="stable").groupby(
        "scenario", sort=False
    ):
        fair, unknown = ~found.oversized, found.rate.isna()
        ranked = found[fair & ~unknown]
        floor = ranked.low.iloc[0] if len(ranked) else 0
        leading = ranked[(ranked.high >= floor) & (floor > 100 * MATERIAL * significance)]
        yield Ranking(name, leading, found[~fair], found[fair & unknown], len(ranked))


class Contest(NamedTuple):
    """Two methods of the summary, compared on every alternative for which both have a rate."""

    method: str
    other: str
    compared: int
    higher: list[str]  # the scenarios in which the first's 95% interval lies wholly above the other's
    lower: list[str]
    void: list[str]  # those left out of both lists, because the higher of the two is oversized


def contests(rows: pd.DataFrame, pairs: Iterable[tuple[str, str]]) -> Iterator[Contest]:
    """A `Contest` for each of these pairs of methods that can be compared, from the rows of `rankable`."""
    rates = {
        method: found.set_index("scenario") for method, found in rows.dropna(subset="rate").groupby("method")
    }
    for one, other in pairs:
        if one in rates and other in rates:
            first, second = rates[one].align(rates[other], join="inner", axis=0)
            higher, lower = first.low > second.high, first.high < second.low
            void = (higher & first.oversized) | (lower & second.oversized)
            if len(first):
                names = (list(first.index[kept]) for kept in (higher & ~void, lower & ~void, void))
                yield Contest(one, other, len(first), *names)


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
    """One test's rejections at every significance tallied. Its rates are NaN if it tested no path."""

    rejections: np.ndarray
    n_tested: int
    n_paths: int

    @property
    def pct_all(self) -> np.ndarray:
        return 100 * self.rejections / (self.n_paths if self.n_tested else np.nan)

    @property
    def pct_tested(self) -> np.ndarray:
        return 100 * self.rejections / (self.n_tested or np.nan)


def rate_curves(sums: Iterable[Path]) -> dict[TestAtLevel, RateCurve]:
    """From a scenario's summed tallies, for each test and level."""
    return {
        (row.test, getattr(row, "level", None)): RateCurve(row.rejections, row.n_tested, row.n_paths)
        for file in sums
        for row in read_frame(file).itertuples()
    }


def best_adjusted_level(
    curves: dict[TestAtLevel, RateCurve], null_curves: dict[TestAtLevel, RateCurve], significance: float
) -> int:
    """The level of the paper's test with the highest size-adjusted rate, or 1 if none has such a rate."""
    rates = {
        cell: adjusted_rate(curve.rejections, curve.n_paths, null.rejections, null.n_tested, significance)[0]
        for cell, curve in curves.items()
        if cell[0] in PAPER_TESTS and curve.n_tested and (null := null_curves.get(cell))
    }
    level = max(
        (cell for cell in rates if not np.isnan(rates[cell])), key=rates.__getitem__, default=("", 1)
    )[1]
    return int(level or 0)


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
