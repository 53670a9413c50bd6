"""Series as a user would observe them, on which the verdict's size and power are measured.

Each is a function `f(rng, n, step, **constants)` that gives n values, `step` apart. A process of your own
has the same form. Most of these count time in observations, and so ignore `step`. The alternatives come
nearer to a martingale as n grows, at the rate that keeps a test's power about the same.
"""

import math

import numpy as np
from scipy.signal import fftconvolve, lfilter

# Martingales


def gaussian(rng, n, step):
    return rng.normal(size=n).cumsum()


def student(rng, n, step, degrees=3):
    """Heavy tails."""
    return rng.standard_t(degrees, n).cumsum()


def skewed(rng, n, step):
    """Exponential increments, less their mean."""
    return (rng.exponential(size=n) - 1).cumsum()


def jumps(rng, n, step, chance=0.01, size=10):
    """Normal increments, and now and then a much larger one."""
    return (rng.normal(size=n) + size * rng.normal(size=n) * (rng.random(n) < chance)).cumsum()


def ticks(rng, n, step):
    """Whole numbers, with many repeats."""
    return rng.choice(np.arange(-3.0, 4), n, p=[0.02, 0.08, 0.2, 0.4, 0.2, 0.08, 0.02]).cumsum()


def garch(rng, n, step):
    """GJR-GARCH with Student shocks: the volatility clusters, and rises more after a fall."""
    return _garch(rng.standard_t(8, n) * (6 / 8) ** 0.5, 1.0, 0.02, 0.88, 0.02, 0.16).cumsum()


def plain_garch(rng, n, step):
    """GARCH(1, 1) with normal shocks."""
    return _garch(rng.normal(size=n), 0.1, 0.001, 0.9, 0.09, 0).cumsum()


def volatile(rng, n, step):
    """Stochastic volatility: the log of the variance is an AR(1) process."""
    return (np.exp(0.1**0.5 * _ar1(rng, n, 0.95) / 2) * rng.normal(size=n)).cumsum()


def intraday(rng, n, step, day=78):
    """Stochastic volatility that is highest at the open and the close, with a large overnight move."""
    time = np.arange(n) % day / (day - 1)
    pattern = (0.5 + 6 * (time - 0.55) ** 2) * np.where(time == 0, 4, 1)
    return (pattern * _moves(volatile(rng, n, step))).cumsum()


def growing(rng, n, step):
    """Student moves whose scale rises steadily, from 1 to 30."""
    return (rng.standard_t(5, n) * np.geomspace(1, 30, n)).cumsum()


def poisson(rng, n, step, rate=0.01):
    """Rare jumps up, offset by a steady creep down. A short sample may have no jump at all."""
    return (rng.poisson(rate, n) - rate).cumsum()


def exponential(rng, n, step, sigma=2):
    """exp(σW − σ²t/2) on [0, 1]. Its level sets its volatility, and most paths fall."""
    return np.exp((sigma * rng.normal(size=n) / n**0.5 - sigma**2 / (2 * n)).cumsum())


# Alternatives


def autoregressive(rng, n, step, strength=3):
    """AR(1) increments, with coefficient strength/√n."""
    return _ar1(rng, n, strength / n**0.5).cumsum()


def moving_average(rng, n, step, strength=-4):
    """MA(1) increments, with coefficient strength/√n."""
    shocks = rng.normal(size=n + 1)
    return (shocks[1:] + strength / n**0.5 * shocks[:-1]).cumsum()


def fractional(rng, n, step, strength=2, hurst=None):
    """Fractional Brownian motion with the given Hurst index, or else ½ + strength/√n."""
    power = 2 * (0.5 + strength / n**0.5 if hurst is None else hurst)
    lags = np.arange(n + 1.0)
    covariance = ((lags + 1) ** power - 2 * lags**power + np.abs(lags - 1) ** power) / 2
    spectrum = np.fft.hfft(covariance)[: n + 1]  # of the circulant matrix that holds the covariance
    return np.fft.irfft(np.fft.rfft(rng.normal(size=2 * n)) * np.sqrt(spectrum))[:n].cumsum()


def antipersistent(rng, n, step, strength=2):
    """Fractional Brownian motion with Hurst index ½ − strength/√n."""
    return fractional(rng, n, step, -strength)


def reverting(rng, n, step, strength=25):
    """Stationary AR(1) levels, with coefficient 1 − strength/n."""
    return _ar1(rng, n, 1 - strength / n)


def drifting(rng, n, step, strength=3):
    """Normal increments with mean strength/√n."""
    return rng.normal(strength / n**0.5, size=n).cumsum()


def trending(rng, n, step, memory=0.97, strength=0.22):
    """Normal increments, whose mean is a faint and slow AR(1) process."""
    return (rng.normal(size=n) + strength * n**-0.25 * _ar1(rng, n, memory)).cumsum()


def noisy(rng, n, step, noise=0.5):
    """A random walk seen through noise. It is no martingale as observed, but it is one at coarse scales."""
    return gaussian(rng, n, step) + noise * rng.normal(size=n)


def stock(rng, n, step, mean=0.08, volatility=0.16, days=252):
    """The daily log price of a stock whose returns cannot be predicted, with a yearly mean and volatility."""
    return rng.normal(mean / days, volatility / days**0.5, n).cumsum()


def shifted(rng, n, step, errors="gaussian", shift=0.1):
    """The martingale named by `errors`, with `shift` standard deviations added to each move."""
    values = globals()[errors](rng, n, step)
    return values + shift * np.diff(values).std() * np.arange(n)


def correlated(rng, n, step, errors="plain_garch", coefficient=0.05):
    """AR(1) moves, whose errors are the moves of the martingale named by `errors`."""
    return lfilter([1], [1, -coefficient], globals()[errors](rng, n, step))


def long_memory(rng, n, step, d=0.035):
    """ARFIMA(0, d, 0) moves, with stochastic volatility in their errors."""
    lags = np.arange(1, n)
    return fftconvolve(volatile(rng, n, step), np.cumprod([1, *((lags - 1 + d) / lags)]))[:n]


def threshold(rng, n, step):
    """Moves continue a little, except that a large rise turns back."""
    return _nonlinear(rng, n, lambda y, _, __: -0.1 * y if y >= 1 else 0.08 * y)


def damped(rng, n, step):
    """Exponential AR: small moves continue, and large ones do not."""
    return _nonlinear(rng, n, lambda y, _, __: 0.18 * y * math.exp(-y * y / 2))


def bilinear(rng, n, step):
    """The next move depends on products of the last shock with the last two moves."""
    return _nonlinear(rng, n, lambda y, before, shock: shock * (0.05 * y + 0.03 * before))


def _nonlinear(rng, n, mean):
    """Normal shocks about mean(last move, the move before, last shock)."""
    moves, last = [0.0, 0.0], 0.0
    for shock in rng.normal(size=n).tolist():
        moves.append(mean(moves[-1], moves[-2], last) + shock)
        last = shock
    return np.cumsum(moves[2:])


def _garch(shocks, variance, constant, memory, reaction, after_a_fall):
    moves = []
    for shock in shocks.tolist():
        moves.append(move := variance**0.5 * shock)
        variance = constant + memory * variance + (reaction + after_a_fall * (move < 0)) * move**2
    return np.array(moves)


def _moves(values):
    return np.diff(values, prepend=0)


def _ar1(rng, n, coefficient):
    """A stationary AR(1) process with standard normal shocks."""
    shocks = rng.normal(size=n)
    shocks[0] /= (1 - coefficient**2) ** 0.5
    return lfilter([1], [1, -coefficient], shocks)
