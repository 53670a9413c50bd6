"""Values from Jones and Rolls (2009), "Looking for continuous local martingales with the crossing tree".

They are for comparison only: no result is computed from them.

- `scenarios.csv`: the 16 scenarios, their δ, and the numbers of their table and figures in the paper.
- `power.csv`: the cells of the 16 power tables. Level 0 has no published count of paths tested.
- `qv.csv`: the best quadratic-variation rates over c, as the paper's prose quotes and rounds them.
"""

import csv
from functools import cache
from pathlib import Path
from typing import Any

from crossingtree.processes import make_process

PATHS = 10_000


@cache
def published(table: str) -> list[dict[str, str]]:
    """The rows of one of this folder's CSV files, by its name without the suffix."""
    with Path(__file__).with_name(f"{table}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def counterpart(source: dict[str, Any]) -> dict[str, str] | None:
    """The paper's scenario that has the same process, parameters and length, whatever its name."""
    for row in published("scenarios"):
        design = (row["process"], int(row["crossings"]), float(row["horizon"]), "crossings")
        if design == (source["process"], source["crossings"], round(source["horizon"], 9), source["stop"]):
            parameters = dict(pair.split("=") for pair in row["parameters"].split())
            if dict(make_process(row["process"], parameters)) == source["parameters"]:
                return row
    return None
