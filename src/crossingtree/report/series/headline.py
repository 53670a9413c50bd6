"""The conclusion of an analysis in plain words: whether, how, from what scale, and what was tested."""

import math
from typing import Any

from crossingtree.report.series import units
from crossingtree.report.series.warnings import warnings
from crossingtree.stats.walk import SHORTEST

Row = dict[str, Any]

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


def worded(record: Row) -> Row:
    """The record with its conclusion and its warnings, which come first."""
    words = {"headline": record["headline"] | {"text": conclusion(record)}, "warnings": warnings(record)}
    return words | record | words


def conclusion(record: Row) -> list[str]:
    """It draws on the verdicts and the Hurst index alone, never on the paper's tests."""
    moves, verdict = record["observed"]["n_moves"], record["observed"]["tests"]["verdict"]
    if verdict["rejected"] is None:
        return [f"The series is too short to tell: it makes {moves} moves, and a verdict needs {SHORTEST}."]
    subject = "The logs of the prices" if record["log"] else "The prices"
    evidence = f"rejected at {100 * record['significance']:g}% significance"
    p = _p(verdict["p_value"])
    if verdict["rejected"]:
        opening = f"{subject}, as observed, are not a martingale ({p}, {evidence})."
        lines = [opening, _how(record), _where_it_ends(record)]
    else:
        opening = f"{subject}, as observed, are consistent with a martingale ({p}, not {evidence})."
        lines = [opening, _no_proof(moves) + _hurst(record["levels"][0]), _levels_alone(record)]
    return [*lines, _what_was_tested(record)]


def _how(record: Row) -> str:
    """The departures of the series as observed, with their sizes."""
    headline, levels = record["headline"], record["levels"]
    first, *others = record["observed"]["effects"]
    text = _effect(first, record)
    text = f"{text[0].upper()}{text[1:]}."
    for other in others:
        if {first["kind"], other["kind"]} in _ALIKE:
            text += f" That can also explain why {_DEPARTURES[other['kind']]}."
        else:
            text += f" Besides, {_effect(other, record)}."
    if first["kind"].endswith("turns"):
        text += _hurst(_clearest(levels, first["kind"]))
    return f"{text} {_ONE_SIDED}" if headline["one_sided"] else text


def _effect(departure: Row, record: Row) -> str:
    kind, effect = departure["kind"], departure["effect"]
    if kind.endswith("drift"):
        amount = f"by {_size(effect, record)} in all"
    elif kind == "mean_reversion":
        amount = f"with {units.number(100 * effect, 2)}% of the spread that a martingale would have"
    elif departure["size"] is None:
        amount = f"with a correlation of {units.number(effect, 2)} between one and the next"
    else:
        trend = f"the trend over the last few moves of {_size(departure['size'], record)}"
        amount = f"with a correlation of {units.number(effect, 2)} between each and {trend}"
    return f"{_DEPARTURES[kind]}, {amount}"


def _clearest(levels: list[Row], kind: str) -> Row | None:
    """The rejected level whose Hurst interval lies furthest from ½, on the side of this departure."""

    def gap(row: Row) -> float:
        return row["hurst_low"] - 0.5 if kind == "too_few_turns" else 0.5 - row["hurst_high"]

    clear = [row for row in levels if row["rejected"] and row["hurst"] is not None and gap(row) > 0]
    return max(clear, key=gap, default=None)


def _hurst(level: Row | None) -> str:
    if level is None or level["hurst"] is None:
        return ""
    chance = not level["rejected"] and not level["hurst_low"] <= 0.5 <= level["hurst_high"]
    return (
        f" The Hurst index at level {level['level']} is {level['hurst']:.3f} (95% interval "
        f"{level['hurst_low']:.3f} to {level['hurst_high']:.3f}), and a martingale's is 0.5"
        f"{', which one such interval in twenty misses by chance' * chance}."
    )


def _where_it_ends(record: Row) -> str:
    headline, levels = record["headline"], record["levels"]
    tested = [row for row in levels if row["rejected"] is not None]
    if not tested:
        return "No level has enough moves to tell at what scale the departure ends."
    if headline["level"] is None:
        return (
            "The departure lasts through every level that is long enough to test, up to "
            f"level {tested[-1]['level']}: {_scale(tested[-1], record)}."
        )
    first = levels[headline["level"]]
    where = f"{'at' if headline['coarser_rejections'] else 'from'} level {first['level']}"
    text = f"The departure stops showing {where} ({_p(first['verdict_p_value'])}): "
    text += f"{_scale(first, record)}. "
    if record["observed"]["departures"][0].endswith("turns"):
        text += _no_proof(first["n_moves"])
    else:
        text += (
            f"That is likely for want of moves ({first['n_moves']:,} there): a drift or a reversion to a "
            "mean does not fade at coarser scales."
        )
    if again := [levels[number] for number in headline["coarser_rejections"]]:
        text += f" Coarser levels reject again, perhaps by chance: {_by_level(again)}."
    return text


def _levels_alone(record: Row) -> str:
    """For a series that is not rejected as observed."""
    headline = record["headline"]
    tested = [row for row in record["levels"] if row["rejected"] is not None]
    rejected = [row for row in tested if row["rejected"]]
    if not tested:
        return "No level has enough moves for a verdict of its own."
    if not rejected:
        top = f", up to level {tested[-1]['level']}: {_scale(tested[-1], record)}" if tested[1:] else ""
        return f"No level is rejected either{top}."
    least = min(rejected, key=lambda row: row["verdict_p_value"])
    weight = "more than chance explains" if headline["levels_beyond_chance"] else "which can be chance"
    text = (
        f"Level {least['level']} by itself is rejected ({_p(least['verdict_p_value'])}, {weight} among "
        f"{len(tested) + 1} verdicts): {_scale(least, record)}. The signs are that {_by_level(rejected)}."
    )
    return f"{text} {_ONE_SIDED}" if headline["one_sided"] else text


def _what_was_tested(record: Row) -> str:
    text = "The verdict tests the martingale property, not continuity: jumps alone do not reject it."
    if not record["log"]:
        return f"{text} The prices were tested as they are, not their logs."
    text += " Logs were tested, and the log of a martingale drifts down"
    drifts = any("downward_drift" in row["departures"] for row in (record["observed"], *record["levels"]))
    remedy = ", so the prices may still be one: test them with --no-log (log=False)"
    return f"{text}{remedy * drifts}."


def _no_proof(moves: int) -> str:
    power = "so few that only a gross" if moves < FEW_MOVES else "and only a clear"
    return f"That is no proof: it rests on {moves:,} moves, {power} departure would show."


def _p(p: float) -> str:
    return "p < 1e-9" if p < 1e-9 else f"p = {units.number(p, 2)}"


def _size(move: float, record: Row) -> str:
    """Without its sign."""
    size = units.number(abs(move))
    if not record["log"]:
        return size
    return f"{units.number(abs(100 * math.expm1(move)))}%" if abs(move) < 5 else f"{size} in the log"


def _scale(level: Row, record: Row) -> str:
    time = units.duration(level["move_duration"], record["time_unit"])
    trading = " of trading time" if record["closures"]["n"] else ""
    return f"moves of {_size(level['size'], record)}, which take {time}{trading} on average"


def _by_level(levels: list[Row]) -> str:
    """The strongest departure of each."""
    places = {kind: [row["level"] for row in levels if row["departures"][0] == kind] for kind in _DEPARTURES}
    return "; ".join(f"{_DEPARTURES[kind]} at {units.level_list(at)}" for kind, at in places.items() if at)
