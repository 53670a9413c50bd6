"""What lies behind a rejection: how the values depart from a martingale, and by how much."""

import math

import numpy as np
from numba import njit

from crossingtree.inference.verdict import Evidence
from crossingtree.series.analysis_record import Departure, DepartureKind
from crossingtree.stats.catalogue import WALK_TESTS
from crossingtree.stats.sequences import TIE
from crossingtree.stats.walk import Gains, Paths

FEW = 20  # moves, in effect


def find_departures(
    paths: Paths, evidence: Evidence, unit: float, significance: float
) -> tuple[Departure, ...]:
    """Each departure that would reject a single path by itself, strongest first.

    `unit` is the crossing size in which the path's values are measured.
    """
    adjusted = evidence.adjusted[:, 0]
    found: dict[DepartureKind, Departure] = {}
    for bet in np.argsort(adjusted, kind="stable"):
        if min(adjusted[bet], 1) <= significance + TIE:
            departure = _measure(paths, int(bet), unit)
            # The correlation with the last move is plainer than that with a trend, so it wins if it rejects.
            if departure.kind not in found or departure.crossing_size is None:
                found[departure.kind] = departure
    return tuple(found.values())


def _measure(paths: Paths, bet: int, unit: float) -> Departure:
    """The departure that one bet of the verdict, a row of its `Evidence`, has found."""
    sums, doublings = paths.sums, bet - len(WALK_TESTS)
    test = WALK_TESTS[bet] if doublings < 0 else None
    if test == "drift":
        return Departure(
            "upward_drift" if sums.total[0] > 0 else "downward_drift", float(sums.total[0] * unit)
        )
    if test == "reversion":
        return Departure("mean_reversion", math.sqrt(6 * sums.variance[0] / sums.squares[0]))
    gains = sums.on_last_move if test else Gains(*(rows[doublings] for rows in paths.on_trend))
    correlation = float(gains.total[0] / math.sqrt(gains.stakes[0] * sums.squares[0]))
    kind: DepartureKind = "too_few_turns" if correlation > 0 else "too_many_turns"
    return Departure(kind, correlation, None if test else unit * 2**doublings)


def is_one_sided(paths: Paths, strongest: DepartureKind) -> bool:
    """Whether a rejection rests on a few moves in one direction, or on their absence.

    A set of moves counts in effect as (Σd²)²/Σd⁴. A drift is in doubt if a handful of moves outweigh the
    rest. Any departure is if one direction has few moves, far fewer than the other, provided that the
    `strongest` departure is a drift or that most of the moves go one way.
    """
    counts, squares, fourths = _by_direction(paths.values)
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
