"""A sweep's power curves, and where each passes the target power."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from crossingtree.errors import InputError
from crossingtree.stats.target_power import locate
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.sweep import LENGTHS, Sweep, swept_column
from crossingtree.study.config.tally_kinds import RATES, TallyKind
from crossingtree.study.stages.summary import COLUMNS, headline_rates
from crossingtree.study.stages.sums import simulate_rates
from crossingtree.study.store.checked_files import read_record, write_record
from crossingtree.study.store.csv_files import Row, read_frame, write_rows
from crossingtree.user_code import UserCodeError


class TargetReached(NamedTuple):
    """Where a curve passes the target power. The fields are columns of `target.csv`."""

    reached: str  # "from" or "up to" the value, or else "everywhere" or "nowhere"
    value: float | None = None  # the nearest of the sweep's own values at which it is reached
    interpolated: float | None = None
    interpolated_low: float | None = None  # an end is None if the rates set no bound on that side
    interpolated_high: float | None = None


def write_targets(
    sums: list[Path], output: Path, *, sweep: Sweep, curve: list[Scenario], target: float
) -> None:
    """Store where each method passes the target along one curve, and the further scenarios that this took."""
    methods: dict[tuple[str, str], list[tuple[float, float]]] = {}
    places = {scenario.name: scenario.point[sweep.along] for scenario in curve}
    for path in sums:
        for row in headline_rates(read_frame(path), [test.name for test in curve[0].tests]):
            key = (row["method"], path.name.split("-")[0])
            methods.setdefault(key, []).append((places[row["scenario"]], row["pct_all"] / 100))
    search = _Search(sweep, curve[0])
    fixed = {swept_column(key): value for key, value in curve[0].point.items() if key != sweep.along}
    targets = [
        fixed
        | {"method": method, "target_pct": 100 * target, "along": swept_column(sweep.along)}
        | place._asdict()
        for (method, rates), points in sorted(methods.items())
        for place in search.places(method, RATES[rates], sorted(points), target)
    ]
    # "passages" is the stored name of the rows of target.csv.
    write_record(output, {"passages": targets, "further": search.further})


def write_sweep(
    summary: Path, targets: list[Path], curves: Path, target: Path, further: Path, *, points: dict[str, Row]
) -> None:
    """Write a sweep's three tables. `points` has each scenario's values of the swept keys."""
    places = pd.DataFrame([{"scenario": name, **_columns(point)} for name, point in points.items()])
    rates = places.merge(read_frame(summary).astype({"level": "Int64", "c": "Int64"}), on="scenario")
    found = [read_record(path) for path in targets]
    write_rows(curves, rates.to_dict("records"))
    write_rows(target, [row for one in found for row in one["passages"]])
    write_rows(further, [row for one in found for row in one["further"]], list(rates.columns))


def _columns(point: Row) -> Row:
    return {swept_column(key): value for key, value in point.items()}


class _Search:
    """Simulates a curve between the sweep's own values. A length is searched on the scale of its log."""

    def __init__(self, sweep: Sweep, first: Scenario) -> None:
        self.sweep, self.first = sweep, first
        self.further: list[Row] = []
        self._rates = cache(self._simulate)
        logs = sweep.along in LENGTHS and min(sweep.lists[sweep.along]) > 0
        self._scale: Callable[[float], float] = math.log if logs else float
        self._unscale: Callable[[float], float] = math.exp if logs else float

    def places(
        self, method: str, kind: TallyKind, points: list[tuple[float, float]], target: float
    ) -> Iterator[TargetReached]:
        """Each place at which the method's `points`, pairs of a value and a power, pass the target."""

        def power(x: float) -> tuple[float, float]:
            value = self._unscale(x)
            value = round(value) if self.sweep.takes_whole_numbers else float(f"{value:.8g}")
            return self._scale(value), self._rates(kind, value).get(method, math.nan)

        crossed = [pair for pair in pairwise(points) if (pair[0][1] >= target) != (pair[1][1] >= target)]
        listed = {self._scale(x): p for x, p in points}
        for before, after in crossed:
            ends = {self._scale(x): p for x, p in (before, after)}
            found = locate(power, ends, target, self.first.paths, listed)
            side, nearest = ("from", after[0]) if after[1] >= target else ("up to", before[0])
            yield TargetReached(
                side, float(nearest), *(self._unscale(x) if math.isfinite(x) else None for x in found)
            )
        if not crossed:
            yield TargetReached("everywhere" if points[0][1] >= target else "nowhere")

    def _simulate(self, kind: TallyKind, value: float) -> dict[str, float]:
        try:
            scenario = self.sweep.at(self.first.point | {self.sweep.along: value})
            rates = simulate_rates(scenario, kind)
        except UserCodeError:
            raise
        except InputError:  # a value between two that can be simulated need not be one itself
            return {}
        user_tests = [test.name for test in scenario.tests]
        frame = pd.DataFrame(headline_rates(rates.to_pandas(), user_tests), columns=COLUMNS)
        self.further += [_columns(scenario.point) | row for row in frame.to_dict("records")]
        return dict(zip(frame.method, frame.pct_all / 100, strict=True))
