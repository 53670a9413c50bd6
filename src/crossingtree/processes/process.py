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
    """δ makes `crossings` crossings take `horizon` on average. `stop` says which of the two ends a path."""

    crossings: int
    horizon: float
    stop: Literal["crossings", "horizon"] = "crossings"

    @property
    def spacing(self) -> float:
        return self.horizon / self.crossings

    @property
    def most_crossings(self) -> int:
        """A path that stops at the horizon is cut here, to bound memory, and counted as short."""
        return self.crossings if self.stop == "crossings" else min(50 * self.crossings, 10_000_000)

    @property
    def whole(self) -> tuple[int, int]:
        """The least and the most crossings of a path that did not end early."""
        return (self.crossings, self.crossings) if self.stop == "crossings" else (0, self.most_crossings - 1)


class Calibration(NamedTuple):
    delta: float
    method: str
    standard_error: float = 0.0
    span: float | None = None  # for a process on a time grid, how long a path is simulated


class Process(Settings):
    """The fields are the parameters."""

    title: ClassVar[str]

    def check(self, design: Design, delta: float | None) -> None:
        """Raise an `InputError` if the design cannot be simulated, at the user's δ if there is one."""
        if design.stop == "horizon":
            raise InputError(
                "`stop: horizon` needs a process on a time grid. This one is simulated as a chain of "
                "crossings, which has no clock"
            )

    def check_observations(self, design: Design) -> None:
        """Raise an `InputError` if the regular samples cannot be simulated. They need no δ and no walks."""

    def finer_step(self, design: Design, calibration: Calibration) -> float | None:
        """A round `step` that serves, if the time grid is too coarse for the walks to be trusted."""
        return None

    def nanoseconds(self, design: Design) -> float:
        """About how long one walk takes to simulate. It only sizes shards and time limits."""
        return 4.0 * design.crossings

    def megabytes(self, design: Design) -> float:
        """About how much working memory a simulation takes, beyond the walks themselves."""
        return 0.0

    def observation_nanoseconds(self, design: Design) -> float:
        """About how long one regular sample takes to simulate."""
        return 25.0 * design.crossings

    @abstractmethod
    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration: ...

    def adopt(self, delta: float, design: Design, rng: np.random.Generator) -> Calibration:
        """Use a δ that the user gave."""
        return Calibration(delta, "given")

    @abstractmethod
    def walker(self, design: Design, calibration: Calibration) -> Walker: ...

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int, points: int, spacing: float) -> np.ndarray:
        """`count` rows of X(0), X(spacing), …"""


def accumulate(moves: np.ndarray) -> np.ndarray:
    """Paths from 0, made in place. The first entry of each is overwritten, and the others are its moves."""
    moves[..., 0] = 0
    return np.cumsum(moves, axis=-1, out=moves)
