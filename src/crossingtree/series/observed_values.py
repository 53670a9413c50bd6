"""Prices or returns: checked, put on the scale on which they are tested, and their moves described."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

from crossingtree.errors import InputError
from crossingtree.reading.price_values import with_start_time
from crossingtree.series.analysis_options import Closure, VerdictOptions, closure_length
from crossingtree.series.analysis_record import Moments
from crossingtree.series.trading_clock import describe_place, times_in, trading_clock
from crossingtree.tree.hits import LARGEST

_LARGEST_LOG = math.log(LARGEST)

Place = Callable[[int], str]  # names the value at a position, for a message


class NothingToTestError(InputError):
    """The values are sound, but make no move."""


class NoTimesError(InputError):
    """An option needs times that the series lacks."""


@dataclass(frozen=True)
class ObservedValues:
    """The values that are tested, and how they relate to the prices that were given."""

    values: np.ndarray  # the prices p, or log(p/p₀), in which the unit of the prices cancels
    offset: float  # added to `values`, gives p or log p
    magnitude: float  # rounding errors in `values` are of the order of this number's last place
    first_price: float
    last_price: float | None
    single_precision: bool = False
    # The positions of the values that repeat the one before because the move to them was left out.
    skipped: np.ndarray = field(default_factory=lambda: np.empty(0, np.intp))
    before_skipping: pd.Series | None = None  # the values with those moves, and their times

    def __post_init__(self) -> None:
        self.values.flags.writeable = False  # as pandas' are: numba would compile each kernel for both kinds

    def without_skipped(self) -> np.ndarray:
        """The values for anything that would count a skipped move as a move of 0."""
        values = np.delete(self.values, self.skipped) if len(self.skipped) else self.values
        values.flags.writeable = False
        return values


def observe(data: Any, options: VerdictOptions) -> tuple[ObservedValues, Any]:
    """The values to test, and the column whose index has the time of each: n returns give n + 1 values."""
    column = one_column(data)
    numbers, single_precision = as_numbers(column)
    # `pct_change` and `diff` leave the first return missing. Its time is that of the starting value.
    first = int(options.returns is not None and len(numbers) > 0 and math.isnan(numbers[0]))
    times = ordered_times(column.index) if isinstance(column, pd.Series) else pd.RangeIndex(len(numbers))
    observed = on_scale(numbers[first:], options, lambda k: describe_place(k + first, one_column(data)))
    if options.returns and not first:
        column = pd.Series(observed.values, with_start(times), copy=False)
    if options.skip_closures:
        observed = without_closures(observed, column, options.closure)
    if single_precision and not options.returns:  # compounded values lie on no tick grid
        observed = replace(observed, single_precision=True)
    return observed, column


def on_scale(numbers: np.ndarray, options: VerdictOptions, place: Place) -> ObservedValues:
    """Check prices or returns, and give the prices, their logs, or the logs of the compounded prices."""
    if len(numbers) < (2 if options.returns is None else 1):
        raise NothingToTestError(
            f"the series is too short: it has {len(numbers)} of the 2 values that make one step"
        )
    low, high = float(numbers.min()), float(numbers.max())
    if math.isnan(low):
        raise InputError(
            f"{place(int(np.isnan(numbers).argmax()))} is missing; drop the missing values first"
        )
    if max(high, -low) > LARGEST:
        raise InputError(f"{_first(np.abs(numbers) > LARGEST, numbers, place)}; correct it or remove it")
    if options.returns:
        return _compounded(numbers, options.returns, low, high, place)
    if options.log and low <= 0:
        wrong = _first(numbers <= 0, numbers, place)
        raise InputError(f"{wrong}, which has no logarithm; {_without_logs(numbers)}")
    if low == high:
        raise NothingToTestError(f"the series is constant: every value is {low:g}")
    first, last = float(numbers[0]), float(numbers[-1])
    if not options.log:
        return ObservedValues(numbers.view(), 0.0, max(high, -low), first, last)
    if high / low > LARGEST:
        raise InputError(f"the values run from {low:g} to {high:g}, too wide a range; remove the outliers")
    # The ratio is rounded before its log is taken, so a log near 0 is no more exact than the number 1.
    magnitude = max(1.0, math.log(high / first), math.log(first / low))
    return ObservedValues(log_ratios(numbers, high), math.log(first), magnitude, first, last)


def _compounded(returns: np.ndarray, kind: str, low: float, high: float, place: Place) -> ObservedValues:
    """The logs of the n + 1 prices, starting from 1, that have these n returns."""
    whole = 100.0 if kind == "percent" else 1.0
    if kind != "log" and low <= -whole:
        remedy = 'use returns="percent" if they are percentages' if kind == "simple" else "correct it"
        wrong = _first(returns <= -whole, returns, place)
        raise InputError(f"{wrong}, a return that loses everything or more; {remedy}")
    if kind == "log" and max(high, -low) > _LARGEST_LOG:
        raise InputError(
            f"{_first(np.abs(returns) > _LARGEST_LOG, returns, place)}, too large for a log return"
        )
    if low > 0 and len(returns) >= 10 and (usual := float(np.median(returns)) / whole) > 0.2:
        if abs(usual - 1) < 0.05:
            raise InputError(
                f"the values lie around {whole:g}, like ratios of prices; subtract that from them"
            )
        raise InputError(
            f"the values are all gains, typically of {usual:.0%}, and so no {kind} returns; "
            "if they are prices, leave out returns="
        )
    if low == high == 0:
        raise NothingToTestError("the series is constant: every return is 0")
    values = np.zeros(len(returns) + 1)
    np.cumsum(returns if kind == "log" else np.log1p(returns / whole), out=values[1:])
    last = math.exp(values[-1]) if values[-1] < _LARGEST_LOG else None
    return ObservedValues(values, 0.0, max(1.0, float(values.max()), -float(values.min())), 1.0, last)


def looks_like_returns(values: np.ndarray) -> bool:
    """Whether the values scatter around 0, each about as far from the last as from any other."""
    n = len(values)
    if n < 20 or not n / 10 < np.count_nonzero(values < 0) < 9 * n / 10:
        return False
    if (largest := np.abs(values).max()) > LARGEST:
        return False
    values = values / largest
    moves, spread = values[1:] - values[:-1], values @ values - values.sum() ** 2 / n
    # Durbin and Watson's ratio is about 2 for returns. A random walk's is above 50/n once in some hundreds.
    return bool(moves @ moves > max(1, 50 / n) * spread)


def without_closures(observed: ObservedValues, column: Any, closure: Closure) -> ObservedValues:
    """The values with no move across a closure: each session is shifted to start where the last one ended."""
    check_closures(times_in(column.index) if isinstance(column, pd.Series) else pd.RangeIndex(0), closure)
    values, places = observed.values, trading_clock(column, closure_length(closure)).reopenings
    gaps = np.r_[0.0, values[places] - values[places - 1]]
    before = pd.Series(values, column.index, copy=False)
    values = values - np.repeat(gaps.cumsum(), np.diff(places, prepend=0, append=len(values)))
    magnitude = max(observed.magnitude, float(np.abs(values).max()))
    return replace(observed, values=values, magnitude=magnitude, skipped=places, before_skipping=before)


def check_closures(times: pd.Index, closure: Closure) -> None:
    """Raise unless closures can be found among these times."""
    if times.dtype.kind not in "mMf":
        raise NoTimesError("the series has no times, so it has no closures to skip; leave that option out")
    if times.dtype.kind == "f" and closure_length(closure) is None:
        raise NoTimesError("the times are plain numbers, so give the length of a closure in their unit")


def ordered_times(index: pd.Index) -> pd.Index:
    """The index as `times_in` reads it. Raises if a time is missing or out of order."""
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return index
    times = times_in(index)
    if times.dtype.kind in "mMf" and len(times) > 1 and not times.is_monotonic_increasing:
        trading_clock(pd.Series(0.0, times), math.inf)  # which says where, and what to do
    return times


def with_start(times: pd.Index) -> pd.Index:
    """The times of n returns, after one for the starting value, as `read_series` gives them."""
    if times.dtype.kind == "f":
        return pd.Index(with_start_time(times.to_numpy(np.float64)))
    if not isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        return pd.RangeIndex(len(times) + 1)
    with suppress(pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
        times = times.as_unit("ns")
    gap = int(times.asi8[0] - with_start_time(times.asi8)[0])
    return times.insert(0, times[0] - np.timedelta64(gap, times.unit))


def one_column(data: Any) -> Any:
    """The column of a table that has only one, and anything else as it is."""
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        return data.iloc[:, 0]
    return data[:, 0] if isinstance(data, np.ndarray) and data.shape[1:] == (1,) else data


def _without_logs(prices: np.ndarray) -> str:
    """Advice for values that are not positive, the likeliest remedy first."""
    as_given = "test the values as they are with --no-log (log=False)"
    returns = "use --returns simple, percent or log (returns= in Python)"
    codes = np.unique(prices[prices <= 0])
    if len(codes) <= 2 and prices.max() > 0:
        flags = " ".join(f"--missing {code:.15g}" for code in codes)
        return f"if it stands for no price, use {flags} (missing= in read_series); if it is real, {as_given}"
    # A path stays near its last value, while a return is as far from the last as from any other.
    scaled = prices / (np.abs(prices).max() or 1)
    if np.mean(prices < 0) > 0.1 and np.mean(np.diff(scaled) ** 2) > scaled.var():
        return f"the values scatter around 0 like returns; to test the series that has them, {returns}"
    return f"if the values are levels, {as_given}; if they are returns, {returns}; skip a code with --missing"


def log_ratios(prices: np.ndarray, high: float) -> np.ndarray:
    """log(p/p₀), the same to the last bit wherever the decimal point of the prices stands.

    Prices of up to 13 digits are turned into whole numbers, which have no rounding error. Where the tick is
    tiny beside the price, as for bitcoin, that error would be enough to move δ and change the counts.
    """
    values = prices * 10.0 ** min(12 - math.floor(math.log10(high)), 300)
    _round_if_whole(values)
    values /= values[0]
    return np.log(values, out=values)


@njit(cache=True, nogil=True)
def _round_if_whole(values: np.ndarray) -> None:
    for i in range(len(values)):
        whole = np.rint(values[i])
        values[i] = whole if abs(values[i] - whole) <= 1e-15 * whole else values[i]


def _first(wrong: np.ndarray, numbers: np.ndarray, place: Place) -> str:
    position = int(wrong.argmax())
    return f"{place(position)} is {numbers[position]:g}"


def as_numbers(data: Any) -> tuple[np.ndarray, bool]:
    """The values as float64, with NaN for any kind of missing value, and whether they had fewer digits."""
    plain = data.to_numpy() if isinstance(data, pd.Series) and data.dtype == np.float64 else data
    if type(plain) is np.ndarray and plain.ndim == 1 and plain.dtype == np.float64:
        return np.ascontiguousarray(plain), False
    expected = "the values must be a one-dimensional array, list or Series of real numbers"
    try:
        if np.ndim(data) != 1:
            raise InputError(f"{expected}; pick one column of a table, and read a file with read_series")
        column = pd.Series(data, copy=False)
        if column.dtype.kind in "cmM":
            raise InputError(f"{expected}, not {column.dtype}")
        prices = column.to_numpy(np.float64, na_value=np.nan)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{expected}: {error}") from None
    return np.ascontiguousarray(prices), column.dtype.kind == "f" and column.dtype.itemsize < 8


def move_moments(observed: ObservedValues) -> Moments:
    """The mean, standard deviation, skewness and kurtosis of the moves."""
    values, magnitude = observed.without_skipped(), observed.magnitude
    n = len(values) - 1
    mean = float(values[-1] - values[0]) / n
    second, third, fourth = (total / n for total in _central_sums(values, mean, magnitude))
    varies = math.sqrt(second) > 4 * math.ulp(1.0)
    return Moments(
        n=n,
        mean=mean,
        standard_deviation=magnitude * math.sqrt(second * n / (n - 1)) if n > 1 else None,
        skewness=third / second**1.5 if varies else None,
        kurtosis=fourth / second**2 if varies else None,
    )


@njit(cache=True, nogil=True)
def _central_sums(values: np.ndarray, mean: float, unit: float) -> tuple[float, float, float]:
    """The sums of the centred moves' powers 2, 3 and 4, in a unit in which none overflows or vanishes."""
    second = third = fourth = 0.0
    for i in range(len(values) - 1):
        deviation = (values[i + 1] - values[i] - mean) / unit
        square = deviation * deviation
        second, third, fourth = second + square, third + square * deviation, fourth + square * square
    return second, third, fourth
