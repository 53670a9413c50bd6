"""The rival tests against their naive twins, their null laws, and rows that they cannot test."""

import naive
import numpy as np
import pytest
from scipy import signal, stats

from crossingtree.inference import rivals
from crossingtree.inference.rivals import DEFAULT_RIVALS, RIVALS, run_rivals

pytestmark = pytest.mark.filterwarnings("error")
every_rival = pytest.mark.parametrize("rival", RIVALS.values(), ids=RIVALS)
OF_DEPENDENCE = ["chow_denning", "portmanteau", "dickey_fuller"]
of_dependence = pytest.mark.parametrize("rival", [RIVALS[name] for name in OF_DEPENDENCE], ids=OF_DEPENDENCE)


@pytest.fixture(scope="module")
def paths():
    """With heavy tails, a drift, and an echo of any strength at a lag from 1 to 12."""
    rng = np.random.default_rng(5)
    shocks = rng.standard_t(5, (240, 150))
    echoes = [rng.uniform(-0.5, 0.5) * np.roll(row, 1 + i % 12) for i, row in enumerate(shocks)]
    return 30 + (shocks + echoes + 0.1).cumsum(axis=1)


def test_t_test(paths):
    expected = stats.ttest_1samp(np.diff(paths), 0, axis=1)
    assert np.array(RIVALS["t_test"](paths)) == pytest.approx(np.array(expected))


def test_one_series_gets_every_rival_and_the_same_draws_each_time(paths):
    found = run_rivals(paths[3])
    assert list(found) == list(RIVALS)
    assert run_rivals(paths[3].tolist(), ["spectral"]) == {"spectral": found["spectral"]}
    assert all(0 < outcome.p_value.item() <= 1 for outcome in found.values())


def test_the_portmanteau_of_short_series_has_the_size_that_vrtest_has():
    """`vrtest` rejects 8.76% of such series. Autocovariances over n − j would reject 22%."""
    moves = np.random.default_rng(1).normal(size=(10_000, 20))
    rejected = RIVALS["portmanteau"](np.pad(moves, ((0, 0), (1, 0))).cumsum(axis=1)).rejects(0.05)
    assert rejected.mean() == pytest.approx(0.0876, abs=0.01)


def test_chow_denning(paths):
    expected = np.array([naive.chow_denning(x) for x in paths[:60]])
    statistic, p = RIVALS["chow_denning"](paths[:60])
    assert statistic == pytest.approx(expected)
    assert p == pytest.approx(1 - (2 * stats.norm.cdf(expected) - 1) ** 5)


def test_portmanteau(paths):
    expected, lags, akaike = np.transpose([naive.portmanteau(x) for x in paths])
    assert set(lags) == set(range(1, 11))
    assert set(akaike) == {False, True}
    statistic, p = RIVALS["portmanteau"](paths)
    assert statistic == pytest.approx(expected)
    assert p == pytest.approx(stats.chi2.sf(expected, 1))


def test_dickey_fuller(paths):
    expected = np.array([naive.dickey_fuller(x) for x in paths])
    statistic, p = RIVALS["dickey_fuller"](paths)
    assert statistic == pytest.approx(expected)
    assert p == pytest.approx(rivals._dickey_fuller_lower(expected))


def test_the_dickey_fuller_law_has_the_textbook_quantiles():
    quantiles = np.array([-3.430, -2.862, -2.567, -1.566, -0.440, -0.078, 0.607])
    expected = [0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99]
    assert rivals._dickey_fuller_lower(quantiles) == pytest.approx(expected, rel=0.005)
    assert (np.diff(rivals._dickey_fuller_lower(np.linspace(-100, 100, 2001))) >= 0).all()


@of_dependence
def test_size_and_power(rival):
    shocks = np.random.default_rng(6).normal(size=(4000, 1000))
    assert 0.03 < rival(shocks.cumsum(axis=1)).rejects(0.05).mean() < 0.07
    assert rival(signal.lfilter([1], [1, -0.5], shocks[:50])).rejects(0.01).all()


@every_rival
@pytest.mark.parametrize(("scale", "shift"), [(1e-300, 0), (-1e305, 0), (1, 1e8), (1, -1e8)])
def test_the_units_do_not_matter(rival, paths, scale, shift):
    paths = paths[:5] if rival.bootstrap else paths
    sign = np.sign(scale) if rival.function is rivals.t_test else 1
    if scale < 0 and rival is RIVALS["dominguez_lobato"]:  # "at most x" is not the mirror of "at least x"
        scale = -scale
    found, expected = rival(paths * scale + shift), rival(paths)
    assert sign * found.statistic == pytest.approx(expected.statistic, abs=1e-5)
    assert found.p_value == pytest.approx(expected.p_value, abs=1e-5)


@every_rival
def test_a_row_that_cannot_be_tested_leaves_the_others_alone(rival, paths):
    good, ramp = paths[0], np.arange(150)
    bad = [0 * ramp, 0 * ramp + 0.1, 0.1 * ramp, 1e6 - 0.3 * ramp, np.full(150, 0.1).cumsum()]
    bad += [np.where(ramp == 70, value, good) for value in (np.nan, np.inf)]
    found = np.array(rival(np.array([*bad, good]), lambda row: np.random.default_rng(1)))
    assert np.isnan(found[:, :-1]).all()
    assert found[:, -1:] == pytest.approx(np.array(rival(paths[:1], lambda row: np.random.default_rng(1))))


@pytest.mark.parametrize("name", DEFAULT_RIVALS)
def test_moves_of_a_few_digits_are_not_taken_for_rounding(name, paths):
    rival = RIVALS[name]
    moved = np.abs(rival(paths + 1e13).statistic - rival(paths).statistic)
    assert np.sort(moved)[-2] < 0.5  # rounding can tip the portmanteau's choice of lags on a path
    assert np.isfinite(moved).all()


def test_a_zero_variance_is_not_a_rejection():
    two_moves = np.repeat([[0.0, 1, 0]], 50, axis=1)
    assert np.isnan([RIVALS[name](two_moves) for name in ("chow_denning", "portmanteau")]).all()
    assert np.isnan(RIVALS["dickey_fuller"](np.array([[0.1] * 99 + [0.7]]))).all()


def test_a_perfect_fit_is_a_rejection():
    decays = np.linspace(-0.9, 0.9, 20)[:, None] ** np.arange(100)
    assert RIVALS["dickey_fuller"](decays).rejects(1e-10).all()


@pytest.mark.parametrize(("name", "fewest"), list(zip(RIVALS, [2, 64, 20, 20, 20, 20, 40], strict=True)))
def test_short_rows(name, fewest, paths):
    assert np.isfinite(RIVALS[name](paths[:30, : fewest + 1])).all()
    for points in (0, 1, fewest):
        np.testing.assert_array_equal(RIVALS[name](paths[:3, :points]), np.full((2, 3), np.nan))
    assert RIVALS[name](paths[:0]).p_value.shape == (0,)


@of_dependence
def test_a_million_points(rival):
    walk = np.random.default_rng(7).normal(size=1_000_000).cumsum()
    null, noise = rival(np.array([walk, np.diff(walk, prepend=0)])).p_value
    assert null > 0.001
    assert noise < 1e-20
