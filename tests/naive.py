"""Slow, plain versions of the kernels, written straight from the definitions."""

import math
from fractions import Fraction
from itertools import groupby, pairwise
from statistics import mean, median, variance

import numpy as np

from crossingtree.stats.sequences import Bits, Subcrossings
from crossingtree.tree.walks import Walks


def as_walks(paths):
    return Walks.from_steps([p[0] for p in paths], [np.diff(p) > 0 for p in paths])


def as_batch(kind, sequences):
    dtype = {Bits: np.uint8, Subcrossings: np.int32}[kind]
    values = np.array([v for s in sequences for v in s], dtype)
    return kind(values, np.cumsum([0, *map(len, sequences)]))


def hits(values):
    """(point, time) for each new integer reached, in exact arithmetic."""
    values = [Fraction(v) for v in values]
    found = [(int(values[0]), Fraction(0))] if values[0].denominator == 1 else []
    for i, (a, b) in enumerate(pairwise(values)):
        points = range(math.ceil(min(a, b)), math.floor(max(a, b)) + 1)
        for point in points if b > a else reversed(points):
            if not found or point != found[-1][0]:
                found.append((point, i + (point - a) / (b - a)))
    return found


def coarsen(walk):
    """The walk one level up, and where its hits are in this one."""
    where = []
    for i, x in enumerate(walk):
        if x % 2 == 0 and (not where or x != walk[where[-1]]):
            where.append(i)
    return [walk[i] // 2 for i in where], where


def excursions(walk):
    steps = [b - a for a, b in pairwise(walk)]
    return [int(a > 0) for a, b in zip(steps[::2], steps[1::2], strict=False) if a != b]


def binned(z, d):
    observed = [z.count(2 * i) for i in range(1, d)] + [sum(v >= 2 * d for v in z)]
    expected = [len(z) / 2**i for i in range(1, d)] + [len(z) / 2 ** (d - 1)]
    return list(zip(observed, expected, strict=True))


def chi2(z):
    d = 3 if len(z) < 40 else math.floor(math.log2(len(z) / 5) + 1) + 2
    return sum((o - e) ** 2 / e for o, e in binned(z, d))


def g(z):
    d = max(3, math.floor(math.log2(len(z) / 5) + 1))
    return 2 * sum(o * math.log(o / e) for o, e in binned(z, d) if o)


def ks(z):
    gaps = (abs(mean(v <= 2 * i for v in z) - (1 - 2.0**-i)) for i in range(1, max(z) // 2 + 1))
    return math.sqrt(len(z)) * max(gaps)


def klp(z):
    x = [v / 2 - 1 for v in z]
    c = mean(v * (v - 1) for v in x) / mean(x) ** 2
    return math.sqrt(len(x)) * (c - 2) * mean(x) / (2 * (1 + mean(x)))


def joint_bins(z):
    return max(d for d in range(3, 30) if d == 3 or len(z) // 2 / 4 ** (d - 1) >= 5)


def joint(z):
    d = joint_bins(z)
    pairs = [(min(a, 2 * d), min(b, 2 * d)) for a, b in zip(z[::2], z[1::2], strict=False)]
    share = {2 * i: 2.0**-i for i in range(1, d)} | {2 * d: 2.0 ** (1 - d)}
    expected = {(a, b): len(pairs) * share[a] * share[b] for a in share for b in share}
    return sum((pairs.count(cell) - e) ** 2 / e for cell, e in expected.items())


def autocorr(z):
    centre = mean(z)
    return sum((a - 4) * (b - 4) for a, b in pairwise(z)) / sum((v - centre) ** 2 for v in z)


def runs(bits):
    return len(list(groupby(bits)))


def spread(bits):
    places = [i for i, bit in enumerate(bits) if bit]
    return sum(abs(r - median(places)) for r in places)


def larsen(bits):
    size, n = len(bits), sum(bits)
    if n < 2 or n == size:
        return 0.0
    w = [min(j, n - j) for j in range(1, n)]
    var = (size + 1) * (size - n) * (sum(v * v for v in w) - sum(w) ** 2 / (n + 1)) / ((n + 1) * (n + 2))
    return (spread(bits) - (size + 1) * sum(w) / (n + 1)) / math.sqrt(var)


def dixon_obrien(bits):
    rare = "0" if 2 * sum(bits) >= len(bits) else "1"
    gaps = [len(gap) for gap in "".join(map(str, bits)).split(rare)]
    return sum((y / sum(gaps) - 1 / len(gaps)) ** 2 for y in gaps)


def obrien_dyck(bits):
    """The statistic and its degrees of freedom."""
    statistic = degrees = 0
    for symbol in (0, 1):
        lengths = [len(list(run)) for bit, run in groupby(bits) if bit == symbol]
        n, r = sum(lengths), len(lengths)
        c = (r * r - 1) * (r + 2) * (r + 3) / (2 * r * (n - r - 1) * (n + 1))
        statistic += c * variance(lengths)
        degrees += c * n * (n - r) / (r * (r + 1))
    return statistic, degrees


def qv_increments(x, c):
    total = np.cumsum(np.diff(x) ** 2)
    interval = c * (total[-1] - total[0]) / (len(x) - 2)
    y, j = [], 1
    while total[-1] > j * interval:
        y.append(x[1 + np.argmax(total > j * interval)])
        j += 1
    return np.diff(y) / math.sqrt(interval)


def chow_denning(x):
    n = len(x) - 1
    drift = (x[-1] - x[0]) / n
    squares = (np.diff(x) - drift) ** 2
    found = []
    for q in (2, 4, 8, 16, 32):
        long = sum((x[t] - x[t - q] - q * drift) ** 2 for t in range(q, n + 1))
        ratio = long / (q * (n - q + 1) * (1 - q / n)) / (sum(squares) / (n - 1))
        theta = sum(
            (2 * (q - j) / q) ** 2 * n * sum(squares[j:] * squares[:-j]) / sum(squares) ** 2
            for j in range(1, q)
        )
        found.append(abs(ratio - 1) * math.sqrt(n / theta))
    return max(found)


def portmanteau(x):
    """The statistic, the number of lags that it chose, and whether it did so with Akaike's penalty."""
    u, n = np.diff(x) - np.diff(x).mean(), len(x) - 1
    rho = [np.sum(u[j:] * u[:-j]) / n / math.sqrt(np.mean(u[j:] ** 2 * u[:-j] ** 2)) for j in range(1, 11)]
    akaike = math.sqrt(n) * max(map(abs, rho)) > math.sqrt(2.4 * math.log(n))
    q = {p: n * sum(r * r for r in rho[:p]) for p in range(1, 11)}
    chosen = max(q, key=lambda p: q[p] - p * (2 if akaike else math.log(n)))
    return q[chosen], chosen, akaike


def dickey_fuller(x):
    design = np.column_stack([x[:-1], np.ones(len(x) - 1)])
    (slope, _), (residual,), *_ = np.linalg.lstsq(design, np.diff(x))
    return slope / math.sqrt(residual / (len(x) - 3) * np.linalg.inv(design.T @ design)[0, 0])


def chain_walk(start, up_probability, uniforms):
    walk = [start]
    for uniform in uniforms:
        walk.append(walk[-1] + (1 if uniform < up_probability[walk[-1]] else -1))
    return walk
