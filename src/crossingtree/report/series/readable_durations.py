"""Durations in the units of the series that they belong to: trading days for daily data, weeks for weekly."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from crossingtree.report.series.readable_units import number
from crossingtree.series.analysis_record import SeriesResult, TimeUnit
from crossingtree.series.market_hours import DAY


class Unit(NamedTuple):
    """A unit of time, and the duration from which it is used."""

    name: str  # in a sentence, in the singular
    symbol: str  # in a cell; empty if the caption names the unit
    length: float
    least: float = 0.0

    def named(self, plural: bool = True) -> str:
        return self.name + "s" * (plural and self.name != self.symbol)


_YEAR = 365.25 * DAY
_WITHIN_A_DAY = (
    Unit("h", "h", 3600.0, 2 * 3600.0),
    Unit("min", "min", 60.0, 120.0),
    Unit("s", "s", 1.0, 1.0),
    Unit("ms", "ms", 1e-3, 1e-3),
    Unit("µs", "µs", 1e-6),
)
_DAILY = 0.8  # days. Values that are usually this far apart say nothing of hours.


@dataclass(frozen=True)
class Durations:
    """Writes the durations of one series. The fields are those of its `SeriesResult`."""

    time_unit: TimeUnit
    usual_gap: float | None = None
    trading_day: float | None = None

    @classmethod
    def of(cls, result: SeriesResult) -> Self:
        return cls(result.time_unit, result.usual_gap, result.trading_day)

    def unit_for(self, length: float) -> Unit:
        """The unit in which this length of time reads best."""
        return next(unit for unit in self._units() if (length or 1.0) >= unit.least)

    def in_words(self, length: float) -> str:
        """As in "14.6 min", "1.9 trading days" or "3 observations"."""
        unit = self.unit_for(length)
        text = number(length / unit.length)
        return f"{text} {unit.named(text != '1')}"

    def in_short(self, length: float | None) -> str:
        """For a cell or an axis, under the words of `key`."""
        if length is None:
            return number(None)
        unit = self.unit_for(length)
        return f"{number(length / unit.length)} {unit.symbol}".strip()

    @property
    def key(self) -> str:
        """What `in_short` counts in, to follow "Durations are in"."""
        if self.time_unit != "seconds":
            return self.time_unit
        units = self._units()
        if units[-1] not in _WITHIN_A_DAY:
            return " and ".join(f"{unit.named()} ({unit.symbol})" for unit in reversed(units))
        if self.trading_day is None:
            return "clock time"
        return f"trading time (1 d = {number(self.trading_day / 3600)} h)"

    def _units(self) -> tuple[Unit, ...]:
        """Longest first."""
        if self.time_unit != "seconds":
            return (Unit(self.time_unit.removesuffix("s"), "", 1.0),)
        days_apart = (self.usual_gap or 0.0) / DAY
        if self.trading_day:
            day = Unit("trading day", "d", self.trading_day)
        elif days_apart > 360:
            return (Unit("year", "y", _YEAR),)
        elif days_apart > 27:
            return Unit("year", "y", _YEAR, 2 * _YEAR), Unit("month", "mo", _YEAR / 12)
        elif days_apart > 6:
            return (Unit("week", "wk", 7 * DAY),)
        else:
            day = Unit("day", "d", DAY)
        return (day,) if days_apart > _DAILY else (day._replace(least=day.length), *_WITHIN_A_DAY)
