"""The quadratic-variation test, against a plain version and SciPy's own tests."""

import naive
import numpy as np
import pytest
from scipy import stats

from crossingtree.stats import continuous_laws, quadratic_variation, rates
from crossingtree.stats.quadratic_variation import default_c


@pytest.fixture(scope="module")
def paths():
    rng = np.random.default_rng(3)
    volatility = np.exp(rng.normal(0, 0.05, (60, 400)).cumsum(axis=1))
    moves = volatility * rng.normal(np.linspace(0, 0.3, 60)[:, None], 1, (60, 400))
    moves[::7, 200] += 25  # one move can pass several multiples of Δ
    return moves.cumsum(axis=1)


@pytest.mark.parametrize("values_of_c", [(10, 20, 130), (7, 12)])
@pytest.mark.parametrize("drop_last", [False, True])
def test_increments_match_the_definition(paths, values_of_c, drop_last):
    for c, rows in zip(
        values_of_c, quadratic_variation.increments(paths, values_of_c, drop_last), strict=True
    ):
        for path, row in zip(paths, rows, strict=True):
            expected = naive.qv_increments(path, c)
            assert row[np.isfinite(row)] == pytest.approx(expected[:-1] if drop_last else expected)


def test_a_sum_that_only_equals_a_multiple_has_not_passed_it():
    walk = np.random.default_rng(4).choice([-1.0, 1.0], 161).cumsum()
    ((z,),) = quadratic_variation.increments(walk[None], [16])
    assert z == pytest.approx(np.diff(walk[17::16]) / 4)


def test_statistics_and_counts_match_scipy(paths):
    values_of_c, levels = (10, 40, 100), rates.significances_with(0.0333)
    found = quadratic_variation.statistics(paths, values_of_c)
    counts = quadratic_variation.count_rejections(found, levels)
    assert len(np.unique(found.n[0])) > 1
    for row, c in enumerate(values_of_c):
        p_values = []
        for column, path in enumerate(paths):
            z = naive.qv_increments(path, c)
            ks, cvm = stats.kstest(z, "norm"), stats.cramervonmises(z, "norm")
            sm = abs(z.sum()) / len(z) ** 0.5
            ours = [statistic[row, column] for statistic in found]
            assert ours == pytest.approx([len(z), ks.statistic, cvm.statistic, sm], abs=1e-6)
            p_values.append([ks.pvalue, cvm.pvalue, 2 * stats.norm.sf(sm)])
        for test, p in zip(("ks", "cvm", "sm"), np.transpose(p_values), strict=True):
            assert counts[test][row].tolist() == [np.sum(p <= level) for level in levels]


def test_a_path_with_fewer_than_two_increments_is_not_tested(paths):
    flat, one_move = np.zeros(400), np.append(0, np.ones(399))
    found = quadratic_variation.statistics(np.array([flat, one_move, paths[1]]), (20, 130, 190))
    assert found.n.tolist() == [[0, 0, 18], [0, 0, 2], [0, 0, 1]]
    for counts in quadratic_variation.count_rejections(found, (1.0,)).values():
        assert counts.tolist() == [[1], [1], [0]]


@pytest.mark.parametrize("n", [2, 7, 41, 249, 512])
def test_the_usual_levels_are_not_interpolated(n):
    for level in (0.01, 0.05, 0.1):
        stored = continuous_laws.critical_values(n, (level,))[:2, 0]
        assert stored == pytest.approx(continuous_laws.invert(n, level), rel=1e-9)


@pytest.mark.parametrize("n", [9, 35, 150, 700, 50_000])
def test_critical_values_have_their_level_at_any_length(n):
    levels = (0.001, 0.0123, 0.02, 0.05, 0.2, 0.975)
    ks, cvm, sm = continuous_laws.critical_values(n, levels)
    even = (np.arange(n) + 0.5) / n
    shifted = [even * (1 - np.sqrt((w - 1 / (12 * n)) / (even @ even))) for w in cvm]
    assert [stats.cramervonmises(u, "uniform").pvalue for u in shifted] == pytest.approx(levels, rel=1e-4)
    assert stats.kstwo.sf(ks, n) == pytest.approx(levels, rel=1e-4)
    assert 2 * stats.norm.sf(sm) == pytest.approx(levels)


def test_the_stored_values_are_what_the_generator_makes(monkeypatch):
    with np.load(continuous_laws.STORED) as stored:
        assert stored["1e-05"] == pytest.approx(continuous_laws.tabulate(1e-5))
        monkeypatch.setattr(continuous_laws, "invert", lambda n, level: (0, 0))
        for level in rates.SIGNIFICANCES[:-1]:
            assert stored[str(level)][0].tolist() == continuous_laws.tabulate(level)[0].tolist()


def test_every_level_of_the_grid_is_stored_and_rejects_more_than_the_last():
    for n in (*range(2, 40), 100, 1000, 1_000_000):
        assert np.diff(continuous_laws.critical_values(n, rates.SIGNIFICANCES)).max() < 1e-8


def test_default_values_of_c():
    assert default_c(1250) == tuple(range(20, 141, 10))
    assert default_c(5000) == tuple(range(20, 401, 10))
    assert default_c(199) == ()
    assert default_c(4200) == tuple(range(20, 421, 20))
    for n, smallest in {200: 20, 4100: 20, 5001: 30, 100_000: 60, 1_000_000: 120}.items():
        found = default_c(n)
        assert found[0] == smallest
        assert len(found) <= 40
        assert 0.09 * n < found[-1] <= 0.1 * n


def test_the_default_c_holds_the_size_on_long_brownian_paths():
    """With c = 20, Kolmogorov–Smirnov rejects 17% of these."""
    rng, smallest = np.random.default_rng(8), default_c(100_000)[:1]
    blocks = (rng.standard_normal((10, 100_000)).cumsum(axis=1) for _ in range(40))
    counts = [
        quadratic_variation.count_rejections(quadratic_variation.statistics(x, smallest), (0.05,))
        for x in blocks
    ]
    for test in quadratic_variation.TESTS:
        assert 0.02 < sum(count[test].item() for count in counts) / 400 < 0.09
