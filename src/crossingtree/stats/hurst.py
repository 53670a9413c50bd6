"""The Hurst index between two scales, from how the squared moves add up."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import special

# The limit that binds is on the short moves. One on the long moves would pick out the paths that have many
# of them by chance, and whose index is too high.
FEWEST_SHORT, FEWEST_LONG = 60, 5

# Of the squares. A bad tick makes two such moves, which pin ρ to 1 and its error to 0 whatever the rest do.
MOST_IN_TWO = 0.9

# Stopped moves overshoot their crossing size, which draws the index towards ½. The constants of the
# correction were fitted on sampled fractional Brownian motion.
_OVERSHOOT_POWER = 1.15
_DOUBT = 0.1  # the share of the correction that is added to the margin
_DEPENDENCE = 1.5  # widens the margin above ½, since the jackknife takes persistent moves for independent


class Hurst(NamedTuple):
    estimate: float
    low: float  # of a 95% interval
    high: float


def hurst(values: np.ndarray, stops: np.ndarray) -> Hurst | None:
    """The Hurst index between the moves of `values` and the longer moves from each of `stops` to the next.

    The values are in units of their crossing size. Let P be a long move's square, C the sum of the squares of
    the k short moves in it, and ρ = ΣP/ΣC. A martingale has ρ = 1, and the index is ½ + r·log ρ / (2 log k)
    for the mean k, kept within 0 to 1. The correction r is 1 if every crossing is seen. None if the values
    are too few, or if two long moves are nearly all of them.
    """
    n = len(stops) - 1
    if len(values) <= FEWEST_SHORT or n < FEWEST_LONG or (moves := int(stops[-1] - stops[0])) == n:
        return None
    _, short = room = np.empty((2, n))
    ratio, error = _ratio(values, stops, room)
    if np.partition(short, -2)[-2:].sum() > MOST_IN_TWO * short.sum():
        return None
    scale = 2 * math.log(moves / n)
    excess, correction = math.log(ratio) / scale, (short.sum() / moves) ** (_OVERSHOOT_POWER / 2)
    estimate = np.clip(0.5 + correction * excess, 0, 1)
    error *= correction * (1 + _DEPENDENCE * max(estimate - 0.5, 0)) / scale
    margin = special.stdtrit(n - 1, 0.975) * error + _DOUBT * abs(excess * (correction - 1))
    return Hurst(*np.clip([estimate, estimate - margin, estimate + margin], 0, 1).tolist())


@njit(cache=True, nogil=True)
def _ratio(values: np.ndarray, stops: np.ndarray, room: np.ndarray) -> tuple[float, float]:
    """ρ, and the jackknife's standard error of its log. Plain residuals would miss a dominant move."""
    long, short = room[0], room[1]
    for j in range(len(long)):
        y = values[stops[j] : stops[j + 1] + 1]
        squares = 0.0
        for t in range(len(y) - 1):
            squares += (y[t + 1] - y[t]) ** 2
        long[j], short[j] = (y[-1] - y[0]) ** 2, squares
    total, variance = short.sum(), 0.0
    ratio = long.sum() / total
    for j in range(len(long)):
        variance += ((long[j] - ratio * short[j]) / max(total - short[j], 1e-15 * total)) ** 2
    return ratio, math.sqrt(variance) / ratio
