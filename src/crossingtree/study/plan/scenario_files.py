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
from typing import NamedTuple

from crossingtree.inference.rivals import RIVALS
from crossingtree.study.config.random_paths import block_size
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.tally_kinds import QV, TALLY_KINDS, WALKS, TallyKind
from crossingtree.study.plan.cost import Cost
from crossingtree.study.store.keys import key, simulation_hash, testing_hash
from crossingtree.study.store.results_folder import SHARDS

# Measured by benchmarks/shards.py: nanoseconds for each crossing or observation, and for each path.
STORING, TESTING, TESTING_PATH, TESTING_QV, TESTING_OBSERVATIONS = 22.0, 60.0, 30_000.0, 10.0, 80.0
BOOTSTRAP, BOOTSTRAP_PATH = 8_000.0, 1e6  # the same, for each rival that is a bootstrap
USER_TEST = 2e-3  # seconds for one call of a user's test, a guess that errs on the long side
BATCH_MEGABYTES = 200  # a batch holds about the same number of crossings, however long its paths are
# A shard takes a minute if there are then at most 100 of them. Beyond that they grow, up to half an hour.
SHORTEST, LONGEST, MOST_SHARDS = 60.0, 1800.0, 100


class PlannedJob(NamedTuple):
    rule: str
    cost: Cost


@dataclass(frozen=True)
class ScenarioFiles:
    """The names of a scenario's files under `results/shards/`, and the jobs that make them."""

    scenario: Scenario
    walks_key: str | None  # None if no walks are wanted
    shard_paths: int | None = None  # the study's own choice of the paths in a shard

    @cached_property
    def kinds(self) -> list[TallyKind]:
        """The kinds of tally that the scenario has."""
        kinds = [kind for kind in TALLY_KINDS if kind.tests(self.scenario)]
        return [kind for kind in kinds if kind != WALKS or self.walks_key]

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each key, by the word that comes before it in a stored name."""
        scenario, keys = self.scenario, {"walks": self.walks_key} if self.walks_key else {}
        for kind in self.kinds:
            if kind == WALKS:  # stored walks are tested again only if the tests' own code changes
                tally = key(self.walks_key, kind.tests(scenario), testing_hash())
            else:
                tally = key(scenario.source.settings, kind.tests(scenario), simulation_hash())
            keys[kind.folder] = tally
            keys[kind.rates] = key(tally, scenario.paths, scenario.significance, simulation_hash())
        return keys

    @property
    def calibration(self) -> str:
        return f"{self._name('walks')}/calibration.json"

    def walk_shard(self, start: int, stop: int) -> str:
        return f"{self._name('walks')}/{start}-{stop}.parquet"

    def walk_shards(self) -> dict[str, PlannedJob]:
        return {
            self.walk_shard(start, stop): PlannedJob("simulate_walks", self.walks_cost(stop - start))
            for start, stop in self._ranges(WALKS)
        }

    def tally_shards(self, kind: TallyKind) -> dict[str, PlannedJob]:
        """The files of one kind of tally, with their jobs. A tally of walks is named START-STOP-USED.

        START-STOP is the shard of walks that it reads, which may hold more paths than the study asks for.
        """
        shards = {}
        for start, stop in self._ranges(kind):
            used = f"-{min(stop, self.scenario.paths)}" if kind == WALKS else ""
            file = f"{self._name(kind.folder)}/{start}-{stop}{used}.parquet"
            shards[file] = PlannedJob(kind.rule, self.tally_cost(kind, stop - start))
        return shards

    def sum(self, kind: TallyKind) -> str:
        """The file of the scenario's rates."""
        return f"{self._name(kind.rates)}.parquet"

    def paths_in_shard(self, kind: TallyKind) -> int:
        """The number in a new shard. Walks are tested in the shards that they are stored in."""
        if self.shard_paths:
            return self.shard_paths
        seconds = sum(cost.seconds for cost in self.costs(kind, 1))
        return shard_length(self.scenario.paths, seconds, block_size(self.scenario.source.crossings))

    def costs(self, kind: TallyKind, paths: int) -> list[Cost]:
        """The cost of each job on the way from nothing to a tally of this many paths."""
        return [*([self.walks_cost(paths)] if kind == WALKS else []), self.tally_cost(kind, paths)]

    @property
    def calibration_cost(self) -> Cost:
        return self.walks_cost(2000)

    def walks_cost(self, paths: int) -> Cost:
        source = self.scenario.source
        return self._simulating(paths, source.model.nanoseconds(source.design) + STORING * source.crossings)

    def tally_cost(self, kind: TallyKind, paths: int) -> Cost:
        length = self.scenario.source.crossings
        if kind == WALKS:
            users = USER_TEST * len(self.scenario.tests_that_see("walk")) * length.bit_length() / 2
            return Cost(paths * (1e-9 * (TESTING * length + TESTING_PATH) + users), BATCH_MEGABYTES)
        if kind == QV:
            return self._simulating(paths, self._observing_nanoseconds + TESTING_QV * length)
        users = 1e9 * USER_TEST * len(self.scenario.tests_that_see("observations"))
        bootstraps = sum(RIVALS[name].bootstrap for name in self.scenario.rivals)
        testing = TESTING_OBSERVATIONS * length + bootstraps * (BOOTSTRAP * length + BOOTSTRAP_PATH) + users
        return self._simulating(paths, self._observing_nanoseconds + testing)

    def _simulating(self, paths: int, nanoseconds: float) -> Cost:
        source = self.scenario.source
        return Cost(1e-9 * paths * nanoseconds, source.model.megabytes(source.design) + BATCH_MEGABYTES)

    @cached_property
    def _observing_nanoseconds(self) -> float:
        """The time to draw one path's observations. It is kept, since a diffusion is slow to estimate it."""
        source = self.scenario.source
        return source.model.observation_nanoseconds(source.design)

    def _name(self, word: str) -> str:
        return f"{SHARDS}/{self.scenario.name}/{word}-{self.keys[word]}"

    def _ranges(self, kind: TallyKind) -> list[tuple[int, int]]:
        folder = Path(self._name("walks" if kind == WALKS else kind.folder))
        return cover(folder, self.scenario.paths, self.paths_in_shard(kind), overshoot=kind == WALKS)


def shard_length(paths: int, seconds: float, block: int) -> int:
    """The paths in a shard: whole blocks, in shards of about equal length. One path takes `seconds`."""
    duration = min(max(paths * seconds / MOST_SHARDS, SHORTEST), LONGEST)
    return math.ceil(paths / math.ceil(paths * seconds / duration) / block) * block


def cover(folder: Path, paths: int, length: int, *, overshoot: bool) -> list[tuple[int, int]]:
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
            (start // length + 1) * length, starts[bisect_right(starts, start)], paths
        )
        ranges.append((start, stop))
        start = stop
    return ranges
