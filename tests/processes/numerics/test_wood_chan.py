"""Fractional Gaussian noise, against plain double-precision versions."""

import math
from decimal import Decimal, localcontext
from itertools import islice

import numpy as np
import pytest
from scipy import linalg, stats

from crossingtree.processes.numerics import wood_chan
from crossingtree.processes.numerics.chain import uniform_bits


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
