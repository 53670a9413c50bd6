"""The sentences of an analysis: its conclusion, its warnings, and what was read and tested."""

import math
from operator import attrgetter

from crossingtree.report.series import readable_units as units
from crossingtree.series.analysis_record import Departure, LargeMove, LevelRow, SeriesResult
from crossingtree.stats.walk import SHORTEST

FEW_MOVES = 200  # with fewer, a chance of turning of 0.4 in place of 0.5 often goes unseen

_DEPARTURES = {
    "too_few_turns": "moves tend to continue",
    "too_many_turns": "moves tend to turn back",
    "mean_reversion": "it reverts to a mean",
    "upward_drift": "it drifts up",
    "downward_drift": "it drifts down",
}
# Either departure of a pair can show as the other.
_ALIKE = (
    {"too_few_turns", "upward_drift"},
    {"too_few_turns", "downward_drift"},
    {"too_many_turns", "mean_reversion"},
)
_ONE_SIDED = (
    "Caution: this rests on a few one-sided moves, or on their absence. A martingale that offsets a steady "
    "creep with rare large moves looks the same until enough of them have come."
)
_SINGLE_PRECISION = (
    "The values are in single precision. If they lie on a tick grid, its rounding error loses crossings: "
    "convert them to float64 and round them to the tick."
)


def conclusion(result: SeriesResult) -> list[str]:
    """Up to four paragraphs: whether the series is a martingale, how it departs, where, and what was tested.

    They draw on the verdicts and the Hurst index alone, never on the paper's tests.
    """
    moves, verdict = result.observed.n_moves, result.observed.verdict
    if verdict.rejected is None:
        return [f"The series is too short to tell: it makes {moves} moves, and a verdict needs {SHORTEST}."]
    subject = "The logs of the prices" if result.log else "The prices"
    evidence = f"rejected at {100 * result.significance:g}% significance"
    p = _p(verdict.p_value)
    if verdict.rejected:
        opening = f"{subject}, as observed, are not a martingale ({p}, {evidence})."
        lines = [opening, _how(result), _where_it_ends(result)]
    else:
        opening = f"{subject}, as observed, are consistent with a martingale ({p}, not {evidence})."
        lines = [opening, _no_proof(moves) + _hurst(result.levels[0]), _levels_alone(result)]
    return [*lines, _what_was_tested(result)]


def _how(result: SeriesResult) -> str:
    """The departures of the series as observed, with their effects."""
    first, *others = result.observed.effects
    text = _effect(first, result)
    text = f"{text[0].upper()}{text[1:]}."
    for other in others:
        if {first.kind, other.kind} in _ALIKE:
            text += f" That can also explain why {_DEPARTURES[other.kind]}."
        else:
            text += f" Besides, {_effect(other, result)}."
    if first.kind.endswith("turns"):
        text += _hurst(result.clearest_hurst(first.kind))
    return f"{text} {_ONE_SIDED}" if result.headline.one_sided else text


def _effect(departure: Departure, result: SeriesResult) -> str:
    kind, effect = departure.kind, departure.effect
    if kind.endswith("drift"):
        amount = f"by {_amount(effect, result)} in all"
    elif kind == "mean_reversion":
        amount = f"with {units.number(100 * effect, 2)}% of the spread that a martingale would have"
    elif departure.crossing_size is None:
        amount = f"with a correlation of {units.number(effect, 2)} between one and the next"
    else:
        trend = f"the trend over the last few moves of {_amount(departure.crossing_size, result)}"
        amount = f"with a correlation of {units.number(effect, 2)} between each and {trend}"
    return f"{_DEPARTURES[kind]}, {amount}"


def _hurst(level: LevelRow | None) -> str:
    if level is None or level.hurst_low is None or level.hurst_high is None:
        return ""
    chance = not level.rejected and not level.hurst_low <= 0.5 <= level.hurst_high
    return (
        f" The Hurst index at level {level.level} is {level.hurst:.3f} (95% interval "
        f"{level.hurst_low:.3f} to {level.hurst_high:.3f}), and a martingale's is 0.5"
        f"{', which one such interval in twenty misses by chance' * chance}."
    )


def _where_it_ends(result: SeriesResult) -> str:
    """For a series that is rejected as observed: the level at which the departure stops showing."""
    headline, levels, tested = result.headline, result.levels, result.tested_levels
    if not tested:
        return "No level has enough moves to tell at what scale the departure ends."
    if headline.level is None:
        return (
            "The departure lasts through every level that is long enough to test, up to "
            f"level {tested[-1].level}: {_scale(tested[-1], result)}."
        )
    first = levels[headline.level]
    where = f"{'at' if headline.coarser_rejections else 'from'} level {first.level}"
    text = f"The departure stops showing {where} ({_p(first.verdict_p_value)}): "
    text += f"{_scale(first, result)}. "
    if result.observed.departures[0].endswith("turns"):
        text += _no_proof(first.n_moves)
    else:
        text += (
            f"That is likely for want of moves ({first.n_moves:,} there): a drift or a reversion to a "
            "mean does not fade at coarser scales."
        )
    if again := [levels[number] for number in headline.coarser_rejections]:
        text += f" Coarser levels reject again, perhaps by chance: {_by_level(again)}."
    return text


def _levels_alone(result: SeriesResult) -> str:
    """For a series that is not rejected as observed: whether any level is."""
    headline, tested, rejected = result.headline, result.tested_levels, result.rejected_levels
    if not tested:
        return "No level has enough moves for a verdict of its own."
    if not rejected:
        top = f", up to level {tested[-1].level}: {_scale(tested[-1], result)}" if tested[1:] else ""
        return f"No level is rejected either{top}."
    least = min(rejected, key=attrgetter("verdict_p_value"))
    weight = "more than chance explains" if headline.levels_beyond_chance else "which can be chance"
    text = (
        f"Level {least.level} by itself is rejected ({_p(least.verdict_p_value)}, {weight} among "
        f"{len(tested) + 1} verdicts): {_scale(least, result)}. The signs are that {_by_level(rejected)}."
    )
    return f"{text} {_ONE_SIDED}" if headline.one_sided else text


def _what_was_tested(result: SeriesResult) -> str:
    text = "The verdict tests the martingale property, not continuity: jumps alone do not reject it."
    if not result.log:
        return f"{text} The prices were tested as they are, not their logs."
    text += " Logs were tested, and the log of a martingale drifts down"
    found = (result.observed.departures, *(row.departures for row in result.levels))
    drifts = any("downward_drift" in departures for departures in found)
    remedy = ", so the prices may still be one: test them with --no-log (log=False)"
    return f"{text}{remedy * drifts}."


def _no_proof(moves: int) -> str:
    power = "so few that only a gross" if moves < FEW_MOVES else "and only a clear"
    return f"That is no proof: it rests on {moves:,} moves, {power} departure would show."


def _p(p: float | None) -> str:
    return "p < 1e-9" if p is not None and p < 1e-9 else f"p = {units.number(p, 2)}"


def _amount(move: float, result: SeriesResult) -> str:
    """A move without its sign, as a percentage if it is in logs."""
    amount = units.number(abs(move))
    if not result.log:
        return amount
    return f"{units.number(abs(100 * math.expm1(move)))}%" if abs(move) < 5 else f"{amount} in the log"


def _scale(level: LevelRow, result: SeriesResult) -> str:
    """The crossing size of a level that has a verdict, and how long its moves take."""
    assert level.move_duration is not None
    time = units.duration(level.move_duration, result.time_unit)
    trading = " of trading time" if result.closures.n else ""
    return f"moves of {_amount(level.crossing_size, result)}, which take {time}{trading} on average"


def _by_level(levels: list[LevelRow]) -> str:
    """The strongest departure of each of these levels, with the levels grouped by it."""
    places = {kind: [row.level for row in levels if row.departures[0] == kind] for kind in _DEPARTURES}
    return "; ".join(f"{_DEPARTURES[kind]} at {units.level_list(at)}" for kind, at in places.items() if at)


def warnings(result: SeriesResult) -> list[str]:
    """A paragraph for each thing in the data that could mislead the tests."""
    moves = [_large_move(move, result.log) for move in result.large_moves]
    return moves + [_SINGLE_PRECISION] * result.single_precision


def _large_move(large: LargeMove, log: bool) -> str:
    place = f"observation {large.observation:,}"
    if large.time is not None:
        place = f"{'time ' * isinstance(large.time, float)}{large.time} ({place})"
    amount = f"{units.number(large.move)}{' in the log' * log}"
    if large.ratio is not None:
        change = 100 * (large.ratio - 1)
        amount += f" ({'+' * (change > 0)}{units.number(change)}%)"
    return (
        f"The step to {place} is {amount}, and makes {large.pct_of_squares:.0f}% of the sum of the squared "
        "steps. It can hide a departure or mimic one. If it is a split or a wrong value, correct it."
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
    first, last, unit = result.first_time, result.last_time, result.time_unit
    origin = result.origin if isinstance(result.origin, str) else f"{result.origin:.10g}"
    sentences = [
        f"{result.n_observations:,} observations{'' if first is None else f' from {first} to {last}'}, "
        f"tested {'in logs' if result.log else 'as they are'}, "
        f"with δ = {units.number(result.delta, 7)}, origin {origin} "
        f"and a burn-in of {result.burn_in:,}."
    ]
    closures = result.closures
    if closures.longer_than is not None:
        rule = f"Market closures (gaps longer than {units.duration(closures.longer_than, unit)})"
        left_out = f"{closures.n:,}; durations leave out {units.duration(closures.time_left_out, unit)}"
        sentences.append(f"{rule}: {left_out if closures.n else 'none'}.")
    return sentences
