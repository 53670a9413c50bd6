"""The hours and weekdays in which a market is open, as the times of its ticks show them.

Where ticks are hours apart, the length of a gap does not tell a night from a lull. Its place in the day does.
"""

from dataclasses import dataclass

import numpy as np

DAY = 86400.0  # seconds
FEWEST_TICKS = 50  # so many, at any hour, leave no `SHORTEST_NIGHT` empty by chance
SHORTEST_NIGHT = 6 * 3600.0
_SHORTEST_SESSION = 3600.0  # times within less of each other mark the day, not the hour
_OFF_HOURS = 0.01  # the share of the ticks that may come while the market is shut
_THURSDAY = 3  # day 0, counted from Monday


@dataclass(frozen=True)
class MarketHours:
    """One session on each open weekday. All is in seconds, and times are counted from 1970."""

    opens: float  # after midnight
    length: float
    weekdays: tuple[bool, ...]  # whether a session begins on each, from Monday

    @property
    def shortest_closure(self) -> float:
        """The night or, if there is none, the weekend."""
        return DAY - self.length or DAY * self.weekdays.count(False)

    def open_time(self, times: np.ndarray) -> np.ndarray:
        """For how long the market has been open by each time."""
        days = _session_days(times, self.opens, self.length)
        dates, within = days.astype("datetime64[D]"), np.clip(times - self.opens - DAY * days, 0, self.length)
        sessions = np.busday_count(dates[0], dates, self.weekdays)
        return sessions * self.length + within * np.is_busday(dates, self.weekdays)


def market_hours(times: np.ndarray) -> MarketHours | None:
    """The hours that these times show. None if they are too few to tell, or the market is never shut."""
    if len(times) < FEWEST_TICKS:
        return None
    night, opens = _quietest(times, DAY)
    if night < SHORTEST_NIGHT:
        night, opens = 0.0, _quietest(times, 7 * DAY)[1] % DAY
    elif night > DAY - _SHORTEST_SESSION:
        night, opens = 0.0, opens - _SHORTEST_SESSION
    counts = np.bincount((_session_days(times, opens, DAY - night) + _THURSDAY) % 7, minlength=7)
    hours = MarketHours(opens, DAY - night, tuple((counts > counts.max() / 8).tolist()))
    # Values on one or two days of the week are weekly data, not ticks.
    return hours if hours.shortest_closure and sum(hours.weekdays) >= 4 else None


def _quietest(times: np.ndarray, period: float) -> tuple[float, float]:
    """The length and the end of the longest part of the day, or of the week, that has next to no ticks."""
    phases, step = np.sort(times % period), 1 + int(_OFF_HOURS * len(times))
    ends = np.concatenate([phases[step:], phases[:step] + period])
    longest = int(np.argmax(ends - phases))
    return float(ends[longest] - phases[longest]), float(ends[longest] % period)


def _session_days(times: np.ndarray, opens: float, length: float) -> np.ndarray:
    """The day on which the session nearest to each time began."""
    return ((times - opens + (DAY - length) / 2) // DAY).astype(np.int64)
