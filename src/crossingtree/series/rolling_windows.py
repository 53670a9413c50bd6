"""The windows of a scan: lengths that are counts or spans of time, and the values that each window holds."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.series.observed_values import NoTimesError

Length = int | str | timedelta | np.timedelta64 | None

MOST_WINDOWS = 10_000_000  # of one series
_MONTHS = {"Y": 12, "y": 12, "Q": 3, "q": 3, "M": 1, "mo": 1}
_DAY = pd.Timedelta(days=1)


class Span(NamedTuple):
    """A length of time: calendar months, or a fixed duration."""

    months: int = 0
    duration: pd.Timedelta = pd.Timedelta(0)

    def after(self, times: Any) -> Any:
        """The time, or the times, that lie this much later."""
        return times + (pd.DateOffset(months=self.months) if self.months else self.duration)


@dataclass(frozen=True)
class Windows:
    """How a series is cut. With no `window`, it is tested whole."""

    window: int | Span | None = None
    step: int | Span | None = None

    @classmethod
    def parse(cls, window: Length, step: Length) -> Self:
        """From the keywords of `crossingtree.scan`. A bad value raises `InputError`."""
        if window is None and step is not None:
            raise InputError("a step needs a window; give one, or leave the step out")
        if window is None:
            return cls()
        length = _length(window, "window")
        return cls(length, length if step is None else _length(step, "step"))

    @property
    def needs_times(self) -> bool:
        return isinstance(self.window, Span) or isinstance(self.step, Span)

    def cut(self, n: int, times: pd.Index | None) -> tuple[np.ndarray, np.ndarray]:
        """The position of the first value of each whole window among n, and of the one after its last."""
        window, step = self.window, self.step
        if window is None or step is None:
            return np.array([0]), np.array([n])
        if isinstance(window, int) and isinstance(step, int):
            starts = np.arange(0, max(n - window + 1, 0), min(step, n))
            return starts, starts + min(window, n)
        clock = _clock(times, [span for span in (window, step) if isinstance(span, Span)])
        try:
            begins = clock[::step] if isinstance(step, int) else _every(step, clock[0], clock[-1])
            starts = np.arange(0, n, step) if isinstance(step, int) else _first_from(begins, clock)
            if isinstance(window, int):
                stops = starts + min(window, n + 1)
                is_whole = stops <= n
            else:
                if window.months and isinstance(step, Span) and step.months:
                    # From the first value, or a window that begins on 28 February would end on 28 March.
                    ends = _months_after(clock[0], window.months + step.months * np.arange(len(begins)))
                else:
                    ends = window.after(begins)
                stops = _first_from(ends, clock)
                is_whole = _are_whole(ends, clock, starts, stops)
        except InputError:
            raise
        except (OverflowError, ValueError):
            raise InputError("the window or the step is too long for a calendar") from None
        # Over a weekend a window can be empty, or hold just what the one before it did.
        is_new = (np.diff(starts, prepend=-1) > 0) | (np.diff(stops, prepend=-1) > 0)
        kept = is_whole & is_new & (starts < stops)
        return starts[kept], stops[kept]


def _length(given: Any, name: str) -> int | Span:
    text = given.strip() if isinstance(given, str) else ""
    if text.isdecimal() or (isinstance(given, Integral) and not isinstance(given, bool | np.timedelta64)):
        if int(given) > 0:
            return int(given)
    elif match := re.fullmatch(r"(\d+)\s*(?:([YQM])[SE]?|(y|q|mo))", text):
        if int(match[1]) > 0:
            return Span(months=int(match[1]) * _MONTHS[match[2] or match[3]])
    elif re.fullmatch(r"[\d.]+\s*m", text):
        raise InputError(f"a {name} of {text} could be minutes or months; write {text}in or {text.upper()}")
    elif isinstance(given, timedelta | np.timedelta64) or re.match(r"(?!P\d+M).*[a-zA-Z]", text):
        with suppress(ValueError, OverflowError):  # ISO's P6M is kept out, as pandas takes it for minutes
            spelled = re.sub(r"(?<![a-z])[dw]\b", lambda unit: unit[0].upper(), text)  # as pandas wants them
            if (duration := pd.Timedelta(spelled or given)) > pd.Timedelta(0):
                return Span(duration=duration)
    raise InputError(
        f"the {name} must be a number of values, or a span such as 1Y, 6M, 90D or 30min, not {given!r}"
    )


def _clock(times: pd.Index | None, spans: list[Span]) -> pd.DatetimeIndex:
    """The times without a zone. Days and months are local, so that summer time does not split a session."""
    if isinstance(times, pd.TimedeltaIndex) and not any(span.months for span in spans):
        return pd.Timestamp(0) + times
    if not isinstance(times, pd.DatetimeIndex):
        raise NoTimesError("the series has no dates, so give the window and the step as numbers of values")
    if times.tz is None or any(span.duration % _DAY for span in spans):
        return times if times.tz is None else times.tz_convert(None)
    return pd.DatetimeIndex(np.maximum.accumulate(times.tz_localize(None).to_numpy()))


def _every(step: Span, first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
    """The times that are a whole number of steps after the first, up to about the last."""
    if step.months:
        months = 12 * (last.year - first.year) + last.month - first.month
        return _months_after(first, np.arange(0, months + 1, step.months))
    if (number := (last - first) // step.duration + 1) > MOST_WINDOWS:
        raise InputError(f"the step would give {number:,} windows; give a longer one, or a number of values")
    return first + pd.TimedeltaIndex(np.arange(number) * step.duration.to_timedelta64())


def _months_after(first: pd.Timestamp, months: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex([first + pd.DateOffset(months=number) for number in months.tolist()])


def _first_from(moments: pd.DatetimeIndex, clock: pd.DatetimeIndex) -> np.ndarray:
    """The position of the first value at or after each moment. NumPy reconciles the units."""
    return np.searchsorted(clock.to_numpy(), moments.to_numpy())


def _are_whole(
    ends: pd.DatetimeIndex, clock: pd.DatetimeIndex, starts: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """Whether the series goes on past each window, or comes as near its end as is usual.

    That is within a median gap, or as near as in the median window: a day's last bar is a night from its end.
    """
    times = clock.to_numpy()
    is_passed, left = stops < len(times), ends.to_numpy() - times[stops - 1]
    gaps, is_whole = np.diff(times), is_passed.copy()
    for usual in (gaps[gaps > np.timedelta64(0, "s")], left[is_passed & (starts < stops)]):
        if len(usual):
            is_whole |= left <= np.sort(usual)[len(usual) // 2]
    return is_whole
