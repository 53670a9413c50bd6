"""What every process provides."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from crossingtree.errors import InputError
from crossingtree.settings import Settings
from crossingtree.tree.walks import Walks

Walker = Callable[[np.random.Generator, int], Walks]  # draws that many walks on the lattice δℤ


class Design(NamedTuple):
    """The number of crossings of a path, and the time that they fill.

    δ makes `crossings` crossings take `horizon` on average. `stop` says which of the two ends a path.
    """

    crossings: int
    horizon: float
    stop: Literal["crossings", "horizon"] = "crossings"

    @property
    def spacing(self) -> float:
        """The mean time of a crossing, which is also the time between observations."""
        return self.horizon / self.crossings

    @property
    def most_crossings(self) -> int:
        """The number of crossings at which a path is cut, to bound memory. It then counts as short."""
        return self.crossings if self.stop == "crossings" else min(50 * self.crossings, 10_000_000)

    @property
    def whole(self) -> tuple[int, int]:
        """The least and the most crossings of a path that did not end early."""
        return (self.crossings, self.crossings) if self.stop == "crossings" else (0, self.most_crossings - 1)


class Calibration(NamedTuple):
    """A scenario's δ, and how it was found."""

    delta: float
    method: str
    standard_error: float = 0.0
    span: float | None = None  # for a process on a time grid, how long a path is simulated


class Process(Settings):
    """A model that can be simulated as walks and as observations. Its fields are its parameters."""

    title: ClassVar[str]

    def check(self, design: Design, delta: float | None) -> None:
        """Raise an `InputError` if the design cannot be simulated, at the user's δ if there is one."""
        if design.stop == "horizon":
            raise InputError(
                "`stop: horizon` needs a process on a time grid. This one is simulated as a chain of "
                "crossings, which has no clock"
            )

    def check_observations(self, design: Design) -> None:
        """Raise an `InputError` if the observations cannot be simulated. They need no δ and no walks."""

    def finer_step(self, design: Design, calibration: Calibration) -> float | None:
        """A smaller `step` to advise if the time grid is too coarse for the walks, or else None."""
        return None

    def nanoseconds(self, design: Design) -> float:
        """About how long one walk takes to simulate. It only sizes shards and time limits."""
        return 4.0 * design.crossings

    def megabytes(self, design: Design) -> float:
        """About how much working memory a simulation takes, beyond the walks themselves."""
        return 0.0

    def observation_nanoseconds(self, design: Design) -> float:
        """About how long the observations of one path take to simulate."""
        return 25.0 * design.crossings

    @abstractmethod
    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        """Find the δ at which the design's crossings take its horizon on average."""

    def adopt(self, delta: float, design: Design, rng: np.random.Generator) -> Calibration:
        """Use a δ that the user gave."""
        return Calibration(delta, "given")

    @abstractmethod
    def walker(self, design: Design, calibration: Calibration) -> Walker:
        """A function that draws walks of this design, at the calibrated δ."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        """Draw the observations X(0), X(spacing), … of `count` paths, as rows of `points` values."""


def accumulate(moves: np.ndarray) -> np.ndarray:
    """Turn each row of moves into a path from 0, in place. The first entry of a row is ignored."""
    moves[..., 0] = 0
    return np.cumsum(moves, axis=-1, out=moves)
