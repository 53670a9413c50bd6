"""The files that a finished study has written, as typed records and data frames."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from crossingtree.series.analysis_record import SeriesResult
from crossingtree.stats.rates import rests_on_few
from crossingtree.study.config.sweep import swept_column
from crossingtree.study.plan.views import ScenarioRecord
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.csv_files import read_frame

SweptValues = tuple[tuple[str, float], ...]  # a swept key and its value, for each that is fixed along a curve


class ExperimentRecord(NamedTuple):
    kind: str
    paper: str | None  # where the paper has it


class ShardCount(NamedTuple):
    """How many of a scenario's shards of one kind were made by one set of library versions."""

    scenario: str
    kind: str
    shards: int
    versions: dict[str, str] | None


@dataclass(frozen=True)
class StudyRecord:
    """The contents of `study.json`, whose keys are described in docs/outputs.md."""

    seed: int
    significance: float
    scenarios: dict[str, ScenarioRecord]
    sweeps: list[str]
    experiments: dict[str, ExperimentRecord]
    datasets: list[str]
    config: dict[str, object]
    experiment_scenarios: dict[str, dict[str, ScenarioRecord]]
    finer_steps: dict[str, float]
    versions: dict[str, str]
    made_by: list[ShardCount]
    rng_warnings: dict[str, str] = field(default_factory=dict)


def read_study_record(path: Path) -> StudyRecord:
    return TypeAdapter(StudyRecord).validate_python(read_record(path))


class TargetPoint(NamedTuple):
    """A row of `target.csv`: one place where a power curve meets the target. A missing number is NaN."""

    reached: Literal["from", "up to", "everywhere", "nowhere"]
    value: float
    interpolated: float
    interpolated_low: float
    interpolated_high: float


class Standing(NamedTuple):
    """How far one method's power curve can be trusted, judged at the sweep's own values."""

    tested: bool  # at any value
    few: bool  # its rate rests on few tested paths where it meets the target, or anywhere if it never does
    oversized: bool


class SweepTargets:
    """A sweep's `target.csv` and `curves.csv`. `scenario` is any one of the sweep's, for what they share."""

    def __init__(self, file: Path, curves: Path, scenario: ScenarioRecord) -> None:
        frame, self.name, self.scenario = read_frame(file), file.parent.name, scenario
        self.along, self.target_pct = str(frame.along.iloc[0]), frame.target_pct.iloc[0]
        self.fixed = list(frame.columns[: frame.columns.get_loc("method")])
        self.frame, self.listed = self.read(file), self.read(curves)

    def read(self, file: Path) -> pd.DataFrame:
        """One of the sweep's files. Its swept values are numbers, even under a name that is usually text."""
        frame = read_frame(file)
        swept = self.fixed if "target_pct" in frame else [self.along, *self.fixed]
        return frame.assign(**{name: pd.to_numeric(frame[name]) for name in swept if name in frame})

    def curves(self, frame: pd.DataFrame) -> Iterator[tuple[SweptValues, pd.DataFrame]]:
        """The rows of each curve, after the values that are fixed along it."""
        for place, rows in frame.groupby(self.fixed) if self.fixed else [((), frame)]:
            values = (np.asarray(value).item() for value in place)
            yield tuple(zip(map(swept_key, self.fixed), values, strict=True)), rows

    @cached_property
    def standings(self) -> dict[SweptValues, dict[str, Standing]]:
        """The `Standing` of each method's curve, by the values that are fixed along it and then by method."""

        def standing(rows: pd.DataFrame, points: list[TargetPoint]) -> Standing:
            at_target = rows[self.along].isin([point.value for point in points])
            few = rests_on_few(rows.n_tested, rows.n_paths)
            few = few[at_target] if at_target.any() else few
            return Standing(*(bool(found.any()) for found in (rows.n_tested, few, rows.oversized)))

        return {
            curve: {
                method: standing(found, self.points[curve][method])
                for method, found in rows.groupby("method")
            }
            for curve, rows in self.curves(self.listed)
        }

    @cached_property
    def points(self) -> dict[SweptValues, dict[str, list[TargetPoint]]]:
        """Where each curve meets the target, by the values that are fixed along it and then by method."""
        return {
            curve: {
                method: list(map(TargetPoint._make, found[list(TargetPoint._fields)].to_numpy()))
                for method, found in rows.groupby("method")
            }
            for curve, rows in self.curves(self.frame)
        }


def swept_key(name: str) -> str:
    """The key of the study file whose values the column `name` holds."""
    key = name.removesuffix("_swept")
    return key if swept_column(key) == name else name


class FinishedStudy:
    """A study's `results` folder. Each file is read once, when it is first asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.record = folder, read_study_record(folder / "study.json")
        self.scenarios = self.record.scenarios
        self._frames: dict[str, pd.DataFrame] = {}

    def frame(self, name: str) -> pd.DataFrame:
        """The file `name`.csv."""
        if name not in self._frames:
            self._frames[name] = read_frame(self.folder / f"{name}.csv")
        return self._frames[name]

    @property
    def has_walks(self) -> bool:
        return any(scenario.tree for scenario in self.scenarios.values())

    @property
    def every_scenario(self) -> dict[str, ScenarioRecord]:
        """The study's scenarios, and those that only an experiment has."""
        cases = self.record.experiment_scenarios.values()
        return {name: one for group in (*cases, self.scenarios) for name, one in group.items()}

    @cached_property
    def sweeps(self) -> dict[str, SweepTargets]:
        found = {}
        for name in self.record.sweeps:
            folder, first = self.folder / "sweeps" / name, self.frame(f"sweeps/{name}/curves").scenario[0]
            found[name] = SweepTargets(folder / "target.csv", folder / "curves.csv", self.scenarios[first])
        return found

    @cached_property
    def datasets(self) -> dict[str, SeriesResult]:
        """Each dataset's `analysis.json`."""
        return {
            name: SeriesResult.from_json((self.folder / f"datasets/{name}/analysis.json").read_bytes())
            for name in self.record.datasets
        }
