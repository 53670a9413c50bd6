"""Numbers, durations and lists of levels as a reader would write them."""

from collections.abc import Iterable
from itertools import groupby

# A unit, its length in seconds, and the duration from which it is used.
_TIME_UNITS = (
    ("d", 86400.0, 48 * 3600.0),
    ("h", 3600.0, 2 * 3600.0),
    ("min", 60.0, 120.0),
    ("s", 1.0, 1.0),
    ("ms", 1e-3, 1e-3),
    ("µs", 1e-6, 0.0),
)


def number(value: float | None, digits: int = 3) -> str:
    """With `digits` significant digits, or with all of those before the point up to a billion."""
    if value is None:
        return "–"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def p_value(p: float | None) -> str:
    """For a cell: three decimals, or a dash if the test was not applied."""
    return "–" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def bracketed(text: str, trusted: bool) -> str:
    """A number that cannot be trusted at this sampling stands in parentheses."""
    return text if trusted or text == "–" else f"({text})"


def time_unit(length: float, unit: str) -> tuple[str, float]:
    """The name and the length of the unit in which a length of time reads best."""
    if unit != "seconds":
        return unit, 1.0
    return next((name, size) for name, size, least in _TIME_UNITS if length >= least)


def duration(length: float, unit: str) -> str:
    """As in "14.6 min" or "3 observations"."""
    name, size = time_unit(length or 1.0, unit)
    text = number(length / size)
    return f"{text} {name.removesuffix('s') if text == '1' and unit != 'seconds' else name}"


def short_duration(length: float | None, unit: str) -> str:
    """A duration for a cell or an axis. Only a clock's units are named; the caption names any other."""
    return duration(length, unit) if unit == "seconds" and length is not None else number(length)


def level_list(levels: Iterable[int]) -> str:
    """As in "level 2", or "levels 0–3 and 5"."""
    numbers, spans = sorted(levels), []
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (level for _, level in run)
        spans.append(f"{first}–{rest[-1]}" if rest else str(first))
    listed = spans[0] if len(spans) == 1 else f"{', '.join(spans[:-1])} and {spans[-1]}"
    return f"level {listed}" if len(numbers) == 1 else f"levels {listed}"
