"""The steps of an analysis, in order: from a user's values to a `SeriesResult`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.inference.repeated_values import drift_per_observation, less_drift
from crossingtree.inference.verdict import observed_paths, unit, weigh
from crossingtree.series.analysis_options import AnalysisOptions, closure_length
from crossingtree.series.analysis_record import (
    AsObserved,
    Headline,
    HurstIndex,
    LevelRow,
    SeriesResult,
    SourceFile,
    Suspects,
)
from crossingtree.series.departures import find_extents, is_one_sided
from crossingtree.series.large_moves import find_leaps, large_moves
from crossingtree.series.level_tests import BLOCK, LevelRows, judge_as_observed, judge_by_rivals, judge_levels
from crossingtree.series.observed_values import ObservedValues, looks_like_returns, move_moments, observe
from crossingtree.series.series_tree import (
    StoppedLevel,
    TooManyCrossingsError,
    build_tree,
    choose_lattice,
    make_sketch,
    stopped_levels,
)
from crossingtree.series.suspects import find_suspects
from crossingtree.series.trading_clock import describe_place, trading_clock
from crossingtree.stats.martingale_tests import Paths
from crossingtree.tree.hits import ZERO, default_delta, distinct_values

HURST_MOVES = 100  # a level with fewer gives the Hurst index to quote only if it is level 0


def examine(data: Any, options: AnalysisOptions, *, paper_tests: bool = True) -> SeriesResult:
    """Test an array, list or Series, as observed and at each level of its tree.

    Without `paper_tests` the result has no rows of theirs, and a third fewer kernels are compiled.
    """
    observed, column = observe(data, options)
    if (median := default_delta(observed.values, observed.magnitude)) is None:
        raise InputError("the series is constant, apart from rounding error")
    # The series as observed takes as long as all its levels, so it is judged on a thread beside them.
    thread = ThreadPoolExecutor(1)
    judging = thread.submit(_judge_whole, observed, options)
    thread.shutdown(wait=False)
    leaps = find_leaps(observed.values, median)

    def suspects() -> Suspects | None:
        return find_suspects(data, observed, leaps, column, judging.result().as_observed, options)

    values, delta, zero = observed.values, median, ZERO * observed.magnitude
    per_observation = per_move = 0.0
    if options.allow_drift:
        scale = unit(observed.magnitude)
        per_observation = drift_per_observation(values / scale, zero / scale) * scale
        per_move = judging.result().drift
        values = less_drift(values, zero, per_observation=per_observation, per_move=per_move)
        values.flags.writeable = False  # as the user's are: numba would compile each kernel for both kinds
        delta = default_delta(values, observed.magnitude) or median
    delta = delta if options.delta is None else float(options.delta)
    lattice = choose_lattice(observed, delta, options.origin)
    clock = trading_clock(column, closure_length(options.closure))
    try:
        tree = build_tree(values, clock.times, lattice, options.burn_in, options.origin == "mean")
    except TooManyCrossingsError as error:
        advice = _how_to_get_fewer(values, column, delta, error.excess, suspects())
        raise InputError(f"{error}; {advice}") from None

    # The verdict as observed uses every value, and the levels only those after the burn-in.
    burnt = len(distinct_values(values[: tree.segments[0][0] + 1], lattice, zero)) - 1
    stopped = list(stopped_levels(distinct_values(values, lattice, zero)[burnt:], tree))
    rows = judge_levels(tree, stopped, delta, options, paper_tests)
    rivals = judge_by_rivals(observed.without_skipped(), options.significance) if options.rivals else {}
    whole = judging.result()

    return SeriesResult(
        headline=_headline(whole, rows, stopped, options.significance),
        p_value=whole.as_observed.verdict.p_value,
        p_value_beyond_drift=whole.p_value_beyond_drift,
        hurst=_hurst_to_quote(rows.levels, whole.as_observed.n_moves),
        n_observations=len(values),
        first_time=clock.first,
        last_time=clock.last,
        first_price=observed.first_price,
        last_price=observed.last_price,
        source=_source_file(data),
        log=options.log,
        returns=options.returns,
        looks_like_returns=not options.log and looks_like_returns(observed.values),
        skip_closures=options.skip_closures,
        n_moves_skipped=len(observed.skipped),
        allow_drift=options.allow_drift,
        drift_removed=per_move,
        drift_per_observation=per_observation,
        delta=delta,
        origin=options.origin if isinstance(options.origin, str) else float(options.origin),
        origin_value=tree.origin + observed.offset,
        burn_in=options.burn_in,
        significance=options.significance,
        parts=options.parts,
        block_length=BLOCK,
        time_unit=clock.unit,
        usual_gap=clock.usual_gap,
        trading_day=clock.trading_day,
        closures=clock.closures,
        single_precision=observed.single_precision,
        large_moves=large_moves(observed, leaps, options.log, column),
        suspects=suspects(),
        moments=move_moments(observed),
        observed=replace(whole.as_observed, rivals=rivals),
        levels=rows.levels,
        tests=rows.tests,
        blocks=rows.blocks,
        stationarity=rows.stationarity,
        sketch=make_sketch(values, clock.times, tree, delta),
    )


class _Whole(NamedTuple):
    """What is found of the series as observed, which needs no tree."""

    as_observed: AsObserved
    paths: Paths
    p_value_beyond_drift: float | None
    drift: float  # that is allowed: the mean of the non-zero moves, weighted towards calm times


def _judge_whole(observed: ObservedValues, options: AnalysisOptions) -> _Whole:
    paths = observed_paths([observed.values], options.allow_drift, [observed.magnitude])
    found = judge_as_observed(paths, unit(observed.magnitude), options.significance)
    # `replace` copies the paths without their scaled moves, which take three times the memory.
    if options.allow_drift:
        drift = float(paths.scaled.drift[0]) * unit(observed.magnitude)
        return _Whole(found, replace(paths), found.verdict.p_value, drift)
    paths = replace(paths)
    beyond = float(weigh(observed_paths([observed.values], True, [observed.magnitude])).verdict.p_value[0])
    return _Whole(found, paths, None if np.isnan(beyond) else beyond, 0.0)


def _hurst_to_quote(levels: tuple[LevelRow, ...], n_moves: int) -> HurstIndex | None:
    """The index of the finest level that keeps at most 45% of the series' moves.

    Failing that, it is of the coarsest level that is long enough. Sampling biases the finer levels most, and
    to choose by the estimates would bias the one that is chosen.
    """
    long_enough = [row for row in levels if row.n_moves >= HURST_MOVES or row.level == 0]
    row = next((row for row in long_enough if row.n_moves <= 0.45 * n_moves), long_enough[-1])
    if row.hurst is None or row.hurst_low is None or row.hurst_high is None or row.move_duration is None:
        return None
    return HurstIndex(
        row.hurst, row.hurst_low, row.hurst_high, row.level, row.crossing_size, row.move_duration
    )


def _headline(whole: _Whole, rows: LevelRows, stopped: list[StoppedLevel], significance: float) -> Headline:
    levels, effects = rows.levels, whole.as_observed.effects
    first = next((row for row in levels if row.rejected is False), None)
    rejected = [row for row in levels if row.rejected]
    p_values = [row.verdict_p_value for row in levels if row.verdict_p_value is not None]
    # Bonferroni's rule, over the levels and the series as observed.
    beyond_chance = [level for level, p in enumerate(p_values) if p * (len(p_values) + 1) <= significance]
    if effects:
        one_sided = is_one_sided(whole.paths.values, effects[0].kind)
    else:
        one_sided = bool(rejected) and is_one_sided(
            stopped[rejected[0].level].values, rejected[0].departures[0]
        )
    convincing = sorted({*range(first.level if first else len(p_values)), *beyond_chance})
    return Headline(
        level=first.level if first else None,
        crossing_size=first.crossing_size if first else None,
        mean_duration=first.mean_duration if first else None,
        coarser_rejections=tuple(row.level for row in rejected if first and row.level > first.level),
        too_short=tuple(row.level for row in levels if row.rejected is None),
        one_sided=one_sided,
        levels_beyond_chance=bool(beyond_chance),
        extents=find_extents(whole.paths, effects, rows.effects, convincing, significance) if effects else (),
    )


def _how_to_get_fewer(
    values: np.ndarray, data: Any, delta: float, excess: float, suspects: Suspects | None
) -> str:
    """Advice for a series that makes `excess` times too many crossings."""
    moves = np.abs(np.diff(values))
    largest = int(moves.argmax())
    advice = f"give a --delta of {2 * excess * delta:.1g} or more"
    if suspects and suspects.strays and (first := suspects.strays[0]).prices:
        outlier = f"there is an outlier at {describe_place(first.observation - 1, data)}"
        return f"{outlier}: leave it out, as with --missing {first.prices[0]:.15g}, or {advice}"
    if moves[largest] < 0.1 * moves.sum():
        return advice
    return f"look for an outlier at {describe_place(largest + 1, data)} or just before it, or {advice}"


def _source_file(data: Any) -> SourceFile | None:
    """What `read_series` recorded of the file; None if the data did not come from it."""
    attrs = data.attrs if isinstance(data, pd.Series) else {}
    if not {"price", "time", "skipped_rows"} <= attrs.keys():
        return None
    # A part of the series keeps the attributes of the whole.
    rows = attrs.get("rows")
    is_whole = rows and data.index.equals(pd.RangeIndex(abs(rows[1] - rows[0]) + 1))
    return SourceFile(
        price=str(attrs["price"]),
        time=None if attrs["time"] is None else str(attrs["time"]),
        skipped_rows=int(attrs["skipped_rows"]),
        notes=tuple(str(note) for note in attrs.get("notes", ())),
        rows=tuple(attrs["rows"]) if is_whole else None,
    )
