"""The files that a study needs, and the jobs that make them. The rules take all their inputs from here."""

import hashlib
import math
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from crossingtree.errors import InputError
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.study_file import Study
from crossingtree.study.config.sweep import Sweep
from crossingtree.study.config.tally_kinds import TALLY_KINDS, WALKS, TallyKind, Tests
from crossingtree.study.plan.cost import Cost
from crossingtree.study.plan.scenario_files import PlannedJob, ScenarioFiles
from crossingtree.study.store.keys import key, simulation_hash
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.study.store.shards import path_range

MOST_JOBS = 50_000  # Snakemake plans about 150 jobs a second
_SEARCH_COST = 20  # of finding where a curve passes the target, in runs of all its listed scenarios
_CHANGED = "the study or the code has changed since this file's name was planned. Run the same command again"


class Curve(NamedTuple):
    """The scenarios of a sweep that differ in one key."""

    sweep: Sweep
    scenarios: list[Scenario]
    sums: list[str]
    cost: Cost


class TallyJob(NamedTuple):
    """What the job of one tally needs."""

    walks: list[str]  # the shard that it reads, or nothing if it draws observations
    tests: Tests | None
    cost: Cost


class Plan:
    """A study's files. `walks_key` chooses the folder of a scenario's walks, stored or new."""

    def __init__(self, study: Study, walks_key: Callable[[PathSource], str]) -> None:
        def files(scenario: Scenario, walks: bool = True) -> ScenarioFiles:
            found = walks_key(scenario.source) if scenario.tree and walks else None
            return ScenarioFiles(scenario, found, study.file.shard_paths)

        self.study = study
        self.scenarios = {name: files(scenario) for name, scenario in study.scenarios.items()}
        self._by_experiment = {
            name: [files(scenario, one.reads_walks or one.reads_rates == WALKS) for scenario in one.scenarios]
            for name, one in study.experiments.items()
            if one.reads_walks or one.reads_rates
        }
        # Each scenario, with a kind of rates that is wanted of it, or with None for its walks alone.
        self._wanted: list[tuple[ScenarioFiles, TallyKind | None]] = [
            *((one, kind) for kind in TALLY_KINDS for one in self.having(kind)),
            *(
                (one, study.experiments[n].reads_rates)
                for n, cases in self._by_experiment.items()
                for one in cases
            ),
        ]
        # Reversed, so that a key that several scenarios share goes to the first of them.
        self._files_by_key = {name: one for one, _ in reversed(self._wanted) for name in one.keys.values()}
        self._check_number_of_jobs()

    def _check_number_of_jobs(self) -> None:
        count = 0
        for files, kind in self._wanted:
            ranges = math.ceil(files.scenario.paths / files.paths_in_shard(kind or WALKS))
            count += 2 * ranges if kind == WALKS else ranges  # walks are stored, and then tallied
        if count > MOST_JOBS:
            given = self.study.file.shard_paths
            remedy = "Raise `shard_paths` or leave it out" if given else "Lower `paths`, or split the study"
            raise InputError(f"the study would need {count:,} jobs, and the limit is {MOST_JOBS:,}. {remedy}")

    def files(self, wildcards: Any) -> ScenarioFiles:
        """The scenario that a job is for: by the key in its file's name, or else by its own name."""
        if not wildcards.get("key"):
            return self.scenarios[wildcards.scenario]
        if wildcards.key not in self._files_by_key:
            raise InputError(_CHANGED)
        return self._files_by_key[wildcards.key]

    def tally(self, wildcards: Any) -> TallyJob:
        """The job for a tally's key and its `paths`, which are START-STOP or START-STOP-USED."""
        files = self.files(wildcards)
        kind = next((one for one in files.kinds if files.keys[one.folder] == wildcards.key), None)
        if kind is None:
            raise InputError(_CHANGED)
        start, stop = path_range(Path(wildcards.paths))
        walks = [files.walk_shard(start, stop)] if kind == WALKS else []
        return TallyJob(walks, kind.tests(files.scenario), files.tally_cost(kind, stop - start))

    def having(self, kind: TallyKind) -> list[ScenarioFiles]:
        """The study's scenarios that have this kind of tally."""
        return [files for files in self.scenarios.values() if kind in files.kinds]

    def sums(self, kind: TallyKind) -> list[str]:
        return [files.sum(kind) for files in self.having(kind)]

    @property
    def power_sums(self) -> list[str]:
        """The files of rates by level, those of the experiments' scenarios included."""
        return list(dict.fromkeys(files.sum(WALKS) for files, kind in self._wanted if kind == WALKS))

    @property
    def sums_with_warnings(self) -> list[str]:
        """The files of rates that may hold a warning: those by level, and all of a user's process."""
        users = (
            one.sum(kind) for one, kind in self._wanted if kind and one.scenario.source.process == "python"
        )
        return list(dict.fromkeys([*self.power_sums, *users]))

    @cached_property
    def shards(self) -> dict[str, PlannedJob]:
        """Every shard of walks or tallies, with its job."""
        found: dict[str, PlannedJob] = {}
        for files, kind in self._wanted:
            found |= files.walk_shards() if kind in (WALKS, None) else {}
            found |= files.tally_shards(kind) if kind else {}
        return found

    @cached_property
    def keyed_files(self) -> dict[str, PlannedJob]:
        """Every file that has a key in its name, with its job."""
        found = {file: PlannedJob("locate_target", curve.cost) for file, curve in self.curves.items()}
        for files, kind in self._wanted:
            if kind in (WALKS, None):
                found[files.calibration] = PlannedJob("calibrate_delta", files.calibration_cost)
            if kind:
                found[files.sum(kind)] = PlannedJob("sum_tallies", Cost())
        return found | self.shards

    @property
    def names(self) -> set[str]:
        """The names of the folders in `results/shards/`."""
        return {*self.study.sweeps, *(files.scenario.name for files, _ in self._wanted)}

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """Each curve of each sweep, by the file that says where the curve passes the target."""
        curves = {}
        for name, sweep in self.study.sweeps.items():
            for scenarios in sweep.curves:
                along = [self.scenarios[scenario.name] for scenario in scenarios]
                results = [(one, kind) for one in along for kind in one.kinds]
                sums = [one.sum(kind) for one, kind in results]
                costs = [cost for one, kind in results for cost in one.costs(kind, one.scenario.paths)]
                seconds = _SEARCH_COST * sum(cost.seconds for cost in costs)
                cost = Cost(seconds, max(cost.megabytes for cost in costs))
                found = key(sums, self.study.file.target_power, repr(sweep.entry), simulation_hash())
                curves[f"{SHARDS}/{name}/target-{found}.json"] = Curve(sweep, scenarios, sums, cost)
        return curves

    def curve(self, wildcards: Any) -> Curve:
        """The curve that a job of `locate_target` is for."""
        if (file := f"{SHARDS}/{wildcards.sweep}/target-{wildcards.key}.json") not in self.curves:
            raise InputError(_CHANGED)
        return self.curves[file]

    def targets(self, sweep: str) -> list[str]:
        """The files of a sweep's curves."""
        return [file for file, curve in self.curves.items() if curve.sweep.name == sweep]

    def experiment_inputs(self, name: str) -> list[str]:
        """The rates, or the shards of walks, that an experiment reads."""
        kind, cases = self.study.experiments[name].reads_rates, self._by_experiment.get(name, [])
        if kind:
            return [files.sum(kind) for files in cases]
        return list(dict.fromkeys(shard for files in cases for shard in files.walk_shards()))

    @property
    def baselines(self) -> dict[str, str]:
        """The name of each scenario's baseline, if it has one."""
        return {name: one.baseline for name, one in self.study.scenarios.items() if one.baseline}

    def dataset_cost(self, name: str) -> Cost:
        """A guess from the size of the file, which stands for more rows if it is not plain text."""
        path = Path(self.study.datasets[name].path)
        megabytes = path.stat().st_size / 1e6 * (3 if path.suffix.lower() in (".csv", ".tsv", ".txt") else 25)
        return Cost(megabytes / 20, megabytes + 200)


@cache
def file_hash(path: str) -> str:
    """A hash of a dataset's file, whose contents count and whose date does not."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
