"""Brownian motion as a market shows it: at discrete times, with noise, and rounded to a tick."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from crossingtree.errors import InputError
from crossingtree.processes.numerics.grid_process import FEWEST_PATHS, GridPath, GridProcess, Polyline
from crossingtree.processes.process import Calibration, Design, accumulate


class Noisy(GridProcess):
    """σW observed every `step`, plus independent normal errors of standard deviation `noise`.

    Each observation is rounded to a multiple of `tick`, unless that is 0. They are joined by straight lines,
    as those of a real series are.
    """

    title: ClassVar[str] = "Brownian motion with noise"
    noise: float = Field(0.01, ge=0)
    tick: float = Field(0.0, ge=0)
    sigma: float = Field(1.0, gt=0)
    step: float = Field(1e-4, gt=0)

    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        while True:
            values = accumulate(rng.normal(0, self.sigma * math.sqrt(step), steps + 1))
            values[1:] += rng.normal(0, self.noise, steps)
            yield Polyline(np.rint(values / self.tick) * self.tick if self.tick else values)

    def finer_step(self, design: Design, calibration: Calibration) -> None:
        """Never advise a finer step: the times of the observations are part of what is studied."""

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        """On a tick grid the mean time jumps as δ passes simple fractions of the tick, and cannot be
        interpolated. So δ is the best of many values, each of which is timed."""
        rough = super().calibrate(design, rng)
        if not self.tick:
            return rough
        deltas = rough.delta * 1.003 ** np.arange(-40, 41)
        span = 1.2 * (rough.span or 0) if design.stop == "crossings" else 2 * design.horizon
        times = self._timings(design, rng, deltas, span, max(FEWEST_PATHS, 250_000 // design.crossings))
        misses = times[:, :-1].mean(axis=0) / design.horizon - 1
        best = int(np.abs(misses).argmin())
        error = times[:, best].std() / design.horizon / math.sqrt(len(times))
        if abs(misses[best]) > 0.005 + 3 * error:
            raise InputError(
                f"with a tick of {self.tick:g}, no δ makes the crossings take the horizon: the nearest, "
                f"{deltas[best]:.4g}, is off by {misses[best]:.1%}. Give `delta`"
            )
        # The time goes about as δ².
        uncertainty = deltas[best] * math.hypot(error, misses[best]) / 2
        span = self._span(times[:, best], design) if design.stop == "crossings" else design.horizon
        return Calibration(float(deltas[best]), rough.method, float(uncertainty), span)
