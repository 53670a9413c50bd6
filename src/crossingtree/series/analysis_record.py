"""The result of analysing one series: `SeriesResult`, and the frozen records that it is made of.

Each field is a key of the JSON, in this order, and each field of a row is a column of its frame and CSV
file. So a new output is a field here, and its value where the record is made. A field's `alias` is its name
in those outputs, where that is not the glossary's word. Durations are in the result's `time_unit`.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

DepartureKind = Literal[
    "too_few_turns", "too_many_turns", "mean_reversion", "upward_drift", "downward_drift", "nonlinear"
]
TimeUnit = Literal["seconds", "time units", "observations"]  # "time units" are those of a numeric index


@dataclass(frozen=True)
class SourceFile:
    """What `read_series` recorded about the file: the columns that it used, and the rows that it left out."""

    price: str
    time: str | None
    skipped_rows: int
    notes: tuple[str, ...]
    rows: tuple[int, int] | None = None  # of the first and the last value, if those between follow in order


@dataclass(frozen=True)
class Closures:
    """The gaps between observations in which the market was shut."""

    longer_than: float | None = None  # None if no gap can be a closure
    n: int = 0
    time_left_out: float = 0.0


@dataclass(frozen=True)
class LargeMove:
    """A move that looks like a fault in the data, placed by the first value after it."""

    observation: int  # counted from 1
    time: str | float | None
    move: float = field(metadata={"alias": "size"})
    ratio: float | None  # of the price after it to the price before
    pct_of_squares: float  # its share of the sum of all the squared moves


@dataclass(frozen=True)
class StrayRun:
    """Successive values that stand far from their neighbours, placed by the first of them."""

    observation: int  # counted from 1
    time: str | float | None
    length: int
    prices: tuple[float, ...]  # the different ones, as they were given; none if returns were given


@dataclass(frozen=True)
class Split:
    """A lasting move that looks like an unadjusted split, placed by the first value after it."""

    observation: int
    time: str | float | None
    ratio: float | None  # of the price after it to the price before


@dataclass(frozen=True)
class Suspects:
    """The values and moves that look like faults in the data, and the verdict as observed without them."""

    decisive: bool  # whether they change what the verdict finds, or take away most of its power
    pct_of_squares: float  # their share of the sum of all the squared moves
    p_value_without: float | None
    departures_without: tuple[DepartureKind, ...]
    strays: tuple[StrayRun, ...]
    splits: tuple[Split, ...]


@dataclass(frozen=True)
class Moments:
    """The moments of the moves. Those that are undefined are None."""

    n: int
    mean: float
    standard_deviation: float | None  # with divisor n − 1
    skewness: float | None  # m₃/m₂^1.5
    kurtosis: float | None  # m₄/m₂², which is 3 for a normal law


@dataclass(frozen=True)
class Decision:
    """The result of one test. All three values are None if it could not be applied."""

    statistic: float | None
    p_value: float | None
    rejected: bool | None


@dataclass(frozen=True)
class Departure:
    """One way in which the series is no martingale, and by how much.

    `effect` is the whole move for a drift, and the spread over a martingale's for reversion. Otherwise it is
    the correlation of a scaled move with a stake: the move `lag` before it, the trend at `crossing_size`, a
    `shape` of the last moves or, if none of those is given, their weighted sum.
    """

    kind: DepartureKind
    effect: float
    crossing_size: float | None = field(default=None, metadata={"alias": "size"})
    lag: int | None = None
    shape: str | None = None  # one of `stats.last_move_bets.SHAPES`
    explained_by: DepartureKind | None = None  # this one is gone once that one is allowed for


@dataclass(frozen=True)
class AsObserved:
    """The verdict of the series as observed, and what lies behind a rejection, strongest first."""

    n_moves: int
    tests: Mapping[str, Decision]  # the verdict and its parts, by name
    departures: tuple[DepartureKind, ...]
    effects: tuple[Departure, ...]
    rivals: Mapping[str, Decision] = field(default_factory=dict)  # by name, if they were asked for

    @property
    def verdict(self) -> Decision:
        return self.tests["verdict"]


@dataclass(frozen=True)
class LevelRow:
    """One level: its crossings, the verdict of its stopped values, and the Hurst index to the next level."""

    level: int
    crossing_size: float = field(metadata={"alias": "size"})
    n_crossings: int
    n_excursions: int
    mean_duration: float  # of a crossing
    pct_two_or_more: float  # of the crossings, those completed during a move that completes at least two
    pct_four_or_more: float
    interpolated: bool
    verdict_p_value: float | None
    rejected: bool | None
    departures: tuple[DepartureKind, ...]
    n_moves: int  # of the stopped values; one move can complete several crossings
    move_duration: float | None
    hurst: float | None
    hurst_low: float | None  # of a 95% interval
    hurst_high: float | None


@dataclass(frozen=True)
class PValueRow:
    """One test at one level."""

    test: str
    level: int
    n: int  # the length of the sequence that it ran on
    statistic: float | None
    p_value: float | None
    rejected: bool | None
    trusted: bool  # whether the p-value holds at this sampling


@dataclass(frozen=True)
class BlockRow:
    """How many whole blocks of one level's subcrossings one test rejects."""

    test: str
    level: int
    n_blocks: int
    n_tested: int
    n_rejected: int
    pct_rejected: float
    trusted: bool


@dataclass(frozen=True)
class StationarityRow:
    """The test that each of some equal parts of one level's subcrossings has the null law."""

    level: int
    n: int
    parts: int
    degrees_of_freedom: int | None
    statistic: float | None
    p_value: float | None
    rejected: bool | None
    trusted: bool


@dataclass(frozen=True)
class ObservedRow:
    """One test of the series as observed."""

    test: str
    statistic: float | None
    p_value: float | None


# The frames and CSV files, with the type of the rows that `SeriesResult.rows` gives for each.
FRAMES = {
    "tests": PValueRow,
    "levels": LevelRow,
    "blocks": BlockRow,
    "stationarity": StationarityRow,
    "observed": ObservedRow,
}


@dataclass(frozen=True)
class Extent:
    """The levels at which one departure shows, of those that no other explains."""

    kind: DepartureKind
    first_level: int | None  # None if it shows as observed
    ends_at: int | None  # the level from which it stops showing; None if it lasts through all that are tested


@dataclass(frozen=True)
class HurstIndex:
    """The one Hurst index to quote, from `level` to the next, with its 95% interval and its scale."""

    estimate: float
    low: float
    high: float
    level: int
    crossing_size: float = field(metadata={"alias": "size"})
    move_duration: float


@dataclass(frozen=True)
class Headline:
    """The finest level that is not rejected, if there is one, and what qualifies the rejections."""

    level: int | None
    crossing_size: float | None = field(metadata={"alias": "size"})
    mean_duration: float | None
    coarser_rejections: tuple[int, ...]  # the rejected levels above it
    too_short: tuple[int, ...]  # the levels that have no verdict
    one_sided: bool  # whether the first rejection rests on a few moves in one direction
    levels_beyond_chance: bool  # whether the levels' rejections are more than chance explains
    extents: tuple[Extent, ...] = ()  # of a series that is rejected as observed


class Trace(NamedTuple):
    """The points of a line to draw."""

    times: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Sketch:
    """As much of the series and its tree as a picture can show."""

    series: Trace
    burn_in_ends: float
    hits: Mapping[int, Trace]  # by level, for the levels that are sparse enough
    parents: Mapping[int, np.ndarray]  # by level, each crossing's number in the level above, or −1


@dataclass(frozen=True, kw_only=True)
class SeriesResult:
    """Every number of one analysis. The sentences, tables, figures, frames and JSON are all made from it."""

    headline: Headline
    p_value: float | None  # of the verdict as observed
    p_value_beyond_drift: float | None = None  # the same with drift allowed, whether or not that was asked
    hurst: HurstIndex | None = None
    n_observations: int
    first_time: str | float | None
    last_time: str | float | None
    first_price: float
    last_price: float | None  # None if returns compound to more than a float holds
    source: SourceFile | None
    log: bool
    returns: str | None = None  # their kind, if the function was given returns
    looks_like_returns: bool = False  # although the values were not declared as such
    skip_closures: bool = False
    n_moves_skipped: int = 0  # those across closures
    allow_drift: bool = False
    drift_removed: float = 0.0  # from each non-zero move before the tree was built, if drift is allowed
    drift_per_observation: float = 0.0  # taken off too, if the drift grows over repeated values
    delta: float
    origin: str | float  # as it was asked for
    origin_value: float
    burn_in: int
    significance: float
    parts: int
    block_length: int
    time_unit: TimeUnit
    usual_gap: float | None = None  # the median time between observations, if that is in seconds
    trading_day: float | None = None  # the seconds that durations count for a day, if the market closes
    closures: Closures
    single_precision: bool
    large_moves: tuple[LargeMove, ...] = field(metadata={"alias": "large_steps"})
    suspects: Suspects | None = None
    moments: Moments = field(metadata={"alias": "increments"})
    observed: AsObserved
    levels: tuple[LevelRow, ...]  # those that have a complete crossing, from level 0
    tests: tuple[PValueRow, ...]
    blocks: tuple[BlockRow, ...]
    stationarity: tuple[StationarityRow, ...]
    # The one field that the JSON lacks, so it is None in a result that was read back.
    sketch: Sketch | None = field(default=None, compare=False, metadata={"exclude": True})

    __pydantic_config__: ClassVar = {"arbitrary_types_allowed": True}  # the sketch's arrays

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read back the contents of an `analysis.json`."""
        from pydantic import TypeAdapter  # only a study's report needs it

        return TypeAdapter(cls).validate_python(json.loads(text))

    def rows(self, frame: str) -> tuple:
        """The rows of one of `FRAMES`. Those of "observed" are the verdict, its parts and any rivals."""
        if frame != "observed":
            return getattr(self, frame)
        tests = {"verdict": self.observed.verdict, **self.observed.tests, **self.observed.rivals}
        return tuple(ObservedRow(name, test.statistic, test.p_value) for name, test in tests.items())

    @property
    def is_stray(self) -> np.ndarray:
        """For each observation, whether it is in one of the suspects' runs."""
        mask = np.zeros(self.n_observations, bool)
        for run in self.suspects.strays if self.suspects else ():
            mask[run.observation - 1 : run.observation - 1 + run.length] = True
        return mask

    @property
    def tested_levels(self) -> list[LevelRow]:
        """The levels that are long enough for a verdict."""
        return [row for row in self.levels if row.rejected is not None]

    @property
    def rejected_levels(self) -> list[LevelRow]:
        return [row for row in self.levels if row.rejected]
