"""Calibration and simulation of the diffusions, against closed forms, quadrature and plain loops."""

import math

import naive
import numpy as np
import pytest
from scipy import integrate, stats

import crossingtree
from crossingtree.processes import PROCESSES, make_process
from crossingtree.processes.numerics.chain import uniform_bits
from crossingtree.processes.process import Design

SHORT, LONG = Design(1250, 5), Design(5000, 20)


def rng():
    return np.random.default_rng(5)


def delta(process, design=SHORT):
    return process.calibrate(design, rng()).delta


@pytest.mark.parametrize(
    ("name", "parameters", "design", "expected"),
    [
        ("bm", {}, SHORT, 0.0632455532),
        ("drift", {"alpha": 1}, SHORT, 0.06328774784),
        ("drift", {"alpha": -1.5}, SHORT, 0.06334057822),
        ("drift", {"alpha": 0}, SHORT, 0.0632455532),
        ("drift", {"alpha": 1e5}, SHORT, 400),
        ("ou", {"alpha": 8}, SHORT, 0.0630781),
        ("ou", {"alpha": 10}, LONG, 0.0630366),
        ("ou", {"alpha": 1, "sigma": 3}, SHORT, 3 * 0.0632245),
        ("feller", {"kappa": 6, "mu": 0.2}, SHORT, 0.0279901),
        ("feller", {"kappa": 6, "mu": 0.2}, LONG, 0.0281395),
        ("feller", {"kappa": 8, "mu": 0.2}, SHORT, 0.0280675),
        ("feller", {"kappa": 8, "mu": 0.8, "sigma": 2}, LONG, 4 * 0.0281515),
    ],
)
def test_delta(name, parameters, design, expected):
    assert delta(make_process(name, parameters), design) == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("kappa", [2.5, 6, 40])
def test_feller_chain_against_adaptive_quadrature(kappa):
    process, size = make_process("feller", {"kappa": kappa, "mu": 0.2}), 0.03
    chain = process.chain(size, 100)

    def slope(x):
        return (x / 0.2) ** (-0.4 * kappa) * math.exp(2 * kappa * (x - 0.2))

    def scale(a, b):
        return integrate.quad(slope, a, b)[0]

    def speed(weight, a, b):
        return integrate.quad(lambda y: weight(y) * 2 / (y * slope(y)), a, b, epsabs=0)[0]

    assert (chain.points[0], chain.up_probability[0]) == (1, 1)
    from_first = speed(lambda y: scale(max(y, size), 2 * size), 0, size)
    from_first += speed(lambda y: scale(y, 2 * size), size, 2 * size)
    assert chain.duration[0] == pytest.approx(from_first, rel=1e-7)
    for k in (2, 3, 7, 15):
        low, x, high = size * (k - 1), size * k, size * (k + 1)
        p = scale(low, x) / scale(low, high)
        above, below = (
            speed(lambda y, b=high: scale(y, b), x, high),
            speed(lambda y, a=low: scale(a, y), low, x),
        )
        assert chain.up_probability[k - 1] == pytest.approx(p, rel=1e-8)
        assert chain.duration[k - 1] == pytest.approx(p * above + (1 - p) * below, rel=1e-7)


def test_the_walk_and_its_mean_duration_match_plain_versions():
    chain = make_process("feller", {"kappa": 6, "mu": 0.2}).chain(0.05, 40)
    walks, twin = chain.walks(40, rng(), 7), rng()
    first = twin.choice(len(chain.start), 7, p=chain.start)
    uniforms = uniform_bits(twin, 280).reshape(40, 7) / 2**32
    for i in range(7):
        expected = naive.chain_walk(first[i], chain.up_probability, uniforms[:, i])
        assert (walks.positions(i) - chain.points[0]).tolist() == expected
    moves = np.diag(chain.up_probability[:-1], 1) + np.diag(1 - chain.up_probability[1:], -1)
    times = [chain.start @ np.linalg.matrix_power(moves, k) @ chain.duration for k in range(40)]
    assert chain.mean_duration(40) == pytest.approx(np.mean(times))
    assert chain.stationary_law() @ moves == pytest.approx(chain.stationary_law(), abs=1e-14)


def test_stationary_laws():
    ou = make_process("ou", {"alpha": 8}).chain(0.063, 10)
    assert ou.start == pytest.approx(ou.stationary_law(), abs=1e-12)
    feller = make_process("feller", {"kappa": 6, "mu": 0.2}).chain(0.0220335, 10)
    assert feller.stationary_law()[0] == pytest.approx(0.0029, abs=5e-5)  # as the paper quotes it


def test_drift_goes_up_as_often_as_its_scale_function_says():
    process = make_process("drift", {"alpha": 3, "sigma": 2})
    found = process.calibrate(SHORT, rng())
    up = process.walker(SHORT, found)(rng(), 400).up
    expected = 1 / (1 + math.exp(-2 * 3 * found.delta / 4))
    assert stats.binomtest(int(up.sum()), len(up), expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "parameters", "law", "rate"),
    [
        ("ou", {"alpha": 3, "sigma": 2}, stats.norm(0, 2 / 6**0.5), 3),
        ("feller", {"kappa": 6, "mu": 0.2}, stats.gamma(2.4, scale=1 / 12), 6),
        ("feller", {"kappa": 2, "mu": 1, "sigma": 2}, stats.gamma(1), 2),
        ("diffusion", {"drift": "-3*x", "volatility": 2}, stats.norm(0, 2 / 6**0.5), 3),
    ],
)
def test_observations_keep_the_stationary_law_and_forget_at_the_right_rate(name, parameters, law, rate):
    x = make_process(name, parameters).sample(rng(), 20_000, 4, 0.1)
    assert min(stats.kstest(x[:, i], law.cdf).pvalue for i in (0, 3)) > 0.001
    assert np.corrcoef(x[:, 1], x[:, 3])[0, 1] == pytest.approx(math.exp(-0.2 * rate), abs=0.03)


@pytest.mark.parametrize(
    ("name", "parameters", "mean", "variance"),
    [
        ("bm", {"sigma": 2}, 0, 4),
        ("drift", {"alpha": -1}, -1, 1),
        ("fbm", {"hurst": 0.2, "variance": 3}, 0, 3),
        ("heston", {"theta": 0.5, "step": 0.02}, 0, 0.5),
        ("jumps", {"rate": 8, "size": 0.5}, 0, 3),
        ("noisy", {"noise": 0.5, "tick": 0.6}, 0, 1 + 0.25 + 0.03),
        ("exp_martingale", {"sigma": 0.3}, 0, math.expm1(0.09)),
    ],
)
def test_mean_and_variance_at_time_one(name, parameters, mean, variance):
    x = make_process(name, parameters).sample(rng(), 10_000, 5, 0.25)
    moves = x[:, -1] - x[:, 0]
    assert moves.mean() == pytest.approx(mean, abs=0.04 * variance**0.5)
    assert moves.var() == pytest.approx(variance, rel=0.06)


def test_every_process_has_a_title():
    assert len({crossingtree.processes.process_class(name).title for name in PROCESSES}) == len(PROCESSES)
