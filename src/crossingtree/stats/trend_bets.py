"""Bets that a path's trend goes on, at each crossing size, and the stopping times that mark its crossings."""

import numpy as np
from numba import njit

SIZES = 12  # the crossing sizes are 2, 4, 8, … up to this many


def bet_on_trends(values: np.ndarray, offsets: np.ndarray, fewest: int) -> np.ndarray:
    """Σwd, Σ(wd)² and Σw² of the moves d, by crossing size and by path. The stake w is y less an anchor.

    They are NaN where a path has under `fewest` crossings of a size. Sizes that no path has are left out.
    """
    return _bet_on_trends(values, offsets, fewest, np.empty(len(values), np.uint32))


def stops(values: np.ndarray, size: float, start: float) -> np.ndarray:
    """The places at which the values reach a new multiple of `size`. One that passes several counts once.

    The path comes to its first value from `start`, so that value is a stop if `start` is a multiple.
    """
    return _stops(values, np.arange(len(values), dtype=np.uint32), float(size), float(start))


@njit(cache=True, nogil=True)
def _bet_on_trends(values: np.ndarray, offsets: np.ndarray, fewest: int, room: np.ndarray) -> np.ndarray:
    """`room` is for the stops. NumPy gets a long array from the system much faster than numba does."""
    gains, sizes = np.full((3, SIZES, len(offsets) - 1), np.nan), 0
    for i in range(len(offsets) - 1):
        y = values[offsets[i] : offsets[i + 1]]
        places = room[: len(y)]
        for t in range(len(y)):
            places[t] = t
        for k in range(SIZES if len(y) else 0):
            places = _stops(y, places, 2.0 ** (k + 1), y[0])
            if len(places) <= fewest:
                break
            gains[0, k, i], gains[1, k, i], gains[2, k, i] = _bet_on_trend(y, places)
            sizes = max(sizes, k + 1)
    return gains[:, :sizes]


@njit(cache=True, fastmath={"reassoc"})  # the sums may be taken several terms at a time
def _bet_on_trend(y: np.ndarray, places: np.ndarray) -> tuple[float, float, float]:
    """The anchor starts at y₀. As a crossing ends, it moves halfway to the value at which that began."""
    total = squares = stakes = 0.0
    anchor, start, one = y[0], np.uint64(0), np.uint64(1)  # unsigned indices need no check for a minus sign
    for j in range(len(places) + 1):
        end = np.uint64(places[j] if j < len(places) else len(y) - 1)
        for t in range(start, end):
            stake = y[t] - anchor
            gain = stake * (y[t + one] - y[t])
            total, squares, stakes = total + gain, squares + gain * gain, stakes + stake * stake
        anchor, start = (anchor + y[start]) / 2, end
    return total, squares, stakes


@njit(cache=True, nogil=True)
def _stops(y: np.ndarray, places: np.ndarray, size: float, start: float) -> np.ndarray:
    """Thin `places` in place. The stops of a lattice are among those of any finer one that contains it."""
    scale = 1 / size
    below, above = np.floor(start * scale), np.ceil(start * scale)
    point, n = (below + above) / 2, np.uint64(0)  # halfway stands for "no point yet"
    keep = below == above
    for place in places:
        x = y[place] * scale
        reached = min(max(point, np.floor(x)), np.ceil(x))
        places[n] = place
        n += np.uint64(keep | (reached != point))
        point, keep = reached, False
    return places[:n]
