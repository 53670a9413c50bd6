"""Where a scenario's random paths come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from crossingtree.processes import make_process
from crossingtree.processes.base import Calibration, Design, Process
from crossingtree.study.spec.streams import Stream, batches, block_size, blocks, generator
from crossingtree.tree.walks import Walks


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

    @cached_property
    def model(self) -> Process:
        return make_process(self.process, self.parameters)

    @property
    def design(self) -> Design:
        return Design(self.crossings, self.horizon, self.stop)

    def calibrate(self) -> Calibration:
        rng = generator(self.seed, self.name, Stream.CALIBRATION)
        if self.delta is None:
            return self.model.calibrate(self.design, rng)
        return self.model.adopt(self.delta, self.design, rng)

    def walks(self, calibration: Calibration, start: int, stop: int) -> Iterator[Walks]:
        """The paths start…stop − 1, in batches."""
        draw, size = self.model.walker(self.design, calibration), block_size(self.crossings)
        for first, last in batches(start, stop, self.crossings):
            yield Walks.join(
                draw(generator(self.seed, self.name, Stream.WALKS, index), size)[part]
                for index, part in blocks(first, last, size)
            )

    def samples(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """Regular samples of the paths start…stop − 1, block by block. They are independent of the walks."""
        size = block_size(self.crossings)
        for index, part in blocks(start, stop, size):
            rng = generator(self.seed, self.name, Stream.SAMPLES, index)
            yield self.model.sample(rng, size, self.crossings, self.design.spacing)[part]
