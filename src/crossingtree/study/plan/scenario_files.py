"""The stored files of one scenario, from its calibration to its rates, and what each costs to make.

A file's key is a hash of all that it depends on, so that a stale file is never taken for it.
"""

import math
import re
import sys
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from crossingtree.study.config.random_paths import block_size
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.plan.cost import Cost
from crossingtree.study.store.keys import key, simulation_hash, testing_hash
from crossingtree.study.store.results_folder import SHARDS

# Measured by benchmarks/shards.py: nanoseconds for each crossing or point, and for each path.
STORING, TESTING, TESTING_PATH, VARIATION, OBSERVING = 22.0, 60.0, 30_000.0, 10.0, 80.0
OWN_TEST = 2e-3  # seconds for one call of a user's test, a guess that errs on the long side
BATCH_MEGABYTES = 200  # a batch holds about the same number of crossings, however long its paths are


@dataclass(frozen=True)
class Files:
    scenario: Scenario
    walks_key: str | None  # none under `tree: false`
    shard_paths: int | None = None

    @cached_property
    def keys(self) -> dict[str, str]:
        """By kind of file, for the kinds that the scenario has."""
        scenario, source, keys = self.scenario, self.scenario.source.settings, {}
        if self.walks_key:
            keys["walks"] = self.walks_key
            keys["tally"] = key(self.walks_key, scenario.walk_tests, testing_hash())
        if scenario.c_values:
            keys["variation"] = key(source, scenario.qv_tests, simulation_hash())
        keys["samples"] = key(source, scenario.observed_tests, simulation_hash())
        for total, tally in (("power", "tally"), ("qv", "variation"), ("observed", "samples")):
            if tally in keys:
                keys[total] = key(keys[tally], scenario.paths, scenario.significance, simulation_hash())
        return keys

    def name(self, kind: str) -> str:
        return f"{SHARDS}/{self.scenario.name}/{kind}-{self.keys[kind]}"

    @property
    def calibration(self) -> str:
        return f"{self.name('walks')}/calibration.json"

    def sum(self, kind: str) -> str:
        """The rates of `power`, `qv` or `observed`."""
        return f"{self.name(kind)}.parquet"

    def shards(self, kind: str) -> list[str]:
        """Of `walks`, their `tally`, or the tallies of `variation` or `samples`."""
        if kind == "tally":
            return [
                f"{self.name(kind)}/{start}-{stop}-{min(stop, self.scenario.paths)}.parquet"
                for start, stop in self._ranges("walks")
            ]
        return [f"{self.name(kind)}/{start}-{stop}.parquet" for start, stop in self._ranges(kind)]

    def shard_size(self, kind: str) -> int:
        """That of a new shard. Walks are tested in the shards that they are stored in."""
        if self.shard_paths:
            return self.shard_paths
        kinds = ("walks", "tally") if kind in ("walks", "tally") else (kind,)
        seconds = sum(self.cost(one, 1).seconds for one in kinds)
        return shard_size(self.scenario.paths, seconds, block_size(self.scenario.source.crossings))

    @property
    def calibration_cost(self) -> Cost:
        return self.cost("walks", 2000)

    def cost(self, kind: str, paths: int) -> Cost:
        source = self.scenario.source
        model, design, length = source.model, source.design, source.crossings
        calls = [test.sees for test in self.scenario.tests]
        if kind == "tally":
            own = OWN_TEST * calls.count("walk") * length.bit_length() / 2
            return Cost(paths * (1e-9 * (TESTING * length + TESTING_PATH) + own), BATCH_MEGABYTES)
        if kind == "walks":
            nanoseconds = model.nanoseconds(design) + STORING * length
        elif kind == "variation":
            nanoseconds = self._sample_nanoseconds + VARIATION * length
        else:
            own = 1e9 * OWN_TEST * calls.count("observations")
            nanoseconds = self._sample_nanoseconds + OBSERVING * length + own
        return Cost(1e-9 * paths * nanoseconds, model.megabytes(design) + BATCH_MEGABYTES)

    @cached_property
    def _sample_nanoseconds(self) -> float:
        """A diffusion works this out from its coefficients, and every shard asks for it."""
        source = self.scenario.source
        return source.model.observation_nanoseconds(source.design)

    def _ranges(self, kind: str) -> list[tuple[int, int]]:
        folder = Path(self.name(kind))
        return cover(folder, self.scenario.paths, self.shard_size(kind), overshoot=kind == "walks")


# A shard takes a minute if there are then at most 100 of them. Beyond that they grow, up to half an hour.
SHORTEST, LONGEST, MOST_SHARDS = 60.0, 1800.0, 100


def shard_size(paths: int, seconds: float, block: int) -> int:
    """Whole blocks, in shards of about equal size. `seconds` is the time of one path."""
    duration = min(max(paths * seconds / MOST_SHARDS, SHORTEST), LONGEST)
    return math.ceil(paths / math.ceil(paths * seconds / duration) / block) * block


def cover(folder: Path, paths: int, size: int, *, overshoot: bool) -> list[tuple[int, int]]:
    """Ranges that make up the first `paths` paths: the shards that exist, and new ones in the gaps.

    With `overshoot`, the last may be an existing shard that holds more paths than are needed.
    """
    existing: dict[int, int] = {}
    for path in folder.glob("*.parquet"):
        if match := re.fullmatch(r"(\d+)-(\d+)", path.stem):
            start, stop = map(int, match.groups())
            if start < stop and (overshoot or stop <= paths):
                existing[start] = max(stop, existing.get(start, 0))
    starts, ranges, start = [*sorted(existing), sys.maxsize], [], 0
    while start < paths:
        stop = existing.get(start) or min(
            (start // size + 1) * size, starts[bisect_right(starts, start)], paths
        )
        ranges.append((start, stop))
        start = stop
    return ranges
