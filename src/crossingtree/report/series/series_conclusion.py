"""The conclusion of an analysis: whether the series is a martingale, how it departs, and at which scales."""

import math
from operator import attrgetter

from crossingtree.report.series import readable_units as units
from crossingtree.report.series.data_sentences import on_suspects
from crossingtree.report.series.readable_durations import Durations
from crossingtree.report.series.verdict_phrases import (
    DEPARTURE_NOUNS,
    DEPARTURES,
    SHAPE_MEANINGS,
    hypothesis,
    p_text,
    skipped_moves,
)
from crossingtree.series.analysis_record import (
    Departure,
    Extent,
    LevelRow,
    SeriesResult,
)
from crossingtree.series.departures import SLOW
from crossingtree.stats.martingale_tests import SHORTEST
from crossingtree.stats.sequences import rejects

FEW_MOVES = 200  # with fewer, a chance of turning of 0.4 in place of 0.5 often goes unseen
_ONE_SIDED = (
    "Caution: this rests on a few one-sided moves, or on their absence. A martingale that offsets a steady "
    "creep with rare large moves looks the same until enough of them have come."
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
    model = hypothesis(result.allow_drift)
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
        lines = [*on_suspects(suspects, model, result), as_given]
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
        shape = SHAPE_MEANINGS[departure.shape][effect < 0]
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
    """A sentence, after a space, on whether the series is still rejected once a drift is allowed."""
    if (p := result.p_value_beyond_drift) is None:
        return " All the moves are equal, so nothing is left beyond the drift."
    if rejects(p, result.significance):
        return (
            f" Something is left beyond drift: with a constant drift allowed, it is rejected ({p_text(p)})."
        )
    return f" Nothing is left beyond drift: with a constant drift allowed, it is not rejected ({p_text(p)})."


def _hurst(result: SeriesResult) -> str:
    """A sentence, after a space, that quotes the Hurst index; empty if there is none."""
    if (index := result.hurst) is None:
        return ""
    remark = ""
    if index.low <= 0.5 <= index.high:
        remark = ", so at that scale it shows no departure" * bool(result.observed.verdict.rejected)
    elif not result.observed.verdict.rejected:
        remark = ", which one such interval in twenty misses by chance"
    return (
        f" The Hurst index at level {index.level} is {index.estimate:.3f} (95% interval {index.low:.3f} to "
        f"{index.high:.3f}, from moves of {_amount(index.crossing_size, result)}), and a martingale's is 0.5"
        f"{remark}."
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
    """Where a group of departures stops showing. They all begin and end at the same levels."""
    extent, s = group[0], "s" * (len(group) == 1)
    subject = f"The {' and the '.join(DEPARTURE_NOUNS[one.kind] for one in group)}"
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


def _no_proof(moves: int) -> str:
    power = "so few that only a gross" if moves < FEW_MOVES else "and only a clear"
    return f"That is no proof: it rests on {moves:,} moves, {power} departure would show."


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
