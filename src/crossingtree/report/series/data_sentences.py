"""What an analysis says of its data: what was read and tested, and the values that could mislead it."""

import math
from operator import attrgetter

from crossingtree.report.series import readable_units as units
from crossingtree.report.series.readable_durations import Durations
from crossingtree.report.series.verdict_phrases import DEPARTURES, LIKE_RETURNS, p_text
from crossingtree.series.analysis_record import (
    LargeMove,
    SeriesResult,
    Split,
    StrayRun,
    Suspects,
)
from crossingtree.series.market_hours import DAY

MOST_LISTED = 12  # suspect values in a sentence
_SINGLE_PRECISION = (
    "The values are in single precision. If they lie on a tick grid, its rounding error loses crossings: "
    "convert them to float64 and round them to the tick."
)


def source(result: SeriesResult) -> list[str]:
    """What was read from the file. These sentences alone hold a user's text."""
    read = result.source
    if not read:
        return []
    used = f"Price: {read.price}. Time: {read.time or 'none'}. Rows skipped: {read.skipped_rows:,}."
    return [used, *(f"{note.removesuffix('.')}." for note in read.notes)]


def settings(result: SeriesResult) -> list[str]:
    """What was tested, with which options, and the closures that durations leave out."""
    first, last, by_clock = result.first_time, result.last_time, Durations(result.time_unit).in_words
    origin = result.origin if isinstance(result.origin, str) else f"{result.origin:.10g}"
    sentences = [
        f"{result.n_observations:,} observations{'' if first is None else f' from {first} to {last}'}, "
        f"tested {'in logs' if result.log else 'as they are'}, "
        f"with δ = {units.number(result.delta, 7)}, origin {origin} "
        f"and a burn-in of {result.burn_in:,}."
    ]
    if result.returns:
        sentences.append(f"They were compounded from {result.returns} returns, after a starting value of 1.")
    if result.allow_drift:
        drift = f"{units.number(result.drift_removed)} for each non-zero move"
        if result.drift_per_observation:
            drift = f"{units.number(result.drift_per_observation)} for each observation and {drift}"
        sentences.append(f"A drift is allowed. The tree is that of the values less {drift}.")
    closures = result.closures
    if closures.longer_than is not None:
        rule = f"Market closures (gaps longer than {by_clock(closures.longer_than)})"
        left_out = f"{closures.n:,}; durations leave out {by_clock(closures.time_left_out)}"
        sentences.append(f"{rule}: {left_out if closures.n else 'none'}.")
    if result.trading_day and result.trading_day != DAY:
        sentences[-1] += f" A trading day is {units.number(result.trading_day / 3600)} h."
    return sentences


def warnings(result: SeriesResult) -> list[str]:
    """A paragraph for each thing in the data that could mislead the tests."""
    moves = [_large_move(move, result) for move in result.large_moves]
    return [LIKE_RETURNS] * result.looks_like_returns + moves + [_SINGLE_PRECISION] * result.single_precision


def _large_move(large: LargeMove, result: SeriesResult) -> str:
    amount = f"{units.number(large.move)}{' in the log' * result.log}"
    if large.ratio is not None:
        change = 100 * (large.ratio - 1)
        amount += f" ({'+' * (change > 0)}{units.number(change)}%)"
    return (
        f"The step to {_place(large, result)} is {amount}, and makes {large.pct_of_squares:.0f}% of the sum "
        "of the squared steps. It can hide a departure or mimic one. If it is a split or a wrong value, "
        "correct it."
    )


def on_suspects(suspects: Suspects, model: str, result: SeriesResult) -> list[str]:
    """Which suspects decide the result and what is found without them; then how to leave them out."""
    strays, splits = suspects.strays, suspects.splits
    n_values = sum(run.length for run in strays)
    kinds = [_counted(n_values, "stray value")] * bool(strays)
    kinds += [f"{_counted(len(splits), 'move')} like a split"] * bool(splits)
    alone = n_values + len(splits) == 1
    earliest: list[StrayRun | Split] = [*strays[:1], *splits[:1]]
    first = min(earliest, key=attrgetter("observation"))
    if isinstance(first, StrayRun):
        which = f"is {first.prices[0]:.15g}, at" if first.prices else "is at"
    else:
        which = f"multiplies the price by {units.number(first.ratio)}, at"
    if (p := suspects.p_value_without) is None:
        without = "too little is left to test"
    elif suspects.departures_without:
        without = f"the series is not {model} ({p_text(p)}): {DEPARTURES[suspects.departures_without[0]]}"
    else:
        without = f"the series is consistent with {model} ({p_text(p)})"
    stands = result.observed.departures[:1] == suspects.departures_without[:1] != ()
    opening = "The moves are dominated by" if stands else "This result is decided by"
    finding = (
        f"{opening} {' and '.join(kinds)}. {'It' if alone else 'The first'} {which} "
        f"{_place(first, result)}. Without {'it' if alone else 'them'} {without}."
    )
    advice = [_how_to_leave_out(strays, result)] if strays else []
    if splits:
        advice.append("If a move is a split or a change of unit, adjust the prices before it.")
    return [finding, " ".join([*advice, "Leave out only what is wrong: real jumps belong in the test."])]


def _how_to_leave_out(strays: tuple[StrayRun, ...], result: SeriesResult) -> str:
    text = "A stray value is far from its neighbours, as a bad tick is."
    prices = list(dict.fromkeys(price for run in strays for price in run.prices))
    if not prices:
        return f"{text} These were compounded, so correct or remove the returns that lead to and from them."
    text += " To leave such values out, "
    if not result.source:
        return f"{text}analyze values[~result.is_stray]."
    in_python = "(in Python, analyze values[~result.is_stray])"
    listed = f"all {len(prices):,} that --json lists under suspects"
    if len(prices) > MOST_LISTED and (ranges := _ranges(prices, result)):
        n_left = result.n_observations - sum(run.length for run in strays)
        flags = " ".join(f"--missing {low:.15g}{f'..{high:.15g}' * (high > low)}" for low, high in ranges)
        return (
            f"{text}add {flags} {in_python}. If that leaves fewer than {n_left:,} observations, "
            f"it takes sound prices too, so give instead {listed}."
        )
    flags = " ".join(f"--missing {price:.15g}" for price in prices[:MOST_LISTED])
    return f"{text}add {flags}{f' and so on for {listed}' * (len(prices) > MOST_LISTED)} {in_python}."


def _ranges(prices: list[float], result: SeriesResult) -> list[tuple[float, float]]:
    """A few ranges that hold the stray prices. Empty if one holds a sound first or last price too."""
    ranges: list[tuple[float, float]] = []
    for price in sorted(prices):
        is_near = ranges and price - ranges[-1][1] < abs(ranges[-1][1])
        ranges.append((ranges.pop()[0] if is_near else price, price))
    ends = [end for end in (result.first_price, result.last_price) if end is not None]
    sound = [end for end in ends if not any(math.isclose(end, price) for price in prices)]
    holds_sound = any(low < end < high for low, high in ranges for end in sound)
    return [] if holds_sound or len(ranges) > MOST_LISTED else ranges


def _counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def _place(where: LargeMove | StrayRun | Split, result: SeriesResult) -> str:
    place = f"observation {where.observation:,}"
    if result.source and result.source.rows:
        first, last = result.source.rows
        return f"row {first + (where.observation - 1) * (1 if first < last else -1):,} of the file ({place})"
    return place if where.time is None else f"{'time ' * isinstance(where.time, float)}{where.time} ({place})"
