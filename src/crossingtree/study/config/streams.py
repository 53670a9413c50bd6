"""Random streams. A path's numbers depend on the seed, the scenario's name and its index, and no more."""

import hashlib
from collections.abc import Iterator
from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    CALIBRATION = 0
    WALKS = 1
    SAMPLES = 2
    PERMUTATION = 3
    EXPERIMENT = 4


def generator(seed: int, name: str, stream: Stream, index: int = 0) -> np.random.Generator:
    label = np.frombuffer(hashlib.sha256(name.encode()).digest()[:16], "<u4").tolist()
    return np.random.Generator(
        np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(*label, stream, index)))
    )


def block_size(crossings: int) -> int:
    """Paths are drawn in whole blocks of this many, each block from a stream of its own."""
    return 50 if crossings <= 20_000 else 2


def blocks(start: int, stop: int, size: int) -> Iterator[tuple[int, slice]]:
    """Each block that holds any of the paths start…stop − 1: its index, and which of its paths they are."""
    for index in range(start // size, -(-stop // size)):
        yield index, slice(max(start - index * size, 0), min(stop - index * size, size))


def batches(start: int, stop: int, crossings: int) -> Iterator[tuple[int, int]]:
    """Ranges of paths, cut at whole blocks, that are worked on at once. They bound a job's memory."""
    block = block_size(crossings)
    size = block * max(min(2_500_000 // crossings, 10_000) // block, 1)
    for index, part in blocks(start, stop, size):
        yield index * size + part.start, index * size + part.stop
