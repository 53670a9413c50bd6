"""The usual tests of a random walk, to set beside the crossing tree.

Each takes a row of regular observations for each series. It gives NaN for a row that is too short, is not
finite, is a straight line, or leaves one of the test's estimated variances at zero.
"""

import math
from collections.abc import Callable
from functools import wraps

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from crossingtree.stats.null_laws import normal_two_sided
from crossingtree.stats.sequences import Outcome, outcome

RATIO_LAGS = (2, 4, 8, 16, 32)
PORTMANTEAU_LAGS = 10  # the most that it may choose
_POINTS_AT_ONCE = 2**15  # so that the working arrays stay in the processor's cache

Rival = Callable[[np.ndarray], Outcome]


def _rival(fewest_increments: int) -> Callable[[Rival], Rival]:
    """Give a test a few rows at a time, each over its largest size, so that no fourth power overflows."""

    def decorate(test: Rival) -> Rival:
        @wraps(test)
        @np.errstate(all="ignore")
        def run(paths: np.ndarray) -> Outcome:
            found = np.full((2, len(paths)), np.nan)
            if paths.shape[1] > fewest_increments:
                count = math.ceil(_POINTS_AT_ONCE / paths.shape[1])
                for start in range(0, len(paths), count):
                    rows = np.ascontiguousarray(paths[start : start + count], float)
                    found[:, start : start + count] = test(rows / np.abs(rows).max(axis=1, keepdims=True))
            return Outcome(*found)

        return run

    return decorate


@_rival(fewest_increments=2 * RATIO_LAGS[-1])
def chow_denning(paths: np.ndarray) -> Outcome:
    """The largest in size of the heteroskedasticity-robust variance-ratio statistics at `RATIO_LAGS`.

    Chow and Denning (1993), "A simple multiple variance ratio test", on the overlapping, bias-corrected
    ratios of Lo and MacKinlay (1988), "Stock market prices do not follow random walks".
    """
    n = paths.shape[1] - 1
    moves = _centred_increments(paths)
    squares = moves * moves
    total = squares.sum(axis=1)
    fourth_moments = _lagged_products(squares, RATIO_LAGS[-1] - 1) / total**2
    largest, sums = np.zeros(len(paths)), moves
    for q in RATIO_LAGS:
        sums = sums[:, q // 2 :] + sums[:, : -(q // 2)]  # of q increments, since each lag doubles the last
        ratio = np.vecdot(sums, sums) / (q * (n - q + 1) * (1 - q / n)) / (total / (n - 1))
        variance = (2 * (1 - np.arange(1, q) / q)) ** 2 @ fourth_moments[: q - 1]
        largest = np.maximum(largest, np.abs(ratio - 1) / np.sqrt(variance))
    p = -np.expm1(len(RATIO_LAGS) * np.log1p(-normal_two_sided(largest)))
    return outcome(largest, p, untested=~np.isfinite(largest))


@_rival(fewest_increments=2 * PORTMANTEAU_LAGS)
def portmanteau(paths: np.ndarray) -> Outcome:
    """The robust Box–Pierce statistic of the increments, at a number of lags that the data choose.

    Escanciano and Lobato (2009), "An automatic portmanteau test for serial correlation".
    """
    n = paths.shape[1] - 1
    moves = _centred_increments(paths)
    lags = np.arange(1, PORTMANTEAU_LAGS + 1)[:, None]
    covariances = _lagged_products(moves, PORTMANTEAU_LAGS) / (n - lags)
    terms = n * covariances**2 / (_lagged_products(moves * moves, PORTMANTEAU_LAGS) / (n - lags))
    sums = terms.cumsum(axis=0)
    penalty = np.where(terms.max(axis=0) <= 2.4 * math.log(n), math.log(n), 2)  # Schwarz's, or Akaike's
    statistic = sums[(sums - penalty * lags).argmax(axis=0), np.arange(len(paths))]
    return outcome(statistic, normal_two_sided(np.sqrt(statistic)), untested=~np.isfinite(sums[-1]))


@_rival(fewest_increments=20)
def dickey_fuller(paths: np.ndarray) -> Outcome:
    """The t-ratio of the level in a regression of the next increment on it and a constant, lower tail.

    Dickey and Fuller (1979), "Distribution of the estimators for autoregressive time series with a unit
    root", with no lagged increments.
    """
    n = paths.shape[1] - 1
    moves, before = _centred_increments(paths), paths[:, :-1] - paths[:, :1]
    before -= before.mean(axis=1, keepdims=True)
    correlation = np.vecdot(moves, before) / np.sqrt(np.vecdot(moves, moves) * np.vecdot(before, before))
    statistic = correlation * np.sqrt((n - 2) / np.maximum(1 - correlation**2, 0))
    return outcome(statistic, _dickey_fuller_lower(statistic), untested=np.isnan(statistic))


RIVALS: dict[str, Rival] = {
    "chow_denning": chow_denning,
    "portmanteau": portmanteau,
    "dickey_fuller": dickey_fuller,
}


def _dickey_fuller_lower(t: np.ndarray) -> np.ndarray:
    """From MacKinnon (1994), "Approximate asymptotic distribution functions for unit-root and
    cointegration tests". His polynomials turn back outside the range to which t is clipped."""
    t = np.clip(t, -18.83, 2.74)
    tail, body = polyval(t, (2.1659, 1.4412, 0.038269)), polyval(t, (1.7339, 0.93202, -0.12745, -0.010368))
    return special.ndtr(np.where(t <= -1.61, tail, body))


def _centred_increments(values: np.ndarray) -> np.ndarray:
    """The increments less their mean, for values up to 1 in size. NaN if they differ by rounding alone."""
    moves = np.diff(values)
    moves -= (values[:, -1:] - values[:, :1]) / moves.shape[1]
    moves[np.vecdot(moves, moves) <= moves.shape[1] * np.finfo(float).eps ** 2] = np.nan
    return moves


def _lagged_products(x: np.ndarray, lags: int) -> np.ndarray:
    """Σ xₜ·xₜ₋ⱼ, with a row for each j from 1 to `lags` and a column for each series."""
    return np.array([np.vecdot(x[:, j:], x[:, :-j]) for j in range(1, lags + 1)])
