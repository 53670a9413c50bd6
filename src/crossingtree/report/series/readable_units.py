"""Numbers and lists of levels as a reader would write them."""

from collections.abc import Iterable
from itertools import groupby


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


def level_list(levels: Iterable[int]) -> str:
    """As in "level 2", or "levels 0–3 and 5"."""
    numbers, spans = sorted(levels), []
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (level for _, level in run)
        spans.append(f"{first}–{rest[-1]}" if rest else str(first))
    listed = spans[0] if len(spans) == 1 else f"{', '.join(spans[:-1])} and {spans[-1]}"
    return f"level {listed}" if len(numbers) == 1 else f"levels {listed}"
