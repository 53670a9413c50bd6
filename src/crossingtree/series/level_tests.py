"""The tests of a series, as records: as observed, and at each level by test, by block and by part."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crossingtree.inference.battery import LevelResults, run_battery, run_tests, subcrossing_data
from crossingtree.inference.rivals import run_rivals
from crossingtree.inference.verdict import add_verdict, judge
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import (
    AsObserved,
    BlockRow,
    Decision,
    Departure,
    LevelRow,
    PValueRow,
    StationarityRow,
)
from crossingtree.series.departures import find_departures
from crossingtree.series.series_tree import SeriesTree, StoppedLevel, sharing_a_move
from crossingtree.stats.catalogue import TESTS
from crossingtree.stats.martingale_tests import Paths
from crossingtree.stats.null_laws import chi2_upper
from crossingtree.stats.sequences import Outcome, Subcrossings, outcome

BLOCK = 1024  # subcrossing counts, as in the paper
SHORTEST_PART = 20  # three bins that each expect five counts

# Percent of a level's crossings that share a move. The paper lays rejections to interpolation at 8.8%,
# and finds a transition at 1.1%.
INTERPOLATED = 5.0


def judge_as_observed(paths: Paths, unit: float, significance: float) -> AsObserved:
    """The verdict of a single path, whose values are in this unit, with its parts and its departures."""
    outcomes, evidence = judge(paths)
    effects = find_departures(paths, evidence, unit, significance)
    return AsObserved(
        n_moves=int(paths.moves[0]),
        tests={test: _decide(found, significance) for test, found in outcomes.items()},
        departures=tuple(effect.kind for effect in effects),
        effects=effects,
    )


def judge_by_rivals(values: np.ndarray, significance: float) -> dict[str, Decision]:
    """Every rival test, by name. As elsewhere, they see every observation, repeated values included."""
    return {name: _decide(found, significance) for name, found in run_rivals(values).items()}


@dataclass(frozen=True)
class LevelRows:
    """The rows of the result's frames, for every level that has a complete crossing."""

    levels: tuple[LevelRow, ...]
    tests: tuple[PValueRow, ...]
    blocks: tuple[BlockRow, ...]
    stationarity: tuple[StationarityRow, ...]
    effects: tuple[tuple[Departure, ...], ...]  # of each level that has a verdict


def judge_levels(
    tree: SeriesTree, stopped: list[StoppedLevel], delta: float, options: AnalysisOptions, paper_tests: bool
) -> LevelRows:
    """Run the verdict at each level and, if asked, the paper's tests and its two checks of subcrossings."""
    results, significance = run_battery(tree.levels, TESTS if paper_tests else ()), options.significance
    levels, stationarity, effects = [], [], []
    tests: list[PValueRow] = []
    blocks: list[BlockRow] = []
    for level, result in enumerate(results[:-1]):
        paths = Paths.join([stopped[level].values], options.allow_drift)
        evidence = add_verdict(result, paths)
        verdict = _decide(evidence.verdict, significance)
        found = find_departures(paths, evidence, delta * 2**level, significance)
        effects += [found] * (verdict.rejected is not None)
        levels.append(_level_row(tree, level, stopped[level], verdict, found, delta))
        tests += _p_value_rows(result, level, stopped, significance)
        if paper_tests and (subcrossings := tree.levels[level].subcrossings) is not None:
            trusted = _is_trusted("subcrossings", stopped, level)
            blocks += block_rows(subcrossings, level, significance, trusted)
            stationarity.append(stationarity_row(subcrossings, level, options.parts, significance, trusted))
    return LevelRows(tuple(levels), tuple(tests), tuple(blocks), tuple(stationarity), tuple(effects))


def _level_row(
    tree: SeriesTree,
    level: int,
    stopped: StoppedLevel,
    verdict: Decision,
    effects: tuple[Departure, ...],
    delta: float,
) -> LevelRow:
    hurst = stopped.hurst
    n_crossings, n_moves = len(tree.levels[level].walks.up), max(len(stopped.values) - 1, 0)
    span = float(tree.times[level][-1] - tree.times[level][0])
    two, four = (100 * count / n_crossings for count in sharing_a_move(tree.segments[level]))
    return LevelRow(
        level=level,
        crossing_size=delta * 2**level,
        n_crossings=n_crossings,
        n_excursions=len(tree.levels[level].excursions),
        mean_duration=span / n_crossings,
        pct_two_or_more=two,
        pct_four_or_more=four,
        interpolated=two >= INTERPOLATED,
        verdict_p_value=verdict.p_value,
        rejected=verdict.rejected,
        departures=tuple(effect.kind for effect in effects),
        n_moves=n_moves,
        move_duration=span / n_moves if n_moves else None,
        hurst=hurst.estimate if hurst else None,
        hurst_low=hurst.low if hurst else None,
        hurst_high=hurst.high if hurst else None,
    )


def _p_value_rows(
    result: LevelResults, level: int, stopped: list[StoppedLevel], significance: float
) -> Iterator[PValueRow]:
    for test, found in result.outcomes.items():
        decision = _decide(found, significance)
        yield PValueRow(
            test=test,
            level=level,
            n=int(result.lengths[test][0]),
            statistic=decision.statistic,
            p_value=decision.p_value,
            rejected=decision.rejected,
            trusted=_is_trusted(TESTS[test].data if test in TESTS else "stopped", stopped, level),
        )


def block_rows(
    subcrossings: np.ndarray, level: int, significance: float, trusted: bool
) -> Iterator[BlockRow]:
    """For each test, how many whole blocks of a level's subcrossings it rejects.

    A very long series is rejected for a slight departure. A large one shows in many of its blocks too.
    """
    n_blocks = len(subcrossings) // BLOCK
    if n_blocks == 0:
        return
    z = Subcrossings(subcrossings[: n_blocks * BLOCK], np.arange(n_blocks + 1) * BLOCK)
    for test, found in run_tests(subcrossing_data(z)).items():
        n_rejected = int(found.rejects(significance).sum())
        yield BlockRow(
            test=test,
            level=level,
            n_blocks=n_blocks,
            n_tested=int(np.isfinite(found.p_value).sum()),
            n_rejected=n_rejected,
            pct_rejected=100 * n_rejected / n_blocks,
            trusted=trusted,
        )


def stationarity_row(
    subcrossings: np.ndarray, level: int, parts: int, significance: float, trusted: bool
) -> StationarityRow:
    """The paper's test of stationarity, which is not applied if a part is shorter than `SHORTEST_PART`."""
    found, degrees = _pearson_over_parts(subcrossings, parts)
    decision = _decide(found, significance)
    return StationarityRow(
        level=level,
        n=len(subcrossings),
        parts=parts,
        degrees_of_freedom=degrees,
        statistic=decision.statistic,
        p_value=decision.p_value,
        rejected=decision.rejected,
        trusted=trusted,
    )


def _pearson_over_parts(subcrossings: np.ndarray, parts: int) -> tuple[Outcome, int | None]:
    """Pearson's D summed over m parts, against χ² on m(d − 1) degrees of freedom, which are also returned.

    The parts' lengths differ by at most one. d is the most bins that all expect five counts in each part.
    """
    shortest = len(subcrossings) // parts
    if shortest < SHORTEST_PART:
        return outcome(np.zeros(1), np.ones(1), untested=True), None
    bins = (shortest // 5).bit_length()
    z = Subcrossings(subcrossings, np.arange(parts + 1) * len(subcrossings) // parts)
    observed = np.column_stack([z.histogram[:, : bins - 1], z.histogram[:, bins - 1 :].sum(axis=1)])
    expected = np.outer(z.n, 0.5 ** np.minimum(np.arange(1, bins + 1), bins - 1))
    statistic = np.array([((observed - expected) ** 2 / expected).sum()])
    degrees = parts * (bins - 1)
    return outcome(statistic, chi2_upper(statistic, degrees, np.array([True]))), degrees


def _is_trusted(data: str, stopped: list[StoppedLevel], level: int) -> bool:
    """Whether a test of this kind of data holds at this sampling.

    A test of stopped values always does. A level's subcrossings are made of the walk of the level below.
    """
    return data == "stopped" or stopped[level - (data in ("subcrossings", "twos"))].trusted


def _decide(found: Outcome, significance: float) -> Decision:
    statistic, p = float(found.statistic[0]), float(found.p_value[0])
    if math.isnan(p):
        return Decision(None, None, None)
    # A perfect fit has an infinite t-ratio, which JSON cannot hold.
    return Decision(statistic if math.isfinite(statistic) else None, p, bool(found.rejects(significance)[0]))
