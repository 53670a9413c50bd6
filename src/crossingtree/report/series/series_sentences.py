"""The sentences of an analysis: its conclusion, its warnings, and what was read and tested."""

import math
from operator import attrgetter

from crossingtree.report.series import readable_units as units
from crossingtree.report.series.readable_durations import Durations
from crossingtree.series.analysis_record import (
    Departure,
    Extent,
    LargeMove,
    LevelRow,
    SeriesResult,
    Split,
    StrayRun,
    Suspects,
)
from crossingtree.series.departures import SLOW
from crossingtree.series.market_hours import DAY
from crossingtree.stats.martingale_tests import SHORTEST
from crossingtree.stats.sequences import TIE

FEW_MOVES = 200  # with fewer, a chance of turning of 0.4 in place of 0.5 often goes unseen
MOST_LISTED = 12  # suspect values in a sentence

DEPARTURES = {
    "too_few_turns": "moves tend to continue",
    "too_many_turns": "moves tend to turn back",
    "mean_reversion": "it reverts to a mean",
    "upward_drift": "it drifts up",
    "downward_drift": "it drifts down",
    "nonlinear": "moves depend on the last ones in a nonlinear way",
}
_NAMES = {
    "too_few_turns": "tendency to continue",
    "too_many_turns": "tendency to turn back",
    "mean_reversion": "reversion to a mean",
    "upward_drift": "upward drift",
    "downward_drift": "downward drift",
    "nonlinear": "nonlinear dependence",
}
# By shape, what a gain of its bet means, and what a loss means. Each is beyond any linear dependence.
_SHAPES = {
    "|a|": (
        "a large move, up or down, tends to be followed by a rise",
        "a large move, up or down, tends to be followed by a fall",
    ),
    "sign a": (
        "small moves continue more, or turn back less, than large ones",
        "large moves continue more, or turn back less, than small ones",
    ),
    "ab": (
        "two moves the same way tend to be followed by a rise, and two opposite ones by a fall",
        "two moves the same way tend to be followed by a fall, and two opposite ones by a rise",
    ),
    "|b|": (
        "a large move, up or down, tends to be followed by a rise two moves later",
        "a large move, up or down, tends to be followed by a fall two moves later",
    ),
    "a|b|": (
        "a move continues more, or turns back less, if it comes after a large one",
        "a move continues more, or turns back less, if it comes after a small one",
    ),
    "b|a|": (
        "after a large move the series tends to go the way of the move before that one",
        "after a large move the series tends to go against the move before that one",
    ),
    "a·storm": (
        "moves continue more, or turn back less, in volatile times than in calm ones",
        "moves continue more, or turn back less, in calm times than in volatile ones",
    ),
}
_ONE_SIDED = (
    "Caution: this rests on a few one-sided moves, or on their absence. A martingale that offsets a steady "
    "creep with rare large moves looks the same until enough of them have come."
)
LIKE_RETURNS = (
    "The values scatter around 0 like returns, but were tested as prices, and returns always seem to revert "
    'to a mean. If they are returns, say so with returns="simple", "percent" or "log" (--returns).'
)
_SINGLE_PRECISION = (
    "The values are in single precision. If they lie on a tick grid, its rounding error loses crossings: "
    "convert them to float64 and round them to the tick."
)


def conclusion(result: SeriesResult) -> list[str]:
    """Up to four paragraphs: whether the series is a martingale, how it departs, where, and what was tested.

    They draw on the verdicts and the Hurst index alone, never on the paper's tests. If a few suspect values
    decide the result, two paragraphs on those come first, and the usual first three are joined.
    """
    moves, verdict = result.observed.n_moves, result.observed.verdict
    if verdict.rejected is None:
        if moves >= SHORTEST:
            return ["All the moves are equal, so once a drift is allowed there is nothing left to test."]
        made = f"{moves} move{'s' * (moves != 1)}"
        return [f"The series is too short to tell: it makes {made}, and a verdict needs {SHORTEST}."]
    prices = "compounded prices" if result.returns else "prices"
    subject = f"The logs of the {prices}" if result.log else f"The {prices}"
    model = "a martingale plus a constant drift" if result.allow_drift else "a martingale"
    evidence = f"rejected at {100 * result.significance:g}% significance"
    p = p_text(verdict.p_value)
    if verdict.rejected:
        opening = f"{subject}, as observed, are not {model} ({p}, {evidence})."
        lines = [opening, _how(result), _where_each_ends(result)]
    else:
        opening = f"{subject}, as observed, are consistent with {model} ({p}, not {evidence})."
        lines = [opening, _no_proof(moves) + _hurst(result), _levels_alone(result)]
    if (suspects := result.suspects) and suspects.decisive:
        as_given = f"With the data unchanged, t{' '.join(lines)[1:]}"
        lines = [*_decided_by(suspects, model, result), as_given]
    return [*lines, _what_was_tested(result)]


def verdict_in_short(result: SeriesResult) -> str:
    """The verdict as observed in one line, to head a figure."""
    verdict, model = result.observed.verdict, f"a martingale{' plus drift' * result.allow_drift}"
    subject = f"As observed, {'in logs' if result.log else 'without logs'}"
    if verdict.p_value is None:
        return f"{subject}: no verdict"
    found = (
        f"{subject}: {'not' if verdict.rejected else 'consistent with'} {model} ({p_text(verdict.p_value)})"
    )
    is_decided = result.suspects and result.suspects.decisive
    return f"{found}\nSuspect values sway this result: see the conclusion" if is_decided else found


def _decided_by(suspects: Suspects, model: str, result: SeriesResult) -> list[str]:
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
        f"{_place(first)}. Without {'it' if alone else 'them'} {without}."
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
    flags = " ".join(f"--missing {price:.15g}" for price in prices[:MOST_LISTED])
    if len(prices) > MOST_LISTED:
        flags += f" and so on for all {len(prices):,} that --json lists under suspects"
    return f"{text}add {flags} (in Python, analyze values[~result.is_stray])."


def _counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count:,} {noun}s"


def _place(where: LargeMove | StrayRun | Split) -> str:
    place = f"observation {where.observation:,}"
    return place if where.time is None else f"{'time ' * isinstance(where.time, float)}{where.time} ({place})"


def _how(result: SeriesResult) -> str:
    """The departures of the series as observed, with their effects."""
    effects = result.observed.effects
    sentences: list[str] = []
    for departure in (one for one in effects if not one.explained_by):
        text = _effect(departure, result)
        sentences.append(f"Besides, {text}." if sentences else f"{text[0].upper()}{text[1:]}.")
        explained = (one.kind for one in effects if one.explained_by == departure.kind)
        sentences += [f"That can also explain why {DEPARTURES[kind]}." for kind in explained]
    text = " ".join(sentences)
    if any(kind.endswith("drift") for kind in result.observed.departures):
        text += _beyond_drift(result)
    if effects[0].kind.endswith("turns"):
        text += _hurst(result)
    return f"{text} {_ONE_SIDED}" if result.headline.one_sided else text


def _effect(departure: Departure, result: SeriesResult) -> str:
    kind, effect = departure.kind, departure.effect
    correlation = f"a correlation of {units.number(effect, 2)}"
    if departure.shape:
        shape = _SHAPES[departure.shape][effect < 0]
        return f"{DEPARTURES[kind]}: {shape} (a correlation of {units.number(abs(effect), 2)})"
    if kind.endswith("drift"):
        amount = f"by {_amount(effect, result)} in all"
    elif kind == "mean_reversion":
        amount = f"with {units.number(100 * effect, 2)}% of the spread that a martingale would have"
    elif departure.crossing_size is not None:
        trend = f"the trend over the last few moves of {_amount(departure.crossing_size, result)}"
        amount = f"with {correlation} between each and {trend}"
    elif departure.lag is None:
        amount = f"with {correlation} between each and a weighted sum of those before it"
    elif departure.lag == 1:
        amount = f"with {correlation} between one and the next"
    else:
        amount = f"with {correlation} between moves that are {departure.lag} apart"
    return f"{DEPARTURES[kind]}, {amount}"


def _beyond_drift(result: SeriesResult) -> str:
    if (p := result.p_value_beyond_drift) is None:
        return " All the moves are equal, so nothing is left beyond the drift."
    if p <= result.significance + TIE:
        return (
            f" Something is left beyond drift: with a constant drift allowed, it is rejected ({p_text(p)})."
        )
    return f" Nothing is left beyond drift: with a constant drift allowed, it is not rejected ({p_text(p)})."


def _hurst(result: SeriesResult) -> str:
    if (index := result.hurst) is None:
        return ""
    chance = not result.observed.verdict.rejected and not index.low <= 0.5 <= index.high
    return (
        f" The Hurst index at level {index.level} is {index.estimate:.3f} (95% interval {index.low:.3f} to "
        f"{index.high:.3f}, from moves of {_amount(index.crossing_size, result)}), and a martingale's is 0.5"
        f"{', which one such interval in twenty misses by chance' * chance}."
    )


def _where_each_ends(result: SeriesResult) -> str:
    """For a series that is rejected as observed: the level at which each departure stops showing."""
    extents, levels = result.headline.extents, result.levels
    if not result.tested_levels:
        return "No level has enough moves to tell at what scale the departure ends."
    together: dict[tuple[bool, int | None, int | None], list[Extent]] = {}
    for one in sorted(extents, key=lambda one: (one.ends_at is None or one.kind in SLOW, one.ends_at or 0)):
        together.setdefault((one.kind in SLOW, one.first_level, one.ends_at), []).append(one)
    sentences = [_where_they_end(group, result) for group in together.values()]
    if fading := [end for slow, _, end in together if end is not None and not slow]:
        sentences.insert(len(fading), _no_proof(levels[max(fading)].n_moves))
    reach = max(len(levels) if one.ends_at is None else one.ends_at for one in extents)
    if again := [levels[number] for number in result.headline.coarser_rejections if number >= reach]:
        sentences.append(f"Coarser levels reject again, perhaps by chance: {_by_level(again)}.")
    hidden_drift = any(
        one.kind.endswith("drift") and one.kind not in result.observed.departures for one in extents
    )
    return " ".join(sentences) + (_beyond_drift(result) if hidden_drift else "")


def _where_they_end(group: list[Extent], result: SeriesResult) -> str:
    """Of departures that begin and end at the same levels."""
    extent, s = group[0], "s" * (len(group) == 1)
    subject = f"The {' and the '.join(_NAMES[one.kind] for one in group)}"
    if len(result.headline.extents) == 1:
        subject = "The departure"
    elif extent.first_level is not None:
        subject += f", first seen at level {extent.first_level},"
    if extent.ends_at is None:
        top = result.tested_levels[-1]
        return (
            f"{subject} last{s} through every level that is long enough to test, up to level {top.level}: "
            f"{_scale(top, result)}."
        )
    end = result.levels[extent.ends_at]
    returns = any(extent.kind in row.departures for row in result.levels[end.level + 1 :])
    text = f"{subject} stop{s} showing {'at' if returns else 'from'} level {end.level}"
    text += f"{'' if end.rejected else f' ({p_text(end.verdict_p_value)})'}: {_scale(end, result)}."
    if extent.kind in SLOW:
        text += (
            f" That is likely for want of moves ({end.n_moves:,} there): a drift or a reversion to a "
            "mean does not fade at coarser scales."
        )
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
        f"Level {least.level} by itself is rejected ({p_text(least.verdict_p_value)}, {weight} among "
        f"{len(tested) + 1} verdicts): {_scale(least, result)}. The signs are that {_by_level(rejected)}."
    )
    if any(kind.endswith("drift") for row in rejected for kind in row.departures):
        text += _beyond_drift(result)
    return f"{text} {_ONE_SIDED}" if headline.one_sided else text


def _what_was_tested(result: SeriesResult) -> str:
    text = "The verdict tests the martingale property, not continuity: jumps alone do not reject it."
    if result.skip_closures:
        text += f" {skipped_moves(result.n_moves_skipped)}"
    if not result.log:
        return f"{text} The prices were tested as they are, not their logs."
    if result.allow_drift:
        return f"{text} Logs were tested, so the question is whether log returns can be predicted."
    text += " Logs were tested, and the log of a martingale drifts down"
    found = (result.observed.departures, *(row.departures for row in result.levels))
    drifts = any("downward_drift" in departures for departures in found)
    how = (
        "compound them and test them without logs"
        if result.returns
        else "test them with --no-log (log=False)"
    )
    return f"{text}{f', so the prices may still be one: {how}' * drifts}."


def skipped_moves(number: int) -> str:
    """What `skip_closures` did."""
    if number == 1:
        return "1 move across a market closure was left out."
    return f"{number:,} moves across market closures were left out."


def _no_proof(moves: int) -> str:
    power = "so few that only a gross" if moves < FEW_MOVES else "and only a clear"
    return f"That is no proof: it rests on {moves:,} moves, {power} departure would show."


def p_text(p: float | None) -> str:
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
    durations = Durations.of(result)
    time = durations.in_words(level.move_duration)
    in_hours = result.time_unit != "seconds" or durations.unit_for(level.move_duration).length <= 3600
    trading = " of trading time" if result.closures.n and in_hours and "trading" not in time else ""
    return f"moves of {_amount(level.crossing_size, result)}, which take {time}{trading} on average"


def _by_level(levels: list[LevelRow]) -> str:
    """The strongest departure of each of these levels, with the levels grouped by it."""
    places = {kind: [row.level for row in levels if row.departures[0] == kind] for kind in DEPARTURES}
    return "; ".join(f"{DEPARTURES[kind]} at {units.level_list(at)}" for kind, at in places.items() if at)


def warnings(result: SeriesResult) -> list[str]:
    """A paragraph for each thing in the data that could mislead the tests."""
    moves = [_large_move(move, result.log) for move in result.large_moves]
    return [LIKE_RETURNS] * result.looks_like_returns + moves + [_SINGLE_PRECISION] * result.single_precision


def _large_move(large: LargeMove, log: bool) -> str:
    amount = f"{units.number(large.move)}{' in the log' * log}"
    if large.ratio is not None:
        change = 100 * (large.ratio - 1)
        amount += f" ({'+' * (change > 0)}{units.number(change)}%)"
    return (
        f"The step to {_place(large)} is {amount}, and makes {large.pct_of_squares:.0f}% of the sum of the "
        "squared steps. It can hide a departure or mimic one. If it is a split or a wrong value, correct it."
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
        drift = units.number(result.drift_removed)
        sentences.append(
            f"A drift is allowed. The tree is that of the values less {drift} for each non-zero move."
        )
    closures = result.closures
    if closures.longer_than is not None:
        rule = f"Market closures (gaps longer than {by_clock(closures.longer_than)})"
        left_out = f"{closures.n:,}; durations leave out {by_clock(closures.time_left_out)}"
        sentences.append(f"{rule}: {left_out if closures.n else 'none'}.")
    if result.trading_day and result.trading_day != DAY:
        sentences[-1] += f" A trading day is {units.number(result.trading_day / 3600)} h."
    return sentences
