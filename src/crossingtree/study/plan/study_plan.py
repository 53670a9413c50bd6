"""A study as the files to make. The rules only ask this."""

import hashlib
import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from crossingtree.errors import InputError
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.study_file import Study
from crossingtree.study.config.sweep import Sweep
from crossingtree.study.plan.cost import Cost
from crossingtree.study.plan.scenario_files import Files
from crossingtree.study.store.keys import key, simulation_hash
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.study.store.shards import path_range

MOST_SHARDS = 50_000  # Snakemake plans about 150 jobs a second
RATES = ("power", "qv", "observed")
SHARDS_OF = {"power": ("walks", "tally"), "qv": ("variation",), "observed": ("samples",), "walks": ("walks",)}
_RULES = {
    "walks": "simulate_walks",
    "tally": "tally_tests",
    "variation": "tally_variation",
    "samples": "tally_observed",
}
_CHANGED = "the study or the code has changed since this file's name was planned. Run the same command again"


class Curve(NamedTuple):
    """The scenarios of a sweep that differ in one key."""

    sweep: Sweep
    scenarios: list[Scenario]
    sums: list[str]
    cost: Cost


class Plan:
    def __init__(self, study: Study, walks_key: Callable[[PathSource], str]) -> None:
        def files(scenario: Scenario, walks: bool = True) -> Files:
            return Files(scenario, walks_key(scenario.source) if scenario.tree and walks else None, size)

        self.study, size = study, study.file.shard_paths
        self.scenarios = {name: files(scenario) for name, scenario in study.scenarios.items()}
        self._cases = {
            name: [files(scenario, experiment.needs != "qv") for scenario in experiment.scenarios]
            for name, experiment in study.experiments.items()
            if experiment.needs
        }
        # Each scenario, with a kind of result that is wanted of it.
        self._wanted = [(one, kind) for kind in RATES for one in self.having(kind)]
        self._wanted += [
            (one, str(study.experiments[n].needs)) for n, cases in self._cases.items() for one in cases
        ]
        self._by_key = {found: one for one, _ in reversed(self._wanted) for found in one.keys.values()}
        count = sum(math.ceil(one.scenario.paths / one.shard_size(kind)) for one, kind in self._shard_kinds())
        if count > MOST_SHARDS:
            remedy = "Raise `shard_paths` or leave it out" if size else "Lower `paths`, or split the study"
            raise InputError(
                f"the study would need {count:,} jobs, and the limit is {MOST_SHARDS:,}. {remedy}"
            )

    def files(self, wildcards: Any) -> Files:
        """The scenario that a job is for: by the key in its file's name, or else by its own name."""
        if not wildcards.get("key"):
            return self.scenarios[wildcards.scenario]
        if wildcards.key not in self._by_key:
            raise InputError(_CHANGED)
        return self._by_key[wildcards.key]

    def having(self, kind: str) -> list[Files]:
        return [files for files in self.scenarios.values() if kind in files.keys]

    def sums(self, kind: str) -> list[str]:
        return [files.sum(kind) for files in self.having(kind)]

    @property
    def power_sums(self) -> list[str]:
        """Those of the experiments too."""
        return list(dict.fromkeys(files.sum(kind) for files, kind in self._wanted if kind == "power"))

    @cached_property
    def shards(self) -> list[str]:
        return list(
            dict.fromkeys(shard for files, kind in self._shard_kinds() for shard in files.shards(kind))
        )

    @cached_property
    def keyed_files(self) -> dict[str, tuple[str, Cost]]:
        """Each file that is named by a key, with its rule and its cost."""
        found = {file: ("locate_target", curve.cost) for file, curve in self.curves.items()}
        for files, kind in self._shard_kinds():
            if kind == "walks":
                found[files.calibration] = ("calibrate_delta", files.calibration_cost)
            for shard in files.shards(kind):
                start, stop = path_range(Path(shard))
                found[shard] = (_RULES[kind], files.cost(kind, stop - start))
        return found | {
            files.sum(kind): (f"sum_{kind}", Cost()) for files, kind in self._wanted if kind != "walks"
        }

    @property
    def names(self) -> set[str]:
        """Those of the folders of shards."""
        return {*self.study.sweeps, *(files.scenario.name for files, _ in self._wanted)}

    def _shard_kinds(self) -> Iterable[tuple[Files, str]]:
        return ((files, kind) for files, result in self._wanted for kind in SHARDS_OF[result])

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """By the file that says where the curve passes the target."""
        curves = {}
        for name, sweep in self.study.sweeps.items():
            for scenarios in sweep.curves:
                along = [self.scenarios[scenario.name] for scenario in scenarios]
                results = [(one, kind) for one in along for kind in RATES if kind in one.keys]
                sums = [one.sum(kind) for one, kind in results]
                costs = [
                    one.cost(shard, one.scenario.paths) for one, kind in results for shard in SHARDS_OF[kind]
                ]
                cost = Cost(15 * sum(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
                found = key(sums, self.study.file.target_power, repr(sweep.entry), simulation_hash())
                curves[f"{SHARDS}/{name}/target-{found}.json"] = Curve(sweep, scenarios, sums, cost)
        return curves

    def curve(self, wildcards: Any) -> Curve:
        if (file := f"{SHARDS}/{wildcards.sweep}/target-{wildcards.key}.json") not in self.curves:
            raise InputError(_CHANGED)
        return self.curves[file]

    def passages(self, sweep: str) -> list[str]:
        return [file for file, curve in self.curves.items() if curve.sweep.name == sweep]

    def experiment_inputs(self, name: str) -> list[str]:
        needs, cases = self.study.experiments[name].needs, self._cases.get(name, [])
        if needs == "walks":
            return list(dict.fromkeys(shard for files in cases for shard in files.shards("walks")))
        return [files.sum(str(needs)) for files in cases]

    @property
    def baselines(self) -> dict[str, str]:
        return {name: one.baseline for name, one in self.study.scenarios.items() if one.baseline}

    @property
    def designs(self) -> list[tuple[str, str, int, float]]:
        sources = [files.scenario.source for files in self.having("power")]
        return [(source.name, source.process, source.crossings, source.horizon) for source in sources]

    def dataset(self, name: str) -> dict[str, Any]:
        found = self.study.datasets[name]
        return {"name": name, "path": found.path, "reading": found.reading, "analysis": found.analysis}

    def dataset_cost(self, name: str) -> Cost:
        path = Path(self.study.datasets[name].path)
        megabytes = path.stat().st_size / 1e6 * (3 if path.suffix.lower() in (".csv", ".tsv", ".txt") else 25)
        return Cost(megabytes / 20, megabytes + 200)


@cache
def contents(path: str) -> str:
    """A hash of a dataset's file, whose contents count and whose date does not."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
