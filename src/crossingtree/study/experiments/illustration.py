"""A Brownian path, for the picture of a crossing tree."""

from pathlib import Path

from crossingtree.processes.brownian import Brownian
from crossingtree.study.config.random_paths import Stream, generator
from crossingtree.study.store.csv_files import write_rows


def path(inputs: list[Path], output: Path, *, seed: int, name: str, points: int, delta: float) -> None:
    (values,) = Brownian().sample(generator(seed, name, Stream.EXPERIMENT), 1, points + 1, 1 / points)
    write_rows(output, [{"time": i / points, "value": x, "delta": delta} for i, x in enumerate(values)])
