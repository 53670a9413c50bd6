"""Standard normals by the ziggurat of Marsaglia and Tsang (2000), for work that draws billions of them.

NumPy's has the same layers, but takes three times as long: it fetches each draw's bits with a call, and
branches on the sign. Here a draw is 32 bits of an array: 8 choose a layer, and 24 a signed place in it.
"""

import math

import numpy as np
from numba import njit

from crossingtree.processes.numerics.chain import uniform_bits

TAIL = 3.6541528853610088  # where the tail begins, for 256 layers of equal area to cover exp(−x²/2)


def _edges() -> np.ndarray:
    """Each layer's half width, from the base up, and then 0. The base is widened by the area of the tail."""
    area = TAIL * math.exp(-(TAIL**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    edges = [area / math.exp(-(TAIL**2) / 2), TAIL]
    while len(edges) < 256:
        edges.append(math.sqrt(-2 * math.log(math.exp(-(edges[-1] ** 2) / 2) + area / edges[-1])))
    return np.array([*edges, 0.0])


EDGES = _edges()
_HEIGHTS = np.array([math.exp(-(edge**2) / 2) for edge in EDGES])


def normals(rng: np.random.Generator, count: int) -> np.ndarray:
    """Draw `count` standard normals."""
    return _normals(uniform_bits(rng, count).view(np.int32), rng)


@njit(cache=True)
def _normals(bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    out = np.empty(len(bits))
    for i in range(len(bits)):
        layer = bits[i] & 255
        x = ((bits[i] >> 8) + 0.5) * 2.0**-23 * EDGES[layer]
        if abs(x) >= EDGES[layer + 1]:  # 1.5% of draws are not under the layer above
            if layer == 0:
                x = math.copysign(_from_tail(rng), x)
            elif rng.uniform(_HEIGHTS[layer], _HEIGHTS[layer + 1]) >= math.exp(-x * x / 2):
                x = rng.standard_normal()  # it is above the curve, so start afresh
        out[i] = x
    return out


@njit(cache=True)
def _from_tail(rng: np.random.Generator) -> float:
    while True:
        excess = rng.standard_exponential() / TAIL
        if excess * excess < 2 * rng.standard_exponential():
            return TAIL + excess
