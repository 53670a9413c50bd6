"""What a constant drift means for a series that repeats values.

If the repeats are padding, as on a holiday, each non-zero move has the same mean. If they are real, as with
a coarse tick, each observation has, and a move after a long wait drifts further. The verdict allows for the
first. A series that shows the second has that drift taken off beforehand.
"""

import math
from collections.abc import Iterator

import numpy as np

CLEAR = 3.0  # standard errors of a correlation
FEWEST_SUMS = 16


def drift_per_observation(values: np.ndarray, zero: float) -> float:
    """The mean of all the moves, zeros included, if the drift grows with the observations; otherwise 0.

    It does if the non-zero moves grow with the waits for them, more clearly than the last wait predicts what
    that mean leaves of a move. Both are asked of single moves, and of their sums by 4, 16, 64, ….
    """
    is_new = _is_new(values, zero)
    if is_new.all():
        return 0.0
    ends = np.flatnonzero(is_new)
    drift = float(values[ends[-1]] - values[0]) / max(int(ends[-1]), 1)
    growth = max((np.sign(drift) * _score(*pair, zero) for pair in _sums_and_waits(values, ends)), default=0)
    if growth <= CLEAR:
        return 0.0
    left = (
        _score((sums - drift * waits)[1:], waits[:-1], zero) for sums, waits in _sums_and_waits(values, ends)
    )
    return drift if growth > max(map(abs, left)) else 0.0


def _sums_and_waits(values: np.ndarray, ends: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The moves between `ends` and the number of observations in each; then likewise for every fourth end."""
    while len(ends) > FEWEST_SUMS:
        yield np.diff(values[ends]), np.diff(ends)
        ends = ends[::4]


def _score(sums: np.ndarray, waits: np.ndarray, zero: float) -> float:
    """Their correlation in standard errors. It is 0 if the waits are equal, or the sums within `zero`."""
    sums, waits = sums - sums.mean(), waits - waits.mean()
    variance = (sums @ sums / len(sums) + zero**2) * (waits @ waits)
    return float(sums @ waits) / math.sqrt(variance) if variance else 0.0


def less_drift(
    values: np.ndarray, zero: float, *, per_observation: float = 0.0, per_move: float = 0.0
) -> np.ndarray:
    """The values with these drifts taken off as each new value comes, so that a repeat stays one."""
    if per_observation == per_move == 0:
        return values
    ends = np.flatnonzero(_is_new(values, zero))
    drifts = per_observation * ends + per_move * np.arange(len(ends))
    return values - np.repeat(drifts, np.diff(ends, append=len(values)))


def _is_new(values: np.ndarray, zero: float) -> np.ndarray:
    """Whether each value is the first, or further than `zero` from the one before."""
    is_new = np.ones(len(values), bool)
    is_new[1:] = np.abs(values[1:] - values[:-1]) > zero
    return is_new
