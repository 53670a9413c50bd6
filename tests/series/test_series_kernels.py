"""Each step of the analysis against a plain version of it."""

import math
from collections import Counter
from dataclasses import asdict
from itertools import pairwise
from statistics import median

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from crossingtree.report.series import readable_units as units
from crossingtree.series.analysis_options import VerdictOptions
from crossingtree.series.analysis_record import BlockRow
from crossingtree.series.level_tests import block_rows, stationarity_row
from crossingtree.series.observed_values import log_ratios, move_moments, observe
from crossingtree.series.series_tree import build_tree, make_sketch, outline, sharing_a_move
from crossingtree.tree.hits import Lattice, default_delta, middle_steps, shortest_decimal

quarters = st.lists(st.integers(-60, 60).map(lambda k: k / 4), min_size=2, max_size=30)


def frozen(values):
    """As `analyze` passes them, so that no kernel is compiled twice."""
    values = np.array(values, float)
    values.flags.writeable = False
    return values


def stationarity(subcrossings, parts):
    return stationarity_row(subcrossings, 1, parts, 0.05, trusted=True)


def null_counts(size, seed=1):
    return 2 * np.random.default_rng(seed).geometric(0.5, size).astype(np.int32)


@pytest.mark.parametrize("unit", [1.0, 1e-150, 1e150])
def test_moments_match_scipy(unit):
    path = np.random.default_rng(1).exponential(size=500).cumsum()
    steps = np.diff(path)
    assert asdict(move_moments(observe(path * unit, VerdictOptions())[0])) == pytest.approx(
        {
            "n": 499,
            "mean": steps.mean() * unit,
            "standard_deviation": steps.std(ddof=1) * unit,
            "skewness": stats.skew(steps),
            "kurtosis": stats.kurtosis(steps, fisher=False),
        },
        rel=1e-10,
        abs=0,
    )


@pytest.mark.parametrize("power", [-200, -7, 0, 3, 200])
def test_log_ratios_are_those_of_the_decimals(power):
    cents = np.random.default_rng(1).integers(10**6, 10**8, 1000)
    prices = cents / 100 * 10.0**power
    assert np.array_equal(log_ratios(prices, prices.max()), np.log(cents / cents[0]))
    prices = np.random.default_rng(1).lognormal(0, 10, 1000) * 10.0**power
    assert log_ratios(prices, prices.max()) == pytest.approx(np.log(prices / prices[0]), rel=1e-15, abs=3e-15)


def test_equal_moves_have_no_skewness():
    assert move_moments(observe(np.arange(100) / 10, VerdictOptions())[0]).skewness is None


@given(quarters.filter(lambda values: len(set(values)) > 1))
def test_delta_is_the_median_nonzero_move(values):
    assert default_delta(frozen(values), 15.0) == median(abs(b - a) for a, b in pairwise(values) if a != b)


@pytest.mark.parametrize("moving", [1.0, 0.5, 0.0005])
@pytest.mark.parametrize("spread", [3, 10**9])
def test_the_median_of_a_long_series_is_exact(moving, spread):
    rng = np.random.default_rng(1)
    steps = rng.integers(-spread, spread, 200_000) * (rng.random(200_000) < moving)
    sizes = np.sort(np.abs(steps[steps != 0]))
    lower, upper = sizes[(len(sizes) - 1) // 2], sizes[len(sizes) // 2]
    assert middle_steps(np.append(0, steps.cumsum())) == (lower, upper, np.mean(sizes == lower))


def test_delta_ignores_rounding_error():
    assert default_delta(frozen([0.3, 0.1 + 0.2, 0.3, 0.1 + 0.2, 0.4]), 0.4) == 0.1
    assert shortest_decimal(87648.22 - 87648.21, 2 * math.ulp(87648.22)) == 0.01
    assert shortest_decimal(math.pi, 0.0) == math.pi


@given(st.lists(st.integers(0, 8), min_size=1, max_size=40).map(sorted))
def test_crossings_that_share_a_step(segments):
    sizes = Counter(segments[1:]).values()
    expected = tuple(sum(size for size in sizes if size >= least) for least in (2, 4))
    assert sharing_a_move(np.array(segments, np.int32)) == expected


@given(quarters, st.integers(0, 5), st.booleans())
def test_the_tree_its_times_and_its_sketch_match_exact_arithmetic(values, burn_in, centre):
    found = naive.hits(values)
    if len(found) <= burn_in + 1:
        return
    origin = 0
    if centre:
        origin = math.floor(np.mean([point for point, _ in found[: burn_in or 1]]) + 0.5)
    walk, times = [point - origin for point, _ in found[burn_in:]], [time for _, time in found[burn_in:]]
    clock = np.arange(len(values), dtype=float)
    tree = build_tree(frozen(values), clock, Lattice(1.0), burn_in, centre)
    sketch = make_sketch(frozen(values), clock, tree, 1.0)
    assert tree.origin == origin
    for number, level in enumerate(tree.levels[:-1]):
        assert level.walks.positions().tolist() == walk
        assert tree.times[number] == pytest.approx([float(time) for time in times])
        assert tree.segments[number].tolist() == [math.ceil(time) for time in times]
        assert sketch.hits[number].values == pytest.approx(np.interp(tree.times[number], clock, values))
        steps, (walk, where) = len(walk) - 1, naive.coarsen(walk)
        parent = {step: k for k, span in enumerate(pairwise(where)) for step in range(*span)}
        assert sketch.parents[number].tolist() == [parent.get(step, -1) for step in range(steps)]
        times = [times[i] for i in where]
    assert len(walk) < 2


def test_an_outline_keeps_the_ends_and_the_extremes():
    values = np.random.default_rng(1).normal(size=100_003)
    shown = outline(values)
    assert {0, 100_002, values.argmin(), values.argmax()} <= set(shown)
    assert len(shown) <= 4002
    assert outline(values[:50]).tolist() == list(range(50))


@pytest.mark.parametrize(("size", "parts", "bins"), [(80, 4, 3), (159, 4, 3), (160, 4, 4), (1001, 3, 7)])
def test_stationarity_sums_pearsons_statistic(size, parts, bins):
    z = null_counts(size)
    pieces = [z[size * i // parts : size * (i + 1) // parts].tolist() for i in range(parts)]
    expected = sum((o - e) ** 2 / e for piece in pieces for o, e in naive.binned(piece, bins))
    found, degrees = stationarity(z, parts), parts * (bins - 1)
    assert found.degrees_of_freedom == degrees
    assert found.statistic == pytest.approx(expected)
    assert found.p_value == pytest.approx(stats.chi2.sf(expected, degrees))


def test_stationarity_keeps_its_size_and_needs_twenty_to_a_part():
    p = np.array([stationarity(null_counts(400, seed), 4).p_value for seed in range(2000)])
    assert 0.035 < np.mean(p <= 0.05) < 0.065
    assert stationarity(null_counts(79), 4).p_value is None


def test_only_whole_blocks_are_tested():
    z = null_counts(21 * 1024 - 1)
    z[1024:2048] = z[-1023:] = 2
    twos = (z[: 20 * 1024].reshape(20, -1) == 2).sum(axis=1)
    rejected = sum(stats.binomtest(count, 1024).pvalue <= 0.05 for count in twos)
    rows = {row.test: row for row in block_rows(z, 1, 0.05, trusted=True)}
    assert len(rows) == 11
    assert rows["twos"] == BlockRow(
        "twos", 1, n_blocks=20, n_tested=20, n_rejected=rejected, pct_rejected=5 * rejected, trusted=True
    )
    assert rows["autocorr"].n_tested == 19
    assert not list(block_rows(z[:1023], 1, 0.05, trusted=True))


def test_readable_units():
    assert [units.number(x) for x in (8.4606e-6, 999.6, 123456.7, -0.5)] == [
        "8.46e-6",
        "1,000",
        "123,457",
        "-0.5",
    ]
    assert units.level_list([0, 1, 2, 4, 6, 7]) == "levels 0–2, 4 and 6–7"
