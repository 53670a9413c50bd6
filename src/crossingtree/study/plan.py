"""A study as the files to make and the jobs that make them. The rules only ask this."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from crossingtree.errors import InputError
from crossingtree.stats.qv_grid import default_grid
from crossingtree.study.folder import RESULTS
from crossingtree.study.jobs import Job
from crossingtree.study.published import counterpart
from crossingtree.study.spec.config import Study
from crossingtree.study.spec.scenario import Scenario
from crossingtree.study.stages import Stages, process_module


class Plan:
    def __init__(self, study: Study) -> None:
        self.study, size = study, study.file.shard_paths
        self.scenarios = {name: Stages(scenario, size) for name, scenario in study.scenarios.items()}
        self.with_qv = {name: stages for name, stages in self.scenarios.items() if stages.scenario.grid}
        self._cases = {
            name: [Stages(scenario, size) for scenario in experiment.scenarios]
            for name, experiment in study.experiments.items()
            if experiment.needs
        }
        self._by_key = {
            key: stages
            for stages in (
                *(case for cases in self._cases.values() for case in cases),
                *self.scenarios.values(),
            )
            for key in (
                stages.walks_key,
                stages.tally_key,
                stages.power_key,
                stages.variation_key,
                stages.qv_key,
            )
        }

    def stages(self, key: str) -> Stages:
        if key not in self._by_key:
            raise InputError("the study file or the code has changed since this file's name was planned")
        return self._by_key[key]

    def shards(self) -> Iterator[str]:
        """Asked for by name, so that a missing one is made again even when its tally survives."""
        for stages in self.scenarios.values():
            yield from (*stages.walks, *stages.tallies, *(stages.variations if stages.scenario.grid else ()))

    @property
    def figures(self) -> list[str]:
        return [
            *self._overviews,
            *(f"{name}_levels" for name in self.scenarios),
            *(f"{name}_qv" for name in self.with_qv),
            *self.study.experiments,
        ]

    @property
    def tables(self) -> list[str]:
        return [*self._overviews, *self.scenarios]

    @property
    def _overviews(self) -> list[str]:
        return (
            ["summary", "verdict", *(f"{name}_sweep" for name in self.study.sweeps)] if self.scenarios else []
        )

    def describe(self) -> Job:
        study = self.study
        settings = {
            "seed": study.file.seed,
            "significance": study.file.significance,
            "scenarios": {name: about(scenario) for name, scenario in study.scenarios.items()},
            "sweeps": list(study.sweeps),
            "experiments": {
                name: {"kind": e.kind, "paper": e.paper} for name, e in study.experiments.items()
            },
            "datasets": list(study.datasets),
            "config": study.file.model_dump(exclude_unset=True, exclude={"shard_paths"}),
        }
        return Job("the study's record", "study.record.describe", settings)

    def gather_calibrations(self) -> Job:
        sources = [stages.scenario.source for stages in self.scenarios.values()]
        rows = [
            {"scenario": s.name, "process": s.process, "crossings": s.crossings, "horizon": s.horizon}
            for s in sources
        ]
        return Job("calibration.csv", "study.record.gather_calibrations", {"scenarios": rows})

    def show(self, function: str, scenario: str) -> Job:
        """A scenario's table, or one of its figures."""
        settings = {"scenario": about(self.study.scenarios[scenario])}
        return Job(f"scenario {scenario} (report)", f"report.{function}", settings)

    def overview(self, function: str) -> Job:
        """A table or figure of all the scenarios."""
        return Job("the overview", f"report.{function}", {"significance": self.study.file.significance})

    def trace_sweep(self, sweep: str) -> Job:
        points = {scenario.name: scenario.point for scenario in self.study.sweeps[sweep]}
        settings = {"points": points, "target": self.study.file.target_power}
        return Job(f"sweep {sweep}", "study.summary.trace_sweep", settings)

    def experiment_inputs(self, name: str) -> list[str]:
        needs, cases = self.study.experiments[name].needs, self._cases.get(name, [])
        if needs == "walks":
            return list(dict.fromkeys(shard for stages in cases for shard in stages.walks))
        return [stages.power if needs == "power" else stages.qv for stages in cases]

    def run_experiment(self, name: str) -> Job:
        found = self.study.experiments[name]
        also = (
            () if found.needs else tuple(sorted({process_module(s.source.process) for s in found.scenarios}))
        )
        function = f"study.experiments.{found.function}"
        return Job(f"experiment {name}", function, found.settings, also, found.seconds, megabytes=300)

    def draw_experiment(self, name: str) -> Job:
        settings = {"kind": self.study.experiments[name].kind, "significance": self.study.file.significance}
        return Job(f"experiment {name} (figure)", "report.experiment_figures.draw", settings)

    def analyze_dataset(self, name: str) -> Job:
        """The file is a setting and not an input, so that its contents count and its date does not."""
        dataset = self.study.datasets[name]
        settings = {
            "name": name,
            "path": dataset.path,
            "reading": dataset.reading,
            "analysis": dataset.analysis,
        }
        settings["contents"] = _digest(dataset.path)
        megabytes = Path(dataset.path).stat().st_size / 1e6
        megabytes *= 3 if Path(dataset.path).suffix.lower() in (".csv", ".tsv", ".txt") else 25
        return Job(
            f"dataset {name}", "report.dataset.analyze_dataset", settings, (), megabytes / 20, megabytes + 200
        )

    def report_inputs(self) -> list[str]:
        names = ("calibration", "power", "qv", "summary", "comparison") if self.scenarios else ()
        return [
            f"{RESULTS}/study.json",
            *(f"{RESULTS}/{name}.csv" for name in names),
            *(f"{RESULTS}/figures/{name}.png" for name in self.figures),
            *(f"{RESULTS}/experiments/{name}.csv" for name in self.study.experiments),
            *(f"{RESULTS}/sweeps/{name}/target.csv" for name in self.study.sweeps),
            *(f"{RESULTS}/datasets/{name}/{file}" for name in self.study.datasets for file in _DATASET_FILES),
        ]


_DATASET_FILES = ("analysis.json", "tree.png", "pvalues.png")


@cache
def _digest(path: str) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def about(scenario: Scenario) -> dict[str, Any]:
    """All that a caption or a comparison needs to know about a scenario."""
    source = asdict(scenario.source)
    return {
        **source,
        **dict(scenario.tree),
        "title": scenario.source.model.title,
        "paths": scenario.paths,
        "significance": scenario.significance,
        "c": scenario.grid,
        "usual_qv": scenario.grid == default_grid(scenario.source.crossings) and not scenario.drop_last,
        "paper": counterpart(source),
    }
