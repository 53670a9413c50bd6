"""The conclusion of an analysis, and its warnings, in plain words."""

import math
from typing import Any

from crossingtree.report.series import units
from crossingtree.series.findings import INTERPOLATED, Row

FEW_CROSSINGS = 200  # with fewer, a chance of turning of 0.4 in place of 0.5 often goes unseen

_DEPARTURES = {
    "too_few_turns": "too few turns, as moves tend to continue",
    "too_many_turns": "too many turns, as moves tend to reverse",
    "mean_reversion": "reversion to a mean",
    "upward_drift": "an upward drift",
    "downward_drift": "a downward drift",
    "paper_tests": "subcrossings or excursions that fail the paper's tests",
}
# To be said when one level shows all of these departures.
_CAVEATS = (
    (
        {"too_few_turns"},
        "Even a true martingale shows too few turns at fine scales, if it moves between observations.",
    ),
    ({"too_few_turns", "upward_drift"}, "Too few turns can also pass for an upward drift."),
    ({"too_few_turns", "downward_drift"}, "Too few turns can also pass for a downward drift."),
    ({"too_many_turns", "mean_reversion"}, "Too many turns, as from bid-ask bounce, can pass for reversion."),
)


def conclude(record: dict[str, Any]) -> dict[str, Any]:
    """The finest level whose verdict is not rejected, and what the other levels add to that."""
    levels = record["levels"]
    first = next((row for row in levels if row["rejected"] is False), None)
    rejected = [row for row in levels if row["rejected"]]
    below = [row for row in rejected if first is None or row["level"] < first["level"]]
    coarser = rejected[len(below) :]
    short = [row["level"] for row in levels if row["rejected"] is None]

    sentences = _opening(first, below, record)
    if below:
        where = "Below that it is rejected. " if first else ""
        sentences.append(f"{where}The departures are {_departures(below)}.")
    sentences += [
        caveat for kinds, caveat in _CAVEATS if any(kinds <= set(row["departures"]) for row in below)
    ]
    if coarser:
        sentences.append(
            f"It is rejected again at {units.level_list(row['level'] for row in coarser)}, by chance or "
            f"through a departure that shows only at coarse scales: {_departures(coarser)}."
        )
    if short and (first or below):
        verb = "has" if len(short) == 1 else "have"
        sentences.append(f"{units.level_list(short).capitalize()} {verb} too few crossings to tell.")
    return {
        "level": first and first["level"],
        "size": first and first["size"],
        "mean_duration": first and first["mean_duration"],
        "coarser_rejections": [row["level"] for row in coarser],
        "too_short": short,
        "text": sentences,
    }


def interpolation_warning(levels: list[Row]) -> list[str]:
    affected = [row["level"] for row in levels if row["interpolated"]]
    if not affected:
        return []
    parents = [level + 1 for level in affected if level + 1 < len(levels)]
    also = f", and the tests of subcrossing counts at {units.level_list(parents)}" if parents else ""
    return [
        f"At {units.level_list(affected)}, {INTERPOLATED:g}% or more of the crossings come two or more to "
        "one step between observations. Straight-line interpolation, and not the data, can drive the results "
        f"there{also}."
    ]


def _opening(first: Row | None, below: list[Row], record: dict[str, Any]) -> list[str]:
    hypothesis = "The hypothesis of a continuous local martingale is"
    significance = f"at {100 * record['significance']:g}% significance"
    if first:
        n = first["n_crossings"]
        power = "so few that only a gross" if n < FEW_CROSSINGS else "and only a clear"
        return [
            f"{hypothesis} not rejected {significance} from level {first['level']}: "
            f"{_scale(first, record)} (p = {units.number(first['verdict_p_value'], 2)}).",
            f"That is no proof of it: it rests on {n:,} crossings, {power} departure would show.",
        ]
    if below:
        return [
            f"{hypothesis} rejected {significance} at every level that is long enough to test, up to "
            f"level {below[-1]['level']}: {_scale(below[-1], record)}."
        ]
    n = record["levels"][0]["n_crossings"]
    return [f"The series is too short to tell: after the burn-in, the crossings of level 0 number {n}."]


def _scale(level: Row, record: dict[str, Any]) -> str:
    size = units.number(level["size"])
    if record["log"]:
        percent = f" ({units.number(100 * math.expm1(level['size']))}%)" if level["size"] < 1 else ""
        size += f" in the log{percent}"
    time = units.duration(level["mean_duration"], record["time_unit"])
    trading = " of trading time" if record["closures"]["n"] else ""
    return f"moves of {size}, which take {time}{trading} on average"


def _departures(levels: list[Row]) -> str:
    places = {kind: [row["level"] for row in levels if kind in row["departures"]] for kind in _DEPARTURES}
    return "; ".join(f"{_DEPARTURES[kind]} ({units.level_list(at)})" for kind, at in places.items() if at)
