"""The files and jobs of one scenario, from its calibration to its rates."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from crossingtree.processes import PROCESSES
from crossingtree.study.folder import SHARDS, cover
from crossingtree.study.jobs import Job
from crossingtree.study.spec.scenario import Scenario
from crossingtree.study.spec.streams import block_size

# A shard takes a minute if there are then at most 100 of them. Beyond that they grow, up to half an hour.
SHORTEST, LONGEST, MOST_SHARDS = 60.0, 1800.0, 100
# Measured by benchmarks/shards.py: nanoseconds for each crossing or point, and for each path.
STORING, TESTING, TESTING_PATH, VARIATION = 22.0, 38.0, 30_000.0, 10.0
BATCH_MEGABYTES = 150  # a batch holds about the same number of crossings, however long its paths are


@dataclass(frozen=True)
class Stages:
    scenario: Scenario
    shard_paths: int | None = None

    def _file(self, name: str) -> str:
        return f"{SHARDS}/{self.scenario.name}/{name}"

    def _job(self, stage: str, function: str, **settings: object) -> Job:
        return Job(f"scenario {self.scenario.name} ({stage})", f"study.{function}", settings)

    def _drawing(self, stage: str, function: str, **settings: object) -> Job:
        source = self.scenario.source
        job = self._job(stage, function, source=asdict(source), **settings)
        megabytes = source.model.megabytes(source.design) + BATCH_MEGABYTES
        return replace(job, also=(process_module(source.process),), megabytes=megabytes)

    def _ranges(self, folder: str, seconds: float, *, overshoot: bool) -> list[tuple[int, int]]:
        paths, block = self.scenario.paths, block_size(self.scenario.source.crossings)
        duration = min(max(paths * seconds / MOST_SHARDS, SHORTEST), LONGEST)
        even = math.ceil(paths / math.ceil(paths * seconds / duration) / block) * block
        return cover(
            SHARDS / self.scenario.name / folder, paths, self.shard_paths or even, overshoot=overshoot
        )

    # Walks

    @cached_property
    def _walk_seconds(self) -> float:
        source = self.scenario.source
        return 1e-9 * (source.model.nanoseconds(source.design) + STORING * source.crossings)

    @cached_property
    def _test_seconds(self) -> float:
        return 1e-9 * (TESTING * self.scenario.source.crossings + TESTING_PATH)

    def calibrate(self) -> Job:
        return replace(self._drawing("calibration", "simulate.calibrate"), seconds=5000 * self._walk_seconds)

    def simulate(self, start: int = 0, stop: int = 0) -> Job:
        job = self._drawing("simulation", "simulate.simulate")
        return replace(job, seconds=(stop - start) * self._walk_seconds)

    @cached_property
    def walks_key(self) -> str:
        return self.simulate().key()

    @property
    def calibration(self) -> str:
        return self._file(f"walks-{self.walks_key}/calibration.json")

    def walks_between(self, start: int, stop: int) -> str:
        return self._file(f"walks-{self.walks_key}/{start}-{stop}.parquet")

    @cached_property
    def _walk_ranges(self) -> list[tuple[int, int]]:
        return self._ranges(
            f"walks-{self.walks_key}", self._walk_seconds + self._test_seconds, overshoot=True
        )

    @property
    def walks(self) -> list[str]:
        return [self.walks_between(start, stop) for start, stop in self._walk_ranges]

    # Tests by level

    def tally(self, start: int = 0, stop: int = 0) -> Job:
        job = self._job("tests", "tally.tally", **self.scenario.tests)
        return replace(job, seconds=(stop - start) * self._test_seconds, megabytes=BATCH_MEGABYTES)

    @cached_property
    def tally_key(self) -> str:
        return self.tally().key(self.walks_key)

    @property
    def tallies(self) -> list[str]:
        return [
            self._file(f"tally-{self.tally_key}/{start}-{stop}-{min(stop, self.scenario.paths)}.parquet")
            for start, stop in self._walk_ranges
        ]

    def sum_power(self) -> Job:
        return self._job("rates", "rates.sum_power", scenario=self.scenario.name, paths=self.scenario.paths)

    @cached_property
    def power_key(self) -> str:
        return self.sum_power().key(self.tally_key)

    @property
    def power(self) -> str:
        return self._file(f"power-{self.power_key}.parquet")

    # Quadratic variation

    @cached_property
    def _sample_seconds(self) -> float:
        source = self.scenario.source
        return 1e-9 * (source.model.sample_nanoseconds(source.design) + VARIATION * source.crossings)

    def vary(self, start: int = 0, stop: int = 0) -> Job:
        job = self._drawing("quadratic variation", "variation.tally", **self.scenario.variation)
        return replace(job, seconds=(stop - start) * self._sample_seconds)

    @cached_property
    def variation_key(self) -> str:
        return self.vary().key()

    @cached_property
    def variations(self) -> list[str]:
        folder = f"variation-{self.variation_key}"
        ranges = self._ranges(folder, self._sample_seconds, overshoot=False)
        return [self._file(f"{folder}/{start}-{stop}.parquet") for start, stop in ranges]

    def sum_qv(self) -> Job:
        return self._job("rates", "rates.sum_qv", scenario=self.scenario.name, paths=self.scenario.paths)

    @cached_property
    def qv_key(self) -> str:
        return self.sum_qv().key(self.variation_key)

    @property
    def qv(self) -> str:
        return self._file(f"qv-{self.qv_key}.parquet")


def process_module(process: str) -> str:
    return f"processes.{PROCESSES[process].split('.')[0]}"
