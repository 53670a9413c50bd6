"""Each scenario's power in three numbers, and the power curves of a sweep."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.study.frames import read_frame
from crossingtree.study.rows import write_rows

_COLUMNS = ("scenario", "method", "test", "level", "c", "n_paths", "n_tested", "pct_all", "ci_low", "ci_high")
LENGTHS = ("crossings", "horizon")


def summarise(inputs: list[Path], outputs: list[Path]) -> None:
    power, qv = map(read_frame, inputs)
    rows = [
        row
        for name, rates in power.groupby("scenario", sort=False)
        for row in headline_rates(rates, qv[qv.scenario == name])
    ]
    write_rows(outputs[0], rows, _COLUMNS)


def headline_rates(power: pd.DataFrame, qv: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The verdict at level 0, the best of the paper's cells, and the best quadratic-variation test.

    The last two are picked after the event, so they flatter: under a null they exceed the significance.
    """
    verdict = power[(power.test == "verdict") & (power.level == 0)]
    for method, rates in (("verdict", verdict), ("tree", power[power.test.isin(PAPER_TESTS)]), ("qv", qv)):
        if len(rates):
            best = {"method": method, **rates.loc[rates.pct_all.idxmax()]}
            yield {column: best.get(column) for column in _COLUMNS}


def trace_sweep(
    inputs: list[Path], outputs: list[Path], *, points: dict[str, dict[str, float]], target: float
) -> None:
    """The curves, and where each passes the target power."""
    places = pd.DataFrame([{"scenario": name, **point} for name, point in points.items()])
    keys = list(places.columns[1:])
    summary = read_frame(inputs[0]).astype({"level": "Int64", "c": "Int64"})
    curves = places.merge(summary, on="scenario", suffixes=("_swept", ""))
    keys = [key if key not in _COLUMNS else f"{key}_swept" for key in keys]  # a constant may be called c
    along = next((key for key in LENGTHS if key in keys), keys[0])
    others, rows = [key for key in keys if key != along], []
    for (*fixed, method), curve in curves.sort_values(along).groupby([*others, "method"]):
        reached = reach(
            curve[along].to_numpy(float), curve.pct_all.to_numpy(), 100 * target, along in LENGTHS
        )
        about = {"method": method, "target_pct": 100 * target, "along": along}
        rows += [dict(zip(others, fixed, strict=True)) | about | passage for passage in reached]
    write_rows(outputs[0], curves.to_dict("records"))
    write_rows(outputs[1], rows)


def reach(x: np.ndarray, power: np.ndarray, target: float, logarithmic: bool) -> list[dict[str, Any]]:
    """Each place where the power passes the target: the nearest x that has it, and an interpolation."""
    enough, passages = power >= target, []
    for i in np.flatnonzero(np.diff(enough)):
        pair = [i, i + 1] if enough[i + 1] else [i + 1, i]
        between = np.interp(target, power[pair], np.log(x[pair]) if logarithmic else x[pair])
        passages.append(
            ("from" if enough[i + 1] else "up to", x[pair[1]], np.exp(between) if logarithmic else between)
        )
    whole_way = [("everywhere" if enough[0] else "nowhere", None, None)]
    return [
        dict(zip(("reached", "value", "interpolated"), row, strict=True)) for row in passages or whole_way
    ]
