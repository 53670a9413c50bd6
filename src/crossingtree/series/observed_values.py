"""A user's values: checked, put on the scale on which they are tested, and their moves described."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

from crossingtree.errors import InputError
from crossingtree.series.analysis_record import Moments
from crossingtree.series.trading_clock import describe_place

_LARGEST = 1e300  # leaves room for differences, and for the doubling of δ


@dataclass(frozen=True)
class ObservedValues:
    """The values that are tested, and how they relate to the prices that were given."""

    values: np.ndarray  # the prices p, or log(p/p₀), in which the unit of the prices cancels
    offset: float  # added to `values`, gives p or log p
    magnitude: float  # rounding errors in `values` are of the order of this number's last place
    first_price: float
    last_price: float
    single_precision: bool


def observe(data: Any, log: bool) -> ObservedValues:
    """Check one column of prices, and take their logs if asked."""
    prices, single_precision = _numbers(data)
    if len(prices) < 2:
        raise InputError(f"the series is too short: it has {len(prices)} of the 2 values that make one step")
    low, high = float(prices.min()), float(prices.max())
    if math.isnan(low):
        raise InputError(f"{_first(np.isnan(prices), data)} is missing; drop the missing values first")
    if max(high, -low) > _LARGEST:
        wrong = np.abs(prices) > _LARGEST
        raise InputError(f"{_first(wrong, data)} is {prices[wrong][0]:g}; correct it or remove it")
    if log and low <= 0:
        wrong = prices <= 0
        raise InputError(
            f"{_first(wrong, data)} is {prices[wrong][0]:g}, which has no logarithm; {_without_logs(prices)}"
        )
    if low == high:
        raise InputError(f"the series is constant: every value is {low:g}")
    first, last = float(prices[0]), float(prices[-1])
    if not log:
        values, offset, magnitude = prices.view(), 0.0, max(high, -low)
    elif high / low > _LARGEST:
        raise InputError(f"the values run from {low:g} to {high:g}, too wide a range; remove the outliers")
    else:
        values, offset = log_ratios(prices, high), math.log(first)
        # The ratio is rounded before its log is taken, so a log near 0 is no more exact than the number 1.
        magnitude = max(1.0, math.log(high / first), math.log(first / low))
    values.flags.writeable = False  # as pandas' arrays are: numba would compile each kernel for both kinds
    return ObservedValues(values, offset, magnitude, first, last, single_precision)


def one_column(data: Any) -> Any:
    """The column of a table that has only one, and anything else as it is."""
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        return data.iloc[:, 0]
    return data[:, 0] if isinstance(data, np.ndarray) and data.shape[1:] == (1,) else data


def _without_logs(prices: np.ndarray) -> str:
    """Advice for values that are not positive, the likeliest remedy first."""
    as_given = "test the values as they are with --no-log (log=False)"
    returns = "use --returns simple, percent or log (returns= in read_series)"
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


def _first(wrong: np.ndarray, data: Any) -> str:
    return describe_place(int(wrong.argmax()), data)


def _numbers(data: Any) -> tuple[np.ndarray, bool]:
    """The values as float64, with NaN for any kind of missing value, and whether they had fewer digits."""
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
    values, magnitude = observed.values, observed.magnitude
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
