"""A scenario's random paths. A path's numbers depend on the seed, the scenario's name and its index alone."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from crossingtree.processes import make_process
from crossingtree.processes.process import Calibration, Design, Process
from crossingtree.processes.rng_check import check_rng
from crossingtree.tree.walks import Walks
from crossingtree.user_code import UserCodeError


class Stream(IntEnum):
    """What random numbers are for. Each use has streams of its own."""

    CALIBRATION = 0
    WALKS = 1
    OBSERVATIONS = 2
    PERMUTATION = 3
    EXPERIMENT = 4
    BOOTSTRAP = 5


def generator(seed: int, name: str, stream: Stream, index: int = 0) -> np.random.Generator:
    """The generator for one use of random numbers in a scenario. `index` numbers its blocks or paths."""
    label = np.frombuffer(hashlib.sha256(name.encode()).digest()[:16], "<u4").tolist()
    return np.random.Generator(
        np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(*label, stream, index)))
    )


def block_size(crossings: int) -> int:
    """Paths are drawn in whole blocks of this many, each block from a stream of its own."""
    return 50 if crossings <= 20_000 else 2


def blocks(start: int, stop: int, length: int) -> Iterator[tuple[int, slice]]:
    """Each block that holds any of the paths start…stop − 1: its index, and which of its paths they are."""
    for index in range(start // length, -(-stop // length)):
        yield index, slice(max(start - index * length, 0), min(stop - index * length, length))


def batches(start: int, stop: int, crossings: int) -> Iterator[tuple[int, int]]:
    """Ranges of paths, cut at whole blocks, that are worked on at once. They bound a job's memory."""
    block = block_size(crossings)
    length = block * max(min(2_500_000 // crossings, 10_000) // block, 1)
    for index, part in blocks(start, stop, length):
        yield index * length + part.start, index * length + part.stop


Paths = TypeVar("Paths", Walks, np.ndarray)


@dataclass(frozen=True)
class PathSource:
    """All that a scenario's paths depend on, and the means to draw any range of them.

    The names and values of these fields make the key of stored walks, so none may be renamed.
    """

    name: str
    seed: int
    process: str
    parameters: dict[str, Any]
    crossings: int
    horizon: float
    stop: Literal["crossings", "horizon"] = "crossings"
    delta: float | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """Another process builds the model anew, since a model may hold what cannot be pickled."""
        return PathSource, tuple(self.settings.values())

    @cached_property
    def model(self) -> Process:
        return make_process(self.process, self.parameters)

    @property
    def design(self) -> Design:
        return Design(self.crossings, self.horizon, self.stop)

    def check_rng(self) -> str | None:
        """Refuse a user's process that repeats its paths. Return a warning if it misuses `rng` otherwise."""
        return check_rng(self.model, self.design, self.name)

    def bootstrap_rng(self, index: int) -> np.random.Generator:
        """A new generator for a test of one path, whose p-value is then the same in any shard or company."""
        return generator(self.seed, self.name, Stream.BOOTSTRAP, index)

    def calibrate(self) -> Calibration:
        rng = generator(self.seed, self.name, Stream.CALIBRATION)
        try:
            if self.delta is None:
                return self.model.calibrate(self.design, rng)
            return self.model.adopt(self.delta, self.design, rng)
        except UserCodeError as error:
            raise error.counted_from(0, "calibration path") from error.__cause__

    def walks(self, calibration: Calibration, start: int, stop: int) -> Iterator[Walks]:
        """The walks of the paths start…stop − 1, in batches."""
        draw = self.model.walker(self.design, calibration)
        for first, last in batches(start, stop, self.crossings):
            yield Walks.join(self._blocks(draw, Stream.WALKS, first, last))

    def observations(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """The observations of the paths start…stop − 1, block by block, independent of the walks."""

        def draw(rng: np.random.Generator, count: int) -> np.ndarray:
            return self.model.sample(rng, count, self.crossings, self.design.spacing)

        return self._blocks(draw, Stream.OBSERVATIONS, start, stop)

    def _blocks(
        self, draw: Callable[[np.random.Generator, int], Paths], stream: Stream, start: int, stop: int
    ) -> Iterator[Paths]:
        length = block_size(self.crossings)
        for index, part in blocks(start, stop, length):
            # A user's paths are drawn one by one, and must not fail on one that nobody asked for.
            count = part.stop if self.process == "python" else length
            try:
                yield draw(generator(self.seed, self.name, stream, index), count)[part]
            except UserCodeError as error:
                raise error.counted_from(index * length) from error.__cause__
