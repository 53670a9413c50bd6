"""The results beside the published values, cell by cell."""

import math
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import special

from crossingtree.stats.rates import fisher_log_p
from crossingtree.study.published import PATHS, published
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.csv_files import Row, read_frame, write_rows

Z_LIMIT = 3.5
EXACT_DELTA, SIMULATED_DELTA = 1e-5, 0.01  # the relative differences within which a δ agrees
COLUMNS = (
    *("quantity", "scenario", "published_as", "test", "level", "value", "published", "z", "agrees"),
    *("p_value", "n_paths", "n_tested"),
)


def counts_printed_as(percentage: str) -> tuple[int, int]:
    """The fewest and the most of the paper's paths whose percentage can be rounded to this text."""
    printed, half = Decimal(percentage), Decimal("0.5").scaleb(-len(percentage.partition(".")[2]))
    return max(math.ceil((printed - half) * PATHS / 100), 0), min(int((printed + half) * PATHS / 100), PATHS)


def z_score(count: int, paths: int, percentage: str) -> float:
    """How far our count is from a published percentage: the normal score of Fisher's exact p-value.

    The published count is taken to be the nearest to our rate that its rounding allows.
    """
    fewest, most = counts_printed_as(percentage)
    nearest = min(max(round(count * PATHS / paths), fewest), most)
    return abs(float(special.ndtri_exp(fisher_log_p(count, paths, nearest, PATHS) - math.log(2))))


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
            yield place | _rejected("pct_all", ours, theirs["pct_all"])
            if theirs["n_tested"]:
                exact = f"{100 * int(theirs['n_tested']) / PATHS:.2f}"
                yield place | _rate("pct_paths_tested", ours.n_tested, ours.n_paths, exact)


def _best_qv(qv: pd.DataFrame, name: str) -> Iterator[Row]:
    for theirs in published("qv"):
        if theirs["scenario"] == name:
            ours = qv.loc[qv.n_rejected[qv.test == theirs["test"]].idxmax()]
            yield {"test": theirs["test"], **_rejected("qv_best_pct", ours, theirs["best_pct"])}


def _rejected(quantity: str, ours: Any, theirs: str) -> Row:
    return _rate(quantity, ours.n_rejected, ours.n_paths, theirs) | {"n_tested": ours.n_tested}


def _rate(quantity: str, count: int, paths: int, theirs: str) -> Row:
    z = z_score(count, paths, theirs)
    found = {"quantity": quantity, "value": 100 * count / paths, "published": float(theirs), "n_paths": paths}
    return found | {"z": z, "agrees": bool(z <= Z_LIMIT), "p_value": 2 * special.ndtr(-z)}
