"""The usual tests of a random walk, to set beside the crossing tree, and their registry `RIVALS`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from crossingtree.inference.bootstrap_rivals import SPECTRAL_LAGS, automatic_ratio, dominguez_lobato, spectral
from crossingtree.stats.null_laws import normal_two_sided
from crossingtree.stats.sequences import Outcome, outcome

RATIO_LAGS = (2, 4, 8, 16, 32)
PORTMANTEAU_LAGS = 10  # the most that it may choose
SEED = 2009  # of the bootstraps of an observed series
_POINTS_AT_ONCE = 2**15  # so that the working arrays stay in the processor's cache


@dataclass(frozen=True)
class Rival:
    """A test of observations. Its function takes a matrix of paths, or if it is a bootstrap, one path's
    moves less their mean and a generator."""

    label: str
    citation: str
    function: Callable
    fewest_moves: int
    bootstrap: bool = False

    @np.errstate(all="ignore")
    def __call__(
        self,
        paths: np.ndarray,
        rng_of_row: Callable[[int], np.random.Generator] = lambda row: np.random.default_rng([SEED, row]),
    ) -> Outcome:
        """Test each row of observations. A bootstrap takes the draws for row i from `rng_of_row(i)`.

        The outcome is NaN for a row that is too short, is not finite, is a straight line, or leaves one of
        the test's estimated variances at zero.
        """
        found = np.full((2, len(paths)), np.nan)
        if paths.shape[1] <= self.fewest_moves:
            return Outcome(*found)
        count = math.ceil(_POINTS_AT_ONCE / paths.shape[1])
        for start in range(0, len(paths), count):
            rows = np.ascontiguousarray(paths[start : start + count], float)
            rows = rows / np.abs(rows).max(axis=1, keepdims=True)  # so that no fourth power overflows
            if not self.bootstrap:
                found[:, start : start + count] = self.function(rows)
                continue
            for row, moves in enumerate(_centred_moves(rows), start):
                if np.isfinite(moves).all():
                    found[:, row] = self.function(moves, rng_of_row(row))
        return Outcome(*found)


def t_test(paths: np.ndarray) -> Outcome:
    """The mean move over its standard error, two-sided, against Student's law."""
    n, moves = paths.shape[1] - 1, _centred_moves(paths)
    statistic = (paths[:, -1] - paths[:, 0]) / np.sqrt(np.vecdot(moves, moves) * n / (n - 1))
    return outcome(statistic, 2 * special.stdtr(n - 1, -np.abs(statistic)), untested=np.isnan(statistic))


def chow_denning(paths: np.ndarray) -> Outcome:
    """The largest in size of the heteroskedasticity-robust variance-ratio statistics at `RATIO_LAGS`.

    Chow and Denning (1993), "A simple multiple variance ratio test", on the overlapping, bias-corrected
    ratios of Lo and MacKinlay (1988), "Stock market prices do not follow random walks".
    """
    n = paths.shape[1] - 1
    moves = _centred_moves(paths)
    squares = moves * moves
    total = squares.sum(axis=1)
    fourth_moments = _lagged_products(squares, RATIO_LAGS[-1] - 1) / total**2
    largest, sums = np.zeros(len(paths)), moves
    for q in RATIO_LAGS:
        sums = sums[:, q // 2 :] + sums[:, : -(q // 2)]  # of q moves, since each lag doubles the last
        ratio = np.vecdot(sums, sums) / (q * (n - q + 1) * (1 - q / n)) / (total / (n - 1))
        variance = (2 * (1 - np.arange(1, q) / q)) ** 2 @ fourth_moments[: q - 1]
        largest = np.maximum(largest, np.abs(ratio - 1) / np.sqrt(variance))
    p = -np.expm1(len(RATIO_LAGS) * np.log1p(-normal_two_sided(largest)))
    return outcome(largest, p, untested=~np.isfinite(largest))


def portmanteau(paths: np.ndarray) -> Outcome:
    """The robust Box–Pierce statistic of the moves, at a number of lags that the data choose.

    Escanciano and Lobato (2009), "An automatic portmanteau test for serial correlation".
    """
    n = paths.shape[1] - 1
    moves = _centred_moves(paths)
    lags = np.arange(1, PORTMANTEAU_LAGS + 1)[:, None]
    # Over n − j instead, the term at lag j would have a mean of n/(n − j), and short series reject too often.
    covariances = _lagged_products(moves, PORTMANTEAU_LAGS) / n
    terms = n * covariances**2 / (_lagged_products(moves * moves, PORTMANTEAU_LAGS) / (n - lags))
    sums = terms.cumsum(axis=0)
    penalty = np.where(terms.max(axis=0) <= 2.4 * math.log(n), math.log(n), 2)  # Schwarz's, or Akaike's
    statistic = sums[(sums - penalty * lags).argmax(axis=0), np.arange(len(paths))]
    return outcome(statistic, normal_two_sided(np.sqrt(statistic)), untested=~np.isfinite(sums[-1]))


def dickey_fuller(paths: np.ndarray) -> Outcome:
    """The t-ratio of the value in a regression of the next move on it and a constant, lower tail.

    Dickey and Fuller (1979), "Distribution of the estimators for autoregressive time series with a unit
    root", with no lagged moves.
    """
    n = paths.shape[1] - 1
    moves, before = _centred_moves(paths), paths[:, :-1] - paths[:, :1]
    before -= before.mean(axis=1, keepdims=True)
    correlation = np.vecdot(moves, before) / np.sqrt(np.vecdot(moves, moves) * np.vecdot(before, before))
    statistic = correlation * np.sqrt((n - 2) / np.maximum(1 - correlation**2, 0))
    return outcome(statistic, _dickey_fuller_lower(statistic), untested=np.isnan(statistic))


RIVALS = {
    "t_test": Rival("t test", "Student (1908)", t_test, 2),
    "chow_denning": Rival("Chow–Denning", "Chow and Denning (1993)", chow_denning, 2 * RATIO_LAGS[-1]),
    "portmanteau": Rival("Portmanteau", "Escanciano and Lobato (2009)", portmanteau, 2 * PORTMANTEAU_LAGS),
    "dickey_fuller": Rival("Dickey–Fuller", "Dickey and Fuller (1979)", dickey_fuller, 20),
    "automatic_ratio": Rival("Automatic variance ratio", "Kim (2009)", automatic_ratio, 20, bootstrap=True),
    "dominguez_lobato": Rival(
        "Domínguez–Lobato", "Domínguez and Lobato (2003)", dominguez_lobato, 20, bootstrap=True
    ),
    "spectral": Rival(
        "Generalised spectral", "Escanciano and Velasco (2006)", spectral, 2 * SPECTRAL_LAGS, bootstrap=True
    ),
}
# A bootstrap takes a hundred times as long as the others, so a study runs one only if asked.
DEFAULT_RIVALS = tuple(name for name, rival in RIVALS.items() if not rival.bootstrap)


def run_rivals(values: np.ndarray, names: Iterable[str] = RIVALS) -> dict[str, Outcome]:
    """The named rivals' outcomes on one series, as arrays of length 1. The bootstraps have a fixed seed."""
    return {name: RIVALS[name](np.asarray(values)[None]) for name in names}


def _dickey_fuller_lower(t: np.ndarray) -> np.ndarray:
    """From MacKinnon (1994), "Approximate asymptotic distribution functions for unit-root and
    cointegration tests". His polynomials turn back outside the range to which t is clipped."""
    t = np.clip(t, -18.83, 2.74)
    tail, body = polyval(t, (2.1659, 1.4412, 0.038269)), polyval(t, (1.7339, 0.93202, -0.12745, -0.010368))
    return special.ndtr(np.where(t <= -1.61, tail, body))


def _centred_moves(values: np.ndarray) -> np.ndarray:
    """The moves less their mean, for values up to 1 in size. NaN if they differ by rounding alone."""
    moves = np.diff(values)
    moves -= (values[:, -1:] - values[:, :1]) / moves.shape[1]
    moves[np.vecdot(moves, moves) <= moves.shape[1] * np.finfo(float).eps ** 2] = np.nan
    return moves


def _lagged_products(x: np.ndarray, lags: int) -> np.ndarray:
    """Σ xₜ·xₜ₋ⱼ, with a row for each j from 1 to `lags` and a column for each series."""
    return np.array([np.vecdot(x[:, j:], x[:, :-j]) for j in range(1, lags + 1)])
