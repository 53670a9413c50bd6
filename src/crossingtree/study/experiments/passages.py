"""The law of Yₖ, the point that a diffusion's chain has reached after k crossings."""

from pathlib import Path
from typing import Any

import numpy as np

from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.store.csv_files import write_rows


def laws(inputs: list[Path], output: Path, *, after: list[int], cases: list[dict[str, Any]]) -> None:
    write_rows(output, [row for case in cases for row in _laws(case["source"], case["paths"], after)])


def _laws(source: PathSource, paths: int, after: list[int]) -> list[dict[str, Any]]:
    assert isinstance(source.model, ChainProcess)
    calibration = source.calibrate()
    chain = source.model.chain(calibration.delta, source.crossings)
    lattice, places = np.unique(chain.points, return_inverse=True)
    stationary = np.bincount(places, chain.stationary_law())
    counts = np.zeros((len(after), len(stationary)), np.int64)
    for walks in source.walks(calibration, 0, paths):
        up = walks.up.reshape(len(walks), -1)
        for row, k in zip(counts, after, strict=True):
            points = walks.start + 2 * up[:, :k].sum(axis=1, dtype=np.int64) - k
            row += np.bincount(np.searchsorted(lattice, points), minlength=len(row))
    shown = np.flatnonzero(counts.any(axis=0) | (stationary > 1e-5 * stationary.max()))
    return [
        {
            "scenario": source.name,
            "after": k,
            "x": lattice[i] * calibration.delta,
            "n_paths": paths,
            "share": row[i] / paths,
            "stationary": stationary[i],
        }
        for row, k in zip(counts, after, strict=True)
        for i in range(shown[0], shown[-1] + 1)
    ]
