"""The verdict against a plain version of it, its null laws, and its size and power on sampled series."""

import math
import runpy
from itertools import accumulate, pairwise, product
from pathlib import Path

import numpy as np
import pytest
from crossingtree.stats.walk import Paths, stops
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import crossingtree
from crossingtree.inference.verdict import as_observed, judge
from crossingtree.stats import reversion
from crossingtree.stats.hurst import hurst

SERIES = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "sampled.py"))

quarters = st.integers(-12, 12).filter(bool).map(lambda k: k / 4)
path = st.lists(quarters, min_size=1, max_size=90).map(lambda moves: list(accumulate(moves)))


def sample(name, n, count, **constants):
    rng = np.random.default_rng(1)
    return np.array([SERIES[name](rng, n + 1, 1.0, **constants) for _ in range(count)])


def naive_stops(y, size, start):
    last, found = None, []
    for t, (a, b) in enumerate(pairwise([start, *y])):
        points = range(math.ceil(min(a, b) / size), math.floor(max(a, b) / size) + 1)
        for point in points if b > a else reversed(points):
            if point != last:
                last = point
                found += [t] * (t not in found)
    return found


def naive_bet(stakes, moves, mean_square):
    gains = np.multiply(stakes, moves)
    return gains.sum(), math.sqrt(max((gains**2).sum(), np.square(stakes).sum() * mean_square))


def naive_p_values(y):
    """Of drift, reversion, persistence, and persistence at each size that is long enough."""
    y, d = np.array(y), np.diff(y)
    q, least = (d**2).sum(), np.abs(d).min()
    clock, middles = d**2 / q, (y[1:] + y[:-1]) / 2
    mean = clock @ middles
    variance = clock @ ((y[:-1] - mean) ** 2 + 4 * (middles - mean) ** 2 + (y[1:] - mean) ** 2) / 6  # Simpson
    closeness = (100 * variance + 10 * ((y[0] - mean) ** 2 + (y[-1] - mean) ** 2)) / q

    def normal(total, error, correction=0):
        return 2 * stats.norm.sf(max(abs(total) - correction, 0) / error)

    p = [normal(d.sum(), q**0.5, least), reversion.lower_tail(closeness + 5 / len(d))]
    p.append(normal(*naive_bet(d[:-1], d[1:], q / len(d)), least**2))
    size = 1
    while len(places := naive_stops(y, size, y[0])) > 20:
        anchor, began, stakes = y[0], y[0], []
        for t in range(len(d)):
            if t in places:
                anchor, began = (anchor + began) / 2, y[t]
            stakes.append(y[t] - anchor)
        p.append(normal(*naive_bet(stakes, d, q / len(d))))
        size *= 2
    return p


@given(path, st.sampled_from([1, 2, 4]), quarters)
def test_stops_match_the_definition(y, size, start):
    assert stops(np.array(y), size, start).tolist() == naive_stops(y, size, start)


@given(st.lists(path, min_size=1, max_size=3))
def test_the_verdict_matches_the_definition(paths):
    outcomes, evidence = judge(Paths.join([np.array(y) for y in paths]))
    for i, y in enumerate(paths):
        found = evidence.p_values[:, i]
        if len(y) <= 20:
            assert np.isnan([*found, *(outcome.p_value[i] for outcome in outcomes.values())]).all()
            continue
        expected = naive_p_values(y)
        assert found[~np.isnan(found)] == pytest.approx(expected, rel=1e-6)
        weights = np.array([1, 1, 1, *(0.3 * 0.7**k for k in range(len(expected) - 3))])
        bonferroni = min(1, *(expected / (weights / weights.sum())))
        assert outcomes["verdict"].p_value[i] == pytest.approx(bonferroni, rel=1e-6)


def test_a_long_path_matches_the_definition_at_every_size():
    (y,) = sample("student", 1500, 1)
    _, evidence = judge(Paths.join([y]))
    assert len(evidence.p_values) >= 7
    assert evidence.p_values[:, 0] == pytest.approx(naive_p_values(y), rel=1e-6)


@pytest.mark.parametrize("value", [1.0, 3.0, 5.0, 20.0, 80.0])
def test_the_law_of_reversion_against_imhofs_formula(value):
    """The statistic of a finely sampled Brownian path is a quadratic form in its increments."""
    n = 600
    centred = np.tri(n + 1, n, -1) - np.linspace(1 - 0.5 / n, 0.5 / n, n)
    weights = 100 / n * np.r_[0.5, np.ones(n - 1), 0.5] + 10 * np.r_[1, np.zeros(n - 1), 1]
    roots = np.linalg.eigvalsh(centred.T @ (weights[:, None] * centred) / n)

    def integrand(u):
        phase = (np.arctan(roots * u).sum() - value * u) / 2
        return math.sin(phase) / u * math.exp(-np.log1p((roots * u) ** 2).sum() / 4)

    expected = 0.5 - integrate.quad(integrand, 0, 400, limit=5000, epsabs=1e-11)[0] / math.pi
    assert reversion.lower_tail(np.array(value)) == pytest.approx(expected, rel=0.01)


def test_the_law_of_reversion_is_a_law_far_into_the_tail():
    p = reversion.lower_tail(np.geomspace(0.02, 500, 5000))
    assert (np.diff(p) > -1e-6 * p[1:]).all()
    assert 0 < p[0] < 1e-250
    assert 1 - 1e-6 < p[-1] <= p.max() <= 1


def test_no_test_is_too_liberal_on_the_shortest_walks():
    """The ±1 walks of 20 steps that begin with a step up; the others are their mirror images."""
    rest = np.array(list(product([-1.0, 1.0], repeat=19)), np.int8)[::5]  # a fifth of them, evenly spread
    walks = np.column_stack([np.zeros(len(rest)), np.ones(len(rest)), rest]).cumsum(axis=1)
    outcomes, _ = judge(Paths(walks.ravel(), np.arange(len(walks) + 1) * 21))
    for outcome, significance in product(outcomes.values(), (0.01, 0.05)):
        assert 0.1 < outcome.rejects(significance).mean() / significance < 1.1


@pytest.mark.parametrize(
    ("name", "n"),
    [
        *product(("gaussian", "student", "skewed", "jumps", "ticks", "garch"), [250]),
        *product(("poisson", "exponential"), [3000]),
    ],
)
def test_the_size_on_sampled_martingales(name, n):
    found = as_observed(sample(name, n, 1500))
    for significance in (0.01, 0.05):
        assert found.rejects(significance).sum() <= stats.binom.isf(1e-3, 1500, significance)
    assert found.rejects(0.05).mean() > 0.015


@pytest.mark.parametrize(
    ("name", "power"),
    [
        *(("autoregressive", 70), ("moving_average", 93), ("fractional", 73), ("antipersistent", 71)),
        *(("reverting", 92), ("drifting", 70), ("trending", 41)),
    ],
)
def test_the_power_on_sampled_alternatives(name, power):
    assert 100 * as_observed(sample(name, 5000, 300)).rejects(0.05).mean() == pytest.approx(power, abs=9)


def test_a_batch_gets_what_analyze_gives_each_row():
    rows = np.vstack([sample(name, 44, 4) for name in ("gaussian", "ticks", "poisson", "jumps")])
    rows = np.vstack([rows, np.ones(45), rows[0] * 1e-300, rows[0] * 1e305, np.arange(45) // 3 * 5.0])

    def alone(row):
        try:
            return crossingtree.analyze(row).p_value or np.nan
        except crossingtree.InputError:
            return np.nan

    expected = [alone(row) for row in rows]
    assert 4 < np.isnan(expected).sum() < 16
    np.testing.assert_array_equal(as_observed(np.asfortranarray(rows)).p_value, expected)
    np.testing.assert_array_equal(as_observed(np.tile(rows, (80, 1))).p_value, np.tile(expected, 80))


@pytest.mark.filterwarnings("error")
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=8), st.integers(1, 12))
def test_any_finite_values_get_a_p_value_or_none(values, repeats):
    (p,) = as_observed(np.array([values * repeats])).p_value
    assert np.isnan(p) or 0 <= p <= 1


def test_the_verdict_does_not_depend_on_the_unit_the_offset_or_the_direction():
    rows = sample("fractional", 2000, 5, strength=6)
    expected = as_observed(rows).p_value
    assert 0 < expected.min() < 1e-7
    for changed in (rows * 1e-200, rows * 3e200, rows + 1e4, -rows, np.repeat(rows, 3, axis=1)):
        assert as_observed(changed).p_value == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_hurst_index_matches_the_definition():
    (y,) = sample("student", 400, 1)
    places = stops(y, 4, y[0])
    long = np.diff(y[places]) ** 2
    short = np.array([(np.diff(y[a : b + 1]) ** 2).sum() for a, b in pairwise(places)])
    ratio, scale = long.sum() / short.sum(), 2 * math.log(np.diff(places).mean())
    left_out = (long.sum() - long) / (short.sum() - short)
    margin = stats.t.ppf(0.975, len(long) - 1) * np.linalg.norm(left_out - ratio) / ratio / scale
    estimate = 0.5 + math.log(ratio) / scale
    assert hurst(y, places) == pytest.approx((estimate, estimate - margin, estimate + margin))
    assert hurst(y[:60], stops(y[:60], 2, y[0])) is None
    assert hurst(y, stops(y, 2**-20, y[0])) is None  # every move is a long one
