"""The tests of a series, as plain rows: as observed, and by level, by test, by block and by part."""

import math
from typing import Any

import numpy as np

from crossingtree.inference.battery import LevelResults
from crossingtree.inference.verdict import add_verdicts, judge
from crossingtree.series.crossings import SeriesTree, sharing_a_step
from crossingtree.series.departures import departures, is_one_sided
from crossingtree.series.parts import block_check, stationarity
from crossingtree.series.stopped import Stopped
from crossingtree.stats.catalogue import TESTS
from crossingtree.stats.sequences import Outcome
from crossingtree.stats.walk import Paths

Row = dict[str, Any]

COLUMNS = {
    "tests": ("test", "level", "n", "statistic", "p_value", "rejected", "trusted"),
    "levels": (
        *("level", "size", "n_crossings", "n_excursions", "mean_duration"),
        *("pct_two_or_more", "pct_four_or_more", "interpolated", "verdict_p_value", "rejected", "departures"),
        *("n_moves", "move_duration", "hurst", "hurst_low", "hurst_high"),
    ),
    "blocks": ("test", "level", "n_blocks", "n_tested", "n_rejected", "pct_rejected", "trusted"),
    "stationarity": (
        *("level", "n", "parts", "degrees_of_freedom"),
        *("statistic", "p_value", "rejected", "trusted"),
    ),
}

# Percent of a level's crossings that share a step. The paper lays rejections to interpolation at 8.8%,
# and finds a transition at 1.1%.
INTERPOLATED = 5.0


def observed_row(paths: Paths, delta: float, significance: float) -> Row:
    """The verdict of the series as observed, its tests, and what lies behind a rejection."""
    outcomes, evidence = judge(paths)
    effects = departures(paths, evidence, delta, significance)
    return {
        "n_moves": int(paths.moves[0]),
        "tests": {test: _decision(found, significance) for test, found in outcomes.items()},
        "departures": [effect["kind"] for effect in effects],
        "effects": effects,
    }


def tabulate(
    tree: SeriesTree,
    battery: list[LevelResults],
    stopped: list[Stopped],
    delta: float,
    significance: float,
    parts: int,
) -> dict[str, list[Row]]:
    """The tables of `COLUMNS`, for every level that has a complete crossing."""
    results = add_verdicts(battery, (level.paths for level in stopped))
    rows: dict[str, list[Row]] = {"levels": [], "tests": [], "blocks": [], "stationarity": []}
    for number, (level, result) in enumerate(zip(tree.levels[:-1], results, strict=False)):
        paths, hurst, _ = stopped[number]
        verdict = _decision(result.outcomes["verdict"], significance)
        rows["levels"].append(
            _describe_level(tree, number, delta)
            | {"verdict_p_value": verdict["p_value"], "rejected": verdict["rejected"]}
            | {"departures": _kinds(paths, delta * 2**number, significance) if verdict["rejected"] else []}
            | _describe_moves(tree.times[number], int(paths.moves[0]))
            | dict(zip(("hurst", "hurst_low", "hurst_high"), hurst or (None,) * 3, strict=True))
        )
        rows["tests"] += [
            {"test": test, "level": number, "n": int(result.lengths[test][0])}
            | _decision(found, significance)
            | {"trusted": _trusted(TESTS[test].data if test in TESTS else "stopped", stopped, number)}
            for test, found in result.outcomes.items()
        ]
        if (z := level.subcrossings) is not None:
            trust = {"trusted": _trusted("subcrossings", stopped, number)}
            blocks = block_check(z, significance)
            rows["blocks"] += [{"test": test, "level": number} | row | trust for test, row in blocks.items()]
            found, degrees = stationarity(z, parts)
            rows["stationarity"].append(
                {"level": number, "n": len(z), "parts": parts, "degrees_of_freedom": degrees}
                | _decision(found, significance)
                | trust
            )
    return rows


def conclude(record: Row, whole: Paths, stopped: list[Stopped]) -> Row:
    """The finest level that is not rejected, and what qualifies the rejections."""
    levels, observed = record["levels"], record["observed"]
    first = next((row for row in levels if row["rejected"] is False), None)
    rejected = [row for row in levels if row["rejected"]]
    tested = [row["verdict_p_value"] for row in levels if row["rejected"] is not None]
    rejections = [(whole, observed)] * bool(observed["departures"])
    rejections += [(stopped[row["level"]].paths, row) for row in rejected]
    return {
        "level": first and first["level"],
        "size": first and first["size"],
        "mean_duration": first and first["mean_duration"],
        "coarser_rejections": [row["level"] for row in rejected if first and row["level"] > first["level"]],
        "too_short": [row["level"] for row in levels if row["rejected"] is None],
        "one_sided": any(is_one_sided(paths, row["departures"][0]) for paths, row in rejections[:1]),
        # Bonferroni's rule, over the levels and the series as observed.
        "levels_beyond_chance": bool(tested) and min(tested) * (len(tested) + 1) <= record["significance"],
    }


def _kinds(paths: Paths, unit: float, significance: float) -> list[str]:
    return [departure["kind"] for departure in departures(paths, judge(paths)[1], unit, significance)]


def _trusted(data: str, stopped: list[Stopped], level: int) -> bool:
    """A level's subcrossings are made of the walk of the level below."""
    return data == "stopped" or stopped[level - (data in ("subcrossings", "twos"))].trusted


def _describe_level(tree: SeriesTree, number: int, delta: float) -> Row:
    level, times = tree.levels[number], tree.times[number]
    n = len(level.walks.up)
    two, four = (100 * count / n for count in sharing_a_step(tree.segments[number]))
    return {
        "level": number,
        "size": delta * 2**number,
        "n_crossings": n,
        "n_excursions": len(level.excursions),
        "mean_duration": float(times[-1] - times[0]) / n,
        "pct_two_or_more": two,
        "pct_four_or_more": four,
        "interpolated": two >= INTERPOLATED,
    }


def _describe_moves(times: np.ndarray, n: int) -> Row:
    """A step that passes several lattice points is one move, so a move can last longer than a crossing."""
    return {"n_moves": n, "move_duration": float(times[-1] - times[0]) / n if n else None}


def _decision(found: Outcome, significance: float) -> Row:
    statistic, p = float(found.statistic[0]), float(found.p_value[0])
    if math.isnan(p):
        return {"statistic": None, "p_value": None, "rejected": None}
    return {"statistic": statistic, "p_value": p, "rejected": bool(found.rejects(significance)[0])}
