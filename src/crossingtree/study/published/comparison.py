"""The results beside the published values, cell by cell."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from crossingtree.study.published import PATHS, published
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.csv_files import Row, read_frame, write_rows

Z_LIMIT = 3.5
EXACT_DELTA, SIMULATED_DELTA = 1e-5, 0.01  # the relative differences within which a δ agrees
COLUMNS = ("quantity", "scenario", "published_as", "test", "level", "value", "published", "z", "agrees")


def z_score(p1: float, n1: int, p2: float, n2: int) -> float:
    """The z score of two rates that are given as fractions. Half a printed digit is forgiven."""
    pooled = (p1 * n1 + p2 * n2) / (n1 + n2)
    return max(abs(p1 - p2) - 0.0005, 0) / math.sqrt(max(pooled * (1 - pooled), 1e-4) * (1 / n1 + 1 / n2))


def compare(record: Path, calibrations: Path, power_rates: Path, qv_rates: Path, output: Path) -> None:
    """Write a row for each published value that a scenario of this study can be compared with."""
    study = read_record(record)
    calibration, power, qv = map(read_frame, (calibrations, power_rates, qv_rates))
    rows = []
    for name, scenario in study["scenarios"].items():
        if not (paper := scenario["paper"]):
            continue
        found, usual = [], study["significance"] == 0.05
        if scenario["tree"] and scenario["delta"] is None:
            found.append(_delta(calibration.set_index("scenario").loc[name], float(paper["delta"])))
        same_tree = scenario["origin"] in ("zero", 0) and scenario["burn_in"] == 30
        if usual and same_tree and scenario["delta"] in (None, float(paper["delta"])):
            found += _cells(power[power.scenario == name], paper["scenario"])
        if usual and scenario["usual_qv"]:
            found += _best_qv(qv[qv.scenario == name], paper["scenario"])
        rows += [{"scenario": name, "published_as": paper["scenario"], **row} for row in found]
    write_rows(output, rows, COLUMNS)


def _delta(ours: pd.Series, theirs: float) -> Row:
    simulated = ours.standard_error > 0
    agrees = abs(ours.delta / theirs - 1) <= (SIMULATED_DELTA if simulated else EXACT_DELTA)
    z = abs(ours.delta - theirs) / ours.standard_error if simulated else None
    return {"quantity": "delta", "value": ours.delta, "published": theirs, "z": z, "agrees": bool(agrees)}


def _cells(power: pd.DataFrame, name: str) -> Iterator[Row]:
    cells = {(row.test, row.level): row for row in power.itertuples()}
    for theirs in published("power"):
        place = {"test": theirs["test"], "level": int(theirs["level"])}
        # A preview may not reach the top level of the published table.
        if theirs["scenario"] == name and (ours := cells.get((place["test"], place["level"]))):
            yield place | _rate("pct_all", ours.pct_all, ours.n_paths, float(theirs["pct_all"]))
            if theirs["n_tested"]:
                tested = (
                    100 * ours.n_tested / ours.n_paths,
                    ours.n_paths,
                    100 * int(theirs["n_tested"]) / PATHS,
                )
                yield place | _rate("pct_paths_tested", *tested)


def _best_qv(qv: pd.DataFrame, name: str) -> Iterator[Row]:
    for theirs in published("qv"):
        if theirs["scenario"] == name:
            ours = qv[qv.test == theirs["test"]]
            best = _rate("qv_best_pct", ours.pct_all.max(), ours.n_paths.max(), float(theirs["best_pct"]))
            yield {"test": theirs["test"], **best}


def _rate(quantity: str, ours: float, paths: int, theirs: float) -> Row:
    z = z_score(ours / 100, paths, theirs / 100, PATHS)
    return {"quantity": quantity, "value": ours, "published": theirs, "z": z, "agrees": bool(z <= Z_LIMIT)}
