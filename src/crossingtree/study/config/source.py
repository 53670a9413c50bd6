"""Where a scenario's random paths come from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from crossingtree.processes import make_process
from crossingtree.processes.base import Calibration, Design, Process
from crossingtree.study.config.streams import Stream, batches, block_size, blocks, generator
from crossingtree.tree.walks import Walks
from crossingtree.user_code import UserCodeError

Paths = TypeVar("Paths", Walks, np.ndarray)


@dataclass(frozen=True)
class Source:
    """All that the paths depend on."""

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
        return Source, tuple(self.settings.values())

    @cached_property
    def model(self) -> Process:
        return make_process(self.process, self.parameters)

    @property
    def design(self) -> Design:
        return Design(self.crossings, self.horizon, self.stop)

    def calibrate(self) -> Calibration:
        rng = generator(self.seed, self.name, Stream.CALIBRATION)
        try:
            if self.delta is None:
                return self.model.calibrate(self.design, rng)
            return self.model.adopt(self.delta, self.design, rng)
        except UserCodeError as error:
            raise error.counted_from(0, "calibration path") from error.__cause__

    def walks(self, calibration: Calibration, start: int, stop: int) -> Iterator[Walks]:
        """The paths start…stop − 1, in batches."""
        draw = self.model.walker(self.design, calibration)
        for first, last in batches(start, stop, self.crossings):
            yield Walks.join(self._blocks(draw, Stream.WALKS, first, last))

    def samples(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """Regular samples of the paths start…stop − 1, block by block. They are independent of the walks."""

        def draw(rng: np.random.Generator, count: int) -> np.ndarray:
            return self.model.sample(rng, count, self.crossings, self.design.spacing)

        return self._blocks(draw, Stream.SAMPLES, start, stop)

    def _blocks(
        self, draw: Callable[[np.random.Generator, int], Paths], stream: Stream, start: int, stop: int
    ) -> Iterator[Paths]:
        size = block_size(self.crossings)
        for index, part in blocks(start, stop, size):
            # A user's paths are drawn one by one, and must not fail on one that nobody asked for.
            count = part.stop if self.process == "python" else size
            try:
                yield draw(generator(self.seed, self.name, stream, index), count)[part]
            except UserCodeError as error:
                raise error.counted_from(index * size) from error.__cause__
