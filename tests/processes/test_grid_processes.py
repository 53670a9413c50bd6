"""Wood–Chan, the bridged crossings, and calibration by simulation."""

import math
from decimal import Decimal, localcontext
from itertools import islice

import numpy as np
import pytest
from scipy import linalg, stats

import crossingtree
from crossingtree.processes import make_process, wood_chan
from crossingtree.processes.base import Calibration, Design
from crossingtree.processes.bridge import BridgedPath
from crossingtree.processes.chain import uniform_bits
from crossingtree.processes.ziggurat import normals
from crossingtree.study.experiments.milstein import MilsteinPaths, limit
from crossingtree.tree.hits import Lattice, find_hits


def rng():
    return np.random.Generator(np.random.SFC64(9))


@pytest.mark.parametrize("hurst", [0.01, 0.3, 0.5, 0.7, 0.9, 0.99])
def test_autocovariance_holds_at_long_lags(hurst):
    lags = [0, 1, 2, 3, 100, 600_000]
    with localcontext(prec=60):
        power = Decimal(2 * hurst)
        exact = [(abs(k + 1) ** power - 2 * k**power + abs(k - 1) ** power) / 2 for k in map(Decimal, lags)]
    assert wood_chan.autocovariance(hurst, lags[-1])[lags] == pytest.approx(
        np.array(exact, float), 1e-12, 1e-15
    )


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.9, 0.99])
def test_single_precision_paths_match_a_plain_double_precision_transform(hurst):
    """The same normals, on the paper's grid. The amplitudes must give back the autocovariance, too."""
    steps = 600_000
    amplitudes = wood_chan.amplitudes(hurst, steps)
    (rows, columns), size = amplitudes.shape, amplitudes.size
    frequency = (np.add.outer(columns * np.arange(rows), rows * np.arange(columns)) % size).ravel()
    half = wood_chan.autocovariance(hurst, size // 2)
    eigenvalues = np.fft.fft(np.concatenate([half, half[-2:0:-1]])).real
    assert eigenvalues.min() > 0
    np.testing.assert_allclose(
        amplitudes.ravel().astype(float) ** 2 * size, eigenvalues[frequency], rtol=1e-5
    )

    normals, spectrum = np.empty(size, np.complex64), np.empty(size, complex)
    wood_chan.fill_normals(normals, np.ones(size, np.float32), rng())
    spectrum[frequency] = normals
    plain = np.append(0, np.fft.fft(spectrum * np.sqrt(eigenvalues / size))[:steps].cumsum())
    for path, expected in zip(
        wood_chan.fbm_paths(hurst, steps, 1, rng()), (plain.real, plain.imag), strict=False
    ):
        assert np.abs(path - expected).max() < 2e-3 * 400**hurst  # δ is about 400ᴴ here
        assert np.abs(np.diff(path - expected)).max() < 1e-5


@pytest.mark.parametrize("hurst", [0.2, 0.9, 0.99])
def test_sample_covariance_and_the_independence_of_a_pair(hurst):
    noise = np.array([np.diff(path) for path in islice(wood_chan.fbm_paths(hurst, 8, 1, rng()), 30_000)])
    covariance = linalg.toeplitz(wood_chan.autocovariance(hurst, 7))
    white = np.linalg.solve(np.linalg.cholesky(covariance), noise.T).T.reshape(-1, 16)  # a pair in each row
    assert np.abs(np.cov(white.T) - np.eye(16)).max() < 0.045


def test_normals_match_plain_box_muller():
    normals, deviations = np.empty(16_000, np.complex64), np.linspace(1, 2, 16_000, dtype=np.float32)
    wood_chan.fill_normals(normals, deviations, rng())
    radii, angles = uniform_bits(rng(), 32_000).reshape(2, -1)
    assert np.abs(normals / deviations) ** 2 == pytest.approx(-2 * np.log((radii + 0.5) / 2**32), abs=2e-5)
    assert normals / np.abs(normals) == pytest.approx(np.exp(2j * np.pi * angles / 2**32), abs=1e-6)


def test_single_precision_normals_have_normal_tails():
    normals = np.empty(5_000_000, np.complex64)
    wood_chan.fill_normals(normals, np.ones(len(normals), np.float32), rng())
    edges = np.array([-np.inf, -4.5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 4.5, np.inf])
    counts = np.histogram(normals.view(np.float32), edges)[0]
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * counts.sum()).pvalue > 0.001


@pytest.mark.parametrize("steps", [1, 2, 7, 1249, 564_207, 20_000_000])
def test_the_circle_is_long_enough_and_its_sides_are_coprime(steps):
    rows, columns = wood_chan.circle_shape(steps)
    assert math.gcd(rows, columns) == 1
    assert 2 * steps <= rows * columns <= 2.2 * steps + 2


@pytest.mark.parametrize("variance", [0.01, 0.3, 50])
def test_bridged_brownian_motion_is_a_simple_random_walk_on_any_grid(variance):
    draws, steps = rng(), int(200_000 / variance)
    values = np.append(0, draws.normal(0, variance**0.5, steps).cumsum())
    up = BridgedPath(values, np.full(steps, float(variance)), np.zeros(steps), draws).hits(1.0, 10**6).up
    assert len(up) == pytest.approx(200_000, rel=0.008)  # a crossing takes δ² on average
    assert stats.binomtest(np.count_nonzero(np.diff(up)), len(up) - 1).pvalue > 0.001
    assert abs(2 * int(up.sum()) - len(up) - values[-1]) < 1


def test_a_path_of_jumps_alone_has_the_hits_of_straight_lines():
    jumps = rng().normal(0, 2, 500)
    values = np.append(0, jumps.cumsum())
    bridged, plain = (
        BridgedPath(values, np.zeros(500), jumps, rng()).hits(0.7, 9999),
        find_hits(values, Lattice(0.7)),
    )
    assert (bridged.up.tolist(), bridged.segment.tolist()) == (plain.up.tolist(), plain.segment.tolist())


def test_heston_and_milstein_steps_match_plain_loops(monkeypatch):
    (path,) = islice(make_process("heston", {"xi": 2}).paths(rng(), 50, 0.01), 1)
    twin = rng()
    x, v = 0, twin.gamma(0.1, 0.4)
    for value, (a, b) in zip(path.values[1:], twin.standard_normal((50, 2)), strict=True):
        size = math.sqrt(max(v, 0) * 0.01)
        x, v = (
            x + size * a,
            v + (1 - math.exp(-0.05)) * (0.04 - max(v, 0)) + 2 * size * (-0.7 * a + 0.51**0.5 * b),
        )
        assert value == pytest.approx(x)

    feller, twin = make_process("feller", {"kappa": 6, "mu": 0.2, "sigma": 0.5}), rng()
    monkeypatch.setattr("crossingtree.study.experiments.milstein._CHUNK", 30)
    (path,) = islice(MilsteinPaths(feller=feller, step=0.01).paths(rng(), 50, 0.01), 1)
    x = feller.stationary(twin, 1)[0]
    for value, z in zip(path.values[1:], 0.1 * np.append(normals(twin, 30), normals(twin, 20)), strict=True):
        x += 6 * (0.2 - x) * 0.01 + 0.5 * math.sqrt(x) * z + 0.25 * (z * z - 0.01) / 4
        assert value == pytest.approx(x)


def test_extrapolation_sums_geometric_gains():
    assert limit(1 - 0.3 ** np.arange(1.0, 5)) == pytest.approx(1)
    assert math.isnan(limit(np.array([1.0, 2, 1.5])))


def test_calibration_finds_a_known_delta_within_its_standard_error():
    found = make_process("jumps", {"rate": 0, "sigma": 2}).calibrate(Design(100, 1), rng())
    assert 0 < found.standard_error <= 0.002 * found.delta
    assert found.delta == pytest.approx(0.2, abs=3.5 * found.standard_error)


@pytest.mark.parametrize("hurst", [0.1, 0.8])
def test_calibrated_fbm_takes_its_horizon_on_fresh_paths(hurst):
    process, design = make_process("fbm", {"hurst": hurst, "step": 1e-3}), Design(100, 2)
    found = process.calibrate(design, rng())
    paths = process.paths(np.random.default_rng(2), int(found.span / 1e-3), 1e-3)
    hits = [path.hits(found.delta, 100) for path in islice(paths, 3000)]
    assert np.mean([len(one.up) < 100 for one in hits]) < 0.002
    assert np.mean([one.segment[-1] * 1e-3 for one in hits]) == pytest.approx(
        2, rel=0.025 if hurst < 0.5 else 0.012
    )


def test_short_paths_are_kept_and_counted(monkeypatch):
    process = make_process("fbm", {"hurst": 0.5, "variance": 1, "step": 1e-3})
    monkeypatch.setattr(type(process), "calibrate", lambda *_: Calibration(0.09, "given", span=1.0))
    rates = crossingtree.power("fbm", **dict(process), crossings=100, horizon=1, paths=200)
    assert set(rates.n_paths) == {200}
    assert 20 < rates.n_short.min() == rates.n_short.max() < 190


def test_a_window_that_is_cut_counts_as_short():
    given = {"crossings": 40, "horizon": 1, "stop": "horizon", "paths": 10}
    assert [set(crossingtree.power("jumps", delta=size, **given).n_short) for size in (0.01, 0.1)] == [
        {10},
        {0},
    ]


def test_a_tick_that_makes_the_horizon_unreachable_is_refused():
    process = make_process("noisy", {"step": 1e-3, "tick": 0.06, "noise": 0.005})
    with pytest.raises(crossingtree.InputError, match="no δ makes the crossings take the horizon"):
        process.calibrate(Design(200, 1), rng())


def test_the_median_exponential_martingale_makes_its_crossings():
    process, design = make_process("exp_martingale", {}), Design(100, 5, "horizon")
    lengths = process.walker(design, process.calibrate(design, rng()))(rng(), 1000).lengths
    assert np.mean(lengths < 100) == pytest.approx(0.5, abs=0.05)
