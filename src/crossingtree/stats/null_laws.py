"""Null laws: exact discrete ones, and simulated ones stored as quantiles. Ties count as extreme."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from numba import njit
from scipy import special


def normal_two_sided(z: np.ndarray) -> np.ndarray:
    return 2 * special.ndtr(-np.abs(z))


def chi2_upper(statistic: np.ndarray, degrees: np.ndarray | float, where: np.ndarray) -> np.ndarray:
    """The upper tail of the χ² law at each statistic for which `where` is true, and NaN at the others."""
    p = np.full(len(statistic), np.nan)
    p[where] = special.chdtrc(np.broadcast_to(degrees, p.shape)[where], np.maximum(statistic[where], 0))
    return p


def fair_coin_two_sided(heads: np.ndarray, tosses: np.ndarray) -> np.ndarray:
    """Twice the smaller tail of Binomial(tosses, ½)."""
    # In a large batch most pairs repeat, and the incomplete beta function is slow.
    pairs, index = np.unique(tosses << 32 | np.minimum(heads, tosses - heads), return_inverse=True)
    n, k = pairs >> 32, pairs & 0xFFFFFFFF
    return np.minimum(2 * special.betainc(np.maximum(n - k, 1), k + 1, 0.5), 1)[index]


class ExactLaws:
    """A numbered family of discrete laws, each given by its atoms and their weights."""

    def __init__(self, laws: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
        atoms, below, above = [], [], []
        for values, weights in laws:
            order = np.argsort(values)
            mass = weights[order] / weights.sum()
            atoms.append(np.append(values[order], np.inf))
            below.append(np.append(0, np.cumsum(mass)))
            above.append(np.append(np.cumsum(mass[::-1])[::-1], 0))
        self._offsets = np.cumsum([0, *map(len, atoms)])
        self._atoms, self._below, self._above = map(np.concatenate, (atoms, below, above))

    def lower(self, law: np.ndarray, statistic: np.ndarray) -> np.ndarray:
        """P(S ≤ statistic)."""
        return self._below[_search(self._atoms, self._offsets, law, statistic + 1e-9)]

    def upper(self, law: np.ndarray, statistic: np.ndarray) -> np.ndarray:
        """P(S ≥ statistic)."""
        return self._above[_search(self._atoms, self._offsets, law, statistic - 1e-9)]


@dataclass(frozen=True)
class SimulatedLaws:
    """The lower tail of a statistic for a list of sequence lengths.

    A p-value is (k + 1)/(draws + 1), where k draws are as small as the statistic, rounded up to the
    next of `probabilities`. Those include every usual significance, where nothing is lost.
    """

    lengths: np.ndarray
    probabilities: np.ndarray
    cuts: np.ndarray  # the p-value is at most probabilities[j] when the statistic is below cuts[length, j]

    @classmethod
    def tabulate(cls, lengths: Sequence[int], draw: Callable[[int], np.ndarray], draws: int) -> Self:
        """Simulate the laws. `draw(length)` gives about `draws` values of the statistic under the null."""
        decade = np.concatenate([np.arange(100, 200, 2), np.arange(200, 500, 5), np.arange(500, 1000, 10)])
        small = [decade / 10.0**power for power in range(9, 3, -1)]
        chances = np.concatenate([*small, np.arange(100, 500, 2) / 1000, np.arange(50, 101) / 100])
        _, distinct = np.unique(np.floor(chances * (draws + 1)), return_index=True)
        chances = chances[distinct][chances[distinct] * (draws + 1) >= 1]
        cuts = np.full((len(lengths), len(chances)), np.inf, np.float32)
        for row, length in zip(cuts, lengths, strict=True):
            sample = np.sort(draw(length))
            row[:-1] = sample[np.maximum(np.floor(chances[:-1] * (len(sample) + 1)).astype(int) - 1, 0)]
        return cls(np.array(lengths), chances, cuts.astype(float))

    def lower(self, length: np.ndarray, statistic: np.ndarray) -> np.ndarray:
        """The lower-tail p-values, interpolated in log length. Beyond the longest length, its law is used."""
        row = np.interp(np.log(np.maximum(length, 1)), np.log(self.lengths), np.arange(len(self.lengths)))
        row = np.round(row, 9)
        width = len(self.probabilities)
        offsets = np.arange(len(self.lengths) + 1) * width
        nudged = statistic + 1e-6 * np.clip(np.abs(statistic), 1e-3, 1e9)  # the cuts are single precision
        near, far = (
            self.probabilities[_search(self.cuts.ravel(), offsets, rows.astype(np.int64), nudged) % width]
            for rows in (np.floor(row), np.ceil(row))
        )
        return near + (row % 1) * (far - near)

    def save(self, path: Path) -> None:
        cuts = self.cuts.astype(np.float32)
        np.savez_compressed(path, lengths=self.lengths, probabilities=self.probabilities, cuts=cuts)


@cache
def load_laws(path: Path) -> SimulatedLaws:
    with np.load(path) as stored:
        return SimulatedLaws(stored["lengths"], stored["probabilities"], stored["cuts"].astype(float))


@njit(cache=True)
def _search(atoms: np.ndarray, offsets: np.ndarray, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each value, the place of the first atom above it in its row. Every row ends in +∞."""
    found = np.empty(len(values), np.int64)
    for i in range(len(values)):
        low, size = offsets[rows[i]], offsets[rows[i] + 1] - offsets[rows[i]]
        while size > 1:
            half = size >> 1
            low += half * (atoms[low + half - 1] <= values[i])
            size -= half
        found[i] = low
    return found
