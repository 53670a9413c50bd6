"""`verdict`, the one p-value of a series, and `scan`, which gives it for many series and windows."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from crossingtree.report.progress_bar import progress_bar
from crossingtree.report.series.scan_sentences import scan_conclusion, scan_warnings, verdict_in_words
from crossingtree.report.series.verdict_phrases import LIKE_RETURNS
from crossingtree.series.analysis_options import Closure, VerdictOptions
from crossingtree.series.analysis_record import DepartureKind
from crossingtree.series.batch_verdicts import VerdictRow, judge_one
from crossingtree.series.named_series import split_series
from crossingtree.series.rolling_windows import Length, Windows
from crossingtree.series.scan_series import scan_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Verdict:
    """The verdict of one series as observed, as `verdict` returns it. It prints as a sentence.

    Attributes:
        p_value: Of the hypothesis that the series is a martingale; None if it was not tested.
        departure: The strongest departure, such as "too_few_turns"; None unless it is rejected at 5%.
        n_moves: The non-zero moves, on which the verdict rests.
        reason: Why it was not tested; otherwise None.
        n_moves_skipped: The moves across closures that `skip_closures` left out.
        suspect: Whether a few values that look like bad ticks or splits decide the result.

    Example:
        >>> import crossingtree
        >>> result = crossingtree.verdict([100, 101, 99])
        >>> result.p_value, result.n_moves
        (None, 2)
        >>> result.reason
        'the series is too short: it makes 2 of the 20 moves that a verdict needs'
    """

    p_value: float | None
    departure: DepartureKind | None
    n_moves: int
    reason: str | None
    n_moves_skipped: int
    suspect: bool
    _options: VerdictOptions = field(compare=False)

    @property
    def log(self) -> bool:
        """Whether logs were tested, as they are when returns are given."""
        return self._options.log

    def __repr__(self) -> str:
        found = VerdictRow(*(getattr(self, name) for name in VerdictRow._fields))
        return verdict_in_words(found, self._options)


def verdict(
    values: ArrayLike,
    *,
    returns: str | None = None,
    log: bool = False,
    allow_drift: bool = False,
    skip_closures: bool = False,
    closure: Closure = "auto",
) -> Verdict:
    """Test whether a series is a martingale as observed: the p-value of `analyze`, without the tree.

    Args:
        values: An array, list or Series, oldest first and without missing values.
        returns: "simple", "percent" or "log", if the values are returns. What is then tested is the logs of
            the prices compounded from them. The first may be missing, as from `pct_change`.
        log: Test the logs of the values. By default they are tested as they are.
        allow_drift: Test that the moves' conditional mean is constant, not that it is zero.
        skip_closures: Leave out the moves across market closures. The Series' index gives the times.
        closure: A longer gap is a closure: "auto", or a duration such as "30min", as in `analyze`.

    Returns:
        A `Verdict`. A series that is too short or flat has a `reason` in place of a `p_value`.

    Raises:
        InputError: For a value that is missing, infinite or has no log, times out of order, or a bad option.

    Example:
        >>> import crossingtree, numpy as np
        >>> noise = np.random.default_rng(1).normal(scale=0.01, size=1001)
        >>> crossingtree.verdict(noise, returns="log").p_value > 0.05
        True
        >>> crossingtree.verdict(noise[1:] + 0.3 * noise[:-1], returns="log").departure
        'too_few_turns'
    """
    options = VerdictOptions(
        returns=returns, log=log, allow_drift=allow_drift, skip_closures=skip_closures, closure=closure
    )
    found, is_like_returns = judge_one(values, options)
    if is_like_returns:
        warnings.warn(LIKE_RETURNS, stacklevel=2)
    return Verdict(**found._asdict(), _options=options)


def scan(
    data: Any,
    *,
    by: Hashable | None = None,
    window: Length = None,
    step: Length = None,
    returns: str | None = None,
    log: bool = False,
    allow_drift: bool = False,
    skip_closures: bool = False,
    closure: Closure = "auto",
    price: Hashable | None = None,
    time: Hashable | None = None,
    cores: int | None = None,
) -> pd.DataFrame:
    """The verdict of each of many series, whole or in rolling windows, adjusted for the number of tests.

    Missing values are left out, so assets may start, end and pause on different days. A series or a window
    that cannot be tested gets a row with its reason. Overlapping windows are not independent evidence.

    Args:
        data: A Series; a frame or 2-D array with a column for each series; a dict of series; or a long frame.
        by: The column, or the level of the index, that names the series in a long frame.
        window: A number of the values given, or a span of time: "1Y", "6M", "90D", "30min" or a timedelta.
            Windows are whole, and the first begins at each series' first value. By default there are none.
        step: From the start of one window to the next, in the same terms. By default the window.
        returns, log, allow_drift, skip_closures, closure: As in `verdict`.
        price: The column of prices or returns, if a long frame has several columns of numbers.
        time: The column of times, if they are neither the index nor the one column that is plainly times.
        cores: How many to use; by default all. It changes no number.

    Returns:
        A row for each window of each series. `start` and `end` are the index of its first and last value;
        `n_moves`, `p_value`, `departure`, `reason` and `suspect` are as in `Verdict`; `p_adjusted` is by
        Holm's method, over all the rows that have a p-value; and `tested` says whether logs or values were.
        `attrs["conclusion"]` sums it up in words.

    Raises:
        InputError: If an option is bad, or the data has no form that is listed above.

    Example:
        >>> import crossingtree, numpy as np, pandas as pd
        >>> returns = pd.DataFrame(np.random.default_rng(1).normal(size=(1000, 2)), columns=["A", "B"])
        >>> returns["B"] += 0.4 * returns["B"].shift(fill_value=0)
        >>> table = crossingtree.scan(returns, returns="percent", window=500)
        >>> table[["series", "start", "end", "n_moves", "departure"]]
          series  start  end  n_moves      departure
        0      A      0  499      500           None
        1      A    500  999      500           None
        2      B      0  499      500  too_few_turns
        3      B    500  999      500  too_few_turns
    """
    options = VerdictOptions(
        returns=returns, log=log, allow_drift=allow_drift, skip_closures=skip_closures, closure=closure
    )
    windows = Windows.parse(window, step)
    with progress_bar("Testing") as progress:
        result = scan_series(split_series(data, by, price, time), windows, options, cores, progress)
    for warning in scan_warnings(result):
        warnings.warn(warning, stacklevel=2)
    result.frame.attrs["conclusion"] = " ".join(scan_conclusion(result))
    return result.frame


def plot_scan(table: pd.DataFrame, ax: "Axes | None" = None) -> "Figure":
    """Draw what `scan` returned, or some of its rows, in a new Matplotlib figure or in `ax`.

    One series gets its p-values through time. Many get a heat map or, if they have no windows, a dot plot.

    Example:
        >>> import crossingtree, numpy as np
        >>> prices = 100 + np.random.default_rng(1).normal(size=1000).cumsum()
        >>> figure = crossingtree.plot_scan(crossingtree.scan(prices, window=250, step=50))
        >>> figure.axes[0].get_ylabel()
        'p-value'
    """
    from crossingtree.report.series.scan_figures import draw_scan  # Matplotlib is slow to load

    return draw_scan(table, ax)
