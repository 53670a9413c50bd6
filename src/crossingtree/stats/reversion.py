"""The statistic of mean reversion, and its law for Brownian motion."""

from functools import cache

import numpy as np

_SMALLEST, _LARGEST = 0.01, 600.0  # beyond these the lower tail is 0 and 1, to the precision of a float


def statistic(variance: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From a path's variance about its mean, and the squared distances of its two ends from that mean.

    Both are in units of the path's quadratic variation. For Brownian motion against a stationary
    Ornstein–Uhlenbeck process of rate κ, the log likelihood ratio is −(κ²·variance + κ·ends)/2 plus a
    constant. This is the choice κ = 10.
    """
    return 100 * variance + 10 * ends


def lower_tail(value: np.ndarray) -> np.ndarray:
    """The chance that Brownian motion has a statistic as small, to about five digits however small it is."""
    knots, smooth = _table()
    value = np.minimum(np.maximum(value, _SMALLEST), _LARGEST)
    return np.exp(np.minimum(np.interp(np.log(value), knots, smooth) - 12.5 / value, 0))


def normal_score(value: float) -> float:
    """The z whose normal tail falls off as this statistic's lower tail does: 12.5/t = z²/2."""
    return 5 / max(value, 1e-300) ** 0.5


@cache
def _table() -> tuple[np.ndarray, np.ndarray]:
    """log P(T ≤ t) + 12.5/t, which is nearly linear in log t, by inverting the Laplace transform.

    With θ = λ²/200, the cosine series of the centred path gives
    E[exp(−θT)]⁻² = sinh(λ)/λ · (1 + λ·tanh(λ/2)/10) · (4/5 + λ·coth(λ/2)/10).
    On a vertical line near the saddle point λ = 50/t the integrand is a bell, so the trapezoid rule serves.
    """
    t = np.geomspace(_SMALLEST, _LARGEST, 1200)[:, None]
    width, step = 10 / np.sqrt(t), 0.4
    lam = 50 / t + width * (1 + 1j * step * (np.arange(20) + 0.5))
    tanh = np.tanh(lam / 2)
    factors = (1 - np.exp(-2 * lam), 1 / (2 * lam), 1 + lam * tanh / 10, 0.8 + lam / tanh / 10)
    log_transform = -(lam + sum(map(np.log, factors))) / 2  # each factor's log is on its principal branch
    integrand = np.exp(lam**2 * t / 200 + log_transform + 12.5 / t) * 2 / lam
    return np.log(t[:, 0]), np.log((integrand.real * width * step).sum(axis=1) / np.pi)
