"""The quadratic-variation test, against a plain version and SciPy's own tests."""

import naive
import numpy as np
import pytest
from scipy import stats

from crossingtree.stats import continuous_laws, quadratic


@pytest.fixture(scope="module")
def paths():
    rng = np.random.default_rng(3)
    volatility = np.exp(rng.normal(0, 0.05, (60, 400)).cumsum(axis=1))
    moves = volatility * rng.normal(np.linspace(0, 0.3, 60)[:, None], 1, (60, 400))
    moves[::7, 200] += 25  # one move can pass several multiples of Δ
    return moves.cumsum(axis=1)


@pytest.mark.parametrize("grid", [(10, 20, 130), (7, 12)])
@pytest.mark.parametrize("drop_last", [False, True])
def test_increments_match_the_definition(paths, grid, drop_last):
    for c, rows in zip(grid, quadratic.increments(paths, grid, drop_last), strict=True):
        for path, row in zip(paths, rows, strict=True):
            expected = naive.qv_increments(path, c)
            assert row[np.isfinite(row)] == pytest.approx(expected[:-1] if drop_last else expected)


@pytest.mark.parametrize("significance", [0.05, 0.3])
def test_statistics_and_rejections_match_scipy(paths, significance):
    grid = (10, 40, 100)
    found = quadratic.statistics(paths, grid)
    rejects = quadratic.rejections(found, significance)
    assert all(0 < rejected.mean() < 1 for rejected in rejects.values())
    for row, c in enumerate(grid):
        for column, path in enumerate(paths):
            z = naive.qv_increments(path, c)
            ks, cvm, sm = (
                stats.kstest(z, "norm"),
                stats.cramervonmises(z, "norm"),
                abs(z.sum()) / len(z) ** 0.5,
            )
            ours = [statistic[row, column] for statistic in found]
            assert ours == pytest.approx([len(z), ks.statistic, cvm.statistic, sm], abs=1e-6)
            expected = [p <= significance for p in (ks.pvalue, cvm.pvalue, 2 * stats.norm.sf(sm))]
            assert [rejected[row, column] for rejected in rejects.values()] == expected


def test_a_path_with_fewer_than_two_increments_is_not_tested(paths):
    flat, one_move = np.zeros(400), np.append(0, np.ones(399))
    found = quadratic.statistics(np.array([flat, one_move, paths[1]]), (20, 190))
    assert found.n.tolist() == [[0, 0, 18], [0, 0, 1]]
    assert not any(rejected[found.n < 2].any() for rejected in quadratic.rejections(found, 0.3).values())


@pytest.mark.parametrize("n", [2, 7, 512])
def test_stored_critical_values_are_scipys(n):
    for significance in continuous_laws.SIGNIFICANCES:
        stored = continuous_laws.critical_values(n, significance)[:2]
        assert stored == pytest.approx(continuous_laws.invert(n, significance))
