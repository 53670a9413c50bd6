"""The paper's way to a Feller δ: estimate it on Milstein paths, and extrapolate to a step of 0."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numba import njit

from crossingtree.processes.feller import Feller
from crossingtree.processes.numerics.grid_process import GridPath, GridProcess, Polyline
from crossingtree.processes.numerics.ziggurat import normals
from crossingtree.processes.process import Design
from crossingtree.study.config.random_paths import PathSource, Stream, generator
from crossingtree.study.store.csv_files import Row

FEWEST_PATHS = 32  # these are calibrations, which a preview's cap must not starve
_CHUNK = 16_384  # steps whose normals stay in the processor's cache
_ABREAST = 4  # paths that take each step together: one alone would wait at every step for its square root


class MilsteinPaths(GridProcess):
    """The Feller process by Milstein's scheme on a grid, as the paper simulates it to calibrate δ."""

    margin: ClassVar[float] = 1.8
    feller: Feller

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        model, values = self.feller, np.empty((_ABREAST, steps + 1))
        while True:
            values[:, 0] = model.stationary(rng, _ABREAST)
            for start in range(0, steps, _CHUNK):
                z = normals(rng, _ABREAST * min(_CHUNK, steps - start)).reshape(-1, _ABREAST)
                _milstein(values[:, start:], z, model.kappa, model.mu, model.sigma, step)
            yield from map(Polyline, values)

    def control(self, path: GridPath, design: Design) -> float:
        """The path's mean less μ. The scheme's mean is μ, and a path that stays high crosses sooner."""
        return float(path.values[: int(design.horizon / self.step) : 10].mean()) - self.feller.mu


def extrapolate(source: PathSource, steps: list[float], paths: int) -> list[Row]:
    """A row for the δ estimated at each step, one for their limit, and one for the exact δ."""
    assert isinstance(source.model, Feller)
    found = [
        MilsteinPaths(feller=source.model, step=step).estimate(
            source.design,
            generator(source.seed, source.name, Stream.EXPERIMENT, index),
            max(paths, FEWEST_PATHS),
            math.inf,
        )
        for index, step in enumerate(steps)
    ]
    deltas, errors = np.array([(one.delta, one.standard_error) for one in found]).T
    end = limit(deltas)
    # The estimates are independent, so their errors add in squares.
    error = math.hypot(*((limit(deltas + 1e-3 * one) - end) / 1e-3 for one in np.diag(errors)))
    exact = source.model.calibrate(source.design, np.random.default_rng(0)).delta
    results: list[tuple[Any, ...]] = [("milstein", *row) for row in zip(steps, deltas, errors, strict=True)]
    results += [("extrapolated", None, end, error), ("exact", None, exact, 0.0)]
    columns = ("method", "step", "delta", "standard_error")
    return [{"scenario": source.name, **dict(zip(columns, row, strict=True))} for row in results]


def limit(deltas: np.ndarray) -> float:
    """The δ at a step of 0, from those at shrinking steps. NaN unless they rise by ever less.

    A line is fitted to the logs of the successive rises, and all the rises that it predicts are added up.
    """
    rises = np.diff(deltas)
    if (rises <= 0).any():
        return math.nan
    slope, intercept = np.polyfit(np.arange(len(rises)), np.log(rises), 1)
    return deltas[0] - math.exp(intercept) / math.expm1(slope) if slope < 0 else math.nan


@njit(cache=True)
def _milstein(x: np.ndarray, z: np.ndarray, kappa: float, mu: float, sigma: float, step: float) -> None:
    """From x[:, 0], a step to X + κ(μ − X)Δ + σ√(XΔ)·Z + σ²Δ(Z² − 1)/4 for each row of normals Z."""
    spread = sigma * math.sqrt(step)
    for i in range(len(z)):
        for path in range(_ABREAST):
            value, noise = x[path, i], spread * z[i, path]
            rest = (1 - kappa * step) * value + (kappa * mu * step + (noise**2 - spread**2) / 4)
            x[path, i + 1] = rest + math.sqrt(abs(value)) * noise
