"""The verdict as observed of a batch of series, with no tree: the work behind `verdict` and `scan`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from crossingtree.inference.verdict import observed_paths, weigh
from crossingtree.series.analysis_options import VerdictOptions
from crossingtree.series.analysis_record import DepartureKind
from crossingtree.series.departures import first_departure
from crossingtree.series.observed_values import (
    NothingToTestError,
    ObservedValues,
    looks_like_returns,
    observe,
)
from crossingtree.series.suspects import is_decided_by_suspects
from crossingtree.stats.martingale_tests import SHORTEST
from crossingtree.stats.sequences import rejects

SIGNIFICANCE = 0.05  # at which a departure is named
# (mean |d|)²/mean d² is 0.64 for normal moves, and 0.4 for Student's t₃. Only below this do a few moves so
# outweigh the rest that the search for suspects is made.
EVEN = 0.3


class VerdictRow(NamedTuple):
    """The verdict of one series, or the reason why it has none."""

    p_value: float | None = None
    departure: DepartureKind | None = None
    n_moves: int = 0
    reason: str | None = None
    n_moves_skipped: int = 0
    suspect: bool = False


def judge_one(data: Any, options: VerdictOptions) -> tuple[VerdictRow, bool]:
    """The verdict of an array, list or Series, and whether its values look like undeclared returns."""
    try:
        observed, _ = observe(data, options)
    except NothingToTestError as error:
        return VerdictRow(reason=str(error)), False
    (verdict,) = judge_batch([observed], options)
    return verdict, not options.log and looks_like_returns(observed.values)


def judge_batch(batch: Sequence[ObservedValues], options: VerdictOptions) -> list[VerdictRow]:
    """The verdict of each series, which does not depend on the others."""
    if not batch:
        return []
    paths = observed_paths(
        [one.values for one in batch], options.allow_drift, [one.magnitude for one in batch]
    )
    evidence = weigh(paths)
    are_uneven = paths.sums.sizes**2 < EVEN * paths.moves * paths.sums.squares
    verdicts = []
    for i, (p, n_moves) in enumerate(
        zip(evidence.verdict.p_value.tolist(), paths.moves.tolist(), strict=True)
    ):
        n_skipped = len(batch[i].skipped)
        if math.isnan(p):
            verdicts.append(VerdictRow(None, None, n_moves, _why_untested(n_moves), n_skipped))
        else:
            departure = first_departure(paths, evidence, i, SIGNIFICANCE) if is_rejected(p) else None
            suspect = bool(are_uneven[i]) and is_decided_by_suspects(batch[i], options, SIGNIFICANCE)
            verdicts.append(VerdictRow(p, departure, n_moves, None, n_skipped, suspect))
    return verdicts


def is_rejected(p_value: Any) -> Any:
    """Whether a p-value, or each of an array, rejects at `SIGNIFICANCE`. NaN does not."""
    return rejects(p_value, SIGNIFICANCE)


def _why_untested(n_moves: int) -> str:
    """The `reason` of a series that makes so many moves and has no verdict."""
    if n_moves == 0:
        return "the series is constant: it makes no move"
    if n_moves < SHORTEST:
        return f"the series is too short: it makes {n_moves} of the {SHORTEST} moves that a verdict needs"
    return "all the moves are equal, so once a drift is allowed there is nothing left to test"
