"""The steps of an analysis, in order: from a user's values to a `SeriesResult`."""

from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.series.analysis_options import AnalysisOptions, closure_length
from crossingtree.series.analysis_record import AsObserved, FileOrigin, Headline, LevelRow, SeriesResult
from crossingtree.series.departures import is_one_sided
from crossingtree.series.level_tests import BLOCK, judge_as_observed, judge_levels
from crossingtree.series.observed_values import large_moves, move_moments, observe, one_column
from crossingtree.series.series_tree import (
    StoppedLevel,
    TooManyCrossingsError,
    build_tree,
    choose_lattice,
    make_sketch,
    stopped_levels,
)
from crossingtree.series.trading_clock import describe_place, trading_clock
from crossingtree.stats.walk import Paths
from crossingtree.tree.hits import ZERO, default_delta, distinct_values


def examine(data: Any, options: AnalysisOptions) -> SeriesResult:
    """Test an array, list or Series, as observed and at each level of its tree."""
    column = one_column(data)
    observed = observe(column, options.log)
    values = observed.values
    if (median := default_delta(values, observed.magnitude)) is None:
        raise InputError("the series is constant, apart from rounding error")
    delta = median if options.delta is None else float(options.delta)
    lattice = choose_lattice(observed, delta, options.origin)
    clock = trading_clock(column, closure_length(options.closure))
    try:
        tree = build_tree(values, clock.times, lattice, options.burn_in, options.origin == "mean")
    except TooManyCrossingsError as error:
        raise InputError(f"{error}; {_how_to_get_fewer(values, data, delta, error.excess)}") from None

    # The verdict as observed uses every value, and the levels only those after the burn-in.
    zero = ZERO * observed.magnitude
    whole = Paths.join([distinct_values(values, lattice, zero)])
    burnt = len(distinct_values(values[: tree.segments[0][0] + 1], lattice, zero)) - 1
    stopped = list(stopped_levels(whole.values[burnt:], tree))
    as_observed = judge_as_observed(whole, delta, options.significance)
    rows = judge_levels(tree, stopped, delta, options.significance, options.parts)

    return SeriesResult(
        headline=_headline(as_observed, whole, rows.levels, stopped, options.significance),
        p_value=as_observed.verdict.p_value,
        n_observations=len(values),
        first_time=clock.first,
        last_time=clock.last,
        first_price=observed.first_price,
        last_price=observed.last_price,
        source=_file_origin(data),
        log=options.log,
        delta=delta,
        origin=options.origin if isinstance(options.origin, str) else float(options.origin),
        origin_value=tree.origin + observed.offset,
        burn_in=options.burn_in,
        significance=options.significance,
        parts=options.parts,
        block_length=BLOCK,
        time_unit=clock.unit,
        closures=clock.closures,
        single_precision=observed.single_precision,
        large_moves=large_moves(observed, options.log, median, column),
        moments=move_moments(observed),
        observed=as_observed,
        levels=rows.levels,
        tests=rows.tests,
        blocks=rows.blocks,
        stationarity=rows.stationarity,
        sketch=make_sketch(values, clock.times, tree, delta),
    )


def _headline(
    as_observed: AsObserved,
    whole: Paths,
    levels: tuple[LevelRow, ...],
    stopped: list[StoppedLevel],
    significance: float,
) -> Headline:
    first = next((row for row in levels if row.rejected is False), None)
    rejected = [row for row in levels if row.rejected]
    p_values = [row.verdict_p_value for row in levels if row.verdict_p_value is not None]
    if as_observed.departures:
        one_sided = is_one_sided(whole, as_observed.departures[0])
    else:
        one_sided = bool(rejected) and is_one_sided(
            stopped[rejected[0].level].paths, rejected[0].departures[0]
        )
    return Headline(
        level=first.level if first else None,
        crossing_size=first.crossing_size if first else None,
        mean_duration=first.mean_duration if first else None,
        coarser_rejections=tuple(row.level for row in rejected if first and row.level > first.level),
        too_short=tuple(row.level for row in levels if row.rejected is None),
        one_sided=one_sided,
        # Bonferroni's rule, over the levels and the series as observed.
        levels_beyond_chance=bool(p_values) and min(p_values) * (len(p_values) + 1) <= significance,
    )


def _how_to_get_fewer(values: np.ndarray, data: Any, delta: float, excess: float) -> str:
    """Advice for a series that makes `excess` times too many crossings."""
    moves = np.abs(np.diff(values))
    largest = int(moves.argmax())
    advice = f"give a --delta of {2 * excess * delta:.1g} or more"
    if moves[largest] < 0.1 * moves.sum():
        return advice
    return f"look for an outlier at {describe_place(largest + 1, data)} or just before it, or {advice}"


def _file_origin(data: Any) -> FileOrigin | None:
    """None unless the data came from `read_series`."""
    attrs = data.attrs if isinstance(data, pd.Series) else {}
    if not {"price", "time", "skipped_rows"} <= attrs.keys():
        return None
    return FileOrigin(
        price=str(attrs["price"]),
        time=None if attrs["time"] is None else str(attrs["time"]),
        skipped_rows=int(attrs["skipped_rows"]),
        notes=tuple(str(note) for note in attrs.get("notes", ())),
    )
