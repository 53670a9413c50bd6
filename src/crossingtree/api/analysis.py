"""`analyze`, which tests an observed series, and `Analysis`, which it returns."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crossingtree.report.series.series_formats import as_dict, as_frame, as_text
from crossingtree.report.series.verdict_phrases import LIKE_RETURNS
from crossingtree.series.analysis_options import AnalysisOptions, Closure
from crossingtree.series.analysis_record import HurstIndex, SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.tree.walks import BURN_IN

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """The tests of one series, as `analyze` returns them. Print it for the conclusion and the tables.

    Example:
        >>> import crossingtree, numpy as np
        >>> result = crossingtree.analyze(np.random.default_rng(1).choice([-1, 1], 1000).cumsum())
        >>> result.delta
        1.0
        >>> result.to_frame("levels")["size"].head(3).tolist()
        [1.0, 2.0, 4.0]
    """

    _result: SeriesResult

    @property
    def p_value(self) -> float | None:
        """The verdict of the series as observed; None if it is too short for one."""
        return self._result.p_value

    @property
    def p_value_beyond_drift(self) -> float | None:
        """The verdict as observed with a constant drift allowed, whether or not `allow_drift` was given."""
        return self._result.p_value_beyond_drift

    @property
    def hurst(self) -> HurstIndex | None:
        """The Hurst index to quote: `estimate`, `low`, `high` and `level`. None for a short series."""
        return self._result.hurst

    @property
    def delta(self) -> float:
        """The size δ of a level-0 crossing, in logs if logs were taken."""
        return self._result.delta

    @property
    def level(self) -> int | None:
        """The finest level whose verdict is not rejected; None if each is rejected or too short to tell."""
        return self._result.headline.level

    @property
    def is_stray(self) -> np.ndarray:
        """For each value, whether it is far from its neighbours, as a bad tick is. Mostly none is."""
        return self._result.is_stray

    def to_dict(self) -> dict[str, Any]:
        """Every result in the types of JSON, as `crossingtree analyze --json` prints it."""
        return as_dict(self._result)

    def to_frame(
        self, table: Literal["tests", "levels", "blocks", "stationarity", "observed"] = "tests"
    ) -> pd.DataFrame:
        """By default a row for each test at each level, with missing values where it was not applied.

        "observed" has the verdict of the series as observed, its parts, and any rivals.
        """
        return as_frame(self._result, table)

    def plot(
        self,
        figure: Literal["hurst", "tree", "pvalues"] = "hurst",
        *,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> "Figure":
        """One of the figures that `--out` writes: by default the Hurst index by scale, under the verdict.

        With `ax` it is drawn there, and the figure that holds `ax` is returned. "tree" takes a pair of axes,
        for the path and for the tree; given one, it draws the path alone.
        """
        from crossingtree.report.series import series_figures  # Matplotlib is slow to load

        return series_figures.plot(self._result, figure, ax)

    def __repr__(self) -> str:
        return as_text(self._result)

    def _repr_html_(self) -> str:
        from crossingtree.report.series import series_files

        return series_files.as_html(self._result)


def analyze(
    values: ArrayLike,
    *,
    returns: str | None = None,
    log: bool = False,
    allow_drift: bool = False,
    delta: float | None = None,
    origin: str | float = "mean",
    burn_in: int = BURN_IN,
    significance: float = 0.05,
    parts: int = 4,
    rivals: bool = False,
    closure: Closure = "auto",
    skip_closures: bool = False,
) -> Analysis:
    """Test whether a series is a martingale, as observed and scale by scale.

    Args:
        values: An array, list or Series, oldest first. A Series' index gives the times if it holds
            dates, time differences or floats; otherwise durations are counted in observations.
        returns: "simple", "percent" or "log", if the values are returns. What is then tested is the logs of
            the prices compounded from them, starting at 1. The first may be missing, as from `pct_change`.
        log: Test the logs of the values. `delta` and `origin` are then in logs too.
        allow_drift: Test that the moves' conditional mean is constant, not that it is zero: that returns
            cannot be predicted, whatever their mean. The tree is then that of the values less their drift.
        delta: The crossing size δ of level 0. By default the median non-zero absolute move.
        origin: The point that all levels' lattices share: "mean" (of the burn-in), "first" (value),
            "zero" or a number.
        burn_in: The number of level-0 hits that serve only to choose the origin.
        significance: A test rejects when its p-value is at most this.
        parts: The number m of parts in the stationarity test.
        rivals: Also run the usual tests of a random walk, for `to_frame("observed")`. Three are bootstraps,
            with a fixed seed, and take about a second for each 15,000 values.
        closure: A longer gap between observations is a market closure, and is left out of durations:
            a timedelta, a string such as "30min", or seconds. None keeps every gap. "auto" is the larger
            of an hour and 20 median gaps, or 1.5 median gaps if most gaps are about equal; among
            sparse ticks it finds the nights and weekends by the times at which none come.
        skip_closures: Leave the moves across closures out of every test, and join up the rest.

    Raises:
        InputError: A `ValueError` that names what is wrong with the series or an option.

    Example:
        >>> import crossingtree, numpy as np
        >>> noise = np.random.default_rng(1).normal(scale=0.01, size=5001)
        >>> result = crossingtree.analyze(noise[1:] + 0.3 * noise[:-1], returns="log")
        >>> result.p_value < 0.001, result.to_dict()["observed"]["departures"][0]
        (True, 'too_few_turns')
    """
    options = AnalysisOptions(
        returns=returns,
        log=log,
        allow_drift=allow_drift,
        delta=delta,
        origin=origin,
        burn_in=burn_in,
        significance=significance,
        parts=parts,
        rivals=rivals,
        closure=closure,
        skip_closures=skip_closures,
    )
    result = examine(values, options)
    if result.looks_like_returns:
        warnings.warn(LIKE_RETURNS, stacklevel=2)
    return Analysis(result)
