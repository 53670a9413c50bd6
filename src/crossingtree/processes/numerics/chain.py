"""Birth–death chains on the lattice: the exact sequence of a diffusion's crossings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit

from crossingtree.tree.walks import Walks

_STAGE = 2048  # steps


def uniform_bits(rng: np.random.Generator, count: int) -> np.ndarray:
    """Uniform 32-bit integers, two for each draw of the generator."""
    return rng.bit_generator.random_raw((count + 1) // 2).view(np.uint32)[:count]


@dataclass(frozen=True)
class Chain:
    """A Markov chain on lattice points, which steps to a neighbour.

    The arrays have an entry for each point, in runs of neighbours. The chain never leaves a run.
    """

    points: np.ndarray  # in lattice units
    up_probability: np.ndarray  # p(x)
    duration: np.ndarray  # w(x), the mean time to the next point; NaN if a path may stop, or w is infinite
    start: np.ndarray  # the law of the first point
    stops: np.ndarray  # whether a path ends on coming here
    unseen: np.ndarray  # whether the point stands for a boundary, and coming to it is no crossing
    stationary: bool = False  # whether the law of the first point is that of every later one

    @classmethod
    def mix(cls, chains: Sequence["Chain"], shares: Sequence[float]) -> Self:
        """A path follows one of the chains, picked with those chances."""
        start = np.concatenate([share * chain.start for chain, share in zip(chains, shares, strict=True)])
        names = "points", "up_probability", "duration", "stops", "unseen"
        points, up_probability, duration, stops, unseen = (
            np.concatenate([getattr(chain, name) for chain in chains]) for name in names
        )
        return cls(points, up_probability, duration, start / start.sum(), stops, unseen)

    def mean_duration(self, crossings: int) -> float:
        """The mean time per crossing, over those of the first `crossings` that have one."""
        visits = self.start if self.stationary else self._visits(crossings)
        visits = np.where(np.isnan(self.duration), 0, visits)
        return (
            float(visits[visits > 0] @ self.duration[visits > 0] / visits.sum()) if visits.any() else np.inf
        )

    def stationary_law(self) -> np.ndarray:
        """π, from detailed balance within each run."""
        law = np.zeros(len(self.points))
        for run in np.split(np.arange(len(law)), np.flatnonzero(np.diff(self.points) != 1) + 1):
            up = np.clip(self.up_probability[run], 1e-300, 1 - 2.0**-53)
            log = np.append(0, np.cumsum(np.log(up[:-1]) - np.log1p(-up[1:])))
            weight = np.exp(log - log.max())
            law[run] = weight / weight.sum() * self.start[run].sum()
        return law

    def walks(self, crossings: int, rng: np.random.Generator, count: int) -> Walks:
        """Draw `count` walks of that many crossings, or fewer where a walk comes to a point that stops it."""
        first = rng.choice(len(self.start), count, p=self.start)
        thresholds = np.rint(self.up_probability * 2.0**32).astype(np.int64)
        up = _walk(first, thresholds, uniform_bits(rng, count * crossings).reshape(crossings, count))
        if not self.stops.any():
            return Walks.from_steps(self.points[first], up)
        return Walks.from_steps(self.points[first], list(map(self._until_stopped, first, up)))

    def _until_stopped(self, first: int, up: np.ndarray) -> np.ndarray:
        visited = first + np.append(0, np.cumsum(2 * up.astype(np.int64) - 1))
        for end in np.flatnonzero(self.stops[visited])[:1]:
            return up[: max(end - self.unseen[visited[end]], 0)]
        return up

    def _visits(self, steps: int) -> np.ndarray:
        """The mean number of steps taken from each point. Each stage works only on what is in its reach."""
        law, visits = self.start.copy(), np.zeros_like(self.start)
        for done in range(0, steps, _STAGE):
            held = np.cumsum(np.pad(law > 1e-30, (_STAGE + 1, _STAGE)))
            near = held[2 * _STAGE + 1 :] > held[: len(law)]
            law[near], visits[near] = _advance(
                law[near],
                visits[near],
                self.up_probability[near],
                self.stops[near],
                min(_STAGE, steps - done),
            )
        return visits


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
def _advance(
    law: np.ndarray, visits: np.ndarray, up_probability: np.ndarray, stops: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """Carry the law through that many steps, adding it to the visits before each."""
    rising, falling = np.zeros(len(law) + 1), np.zeros(len(law) + 1)
    for _ in range(steps):
        for i in range(len(law)):
            going = 0.0 if stops[i] else law[i]
            visits[i] += going
            rising[i + 1] = going * up_probability[i]
            falling[i] = going - rising[i + 1]
        for i in range(len(law)):
            mass = rising[i] + falling[i + 1]
            law[i] = mass if mass > 1e-200 else 0.0  # subnormal numbers are slow
    return law, visits
