"""Fractional Gaussian noise by circulant embedding (Wood and Chan, 1994).

The circle has rows × columns points, with the two coprime. Its Fourier transform is then a plain
two-dimensional one (Good and Thomas), which is several times faster: frequency
(columns·i + rows·j) mod size goes in at [i, j], and time t comes out at [t mod rows, t mod columns].
The transform is in single precision; the eigenvalues and the running sums are in double.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numba import njit
from scipy import fft

from crossingtree.processes.numerics.chain import uniform_bits

_CHUNK = 16_384  # normals are made in pieces that stay in the processor's cache
# The Taylor coefficients of cos x and (sin x)/x in x², highest first.
_COSINE, _SINE = (
    tuple(np.float32((-1) ** k / math.factorial(2 * k + odd)) for k in range(6, -1, -1)) for odd in (0, 1)
)


def autocovariance(hurst: float, lags: int) -> np.ndarray:
    """γ(0)…γ(lags) of noise with variance 1.

    The usual ½((k + 1)²ᴴ − 2k²ᴴ + (k − 1)²ᴴ) cancels at long lags. It equals k²ᴴ(eᵘ cosh v − 1), with
    u = H·log(1 − 1/k²) and v = 2H·artanh(1/k), which can be worked out without loss.
    """
    k = np.arange(2.0, lags + 1)
    u, v = hurst * np.log1p(-1 / k**2), 2 * hurst * np.arctanh(1 / k)
    far = k ** (2 * hurst) * (np.expm1(u) * np.cosh(v) + 2 * np.sinh(v / 2) ** 2)
    return np.concatenate([[1, 2 ** (2 * hurst - 1) - 1], far])


def circle_shape(steps: int) -> tuple[int, int]:
    """The smallest circle of at least 2·steps points: a power of 2 times an odd number, neither tiny."""
    odd = {3**a * 5**b * 7**c for a in range(9) for b in range(6) for c in range(2)}
    shapes = [(2 ** max(1, math.ceil(math.log2(2 * steps / columns))), columns) for columns in odd]
    balanced = [shape for shape in shapes if max(shape) <= 64 * min(shape)]
    return min(balanced, key=lambda shape: (math.prod(shape), shape))


@lru_cache(maxsize=1)
def amplitudes(hurst: float, steps: int) -> np.ndarray:
    """√(eigenvalue/size) for each frequency, in its place in the two-dimensional transform."""
    rows, columns = circle_shape(steps)
    size = rows * columns
    half = autocovariance(hurst, size // 2)
    # The circle is symmetric, so its transform is a cosine one. No eigenvalue is negative but by rounding.
    roots = np.sqrt(np.maximum(fft.dct(half, type=1), 0) / size).astype(np.float32)
    frequency = np.add.outer(columns * np.arange(rows), rows * np.arange(columns)) % size
    return roots[np.minimum(frequency, size - frequency)]


def fbm_paths(hurst: float, steps: int, deviation: float, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Paths from 0 whose steps have that standard deviation. Each pair overwrites the pair before it."""
    amplitude = amplitudes(hurst, steps)
    spectrum, pair = np.empty(amplitude.shape, np.complex64), np.empty((2, steps + 1))
    while True:
        fill_normals(spectrum.ravel(), amplitude.ravel(), rng)
        _integrate(fft.fft2(spectrum, overwrite_x=True), deviation, pair)
        yield from pair


def fill_normals(out: np.ndarray, deviations: np.ndarray, rng: np.random.Generator) -> None:
    """Complex normals by Box–Muller, in passes that the processor can work out many at a time."""
    for start in range(0, len(out), _CHUNK):
        part = slice(start, start + _CHUNK)
        radii, angles = uniform_bits(rng, 2 * len(out[part])).reshape(2, -1)
        _polar(out[part].view(np.float32), deviations[part], np.log(_uniforms(radii)), angles.view(np.int32))


@njit(cache=True)
def _uniforms(bits: np.ndarray) -> np.ndarray:
    """Numbers in (0, 1]."""
    uniform = np.empty(len(bits), np.float32)
    for i in range(len(bits)):
        uniform[i] = (np.float32(bits[i]) + np.float32(0.5)) * np.float32(2.0**-32)
    return uniform


@njit(cache=True)
def _polar(out: np.ndarray, deviations: np.ndarray, log: np.ndarray, angles: np.ndarray) -> None:
    """An angle is in units of π/2³¹. The series are for half of it, where they reach single precision."""
    for i in range(len(log)):
        half = np.float32(angles[i]) * np.float32(np.pi * 2.0**-32)
        cos = sin = np.float32(0)
        for k in range(len(_COSINE)):
            cos, sin = cos * (half * half) + _COSINE[k], sin * (half * half) + _SINE[k]
        sin *= half
        radius = deviations[i] * np.sqrt(np.float32(-2) * log[i])
        out[2 * i], out[2 * i + 1] = radius * (cos - sin) * (cos + sin), radius * (sin + sin) * cos


@njit(cache=True)
def _integrate(noise: np.ndarray, deviation: float, pair: np.ndarray) -> None:
    """The running sums of the real and the imaginary parts, which are independent."""
    rows, columns = noise.shape
    row = column = 0
    real = imaginary = 0.0
    for t in range(pair.shape[1]):
        pair[0, t], pair[1, t] = deviation * real, deviation * imaginary
        value = noise[np.uint64(row), np.uint64(column)]
        real, imaginary = real + value.real, imaginary + value.imag
        row, column = (row + 1 if row + 1 < rows else 0), (column + 1 if column + 1 < columns else 0)
