"""Bets on the next scaled move whose stakes come from the last few moves: in proportion, or by their shape.

Earlier moves are measured in the size s that is expected of the next one, and cut off at ±`LARGEST_STAKE`.
Below, a is the last move and b the one before it. The bets begin at the third move.
"""

import numpy as np
from numba import njit

from crossingtree.stats.scaled_moves import ScaledMoves

# The bets, in the order of `_fill`: one on each lag, one on long memory, and one on each shape.
LAGS = 5  # a trading week
LINEAR = LAGS + 1
SHAPES = ("|a|", "sign a", "ab", "|b|", "a|b|", "b|a|", "a·storm")
LARGEST_STAKE = 3.0
SPANS = (1, 2, 4, 8, 16, 32, 64)  # the sum of the mean moves over these weighs the kth last move by about 1/k

_CONTROLS = 3  # 1/s, and the last two moves uncut: the stakes that find a drift and linear dependence
_BETS = LINEAR + len(SHAPES)
_ROWS = _CONTROLS + _BETS + 1  # the last is for the scaled moves
_PAST = SPANS[-1]
_BLOCK = 192  # moves whose stakes are held at once, so that they stay in the processor's first cache


def bet_on_last_moves(
    values: np.ndarray, offsets: np.ndarray, scaled: ScaledMoves, allow_drift: bool
) -> np.ndarray:
    """Σwe, Σ(we)² and Σw² of the stakes w and the scaled moves e, by bet and by path.

    A shape's stake is its residual on the controls, so that it gains nothing from a drift or from linear
    dependence. If drift is allowed, a linear stake is its residual on 1/s.
    """
    return _bet(values, offsets, scaled.drift, scaled.weight, scaled.storm, allow_drift)


@njit(cache=True, nogil=True)
def _bet(
    values: np.ndarray,
    offsets: np.ndarray,
    drifts: np.ndarray,
    weights: np.ndarray,
    storms: np.ndarray,
    allow_drift: bool,
) -> np.ndarray:
    """Each path is read twice: to regress the stakes on the controls, and to stake the residuals."""
    gains = np.zeros((3, _BETS, len(offsets) - 1))
    rows, room = np.empty((_ROWS, _BLOCK)), np.empty(_PAST + _BLOCK + 1)
    for i in range(len(offsets) - 1):
        path = slice(offsets[i], offsets[i + 1])
        y, weight, storm = values[path], weights[path], storms[path]
        products = np.zeros((_CONTROLS, _CONTROLS + _BETS))
        for start in range(2, len(y) - 1, _BLOCK):
            _add_products(products, rows, _fill(rows, room, y, drifts[i], weight, storm, start))
        slopes = _slopes(products, allow_drift)
        for start in range(2, len(y) - 1, _BLOCK):
            _add_gains(gains[:, :, i], slopes, rows, _fill(rows, room, y, drifts[i], weight, storm, start))
    return gains


@njit(cache=True, fastmath={"reassoc", "contract"})  # the sums may be taken several terms at a time
def _add_products(products: np.ndarray, rows: np.ndarray, n: int) -> None:
    """Of each control with each control and stake, over a block of n moves."""
    for row in range(_CONTROLS + _BETS):
        x, first, second, third = rows[row], 0.0, 0.0, 0.0
        for t in range(n):
            first += x[t] * rows[0, t]
            second += x[t] * rows[1, t]
            third += x[t] * rows[2, t]
        products[0, row] += first
        products[1, row] += second
        products[2, row] += third


@njit(cache=True)
def _slopes(products: np.ndarray, allow_drift: bool) -> np.ndarray:
    """Of each stake on each control, by Gauss–Jordan elimination of `products` in place."""
    slopes = np.zeros((_CONTROLS, _BETS))
    squares = (products[0, 0], products[1, 1], products[2, 2])
    for control in range(_CONTROLS):
        # A control that the earlier ones make up, as on a straight line, is left out.
        pivot = products[control, control]
        scale = 1 / pivot if pivot > 1e-10 * squares[control] else 0.0
        for column in range(control + 1, _CONTROLS + _BETS):
            products[control, column] *= scale
            for other in range(_CONTROLS):
                if other != control:
                    products[other, column] -= products[other, control] * products[control, column]
        # At this point the stakes are regressed on the controls up to this one.
        for bet in range(_BETS):
            if bet >= LINEAR or (allow_drift and control == 0):
                for row in range(control + 1):
                    slopes[row, bet] = products[row, _CONTROLS + bet]
    return slopes


@njit(cache=True, fastmath={"reassoc", "contract"})
def _add_gains(gains: np.ndarray, slopes: np.ndarray, rows: np.ndarray, n: int) -> None:
    for bet in range(_BETS):
        first, second, third = slopes[0, bet], slopes[1, bet], slopes[2, bet]
        x, total, squares, stakes = rows[_CONTROLS + bet], 0.0, 0.0, 0.0
        for t in range(n):
            stake = x[t] - first * rows[0, t] - second * rows[1, t] - third * rows[2, t]
            gain = stake * rows[_ROWS - 1, t]
            total, squares, stakes = total + gain, squares + gain * gain, stakes + stake * stake
        gains[0, bet] += total
        gains[1, bet] += squares
        gains[2, bet] += stakes


@njit(cache=True, fastmath={"nnan", "nsz", "contract"})  # so that a cut is two instructions
def _fill(
    rows: np.ndarray,
    y: np.ndarray,
    values: np.ndarray,
    drift: float,
    weight: np.ndarray,
    storm: np.ndarray,
    start: int,
) -> int:
    """Write the controls, stakes and scaled moves of the block that begins at `start`, and give its length.

    `y` is room for its values and the `_PAST` before them, less the drift. Before its start a path is flat.
    """
    n, weight, storm = min(_BLOCK, len(values) - 1 - start), weight[start:], storm[start:]
    flat = max(_PAST - start, 0)
    known, values = y[flat:], values[start - _PAST + flat :]
    for t in range(_PAST + n + 1 - flat):
        known[t] = values[t] - drift * np.int32(t)  # the processor converts several int32 at a time
    for t in range(flat):
        y[t] = known[0]
    for t in range(n):
        rows[0, t] = weight[t]
        rows[1, t] = (y[_PAST + t] - y[_PAST - 1 + t]) * weight[t]
        rows[2, t] = (y[_PAST - 1 + t] - y[_PAST - 2 + t]) * weight[t]
    for t in range(n):
        rows[_ROWS - 1, t] = (y[_PAST + 1 + t] - y[_PAST + t]) * weight[t]
    linear, shapes = rows[_CONTROLS:], rows[_CONTROLS + LINEAR :]
    for lag in range(LAGS):
        earlier = y[_PAST - 1 - lag :]
        for t in range(n):
            linear[lag, t] = _cut((earlier[t + 1] - earlier[t]) * weight[t], LARGEST_STAKE)
    for t in range(n):
        means = 0.0
        for j in range(len(SPANS)):
            means += (y[_PAST + t] - y[_PAST - SPANS[j] + t]) * (1 / SPANS[j])
        linear[LAGS, t] = _cut(0.4 * means * weight[t], LARGEST_STAKE)  # 0.4 gives it the spread of one move
    a, b = linear[0], linear[1]
    for t in range(n):
        shapes[0, t], shapes[1, t], shapes[2, t] = abs(a[t]), _cut(a[t], 0.5), a[t] * b[t]
    for t in range(n):
        shapes[3, t], shapes[4, t], shapes[5, t] = abs(b[t]), a[t] * abs(b[t]), b[t] * abs(a[t])
    for t in range(n):
        shapes[6, t] = a[t] * storm[t]
    return n


@njit(cache=True, fastmath={"nnan", "nsz"})
def _cut(x: float, limit: float) -> float:
    return min(max(x, -limit), limit)
