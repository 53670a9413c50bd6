"""Series as a user would observe them, on which the verdict's size and power are measured.

Each is a function `f(rng, n, step, **constants)` that gives n values, `step` apart. A process of your own
has the same form. Most of these count time in observations, and so ignore `step`. The alternatives come
nearer to a martingale as n grows, at the rate that keeps a test's power about the same.
"""

import numpy as np
from scipy.signal import lfilter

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
    variance, returns = 1.0, []
    for shock in (rng.standard_t(8, n) * (6 / 8) ** 0.5).tolist():
        move = variance**0.5 * shock
        variance = 0.02 + 0.88 * variance + (0.02 + 0.16 * (move < 0)) * move**2
        returns.append(move)
    return np.cumsum(returns)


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


def _ar1(rng, n, coefficient):
    """A stationary AR(1) process with standard normal shocks."""
    shocks = rng.normal(size=n)
    shocks[0] /= (1 - coefficient**2) ** 0.5
    return lfilter([1], [1, -coefficient], shocks)
