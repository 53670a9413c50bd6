"""Processes that are simulated on a time grid, and whose crossings are then read from the path."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import ClassVar, Protocol

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.numerics.coarse_grid import refinement, round_down
from crossingtree.processes.process import Calibration, Design, Process, Walker
from crossingtree.tree.hits import Hits, Lattice, count_crossings, find_hits
from crossingtree.tree.walks import Walks

MOST_STEPS = 10_000_000  # in the horizon
BYTES_PER_STEP = 250
PROBE_STEPS = 2_000_000  # simulated to judge whether the grid is too coarse
LONGEST_SPAN = 20  # horizons
PRECISION = 0.002  # the relative standard error of δ at which calibration stops
BATCH, FEWEST_PATHS, MOST_PATHS = 100, 400, 100_000


class GridPath(Protocol):
    """A path on a time grid: its values, and its first `limit` crossings of size δ."""

    @property
    def values(self) -> np.ndarray: ...

    def hits(self, delta: float, limit: int) -> Hits: ...


class Polyline:
    """A path whose values are joined by straight lines."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def hits(self, delta: float, limit: int) -> Hits:
        return find_hits(self.values, Lattice(delta), limit)


class GridProcess(Process):
    """A process that is simulated every `step`. A subclass gives `paths`."""

    step: float
    # The span reaches this many times as far above the median time as the 97.5% point does.
    margin: ClassVar[float] = 5.0
    bridged: ClassVar[bool] = False  # whether its paths have crossings between grid points too

    @abstractmethod
    def paths(self, rng: np.random.Generator, steps: int, step: float) -> Iterator[GridPath]:
        """Independent paths, without end. Drawing one may overwrite the one before."""

    def control(self, path: GridPath, design: Design) -> float:
        """A statistic with mean 0 that is correlated with the time of the last crossing, if one is known."""
        return 0.0

    def check(self, design: Design, delta: float | None) -> None:
        self.check_observations(design)
        steps = design.horizon / self.step
        self._check_memory(steps)
        fewest = 100 if self.bridged else design.crossings
        if steps < fewest * (1 - 1e-9):
            raise InputError(f"`step` must be at most horizon/{fewest} = {design.horizon / fewest:g}")

    def check_observations(self, design: Design) -> None:
        if self.substeps(design.spacing) > 1:
            self._check_memory(design.horizon / self.step)

    def _check_memory(self, steps: float) -> None:
        if steps > MOST_STEPS * (1 + 1e-9):
            raise InputError(
                f"horizon/step is {steps:,.0f} grid steps, which would need about "
                f"{steps * BYTES_PER_STEP / 1e9:,.1f} GB of memory a job. The limit is {MOST_STEPS:,}: "
                "raise `step` or shorten `horizon`"
            )

    def finer_step(self, design: Design, calibration: Calibration) -> float | None:
        """A smaller `step` to advise, or None. It is judged on trial paths with a fixed seed."""
        if self.bridged:
            return None
        assert calibration.span is not None
        whole = self._steps(calibration.span)
        steps = min(whole, PROBE_STEPS)

        @cache
        def probe(factor: float) -> list[np.ndarray]:
            paths = self.paths(np.random.default_rng(0), steps, factor * self.step)
            return [path.values.copy() for path in islice(paths, min(PROBE_STEPS // steps, 200))]

        crossings: float = design.crossings
        if design.stop == "horizon":
            made = np.mean([count_crossings(values, Lattice(calibration.delta)) for values in probe(1)])
            crossings = min(float(made) * whole / steps, design.most_crossings)
        factor = refinement(probe, calibration.delta, crossings, calibration.method == "given")
        return None if factor is None else round_down(factor * self.step)

    def nanoseconds(self, design: Design) -> float:
        return 40.0 * design.horizon / self.step + 600.0 * design.crossings

    def megabytes(self, design: Design) -> float:
        return 1e-6 * BYTES_PER_STEP * design.horizon / self.step

    def observation_nanoseconds(self, design: Design) -> float:
        return 30.0 * design.horizon / self.step

    def walker(self, design: Design, calibration: Calibration) -> Walker:
        assert calibration.span is not None
        steps = self._steps(calibration.span)

        def draw(rng: np.random.Generator, count: int) -> Walks:
            paths = islice(self.paths(rng, steps, self.step), count)
            hits = [path.hits(calibration.delta, design.most_crossings) for path in paths]
            return Walks.from_steps([found.start for found in hits], [found.up for found in hits])

        return draw

    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        every = self.substeps(spacing)
        paths = islice(self.paths(rng, (points - 1) * every, spacing / every), count)
        return np.array([path.values[::every].copy() for path in paths])

    def substeps(self, spacing: float) -> int:
        """The steps from one observation to the next: one, where a step of any length is exact."""
        return 1

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        return self.estimate(design, rng, FEWEST_PATHS, PRECISION)

    def estimate(
        self, design: Design, rng: np.random.Generator, fewest: int, precision: float
    ) -> Calibration:
        """Time the same paths at three values of δ, and interpolate log δ against the log mean time."""
        delta = self._rough_delta(design, rng)
        delta, _, times = self._solve(design, rng, delta, 1.3, design.horizon, 32, math.inf)
        for _ in range(6):
            span, before = self._span(times, design), delta
            delta, error, times = self._solve(design, rng, delta, 1.06, span, fewest, precision)
            # A time beyond the span is an extrapolation, as is a δ beyond the three that were timed.
            if abs(math.log(delta / before)) < 0.09 and np.mean(times > span) <= 0.01:
                span = self._span(times, design) if design.stop == "crossings" else design.horizon
                return Calibration(delta, "simulation", delta * error, span)
        raise InputError("the time of the last crossing varies too much to calibrate δ. Give `delta`")

    def adopt(self, delta: float, design: Design, rng: np.random.Generator) -> Calibration:
        span = design.horizon
        if design.stop == "crossings":
            for count in (16, FEWEST_PATHS):
                times = self._timings(design, rng, np.array([delta]), span, count)[:, 0]
                span = self._span(times, design)
            if np.median(times) > span:
                raise InputError(f"with δ = {delta:g}, most paths need far more than the horizon. Raise that")
        return Calibration(delta, "given", span=span)

    def _steps(self, span: float) -> int:
        return math.ceil(span / self.step - 1e-6)

    def _span(self, times: np.ndarray, design: Design) -> float:
        """How long to simulate a path so that nearly all make their crossings, given some paths' times."""
        median, high = np.quantile(times, [0.5, 0.975])
        longest = min(LONGEST_SPAN * design.horizon, 2 * MOST_STEPS * self.step)
        return float(min(median + self.margin * (high - median) + self.step, longest))

    def _rough_delta(self, design: Design, rng: np.random.Generator) -> float:
        """By bisection, the δ at which one path makes its crossings in the horizon."""
        for path in islice(self.paths(rng, self._steps(design.horizon), self.step), 100):
            if (extent := float(np.ptp(path.values))) > 0:
                low, high = extent / (4 * design.crossings), extent
                for _ in range(12):
                    middle = math.sqrt(low * high)
                    enough = len(path.hits(middle, design.crossings).up) == design.crossings
                    low, high = (middle, high) if enough else (low, middle)
                return low
        raise InputError("the process hardly ever moves within the horizon")

    def _timings(
        self, design: Design, rng: np.random.Generator, deltas: np.ndarray, span: float, count: int
    ) -> np.ndarray:
        """A row for each path: the time of its last crossing at each δ, and then its control."""

        def time(hits: Hits) -> float:
            if len(hits.up) == design.crossings:
                return (hits.segment[-1] - max(hits.segment[0], 0.5)) * self.step
            return span * design.crossings / max(len(hits.up), 0.5)

        steps = self._steps(max(span, design.horizon))
        span = steps * self.step
        return np.array(
            [
                [*(time(path.hits(delta, design.crossings)) for delta in deltas), self.control(path, design)]
                for path in islice(self.paths(rng, steps, self.step), count)
            ]
        )

    def _solve(
        self,
        design: Design,
        rng: np.random.Generator,
        guess: float,
        ratio: float,
        span: float,
        fewest: int,
        precision: float,
    ) -> tuple[float, float, np.ndarray]:
        """δ, its relative standard error, and the paths' times scaled to that δ."""
        deltas = guess * ratio ** np.array([-1.0, 0.0, 1.0])
        rows = self._timings(design, rng, deltas, span, fewest)
        while True:
            times, control = rows[:, :-1], rows[:, -1:]
            adjusted = times - control * np.linalg.lstsq(control - control.mean(), times)[0]
            logs = np.log(adjusted.mean(axis=0) / design.horizon)
            slope = max((logs[2] - logs[0]) / (2 * math.log(ratio)), 0.5)
            error = adjusted[:, 1].std() / adjusted[:, 1].mean() / math.sqrt(len(rows)) / slope
            if error <= precision or len(rows) >= MOST_PATHS:
                break
            rows = np.vstack([rows, self._timings(design, rng, deltas, span, max(BATCH, len(rows) // 8))])
        return guess * math.exp(-logs[1] / slope), float(error), times[:, 1] * math.exp(-logs[1])
