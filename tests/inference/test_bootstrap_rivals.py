"""The bootstrap rivals against R's vrtest, against their definitions, and on series whose answer is known."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal, stats

from crossingtree.inference import bootstrap_rivals
from crossingtree.inference.bootstrap_rivals import DRAWS
from crossingtree.inference.rivals import RIVALS, run_rivals

pytestmark = pytest.mark.filterwarnings("error")
BOOTSTRAPS = [name for name, rival in RIVALS.items() if rival.bootstrap]
every_bootstrap = pytest.mark.parametrize("rival", [RIVALS[name] for name in BOOTSTRAPS], ids=BOOTSTRAPS)

# From vrtest 1.2, on `fixed_moves`: the statistics of Auto.Q, Auto.VR and DL.test (Cp, one lag), and the
# p-values of Gen.Spec.Test and of AutoBoot.test with Mammen's weights, each from 1,000 draws.
VRTEST = {
    "normal": (0.9505356697, -0.5984407526, 0.2928040973, 0.122, 0.353),
    "short": (0.05040840499, -0.03234687059, 0.09245048747, 0.516, 0.863),
    "autoregressive": (1.907338189, 0.7234213685, 0.3560054451, 0.058, 0.256),
    "reverting": (37.19150707, -5.74338733, 4.78132322, 0, 0),
    "heteroskedastic": (0.3971903941, -0.2756614271, 0.2185795848, 0.398, 0.668),
    "nonlinear": (1.130640135, -0.7166561012, 0.1800083761, 0.551, 0.256),
    "ticks": (1.408766677, 0.6280520528, 0.265668324, 0.039, 0.268),
}


def fixed_moves(name):
    """Standardised moves, from the legacy generator because its stream never changes."""
    z = np.random.RandomState(17).standard_normal(301)
    moves = {
        "normal": z[1:],
        "short": z[:40],
        "autoregressive": signal.lfilter([1], [1, -0.15], z)[1:],
        "reverting": z[1:] - 0.6 * z[:-1],
        "heteroskedastic": z[1:] * np.exp(np.sin(np.arange(300) / 15)),
        "nonlinear": z[1:] + 0.2 * np.abs(z[:-1]),
        "ticks": np.rint(0.8 * z[1:] + 0.1 * z[:-1]),
    }[name]
    return (moves - moves.mean()) / moves.std(ddof=1)


def path(moves):
    return np.insert(moves, 0, 0, axis=-1).cumsum(axis=-1)


@pytest.mark.parametrize("name", VRTEST)
def test_agreement_with_vrtest(name):
    """Statistics to a part in a million, and p-values to three standard errors of their difference."""
    found = run_rivals(path(fixed_moves(name)))
    ours = [found[test].statistic.item() for test in ("portmanteau", "automatic_ratio", "dominguez_lobato")]
    assert ours == pytest.approx(VRTEST[name][:3], rel=1e-6)
    for test, p in zip(("spectral", "automatic_ratio"), VRTEST[name][3:], strict=True):
        error = np.sqrt(p * (1 - p) * (1 / 1000 + 1 / DRAWS))
        assert found[test].p_value.item() == pytest.approx(p, abs=3 * error + 1.001 / (DRAWS + 1))


def naive_spectral(e, regressors):
    """With the exact integral and every lag."""
    n, near = len(e), np.exp(-(np.subtract.outer(regressors, regressors) ** 2) / 2)
    return sum(e[j:] @ near[:-j, :-j] @ e[j:] / ((n - j) * (np.pi * j) ** 2) for j in range(1, n))


def naive_dominguez_lobato(e, regressors):
    return np.mean((np.less_equal.outer(regressors[:-1], regressors[:-1]).T @ e[1:]) ** 2)


@pytest.mark.parametrize("name", ["normal", "short", "reverting", "heteroskedastic", "ticks"])
def test_the_spectral_statistic_is_near_the_published_form_however_it_is_cut_up(name, monkeypatch):
    moves = fixed_moves(name)
    whole, _ = bootstrap_rivals.spectral(moves, np.random.default_rng(1))
    assert whole == pytest.approx(naive_spectral(moves, moves), rel=0.03)
    monkeypatch.setattr(bootstrap_rivals, "_VALUES_AT_ONCE", 900)  # seven moves at a time
    assert bootstrap_rivals.spectral(moves, np.random.default_rng(1))[0] == pytest.approx(whole, rel=1e-4)


@pytest.mark.parametrize("name", ["heteroskedastic", "ticks"])
def test_the_draws_of_dominguez_lobato_follow_a_plain_wild_bootstrap(name):
    moves, root = fixed_moves(name), np.sqrt(5)
    weights = [(1 - root) / 2, (1 + root) / 2], (2000, 300), True, [(5 + root) / 10, (5 - root) / 10]
    rows = moves * np.random.default_rng(2).choice(*weights)
    draws = [naive_dominguez_lobato(row - row.mean(), moves) for row in rows]
    expected = np.mean(draws >= naive_dominguez_lobato(moves, moves))
    found = RIVALS["dominguez_lobato"](np.tile(path(moves), (8, 1))).p_value
    assert len(set(found)) > 1
    assert found.mean() == pytest.approx(expected, abs=0.04)


@every_bootstrap
@pytest.mark.parametrize(("tick", "start", "shift"), [(0.01, 100, 0), (1e-5, 1.1, 0), (0.01, 5000, 5000)])
def test_prices_on_a_tick_grid_give_what_whole_numbers_give(rival, tick, start, shift):
    ticks = path(np.random.default_rng(3).integers(-2, 3, (3, 400)))
    expected = np.array(rival(ticks))
    assert np.array(rival(start + tick * ticks - shift)) == pytest.approx(expected, rel=1e-5)


@every_bootstrap
def test_size_under_changing_volatility(rival):
    rng = np.random.default_rng(4)
    moves = rng.normal(size=(200, 100)) * np.exp(np.sin(np.arange(100) / 8)) + 3
    p = rival(path(moves)).p_value
    assert stats.binomtest(int(np.sum(p <= 0.1)), 200, 0.1).pvalue > 0.001
    assert stats.binomtest(int(np.sum(p <= 0.5)), 200, 0.5).pvalue > 0.001
    assert p * (DRAWS + 1) == pytest.approx(np.rint(p * (DRAWS + 1)))


def test_only_the_nonlinear_tests_see_dependence_without_correlation():
    z = np.random.default_rng(5).normal(size=(10, 1001))
    paths = path(z[:, 1:] + 0.6 * np.abs(z[:, :-1]))
    ratio, *others = (RIVALS[name](paths).p_value for name in BOOTSTRAPS)
    assert np.median(ratio) > 0.1
    assert np.max(others) <= 0.01


@every_bootstrap
@pytest.mark.parametrize("moves", [[1, -1] * 100, [1] * 100 + [-1] * 100, [0, 0, 3, 3, 3, 0] * 40])
def test_plain_patterns_get_the_smallest_p_value(rival, moves):
    assert rival(path(np.array([moves]))).p_value == 1 / (DRAWS + 1)


def test_moves_with_no_correlation_at_lag_one_have_a_ratio_of_one():
    statistic, p = RIVALS["automatic_ratio"](path(np.array([[1, 0, -1, 0] * 25])))
    assert statistic == pytest.approx(0, abs=1e-6)
    assert p > 0.5


@every_bootstrap
def test_memory_does_not_grow_with_the_number_of_draws(rival):
    paths = path(np.random.default_rng(6).normal(size=(1, 30_000)))
    rival(paths[:, :100])  # compiles
    tracemalloc.start()
    rival(paths)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < DRAWS * paths.size  # less than a byte for each move of each draw
