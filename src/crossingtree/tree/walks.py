"""A batch of walks with steps ±1, and the choice of their origin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numba import njit

BURN_IN = 30  # hits, by default


@dataclass(frozen=True)
class Walks:
    """Integer walks. Walk i begins at `start[i]` and has the steps `up[offsets[i]:offsets[i + 1]]`."""

    start: np.ndarray  # int64
    up: np.ndarray  # uint8: 1 for a step up, 0 for a step down
    offsets: np.ndarray  # int64

    @classmethod
    def from_steps(cls, start: Sequence[int] | np.ndarray, up: Sequence[np.ndarray] | np.ndarray) -> Self:
        """From each walk's start and its steps: the rows of a matrix, or arrays of any lengths."""
        if isinstance(up, np.ndarray):
            steps, offsets = up.ravel(), np.arange(len(up) + 1) * up.shape[1]
        else:
            steps, offsets = np.concatenate(up), np.cumsum([0, *map(len, up)])
        return cls(np.array(start, np.int64), steps.astype(np.uint8, copy=False), offsets)

    @classmethod
    def join(cls, batches: Iterable["Walks"]) -> Self:
        parts = list(batches)
        return cls(
            np.concatenate([part.start for part in parts]),
            np.concatenate([part.up for part in parts]),
            np.cumsum(np.concatenate([[0], *(part.lengths for part in parts)])),
        )

    def __len__(self) -> int:
        return len(self.start)

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    def __getitem__(self, part: slice) -> Self:
        """A range of consecutive walks."""
        first, last, _ = part.indices(len(self))
        offsets = self.offsets[first : last + 1]
        return type(self)(self.start[first:last], self.up[offsets[0] : offsets[-1]], offsets - offsets[0])

    def positions(self, index: int = 0) -> np.ndarray:
        """The points x₀…xₙ of one walk."""
        return self[index : index + 1].points().astype(np.int64)

    def points(self) -> np.ndarray:
        """The points x₀…xₙ of each walk in turn, as floats."""
        return _points(self.start, self.up, self.offsets)


def burn(walks: Walks, burn_in: int, origin: Literal["first", "mean"] | int) -> Walks:
    """Drop the first `burn_in` points of each walk, and measure the rest from the origin.

    The origin is the walk's first point, the rounded mean of the dropped points, or a given point.
    """
    start, total, up, offsets = _drop(walks.start, walks.up, walks.offsets, burn_in)
    if isinstance(origin, int):
        start -= origin
    elif origin == "mean" and burn_in > 0:
        start -= (2 * total + burn_in) // (2 * burn_in)  # floor(mean + ½), in integers
    else:
        start -= walks.start
    return Walks(start, up, offsets)


@njit(cache=True)
def _points(start: np.ndarray, up: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    points = np.empty(len(up) + len(start))
    for walk in range(len(start)):
        steps, target = up[offsets[walk] : offsets[walk + 1]], points[offsets[walk] + walk :]
        target[0] = position = start[walk]
        for i in range(len(steps)):
            position += 2 * np.int64(steps[i]) - 1
            target[i + 1] = position
    return points


@njit(cache=True)
def _drop(
    start: np.ndarray, up: np.ndarray, offsets: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The new starts, the sums of the dropped points, and the steps that remain."""
    position, total = start.copy(), np.zeros_like(start)
    kept, ends = np.empty_like(up), np.zeros_like(offsets)
    for walk in range(len(start)):
        steps = up[offsets[walk] : offsets[walk + 1]]
        for step in steps[:count]:
            total[walk] += position[walk]
            position[walk] += 2 * np.int64(step) - 1
        rest, target = steps[count:], kept[ends[walk] :]
        for i in range(len(rest)):
            target[i] = rest[i]
        ends[walk + 1] = ends[walk] + len(rest)
    return position, total, kept[: ends[-1]], ends
