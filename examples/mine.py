import numpy as np
from scipy import signal, stats


def ar(rng, n, step, phi):
    """n values, `step` apart, whose increments have a lag-one correlation of phi."""
    return signal.lfilter([1], [1, -phi], rng.normal(0, step**0.5, n)).cumsum()


def lag_one(values):
    """Are successive increments uncorrelated?"""
    products = np.diff(values)[1:] * np.diff(values)[:-1]
    return 2 * stats.norm.sf(abs(products.sum()) / np.sqrt(np.sum(products**2)))


def turns(points):
    """Does a walk turn at half of its steps?"""
    turned = np.diff(points, 2) != 0
    if len(turned) < 20:
        return None
    return min(2 * stats.binom.cdf(min(turned.sum(), (~turned).sum()), len(turned), 0.5), 1)
