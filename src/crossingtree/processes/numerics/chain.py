"""Birth–death chains on the lattice: the exact sequence of a diffusion's crossings."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from crossingtree.tree.walks import Walks


def uniform_bits(rng: np.random.Generator, count: int) -> np.ndarray:
    """Uniform 32-bit integers, two for each draw of the generator."""
    return rng.bit_generator.random_raw((count + 1) // 2).view(np.uint32)[:count]


@dataclass(frozen=True)
class Chain:
    """Entry i of each array is for the lattice point `lowest` + i. The chain turns back at both ends."""

    lowest: int
    up_probability: np.ndarray  # p(x)
    duration: np.ndarray  # w(x), the mean time to the next point
    start: np.ndarray  # the law of the first point
    stationary: bool  # whether that law stays the same at every step

    def mean_duration(self, crossings: int) -> float:
        """The mean time per crossing, over the first `crossings`."""
        visits = self.start if self.stationary else _visits(self.start, self.up_probability, crossings)
        return float(visits[visits > 0] @ self.duration[visits > 0] / visits.sum())

    def stationary_law(self) -> np.ndarray:
        """π, from detailed balance."""
        up = np.clip(self.up_probability, 1e-300, 1 - 2.0**-53)
        log = np.append(0, np.cumsum(np.log(up[:-1]) - np.log1p(-up[1:])))
        weight = np.exp(log - log.max())
        return weight / weight.sum()

    def walks(self, crossings: int, rng: np.random.Generator, count: int) -> Walks:
        first = rng.choice(len(self.start), count, p=self.start)
        thresholds = np.rint(self.up_probability * 2.0**32).astype(np.int64)
        up = _walk(first, thresholds, uniform_bits(rng, count * crossings).reshape(crossings, count))
        return Walks.from_steps(self.lowest + first, up)


@njit(cache=True)
def _walk(first: np.ndarray, thresholds: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """All walks take each step together: one alone would wait at every step for its last lookup."""
    steps, count = uniforms.shape
    up, position = np.empty((count, steps), np.uint8), first.copy()
    for step in range(steps):
        for walk in range(count):
            rises = np.int64(uniforms[step, walk] < thresholds[np.uint64(position[walk])])
            up[walk, step] = rises
            position[walk] += 2 * rises - 1
    return up


@njit(cache=True)
def _visits(start: np.ndarray, up_probability: np.ndarray, steps: int) -> np.ndarray:
    """The mean number of steps taken from each point."""
    law, visits = start.copy(), np.zeros_like(start)
    rising, falling = np.zeros(len(law) + 1), np.zeros(len(law) + 1)
    for _ in range(steps):
        for i in range(len(law)):
            visits[i] += law[i]
            rising[i + 1] = law[i] * up_probability[i]
            falling[i] = law[i] - rising[i + 1]
        for i in range(len(law)):
            mass = rising[i] + falling[i + 1]
            law[i] = mass if mass > 1e-200 else 0.0  # subnormal numbers are slow
    return visits
