"""The tests of a series' tree, as plain rows: by level, by test, by block and by part."""

import math
from typing import Any

from crossingtree.inference.battery import LevelResults
from crossingtree.inference.verdict import assess, evidence
from crossingtree.series.crossings import SeriesTree, sharing_a_step
from crossingtree.series.parts import block_check, stationarity
from crossingtree.stats.samples import TIE, Outcome
from crossingtree.tree.levels import Level

Row = dict[str, Any]

# Percent of a level's crossings that share a step. The paper lays rejections to interpolation at 8.8%,
# and finds a transition at 1.1%.
INTERPOLATED = 5.0


def tabulate(tree: SeriesTree, delta: float, significance: float, parts: int) -> dict[str, list[Row]]:
    """Rows for every level that has a complete crossing."""
    results = assess(tree.levels)
    rows: dict[str, list[Row]] = {"levels": [], "tests": [], "blocks": [], "stationarity": []}
    for number, (level, result) in enumerate(zip(tree.levels[:-1], results, strict=False)):
        verdict = _decision(result.outcomes["verdict"], significance)
        departures = _departures(results, number, level, significance) if verdict["rejected"] else []
        rows["levels"].append(
            _describe_level(tree, number, delta)
            | {"verdict_p_value": verdict["p_value"], "rejected": verdict["rejected"]}
            | {"departures": departures}
        )
        rows["tests"] += [
            {"test": test, "level": number, "n": int(result.sizes[test][0])} | _decision(found, significance)
            for test, found in result.outcomes.items()
        ]
        if (z := level.subcrossings) is not None:
            blocks = block_check(z, significance)
            rows["blocks"] += [{"test": test, "level": number} | row for test, row in blocks.items()]
            found, degrees = stationarity(z, parts)
            rows["stationarity"].append(
                {"level": number, "n": len(z), "parts": parts, "degrees_of_freedom": degrees}
                | _decision(found, significance)
            )
    return rows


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


def _decision(found: Outcome, significance: float) -> Row:
    statistic, p = float(found.statistic[0]), float(found.p_value[0])
    if math.isnan(p):
        return {"statistic": None, "p_value": None, "rejected": None}
    return {"statistic": statistic, "p_value": p, "rejected": bool(found.rejects(significance)[0])}


def _departures(results: list[LevelResults], number: int, level: Level, significance: float) -> list[str]:
    """What lies behind a rejection, strongest first: the least p-value, and any within its equal share."""
    steps, ups = len(level.walks.up), int(level.walks.up.sum())
    turns = results[number].outcomes["persistence"].statistic[0]
    names = {
        "drift": "upward_drift" if 2 * ups > steps else "downward_drift",
        "reversion": "mean_reversion",
        "persistence": "too_many_turns" if 2 * turns > steps - 1 else "too_few_turns",
        "paper": "paper_tests",
    }
    p = {source: float(value[0]) for source, value in evidence(results, number).items()}
    bound = max(min(p.values()), significance / len(names) + TIE)
    return [names[source] for source in sorted(p, key=p.__getitem__) if p[source] <= bound]
