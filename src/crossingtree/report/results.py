"""The files of a finished study that the report and the findings read."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.report.naming import About
from crossingtree.report.sweep_report import Targets
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.csv_files import read_frame


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder, self.study = folder, read_record(folder / "study.json")
        self.scenarios: dict[str, About] = self.study["scenarios"]
        self._frames: dict[str, pd.DataFrame] = {}

    def frame(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            self._frames[name] = read_frame(self.folder / f"{name}.csv")
        return self._frames[name]

    @property
    def has_walks(self) -> bool:
        return any(scenario["tree"] for scenario in self.scenarios.values())

    @property
    def every_scenario(self) -> dict[str, About]:
        """Those that only an experiment has, too."""
        cases = self.study["experiment_scenarios"].values()
        return {name: one for group in (*cases, self.scenarios) for name, one in group.items()}

    @cached_property
    def sweeps(self) -> dict[str, Targets]:
        first = {name: self.frame(f"sweeps/{name}/curves").scenario[0] for name in self.study["sweeps"]}
        return {
            name: Targets(self.folder / f"sweeps/{name}/target.csv", self.scenarios[scenario])
            for name, scenario in first.items()
        }

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        return {
            name: json.loads((self.folder / f"datasets/{name}/analysis.json").read_bytes())
            for name in self.study["datasets"]
        }
