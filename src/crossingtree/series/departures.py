"""What lies behind a rejection: how the values depart from a martingale, and by how much."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numba import njit

from crossingtree.inference.verdict import FIRST_BET, PARTS, Evidence, weigh
from crossingtree.series.analysis_record import Departure, DepartureKind, Extent
from crossingtree.stats.last_move_bets import SHAPES
from crossingtree.stats.martingale_tests import Paths
from crossingtree.stats.reversion import normal_score
from crossingtree.stats.sequences import rejects

FEW = 20  # moves, counted as `is_one_sided` does
MOST_FITTED = 2**15  # values in the fit of the earlier moves; a longer path is thinned for it

# Either departure of a pair can show as the other. The first of each is slow, and the second is of turns.
_ALIKE: tuple[tuple[DepartureKind, DepartureKind], ...] = (
    ("upward_drift", "too_few_turns"),
    ("downward_drift", "too_few_turns"),
    ("mean_reversion", "too_many_turns"),
)
SLOW = {slow for slow, _ in _ALIKE}  # these do not fade at coarser scales


def find_departures(
    paths: Paths, evidence: Evidence, unit: float, significance: float
) -> tuple[Departure, ...]:
    """Each departure that would reject a single path by itself: strongest first, and the explained ones last.

    `unit` is that in which the path's values are measured.
    """
    found = _rejections(paths, evidence, unit, significance)
    for stronger, weaker in combinations(list(found), 2):
        if _are_alike(stronger, weaker):
            for cause, effect in ((stronger, weaker), (weaker, stronger)):
                if _is_explained(effect, cause, paths, significance):
                    found[effect] = replace(found[effect], explained_by=cause)
                    break
    return tuple(sorted(found.values(), key=lambda departure: departure.explained_by is not None))


def first_departure(paths: Paths, evidence: Evidence, path: int, significance: float) -> DepartureKind:
    """The kind that `find_departures` gives first, for one rejected path of a batch."""
    evidence = Evidence(*(rows[:, path : path + 1] for rows in evidence))
    first, *others = (_kind(row, evidence.statistics[row, 0]) for row in _rejecting(evidence, significance))
    if not any(_are_alike(first, other) for other in others):
        return first  # nothing else could explain it, which spares a fit
    values = paths.values[paths.offsets[path] : paths.offsets[path + 1]]
    alone = replace(paths, values=values, offsets=np.array([0, len(values)]))
    return find_departures(alone, evidence, 1.0, significance)[0].kind


def _are_alike(one: DepartureKind, other: DepartureKind) -> bool:
    return (one, other) in _ALIKE or (other, one) in _ALIKE


def _rejecting(evidence: Evidence, significance: float) -> list[int]:
    """The rows of a single path's evidence that would reject it by themselves, strongest first."""
    adjusted, statistics = evidence.adjusted[:, 0], evidence.statistics[:, 0]

    def weakness(row: int) -> tuple[float, float]:
        """The normal score orders the p-values that are too small for a float."""
        is_normal = PARTS[row].family != "reversion"
        return adjusted[row], -(abs(statistics[row]) if is_normal else normal_score(statistics[row]))

    return sorted(np.flatnonzero(rejects(np.minimum(adjusted, 1), significance)).tolist(), key=weakness)


def _kind(row: int, signed: float) -> DepartureKind:
    """The kind that one part of the verdict finds, from a number with the sign of its statistic."""
    match PARTS[row].family:
        case "drift":
            return "upward_drift" if signed > 0 else "downward_drift"
        case "reversion":
            return "mean_reversion"
        case "shape":
            return "nonlinear"
    return "too_few_turns" if signed > 0 else "too_many_turns"


def _rejections(
    paths: Paths, evidence: Evidence, unit: float, significance: float
) -> dict[DepartureKind, Departure]:
    """By kind, the departures that the parts of the verdict have found, strongest first.

    Of several of one kind, it keeps the dependence on the last move if that is among them, and otherwise the
    strongest.
    """
    measured = [_measure(paths, row, unit) for row in _rejecting(evidence, significance)]
    found: dict[DepartureKind, Departure] = {}
    for departure in measured:
        # Dependence on the last move echoes at later lags, with either sign.
        is_echo = (departure.lag or 0) > 1 and any(kind.endswith("turns") for kind in found)
        if not is_echo and (departure.kind not in found or departure.lag == 1):
            found[departure.kind] = departure
    return found


def _measure(paths: Paths, row: int, unit: float) -> Departure:
    """The departure that one part of the verdict, a row of its `Evidence`, has found."""
    part, sums = PARTS[row], paths.sums
    if part.family == "drift":
        total = float(sums.total[0] * unit)
        return Departure(_kind(row, total), total)
    if part.family == "reversion":
        return Departure("mean_reversion", math.sqrt(6 * sums.variance[0] / sums.squares[0]))
    gain, _, stakes = paths.gains[:, row - FIRST_BET, 0]
    correlation = float(gain / math.sqrt(stakes * paths.moves[0] * paths.scaled.mean_square[0]))
    kind = _kind(row, correlation)
    if part.family == "shape":
        return Departure(kind, correlation, shape=SHAPES[part.number])
    if part.family == "trend":
        mean_size = float(np.abs(np.diff(paths.values) - paths.scaled.drift[0]).mean())
        return Departure(kind, correlation, crossing_size=part.number * mean_size * unit)
    return Departure(kind, correlation, lag=part.number if part.family == "lag" else None)


def _is_explained(effect: DepartureKind, cause: DepartureKind, paths: Paths, significance: float) -> bool:
    """Whether the departure `effect` is no longer found once a fit of `cause` is taken off the moves."""
    remainder = _allowing_for(cause, paths)
    return effect not in _rejections(remainder, weigh(remainder), 1.0, significance)


def _allowing_for(kind: DepartureKind, paths: Paths) -> Paths:
    """What is left of a single path once a least-squares fit of this departure is taken off its moves."""
    if kind.endswith("drift"):
        return replace(paths, allow_drift=True)
    if kind == "mean_reversion":
        moves, height = np.diff(paths.values), paths.values[:-1] - paths.values[:-1].mean()
        moves -= height * (height @ moves) / (height @ height)
        return Paths.join([np.cumsum(moves)], allow_drift=True)
    # Turns can have a long memory, so the fit is on the changes over the last 1, 2, 4, … moves. A constant
    # and the height are in it too, so that those changes do not stand in for a drift or for reversion.
    y = paths.values[:: -(-len(paths.values) // MOST_FITTED)]
    moves, before = np.diff(y), y[:-1] - y[0]
    spans = 2 ** np.arange(max(len(moves) // 16, 1).bit_length())
    changes = before[:, None] - before[np.maximum(np.arange(len(moves))[:, None] - spans, 0)]
    slow = (np.full(len(moves), before.std()), before)
    slopes = np.linalg.lstsq(np.column_stack([changes, *slow]), moves)[0][: len(spans)]
    return Paths.join([np.cumsum(moves - changes @ slopes)])


def find_extents(
    whole: Paths,
    as_observed: Sequence[Departure],
    by_level: Sequence[Sequence[Departure]],
    convincing: Sequence[int],
    significance: float,
) -> tuple[Extent, ...]:
    """Where each departure begins and ends, from those of the `whole` series and of each tested level.

    One that is hidden as observed counts if it is the strongest at one of the `convincing` levels: those
    whose rejection is not put down to chance.
    """
    starts: dict[DepartureKind, int | None] = {one.kind: None for one in as_observed if not one.explained_by}
    shown = [[one.kind for one in found if one.kind in SLOW or not one.explained_by] for found in by_level]
    # A coarse level has too few moves to tell turns from a slow departure, so the whole series decides.
    causes = {one.kind: one.explained_by for one in as_observed if one.kind not in SLOW}
    for slow, turns in _ALIKE:
        is_hidden = turns in starts and slow not in starts and any(slow in kinds for kinds in shown)
        if is_hidden and _is_explained(slow, turns, whole, significance):
            causes[slow] = turns
    shown = [[causes.get(kind) or kind for kind in kinds] for kinds in shown]
    for level in convincing:
        starts.setdefault(shown[level][0], level)
    extents = []
    for kind, start in starts.items():
        levels = [level for level, kinds in enumerate(shown) if kind in kinds]
        if kind in SLOW:
            # It runs from its first level to its last, even where it does not show between them.
            start = levels[0] if start else start
            end = max(levels, default=-1) + 1
        else:  # it ends at the first level at which it does not show
            end = next(level for level in range(start or 0, len(shown) + 1) if level not in levels)
        extents.append(Extent(kind, start, end if end < len(shown) else None))
    return tuple(extents)


def is_one_sided(values: np.ndarray, strongest: DepartureKind) -> bool:
    """Whether a rejection rests on a few moves in one direction, or on their absence.

    The effective number of some moves is (Σd²)²/Σd⁴. This is true if the `strongest` departure is a drift
    that rests on very few. It is also true if one direction has few, far fewer than the other, and either
    that departure is a drift or over two thirds of the moves go one way.
    """
    counts, squares, fourths = _by_direction(values)
    thin, thick = np.sort(squares**2 / np.where(counts > 0, fourths, 1))
    drifts, creeps = strongest.endswith("drift"), counts.max() > 2 * counts.min()
    handful = squares.sum() ** 2 / fourths.sum() < min(FEW / 2, counts.sum() / 10)
    return bool((drifts and handful) or ((drifts or creeps) and thin < min(FEW, thick / 4)))


@njit(cache=True, nogil=True)
def _by_direction(values: np.ndarray) -> np.ndarray:
    """The rows Σ1, Σd² and Σd⁴, with a column for the moves down and one for the moves up."""
    sums = np.zeros((3, 2))
    for t in range(len(values) - 1):
        d = values[t + 1] - values[t]
        side = np.uint64(d > 0)
        sums[0, side] += 1
        sums[1, side] += d * d
        sums[2, side] += d**4
    return sums
