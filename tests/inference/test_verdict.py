"""The verdict against a plain version of it, its null laws, and its size and power on sampled series."""

import math
import runpy
from itertools import accumulate, pairwise, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import crossingtree
from crossingtree.inference.repeated_values import drift_per_observation
from crossingtree.inference.verdict import PARTS, as_observed, judge, observed_paths
from crossingtree.stats import reversion
from crossingtree.stats.hurst import hurst
from crossingtree.stats.martingale_tests import Paths
from crossingtree.stats.trend_bets import stops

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


def naive_scale(d):
    """The size expected of each move, and how stormy the recent ones were."""
    size, smallest = np.abs(d), 0.05 * np.abs(d).mean()
    expected, storm, outcomes = [max(size[:10].mean(), smallest)] * 10, [], []
    for t in range(10, len(d)):
        mean, recent = max(size[:t].mean(), smallest), 0
        for k in range(t):
            recent += (size[k] - recent) * max(1 / 12, 1 / (k + 1))
        slope = np.clip((0.5 + np.dot(storm, outcomes)) / (1 + np.dot(storm, storm)), 0, 0.95)
        storm.append(recent / mean - 1)
        outcomes.append(size[t] / mean - 1)
        expected.append(max(mean * (1 + slope * storm[-1]), smallest))
    return np.array(expected), np.minimum([0] * 10 + storm, 1)


def residual(stake, *controls):
    controls = np.transpose(controls)
    return stake - controls @ np.linalg.lstsq(controls, stake, rcond=1e-6)[0]


def naive_parts(y, allow_drift=False):
    """The p-value and the weight of each part of the verdict that is tested."""
    y, d = np.array(y), np.diff(y)
    n, parts = len(d), []

    def normal(total, variance, correction=0):
        return 2 * stats.norm.sf(max(abs(total) - correction, 0) / variance**0.5)

    if allow_drift:
        s, storm = naive_scale(d - d.mean())
        d = d - np.average(d, weights=s**-2)
    else:
        s, storm = naive_scale(d)
        q, middles = (d**2).sum(), (y[1:] + y[:-1]) / 2
        mean = d**2 @ middles / q
        spread = (y[:-1] - mean) ** 2 + 4 * (middles - mean) ** 2 + (y[1:] - mean) ** 2  # Simpson's rule
        closeness = (100 * d**2 @ spread / 6 / q + 10 * ((y[0] - mean) ** 2 + (y[-1] - mean) ** 2)) / q
        parts += [(normal(d.sum(), q, np.abs(d).min()), 1.1), (reversion.lower_tail(closeness + 5 / n), 1.2)]
    e = d / s

    def bet(stake, moves, correction=0):
        gains = stake * moves
        return normal(gains.sum(), max(gains @ gains, stake @ stake * np.mean(e**2)), correction)

    def back(lag):
        return np.append(np.zeros(lag), d)[:n] / s

    memory = sum(back(lag) / 2**j for j in range(7) for lag in range(1, 2**j + 1))
    linear = [np.clip(stake, -3, 3)[2:] for stake in (*map(back, range(1, 6)), 0.4 * memory)]
    a, b, controls = *linear[:2], (1 / s[2:], back(1)[2:], back(2)[2:])
    shapes = (abs(a), a.clip(-0.5, 0.5), a * b, abs(b), a * abs(b), b * abs(a), a * storm[2:])
    stakes = [residual(stake, controls[0]) if allow_drift else stake for stake in linear]
    stakes += [residual(stake, *controls) for stake in shapes if n >= 60]
    for stake, weight in zip(stakes, [1.1, 0.03, 0.03, 0.03, 0.03, 0.4, *[0.06] * 7], strict=False):
        if stake @ stake > 1e-4 * n:
            parts.append((bet(stake, e[2:], min(np.abs(e).min(), 1) ** 2), weight))
    total, size, weight = np.append(0, e.cumsum()).round(9), 2, 0.17
    while len(places := naive_stops(total, size, 0)) > (60 if allow_drift else 20):
        anchor, began, stakes = 0, 0, []
        for t in range(n):
            if t in places:
                anchor, began = (anchor + began) / 2, total[t]
            stakes.append(total[t] - anchor)
        parts.append((bet(np.array(stakes), e), weight))
        size, weight = 2 * size, 0.7 * weight
    return np.transpose(parts)


def assert_matches(evidence, column, y, allow_drift):
    expected, weights = naive_parts(y, allow_drift)
    found = evidence.p_values[:, column]
    assert found[~np.isnan(found)] == pytest.approx(expected, rel=1e-4)
    bonferroni = min(1, *(expected / (weights / weights.sum())))
    assert evidence.verdict.p_value[column] == pytest.approx(bonferroni, rel=1e-4)


@given(path, st.sampled_from([1, 2, 4]), quarters)
def test_stops_match_the_definition(y, size, start):
    assert stops(np.array(y), size, start).tolist() == naive_stops(y, size, start)


@given(st.lists(path, min_size=1, max_size=3), st.booleans())
def test_the_verdict_matches_the_definition(paths, allow_drift):
    outcomes, evidence = judge(Paths.join([np.array(y) for y in paths], allow_drift))
    for i, y in enumerate(paths):
        if len(y) <= 20 or (allow_drift and np.ptp(np.diff(y)) == 0):
            assert np.isnan([*evidence.p_values[:, i], *(one.p_value[i] for one in outcomes.values())]).all()
        else:
            assert_matches(evidence, i, y, allow_drift)


@pytest.mark.parametrize("allow_drift", [False, True])
@pytest.mark.parametrize("name", ["student", "garch", "poisson", "bilinear"])
def test_a_long_path_matches_the_definition_in_every_part(name, allow_drift):
    (y,) = sample(name, 900, 1)
    outcomes, evidence = judge(Paths.join([y], allow_drift))
    assert len(evidence.p_values) >= 17
    assert_matches(evidence, 0, y, allow_drift)
    shapes = evidence.p_values[[part.family == "shape" for part in PARTS[: len(evidence.p_values)]], 0]
    assert outcomes["nonlinear"].p_value == min(np.nanmin(shapes) * np.isfinite(shapes).sum(), 1)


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
    assert np.isnan(outcomes.pop("nonlinear").p_value).all()
    for outcome, significance in product(outcomes.values(), (0.01, 0.05)):
        assert 0.1 < outcome.rejects(significance).mean() / significance < 1.1


@pytest.mark.parametrize(
    ("name", "n"),
    [
        *product(("gaussian", "student", "skewed", "jumps", "ticks", "garch"), [250]),
        *product(("plain_garch", "volatile", "intraday", "growing"), [300]),
        *product(("poisson", "exponential"), [3000]),
    ],
)
def test_the_size_on_sampled_martingales(name, n):
    rows = sample(name, n, 1500)
    drifting = rows + np.diff(rows).std() * np.arange(n + 1)
    found = as_observed(rows), as_observed(rows, allow_drift=True), as_observed(drifting, allow_drift=True)
    for outcome, significance in product(found, (0.01, 0.05)):
        assert outcome.rejects(significance).sum() <= stats.binom.isf(1e-3, 1500, significance)
    assert found[0].rejects(0.05).mean() > 0.015


@pytest.mark.parametrize(
    ("name", "constants", "power", "with_drift_allowed"),
    [
        ("autoregressive", {}, 68, 75),
        ("moving_average", {}, 92, 95),
        ("fractional", {}, 73, 78),
        ("antipersistent", {}, 70, 78),
        ("reverting", {}, 90, 12),
        ("drifting", {}, 69, 4),
        ("trending", {}, 39, 41),
        ("correlated", {"errors": "volatile"}, 69, 76),
        ("long_memory", {}, 55, 60),
        ("threshold", {}, 96, 86),
        ("bilinear", {}, 98, 91),
    ],
)
def test_the_power_on_sampled_alternatives(name, constants, power, with_drift_allowed):
    rows = sample(name, 5000, 300, **constants)
    found = [100 * as_observed(rows, allowed).rejects(0.05).mean() for allowed in (False, True)]
    assert found == pytest.approx([power, with_drift_allowed], abs=9)


def test_with_drift_allowed_a_constant_changes_nothing_and_a_line_is_untested():
    rows = sample("garch", 1000, 5)
    expected = as_observed(rows, allow_drift=True).statistic
    for slope in (0.1, -1, 1000):
        assert as_observed(rows + slope * np.arange(1001), True).statistic == pytest.approx(
            expected, rel=1e-6
        )
    lines = np.outer([0.1, -1e-7, 3e100], np.arange(1001)) + 7.3
    assert np.isnan(as_observed(lines, allow_drift=True).p_value).all()
    assert as_observed(lines).rejects(1e-9).all()


def repeating(kind, rng, n=3000):
    """A martingale plus a constant drift, which repeats far more of its values at some times than others."""
    t, moving = np.arange(n), np.where(np.arange(n) // 100 % 2, 0.9, 0.3)
    walk, u = rng.normal(0.5, 1, n).cumsum(), rng.random(n)
    if kind == "ticks":
        return np.where(u < moving, np.where(u < (moving + 0.2) / 2, 1.0, -1.0), 0.0).cumsum()
    if kind == "padded":
        return np.repeat(walk, rng.geometric(moving))
    return walk[np.maximum.accumulate(t * (t % 7 < 5 if kind == "weekends" else u < moving))]


@pytest.mark.parametrize("kind", ["ticks", "stale", "weekends", "padded"])
def test_a_drift_is_allowed_for_whether_or_not_it_goes_on_while_a_value_is_repeated(kind):
    rng = np.random.default_rng(1)
    p_values = [crossingtree.verdict(repeating(kind, rng), allow_drift=True).p_value for _ in range(300)]
    assert 0.01 < np.mean(np.array(p_values) <= 0.05) < 0.08
    long = [repeating(kind, rng, 20_000) for _ in range(25)]
    results = [crossingtree.analyze(values, allow_drift=True) for values in long]
    levels = np.concatenate([result.to_frame("levels").verdict_p_value.dropna() for result in results])
    assert np.mean(levels <= 0.05) < 0.15
    assert results[0].p_value == crossingtree.analyze(long[0]).p_value_beyond_drift
    assert results[0].p_value == crossingtree.verdict(long[0], allow_drift=True).p_value
    drift = {"ticks": 0.2, "padded": 0}.get(kind, 0.5)
    assert results[0].to_dict()["drift_per_observation"] == pytest.approx(drift, rel=0.1)
    assert ("for each observation" in str(results[0])) == bool(drift)


def test_padding_is_never_taken_for_a_drift_that_would_reject_the_series():
    rng = np.random.default_rng(1)
    assert not any(drift_per_observation(repeating("padded", rng), 1e-9) for _ in range(1500))


def test_strong_linear_dependence_is_not_taken_for_a_shape():
    for errors, coefficient in product(("gaussian", "garch", "skewed"), (0.6, -0.6)):
        rows = sample("correlated", 3000, 60, errors=errors, coefficient=coefficient) + 0.3 * np.arange(3001)
        assert judge(observed_paths(list(rows)))[0]["nonlinear"].rejects(0.05).sum() <= 9


def test_the_end_of_a_peg_does_not_blind_the_verdict():
    (y,) = sample("autoregressive", 3000, 1, strength=8)
    assert as_observed([np.append(y[0] + 1e-7 * y[:300], y)]).p_value < 1e-4


@pytest.mark.parametrize("allow_drift", [False, True])
def test_a_batch_gets_what_analyze_gives_each_row(allow_drift):
    rows = np.vstack([sample(name, 150, 4) for name in ("gaussian", "ticks", "poisson", "jumps")])
    rows = np.vstack([rows, np.ones(151), rows[0] * 1e-300, rows[0] * 1e305, np.arange(151) // 9 * 5.0])

    def alone(row):
        try:
            return crossingtree.analyze(row, allow_drift=allow_drift, burn_in=0).p_value or np.nan
        except crossingtree.InputError:
            return np.nan

    expected = [alone(row) for row in rows]
    assert 3 <= np.isnan(expected).sum() < 8
    np.testing.assert_array_equal(as_observed(np.asfortranarray(rows), allow_drift).p_value, expected)
    found = as_observed(np.tile(rows, (80, 1)), allow_drift)
    np.testing.assert_array_equal(found.p_value, np.tile(expected, 80))


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=8), st.integers(1, 12), st.booleans()
)
def test_any_finite_values_get_a_p_value_or_none(values, repeats, allow_drift):
    (p,) = as_observed(np.array([values * repeats]), allow_drift).p_value
    assert np.isnan(p) or 0 <= p <= 1


def test_the_verdict_does_not_depend_on_the_unit_the_offset_or_the_direction():
    rows = sample("fractional", 2000, 5, strength=6)
    rows = np.vstack([rows, np.sign(np.diff(rows, prepend=0)).cumsum(axis=1) / 100])  # and on a tick grid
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
    plain, correction = 0.5 + math.log(ratio) / scale, (short.sum() / np.ptp(places)) ** (1.15 / 2)
    estimate = 0.5 + (plain - 0.5) * correction
    margin = margin * correction * (1 + 1.5 * max(estimate - 0.5, 0)) + 0.1 * abs(estimate - plain)
    assert correction > 1.5
    assert hurst(y, places) == pytest.approx((estimate, estimate - margin, estimate + margin))
    assert hurst(y[:60], stops(y[:60], 2, y[0])) is None
    assert hurst(y, stops(y, 2**-20, y[0])) is None  # every move is a long one
