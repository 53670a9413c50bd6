"""What the tests take and give: batches of sequences, with the summaries that several tests share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numba import njit

BINS = 48  # the last bin holds Z ≥ 96, whose null probability is below 1e-14
TIE = 1e-12  # a p-value can equal the significance exactly

Value = TypeVar("Value")


class computed_once(Generic[Value]):
    """A cached property. Python 3.11's own has one lock for all instances, at which threads would queue."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self.function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self.function.__name__] = self.function(instance)
        return value


def rejects(p_value: Any, significance: float) -> Any:
    """Whether a p-value, or each of an array, rejects. NaN does not."""
    return p_value <= significance + TIE


class Outcome(NamedTuple):
    """A test's result on each sequence of a batch. Both values are NaN where it was not applied."""

    statistic: np.ndarray
    p_value: np.ndarray

    def rejects(self, significance: float) -> np.ndarray:
        return rejects(self.p_value, significance)


def outcome(
    statistic: np.ndarray,
    p_value: np.ndarray,
    *,
    untested: np.ndarray | bool = False,
    trivial: np.ndarray | bool = False,
) -> Outcome:
    """Apply a test's edge cases. A `trivial` sequence counts as tested, with statistic 0 and p = 1."""
    return Outcome(
        np.where(untested, np.nan, np.where(trivial, 0.0, statistic)),
        np.where(untested, np.nan, np.where(trivial, 1.0, np.minimum(p_value, 1.0))),
    )


@dataclass(frozen=True)
class Sequences:
    """A batch of sequences. Sequence i is `values[offsets[i]:offsets[i + 1]]`, of length `n[i]`."""

    values: np.ndarray
    offsets: np.ndarray

    @computed_once
    def n(self) -> np.ndarray:
        return self.offsets[1:] - self.offsets[:-1]


class Runs(NamedTuple):
    """Counts of runs. Each array has a row for the zeros, one for the ones, and a column per sequence."""

    items: np.ndarray
    runs: np.ndarray
    squares: np.ndarray  # the sum of the squared run lengths


class Bits(Sequences):
    """Sequences of 0 and 1, as uint8."""

    @computed_once
    def runs(self) -> Runs:
        return Runs(*_runs(self.values, self.offsets))


class Subcrossings(Sequences):
    """Sequences of subcrossing counts Z, as int32."""

    @computed_once
    def histogram(self) -> np.ndarray:
        """Column j counts Z = 2(j + 1)."""
        return _histogram(self.values, self.offsets)

    @computed_once
    def sums(self) -> np.ndarray:
        """With Y = Z − 4, the rows ΣY, ΣY² and ΣYₖYₖ₊₁."""
        return _sums(self.values, self.offsets)

    @computed_once
    def twos(self) -> Bits:
        """For each count, whether it is 2."""
        return Bits((self.values == 2).view(np.uint8), self.offsets)


@njit(cache=True)
def _histogram(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    counts = np.zeros((len(offsets) - 1, BINS), np.int32)
    for i in range(len(counts)):
        for z in values[offsets[i] : offsets[i + 1]]:
            counts[i, np.uint64(min(z >> 1, BINS) - 1)] += 1
    return counts


@njit(cache=True)
def _sums(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    sums = np.empty((3, len(offsets) - 1))
    for i in range(len(offsets) - 1):
        total = squares = products = previous = 0
        for z in values[offsets[i] : offsets[i + 1]]:
            total += z - 4
            squares += (z - 4) * (z - 4)
            products += (z - 4) * previous
            previous = z - 4
        sums[0, i], sums[1, i], sums[2, i] = total, squares, products
    return sums


@njit(cache=True)
def _runs(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    summary = np.zeros((3, 2, len(offsets) - 1), np.int64)
    for i in range(len(offsets) - 1):
        bits = values[offsets[i] : offsets[i + 1]]
        if len(bits) == 0:
            continue
        ones = changes = length = squares = one_squares = 0
        previous = np.int64(bits[0])
        for k in range(len(bits)):
            bit = np.int64(bits[k])
            length = (length & ((bit ^ previous) - 1)) + 1
            squares += 2 * length - 1  # 1 + 3 + … + (2m − 1) = m²
            one_squares += (2 * length - 1) & -bit
            changes += bit ^ previous
            ones += bit
            previous = bit
        one_runs = (changes + 1 + np.int64(bits[0])) // 2
        summary[0, 0, i], summary[0, 1, i] = len(bits) - ones, ones
        summary[1, 0, i], summary[1, 1, i] = changes + 1 - one_runs, one_runs
        summary[2, 0, i], summary[2, 1, i] = squares - one_squares, one_squares
    return summary
